"""Runs Python in a process of its own, with the built package."""

import os
import subprocess
import sys
import textwrap

from program import BUILD, MPIEXEC, SUPPORT

ENVIRONMENT = os.environ | {"PYTHONPATH": f"{BUILD / 'python'}:{SUPPORT}",
                            "PYTHONDONTWRITEBYTECODE": "1"}

# Small, with all kinds of output, and smooth enough for differences.
TUBE = {
    "parameters": {"A": 0.5, "G": 1.4},
    "mesh": {"cells": 4, "degree": 2},
    "boundary.x": "wall",
    "gas.gamma": "G",
    "elliptic.tolerance": 1e-13,
    "time": {"end": 0.1, "steps": 8},
    "initial": {"density": "1 + 0.2*x", "velocity": "0.1*sin(pi*x)",
                "pressure": "1 + A*cos(pi*x)"},
    "gauges": {"middle": 0.4},
    "objective.terminal.kinetic": "rho*u^2/2",
    "objective.running.load": {"value": "traction", "on": "x_high"},
}


def words_for(script, ranks=1):
    python = [sys.executable, "-c", textwrap.dedent(script)]
    return [MPIEXEC, "-n", str(ranks), *python] if ranks > 1 else python


def run_script(script, ranks=1, **keywords):
    """It must succeed; gives the finished process."""
    process = subprocess.run(words_for(script, ranks), env=ENVIRONMENT, capture_output=True,
                             text=True, timeout=300, **keywords)
    assert process.returncode == 0, process.stdout + process.stderr
    return process
