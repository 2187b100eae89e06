"""The mean under a point's window, and the exact derivatives of all kinds of point values."""

import math

import pytest
from cases import attempt, compute
from program import only_error, read_table
from trust import assert_exact_derivatives

INSTANT = {"time.end": 1e-9, "time.steps": 1, "initial.density": 1}


@pytest.mark.parametrize("keys, at, pressure, mean, ranks", [
    ({"mesh.cells": 40}, 0.98, "2 + cos(2*pi*x)",
     2 + math.cos(0.04 * math.pi) * math.exp(-(0.1 * math.pi)**2), 3),
    ({"mesh.cells": 40, "boundary.x": "wall"}, 0, "1 + x", 1 + 0.1 / math.sqrt(math.pi), 1),
    ({"mesh.cells": 40, "mesh.symmetry": "spherical", "boundary.x_high": "wall"}, 0, "1 + x^2",
     1.015, 2),
    ({"mesh.cells": [16, 16], "mesh.solid": "y < 0.25", "boundary.y": "wall", "refine.levels": 1,
      "refine.where": "x - 0.5"}, [0.5, 0.25], "1 + y", 1.25 + 0.1 / math.sqrt(math.pi), 2),
    ({"mesh.cells": [10, 10, 10]}, [0.5] * 3, "1 + (x - 0.5)^2 + (z - 0.5)^2", 1.01, 1),
], ids=["across the seam", "wall", "sphere", "solid", "3D"])
def test_a_width_gives_the_mean_over_the_gas(tmp_path, keys, at, pressure, mean, ranks):
    place = {"at": at, "width": 0.1}
    summary = compute(tmp_path / "out", INSTANT | keys | {
        "initial.pressure": pressure, "gauges.g": place,
        "objective.terminal.mean": {"value": "p"} | place}, ranks=ranks, warns=True)
    assert summary["objective"] == pytest.approx(mean, rel=2e-5)
    assert read_table(tmp_path / "out/gauges.csv")["g_pressure"][-1] == summary["objective"]


@pytest.mark.parametrize("scheme", ["paper", "robust"])
@pytest.mark.parametrize("cells, more, ranks", [
    ([2], {}, 3), ([6, 5], {"refine": {"levels": 1, "every": 5}}, 2), ([3, 2, 2], {}, 1)])
def test_windows_and_peaks_have_exact_derivatives(tmp_path, scheme, cells, more, ranks):
    place = {"at": [0.62, 0.4, 0.5][:len(cells)], "width": "h"}
    assert_exact_derivatives(tmp_path / "out", more | {
        "parameters": {"A": 0.3, "gamma": 1.5, "k": 2}, "gas.gamma": "gamma", "igr.scheme": scheme,
        "mesh.cells": cells, "time.end": 0.3, "initial.density": "1 + 0.1*sin(2*pi*x)",
        "initial.pressure": "1 + A*cos(2*pi*(x - 0.25))",
        "objective.terminal.last": {"value": "p^k*rho"} | place,
        "objective.running.sum": {"value": "u*E*t"} | place,
        "objective.peak.wide": {"value": "u"} | place,
        "objective.peak.bare": {"value": "u", "at": place["at"]}}, ranks)


def test_a_lifted_point_has_exact_derivatives(tmp_path):
    assert_exact_derivatives(tmp_path / "out", {
        "parameters": {"P": 1000, "gamma": 1.4}, "gas.gamma": "gamma", "mesh.cells": 10,
        "boundary.x": "wall", "time": {"end": 1e-4, "steps": 2}, "initial.density": 1,
        "initial.pressure": "0.01 + P*exp(-((x - 0.45)/0.04)^2)",
        "objective.terminal.cold": {"value": "log(p)", "at": 0.59}})


@pytest.mark.parametrize("key, entry, words", [
    ("objective.terminal.a", {"value": "p", "width": 0.1}, "add at"),
    ("objective.terminal.a", {"value": "p", "at": 0.5, "width": -1}, "width"),
    ("objective.peak.a", {"value": "p", "at": 0.5, "width": 2}, "not a number of cells"),
    ("gauges.a", {"width": 0.1}, "expected a point"),
    ("gauges.a", {"at": 0.5, "wide": 0.1}, "wide"),
    ("objective.terminal.a", {"value": "p", "at": 0.5, "width": "s"}, "--wrt"),
])
def test_a_bad_width_is_refused(tmp_path, key, entry, words):
    keys = INSTANT | {"parameters.s": 0.1, "mesh.cells": 4, "initial.pressure": "1 + s",
                      "objective.terminal.b": "p", key: entry}
    assert words in only_error(attempt(tmp_path / "out", keys, "gradient"), 2)
