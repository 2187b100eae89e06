"""Shows how far a long call has come."""

from __future__ import annotations

import math
import sys
import time
from typing import Callable

Progress = Callable[[str, float, float], None]


class ProgressLine:
    """One line that is rewritten on a terminal and in a notebook, and sparse lines in a log."""

    def __init__(self, is_shown: bool) -> None:
        self._start = time.monotonic()
        self._next = self._start + (1 if is_shown else math.inf)
        self._rewrites = sys.stderr is not None and (
            sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._width = 0

    def __call__(self, task: str, fraction: float, flow_time: float) -> None:
        now = time.monotonic()
        if now < self._next or sys.stderr is None:
            return
        elapsed = now - self._start
        self._next = now + (0.25 if self._rewrites else min(max(elapsed, 5), 60))
        text = f"igrad: {task}: {fraction:.0%}, t = {flow_time:.4g}, after {elapsed:.0f} s"
        if self._rewrites:
            self._width = max(self._width, len(text))
            text = "\r" + text.ljust(self._width)
        print(text, end="" if self._rewrites else "\n", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
