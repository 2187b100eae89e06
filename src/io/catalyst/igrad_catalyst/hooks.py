"""Changes to ParaView's Python side that keep a script's failure from ending the process."""

from __future__ import annotations

import sys
import traceback
from typing import Any, Callable

from paraview import servermanager
from paraview.catalyst import v2_internals

from .display import NoDisplay, require_display

# Through these, ParaView's C++ calls the parts of a script.
SCRIPT_PARTS = ("import_and_validate", "do_catalyst_initialize", "do_request_data_description",
                "do_catalyst_execute", "do_catalyst_finalize")


class Stopped(Exception):
    """Tells ParaView to skip the rest of a script whose failure has been reported."""


class Hooks:
    def __init__(self) -> None:
        # Set by the running script's Pipeline. It gets the exception of each part of the script, or
        # None, and returns whether to go on.
        self.settle: Callable[[BaseException | None], bool] = lambda error: error is None
        # An exception that ParaView caught itself, as in a programmable filter.
        self.stray_error = ""
        for name in SCRIPT_PARTS:
            setattr(v2_internals, name, self._guarded(getattr(v2_internals, name)))
        # Every function that makes a view ends here, wherever a version of ParaView keeps it.
        create_view = servermanager._create_view

        def create_view_if_possible(*arguments: Any, **keywords: Any) -> Any:
            require_display()
            return create_view(*arguments, **keywords)

        servermanager._create_view = create_view_if_possible
        sys.excepthook = self._note
        # ParaView redirects both streams to its log, which is silenced.
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__

    def _guarded(self, part: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(*arguments: Any) -> Any:
            result = failure = None
            try:
                result = part(*arguments)
            except BaseException as error:  # sys.exit() too.
                failure = error
            sys.stdout.flush()
            if not self.settle(failure):
                raise Stopped
            return result
        return guarded

    def _note(self, _kind: object, error: BaseException, _traceback: object) -> None:
        if not isinstance(error, Stopped):
            self.stray_error = self.stray_error or f"{type(error).__name__}: {error}"


def describe(script: str, error: BaseException) -> str:
    """Such as "line 3: NameError: ...", with the script's own innermost line."""
    if isinstance(error, NoDisplay):
        return str(error)
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__)
             if frame.filename == script]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename == script:
        lines, text = [error.lineno], error.msg
    place = f"line {lines[-1]}: " if lines and lines[-1] else ""
    return f"{place}{type(error).__name__}: {' '.join(text.split()).rstrip('.')}"


HOOKS = Hooks()
