"""Starts the program igrad, for jobs that write a result folder or need their own MPI ranks."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any, Mapping, Sequence

from . import errors
from .case_text import assignments

# Each rank has one core, so libraries get one thread. In containers, Open MPI must accept root.
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
WARNING = "igrad: warning: "


def find_program() -> str:
    """Finds the igrad of this build or installation, or else the igrad on the PATH."""
    above = Path(__file__).absolute().parents
    folders = [folder / "bin" for folder in (*above[2:5:2], Path(sys.prefix))]
    path = os.pathsep.join([*map(str, folders), *os.get_exec_path()])
    found = shutil.which("igrad", path=path)
    if found is None:
        raise errors.FileError("the program igrad was not found. Put it on the PATH")
    return found


def error_in(output: str) -> str:
    """igrad's error message, or else the last lines that say something."""
    lines = [line.strip() for line in output.splitlines() if line.strip(" -")]
    own = [line for line in lines if line.startswith("igrad: error: ")]
    return own[0].removeprefix("igrad: error: ") if own else " ".join(lines[-4:])[-400:]


def launch(command: str, case: str | os.PathLike[str], folder: str | os.PathLike[str],
           overrides: Mapping[str, object] | None = None, *, options: Sequence[str] = (),
           launcher: Sequence[str] = (), program: str | os.PathLike[str] | None = None,
           environment: Mapping[str, str] | None = None,
           log: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """Runs `igrad COMMAND CASE -o FOLDER` to its end, and gives the summary.

    An example of `launcher` is `["mpirun", "-n", "4"]`, and of `options`, `["--force"]`.
    `environment` holds defaults for variables that the caller has not set. `log` names a file for
    the program's output. The program's warnings become Python warnings, and a failure an Error.
    """
    words = [*map(str, launcher), os.fspath(program or find_program()), command,
             os.path.abspath(case), "-o", os.path.abspath(folder)]
    words += [word for override in assignments(overrides or {}) for word in ("--set", override)]
    words += options
    output = ""
    try:
        with open(log or os.devnull, "w", buffering=1, encoding="utf-8") as file, subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                env={**ENVIRONMENT, **(environment or {}), **os.environ}, text=True,
                errors="replace") as process:
            print(shlex.join(words), file=file)
            try:
                for line in process.stdout or ():
                    file.write(line)
                    output += line
            except BaseException:
                process.terminate()
                raise
    except OSError as error:
        raise errors.FileError(f"cannot start {words[0]}: {error}") from error
    for line in output.splitlines():
        if line.startswith(WARNING):
            warnings.warn(line.removeprefix(WARNING), errors.Warning, stacklevel=2)
    if process.returncode != 0:
        raise errors.with_status(process.returncode,
                                 f"{error_in(output)} (exit status {process.returncode})")
    if command == "check":
        return {}
    path = Path(folder) / "summary.json"
    with errors.reading(path):
        return dict(json.loads(path.read_bytes()))
