"""Starts other programs than igrad, and writes command lines."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Any, Mapping

from igrad.program import ENVIRONMENT, error_in

from .command import RunFailed

Json = dict[str, Any]


def set_options(overrides: list[str]) -> list[str]:
    return [word for override in overrides for word in ("--set", override)]


def launcher_words(text: str) -> list[str]:
    words = shlex.split(text)
    if not words:
        raise ValueError
    return words


def output_of(words: list[str], defaults: Mapping[str, str] | None = None,
              folder: Path | None = None) -> str:
    """Runs a program that must succeed. The user's environment wins over `defaults`."""
    try:
        process = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True,
                                 env={**ENVIRONMENT, **(defaults or {}), **os.environ},
                                 text=True, errors="replace")
    except OSError as error:
        raise RunFailed(f"cannot start {words[0]}: {error.strerror}") from error
    if process.returncode != 0:
        raise RunFailed(f"{error_in(process.stdout + process.stderr)} (status "
                        f"{process.returncode} from {shlex.join(words)[:200]})")
    return process.stdout
