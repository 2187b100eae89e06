"""Runs the built program."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "tests" / "reference"
SUPPORT = ROOT / "tests" / "support"
BUILD = Path(os.environ.get("IGRAD_BUILD", ROOT / "build"))
IGRAD = BUILD / "bin" / "igrad"
MPIEXEC = os.environ.get("IGRAD_MPIEXEC", "mpirun")


def command_line(command, case, folder, *options, ranks=1, settings=None):
    """`settings` maps case keys to values for --set; `options` come last."""
    words = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    words += [IGRAD, command, case, "-o", folder]
    for key, value in (settings or {}).items():
        words += ["--set", f"{key}={json.dumps(value)}"]
    return [str(word) for word in words + list(options)]


def launch(*arguments, timeout=600, **keywords):
    """Takes the arguments of command_line(); gives the finished process."""
    return subprocess.run(command_line(*arguments, **keywords),
                          capture_output=True, text=True, timeout=timeout)


def read_summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def solve(command, case, folder, *options, **keywords):
    """A run that must succeed; gives its summary."""
    process = launch(command, case, folder, *options, **keywords)
    assert process.returncode == 0, process.stdout + process.stderr
    return read_summary(folder)


def only_error(process, status):
    """The one error message of a run that must end with this status."""
    assert process.returncode == status, process.stdout + process.stderr
    errors = [line for line in process.stderr.splitlines()
              if line.startswith("igrad: error")]
    assert len(errors) == 1, process.stderr
    return errors[0]


def read_table(path):
    """A CSV file that igrad wrote, as an array with named columns."""
    return np.genfromtxt(path, delimiter=",", names=True)
