"""Finds igrad, and starts programs whose printed output is their result."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from igrad import BadRequest, FileError, SolverError
from igrad.program import ENVIRONMENT, error_in

from . import ROOT


def core_count() -> int:
    return len(os.sched_getaffinity(0))


def find_igrad(given: str | None = None, may_build: bool = False) -> Path:
    """The program that the user named, or else this checkout's, or else the one on the PATH."""
    built = ROOT / "build" / "bin" / "igrad"
    for name in [given] if given else [str(built), "igrad"]:
        if found := shutil.which(name):
            return Path(found).absolute()
    if given or not may_build:
        raise BadRequest(f"found no program {given or 'igrad'}. Run tools/build, or name the "
                         "program with --igrad")
    if subprocess.run([ROOT / "tools" / "build"]).returncode != 0:
        raise FileError("tools/build failed. Build igrad yourself, and name it with --igrad")
    return built


def output_of(words: list[str], folder: Path | None = None) -> str:
    """Runs a program that must succeed, and returns what it printed."""
    try:
        process = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True,
                                 env={**ENVIRONMENT, **os.environ}, text=True, errors="replace")
    except OSError as error:
        raise SolverError(f"cannot start {words[0]}: {error.strerror}") from error
    if process.returncode != 0:
        raise SolverError(f"{error_in(process.stdout + process.stderr)} (status "
                          f"{process.returncode} from {shlex.join(words)[:200]})")
    return process.stdout


def first_line_of(*words: str) -> str | None:
    """The first line that a program prints, or None if the program fails."""
    try:
        return output_of(list(words)).partition("\n")[0]
    except SolverError:
        return None
