"""The fields in the result files mean what their names say."""

import numpy as np
import pytest

from program import SUPPORT, read_table, solve

CASE = SUPPORT / "smooth_1d.toml"
CELLS, STEPS, STEP = 16, 24, 1e-5
CONSERVED = ["density", "momentum", "energy"]
# The Gauss-Lobatto rule of degree 3 on each cell.
WEIGHTS = np.tile([1, 5, 5, 1], CELLS) / (12 * CELLS)
METHODS = [("discrete", 1e-7), ("continuous", 3e-3)]


def run(command, folder, *options, **settings):
    return solve(command, CASE, folder, *options, settings={"mesh.cells": [CELLS]} | settings)


def profile(folder, series, step):
    return read_table(folder / series / f"{series}_{step:06}.csv")


def test_flow_fields_obey_the_gas_law_and_the_elliptic_equation(tmp_path):
    run("run", tmp_path, **{"initial.density": 2})
    start, end = profile(tmp_path, "flow", 0), profile(tmp_path, "flow", STEPS)
    assert end["time"] == pytest.approx(0.1)
    assert end["momentum"] == pytest.approx(end["density"] * end["velocity"], rel=1e-13)
    internal = end["energy"] - end["momentum"] * end["velocity"] / 2
    assert end["pressure"] == pytest.approx(0.5 * internal - 1.5 * 0.3, rel=1e-13)

    # sigma - alpha sigma'' = 2 alpha rho u'^2, mode by mode.
    mean = 0.02 * 2 * (0.2 * 2 * np.pi)**2
    exact = mean * (1 - np.cos(4 * np.pi * start["x"] + 2.2) / (1 + 0.02 * (4 * np.pi)**2))
    assert start["sigma"] == pytest.approx(exact, abs=1e-4 * mean)


@pytest.mark.parametrize("parameter, value", [("wave", 0.2), ("g", 1.5), ("spread", 0.02)])
def test_tangent_fields_are_derivatives_of_the_flow_fields(parameter, value, tmp_path):
    step = STEP * value
    for name, offset in (("above", step), ("below", -step)):
        run("run", tmp_path / name, **{f"parameters.{parameter}": value + offset})
    for method, tolerance in METHODS:
        run("tangent", tmp_path / method, "--wrt", parameter, "--method", method)
        for number in (0, STEPS):
            above, below = (profile(tmp_path / name, "flow", number) for name in ("above", "below"))
            tangent = profile(tmp_path / method, f"tangent_{parameter}", number)
            for field in CONSERVED + ["velocity", "pressure", "sigma"]:
                slope = (above[field] - below[field]) / (2 * step)
                margin = tolerance * np.abs(slope).max() + 1e-13 / step
                assert tangent[field] == pytest.approx(slope, abs=margin), (method, number, field)


@pytest.mark.parametrize("method, tolerance", METHODS)
def test_adjoint_fields_are_gradients_by_the_state(method, tolerance, tmp_path):
    bump = "exp(sin(2*pi*x))"
    settings = {"parameters.a": 0, "parameters.b": 0, "parameters.c": 0,
                "initial.density": f"1 + 0.2*cos(2*pi*x) + a*{bump}",
                "initial.velocity": [f"0.5 + 0.2*sin(2*pi*x + 1) + b*{bump}"],
                "initial.pressure": f"1 + c*{bump}"}
    slopes = run("tangent", tmp_path / "tangent", "--wrt", "a,b,c", **settings)["gradient"]
    run("gradient", tmp_path / "adjoint", "--method", method, **settings)
    adjoint = profile(tmp_path / "adjoint", "adjoint", 0)
    for name, field in zip("abc", ["primitive_density", "velocity", "pressure"]):
        expected = pytest.approx(slopes[name], rel=tolerance)
        assert WEIGHTS @ (adjoint[field] * np.exp(np.sin(2 * np.pi * adjoint["x"]))) == expected
        tangent = profile(tmp_path / "tangent", f"tangent_{name}", 0)
        assert sum(WEIGHTS @ (adjoint[key] * tangent[key]) for key in CONSERVED) == expected


def test_adjoint_times_tangent_is_the_same_at_every_step(tmp_path):
    settings = {"objective.value": "final", "output.every": 5, "checkpoint.slots": 2}
    slope = run("tangent", tmp_path / "tangent", "--wrt", "wave", **settings)["gradient"]["wave"]
    run("gradient", tmp_path / "adjoint", **settings)
    for number in [*range(0, STEPS, 5), STEPS]:
        tangent = profile(tmp_path / "tangent", "tangent_wave", number)
        adjoint = profile(tmp_path / "adjoint", "adjoint", number)
        assert adjoint["time"][0] == tangent["time"][0]
        conserved = sum(adjoint[key] * tangent[key] for key in CONSERVED)
        primitive = adjoint["primitive_density"] * tangent["density"] + sum(
            adjoint[key] * tangent[key] for key in ("velocity", "pressure"))
        assert WEIGHTS @ conserved == pytest.approx(slope, rel=1e-10)
        assert primitive == pytest.approx(conserved, abs=1e-12)
