"""Steady flows against exact and published ones. `tools/validate steady` has finer meshes."""

import math

import pytest
from common.runner import Case, Runner
from program import IGRAD
from pytest import approx
from validation import steady
from validation.supersonic import cone_pressure


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 1, tmp_path)


def test_the_cone_has_its_known_pressure():
    assert cone_pressure(10, 3) == approx(1.551, abs=5e-4)


@pytest.mark.parametrize("name, mesh, limits", [
    ("wedge", 0, {"drag": 0.01, "derivative": 0.01}),
    ("cone", 1, {"pressure": 0.01, "derivative": 0.02}),
    ("cylinder, Mach 3", 0, {"nose pressure": 0.01}),
    ("cylinder, Mach 10", 0, {"nose pressure": 0.02}),
    ("duct", 0, {"mass flow": 0.002, "∫p dx": 0.003, "derivative": 0.02}),
    ("duct", 2, {"mass flow": 0.002, "∫p dx": 0.001, "derivative": 0.02}),
    ("NACA 0012, Mach 0.5, 1.25°", 0, {"lift": 0.02})])
def test_converges_by_ten_orders_to_the_known_values(runner, name, mesh, limits):
    problem = steady.PROBLEMS[name]
    summary, errors = problem.solved(runner, problem.meshes[mesh])
    assert summary["steady"]["converged"] and summary["trust"]["verdict"] == "ok"
    assert max(summary["steady"]["residual"], summary["steady"]["adjoint_residual"]) <= 1e-10
    assert all(abs(errors[key]) < limit for key, limit in limits.items()), errors


def test_the_aerofoil_as_it_stands(runner):
    results = runner.run(Case("naca0012.toml"), "gradient", "--of", "lift")
    summary = results.summary()
    assert summary["integrals"]["lift"] == approx(steady.LIFT, rel=0.05)
    assert summary["integrals"]["drag"] == approx(steady.DRAG, rel=0.04)
    assert summary["performance"]["peak_memory_mb"] < 1000
    residuals = results.history()["residual"]
    assert residuals[-1] <= 1e-10 * residuals[0] and len(residuals) < 60

    coarse = steady.AEROFOIL.changed({"mesh.cells": [32, 8]})
    thin, thick = (
        runner.run(coarse.changed({"parameters.thickness": value})).summary()["objective"]
        for value in (0.115, 0.125))
    assert summary["gradient"]["thickness"] == approx((thick - thin) / 0.01, rel=0.05)


def test_the_entropy_error_over_a_bump_falls(runner):
    coarse, fine = (steady.entropy_run(runner, across, {})["objective"] for across in (8, 16))
    assert fine < 2e-5 and math.log2(coarse / fine) > 1.7
