"""Starts igrad and other programs."""

import json
import os
import shlex
import subprocess
from pathlib import Path
from typing import Any, Mapping

from .command import RunFailed

ROOT = Path(__file__).resolve().parents[2]
Json = dict[str, Any]

# Containers run as root, and a rank has one core.
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def assignments(settings: Mapping[str, object]) -> list[str]:
    """KEY=VALUE for each case key. Numbers, strings and lists read alike in JSON and TOML."""
    return [f"{key}={json.dumps(value)}" for key, value in settings.items()]


def set_options(overrides: list[str]) -> list[str]:
    return [word for override in overrides for word in ("--set", override)]


def launcher_words(text: str) -> list[str]:
    words = shlex.split(text)
    if not words:
        raise ValueError
    return words


def error_in(output: str) -> str:
    """igrad's error message, or else the last lines that say something."""
    lines = [line.strip() for line in output.splitlines() if line.strip(" -")]
    own = [line for line in lines if line.startswith("igrad: error: ")]
    return own[0].removeprefix("igrad: error: ") if own else " ".join(lines[-4:])[-400:]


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
