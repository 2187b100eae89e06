"""Builds programs against igrad as a user's project would."""

import subprocess

import numpy as np

from program import MPIEXEC, ROOT

EXAMPLE = ROOT / "tools" / "examples"


def call(*words, **keywords):
    """A command that must succeed; gives its output."""
    process = subprocess.run([str(word) for word in words], capture_output=True, text=True,
                             **keywords)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def check_example(folder, ranks):
    """The example, which starts neither MPI nor PETSc, must fit its data."""
    output = call(MPIEXEC, "-n", ranks, folder / "fit_velocity")
    misfits = np.loadtxt(output.splitlines())[:, 1]
    assert len(misfits) == 10 and misfits[-1] < 1e-2 * misfits[0]
