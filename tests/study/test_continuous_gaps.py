"""The continuous adjoint's gradient against the discrete one, on flows with shocks.

The gaps, in per cent, are those of an independent NumPy solver, to the digits given.
"""

import math

import pytest

from program import REFERENCE, solve


@pytest.mark.parametrize("case, cells, derivatives, expected", [
    ("triple_blast_2d", 12, "cell", "32"),
    ("triple_blast_2d", 16, "cell", "20"),
    ("triple_blast_2d", 12, "lifted", "0.74"),
    ("triple_blast_2d", 16, "lifted", "0.22"),
    ("sine_1d", 32, "cell", "-0.81"),
    ("sine_1d", 64, "cell", "-0.23"),
    ("sine_1d", 32, "lifted", "-0.069"),
    ("sine_1d", 64, "lifted", "-0.019"),
])
def test_gap(case, cells, derivatives, expected, tmp_path):
    if case == "sine_1d":
        name = "A"
        settings = {"mesh.cells": [cells], "time.steps": 7 * cells, "igr.alpha": (3 / 64)**2}
    else:
        name = "A1"
        settings = {"mesh.cells": [cells, cells], "time.steps": math.ceil(7.04 * cells)}
    settings |= {"igr.derivatives": derivatives, "elliptic.tolerance": 1e-8, "output.fields": []}
    discrete, continuous = (
        solve("gradient", REFERENCE / f"{case}.toml", tmp_path / method, "--method", method,
              settings=settings)["gradient"][name] for method in ("discrete", "continuous"))
    half_a_digit = 0.5 * 10**-len(expected.partition(".")[2])
    assert 100 * (continuous / discrete - 1) == pytest.approx(float(expected), abs=half_a_digit)
