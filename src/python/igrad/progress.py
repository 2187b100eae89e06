"""Shows how far a long call has come."""

from __future__ import annotations

import math
import sys
import threading
import time
from typing import Callable

Progress = Callable[[str, float, float], None]


class ProgressLine:
    """Rewrites one line on a terminal or in a notebook, and prints occasional lines to a log."""

    def __init__(self, is_shown: bool, is_steady: bool = False) -> None:
        self._clock = "iteration" if is_steady else "t ="
        self._start = time.monotonic()
        self._next = self._start + (1 if is_shown and sys.stderr is not None else math.inf)
        self._rewrites = sys.stderr is not None and (
            sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._width = 0
        self._is_set_up = threading.Event()
        # The library reports nothing before its first step, so a thread shows the set-up's time.
        self._watch = threading.Thread(target=self._watch_set_up, daemon=True)

    def __enter__(self) -> ProgressLine:
        if math.isfinite(self._next):
            self._watch.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._end_set_up()
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)

    def __call__(self, task: str, fraction: float, flow_time: float) -> None:
        self._end_set_up()
        self._show(f"{task}: {fraction:.0%}, {self._clock} {flow_time:.4g}")

    def _watch_set_up(self) -> None:
        while not self._is_set_up.wait(0.25):
            self._show("set-up")

    def _end_set_up(self) -> None:
        self._is_set_up.set()
        if self._watch.is_alive():
            self._watch.join()

    def _show(self, status: str) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        elapsed = now - self._start
        self._next = now + (0.25 if self._rewrites else min(max(elapsed, 5), 60))
        text = f"igrad: {status}, after {elapsed:.0f} s"
        if self._rewrites:
            self._width = max(self._width, len(text))
            text = "\r" + text.ljust(self._width)
        print(text, end="" if self._rewrites else "\n", file=sys.stderr, flush=True)
