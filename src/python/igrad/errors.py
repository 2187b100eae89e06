"""Failures that the user can act on, with the exit statuses that igrad gives them."""

from __future__ import annotations

import os
from contextlib import contextmanager
from pathlib import Path
from typing import Iterable, Iterator


class Error(Exception):
    """A refusal or a failure. Its message names the cause and the remedy."""

    status: int


class BadRequest(Error):
    """The case or an argument is not valid."""

    status = 2


class SolverError(Error):
    """The flow or a solver has failed. The simulation stays usable."""

    status = 3


class FileError(Error):
    """A file could not be read or written."""

    status = 4


class Warning(UserWarning):
    """The call succeeded, but its result may not be what the user meant."""


def with_status(status: int, message: str) -> Error:
    return {2: BadRequest, 4: FileError}.get(status, SolverError)(message)


def require_known(kind: str, name: str, known: Iterable[str], place: object) -> None:
    choices = list(known)
    if name not in choices:
        raise BadRequest(f"{place} has no {kind} '{name}'. It has {', '.join(choices) or 'none'}")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a missing or damaged file raises into a FileError."""
    try:
        yield
    except (OSError, KeyError, ValueError, TypeError) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else f"it is damaged, or not igrad's ({error})"
        raise FileError(f"cannot read {path}: {cause}") from error
