"""Failures that the user can act on, with the exit statuses that igrad gives them."""

from __future__ import annotations

import os
from contextlib import contextmanager
from pathlib import Path
from typing import Iterable, Iterator


class ResultError(Exception):
    status: int


class BadRequest(ResultError):
    status = 2


class FileError(ResultError):
    status = 4


def require_known(kind: str, name: str, known: Iterable[str], place: Path) -> None:
    choices = list(known)
    if name not in choices:
        raise BadRequest(f"{place} has no {kind} '{name}'. It has {', '.join(choices) or 'none'}")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a missing or damaged file raises into an FileError."""
    try:
        yield
    except (OSError, KeyError, ValueError, TypeError) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else f"it is damaged, or not igrad's ({error})"
        raise FileError(f"cannot read {path}: {cause}") from error
