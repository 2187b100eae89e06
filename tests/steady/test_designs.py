"""The designs of docs/design.md, on coarse meshes. `tools/validate designs` has the manual's."""

import numpy as np
import pytest
from common.runner import Runner
from program import IGRAD
from pytest import approx
from validation import designs


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 1, tmp_path)


def optimized(runner, case):
    results = runner.run(case, "optimize")
    summary = results.summary()
    assert summary["optimization"]["ending"] == "converged"
    return results, summary


def steepest_compression(results):
    """Of the pressure along the upper side, ahead of the trailing edge."""
    wall = results.surface("y_low")
    upper = (wall["ny"] < 0) & (wall["x"] < 0.9)
    order = np.argsort(wall["x"][upper])
    pressures = np.interp(np.linspace(0.1, 0.9, 9), wall["x"][upper][order],
                          wall["pressure"][upper][order])
    return np.diff(pressures).max()


def test_the_aerofoil_loses_its_shock(runner):
    case = designs.AEROFOIL.changed({"mesh.cells": [32, 8], "optimize.tolerance": 0.05})
    results, summary = optimized(runner, case)
    assert summary["objective"] < 0.1 * summary["optimization"]["initial_objective"]
    assert summary["integrals"]["lift"] == approx(0.364, rel=0.005)
    assert summary["integrals"]["area"] == approx(0.0822, rel=0.001)
    assert steepest_compression(results) < 0.6 * steepest_compression(runner.run(case))
    finer = designs.optimum_of(designs.AEROFOIL, summary)
    assert runner.run(finer).summary()["objective"] < 0.2 * 0.0226


def test_the_nose_beats_the_cone_and_the_power_law(runner):
    coarse = {"mesh.cells": [12, 8]}
    _, summary = optimized(runner, designs.NOSE.changed(coarse))
    cone, power_law, optimum = (
        runner.run(case).summary()["objective"]
        for case in (designs.NOSE, designs.POWER_LAW, designs.optimum_of(designs.NOSE, summary)))
    assert optimum < power_law < 0.85 * cone


def test_the_nozzle_meets_raos_condition(runner):
    results, summary = optimized(runner, designs.NOZZLE.changed({"mesh.cells": [6, 16]}))
    assert summary["objective"] > 1.01 * summary["optimization"]["initial_objective"]
    angle, needed = designs.lip_angles(results, designs.NOZZLE["definitions.ambient"])
    assert angle == approx(needed, abs=1.5)
