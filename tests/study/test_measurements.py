"""Values at points, integrals over surfaces, peaks and gauges."""

import subprocess

import numpy as np
import pytest
from cases import attempt, compute
from program import ROOT, SUPPORT, only_error, read_table, solve

CHANNEL = SUPPORT / "channel.toml"
MEASURES = {
    "objective.peak.highest.value": "p*g", "objective.peak.highest.at": [0.5, 0.4],
    "objective.peak.push.value": "p*nx", "objective.peak.push.on": "solid",
    "objective.running.force.value": "(traction - A)^2*(1 + y)",
    "objective.running.force.on": "solid",
    "objective.running.lid.value": "traction*ny", "objective.running.lid.on": "y_high",
    "objective.terminal.speed.value": "u*rho", "objective.terminal.speed.at": [1.2, 0.73],
    "objective.peak.brunt.value": "traction^2*g", "objective.peak.brunt.on": "solid",
    "objective.terminal.last.value": "traction*x", "objective.terminal.last.on": "y_low",
    "gauges.front": [0.5, 0.4]}
ADAPTIVE = {"refine.levels": 1, "refine.every": 3, "refine.threshold": 0.01, "time.end": 0.06}
BOX = {"parameters.A": 3, "mesh.cells": [6, 5], "time.end": 0.2, "initial.density": 1,
       "boundary": {"x": "wall", "y": "wall"},
       "initial.pressure": "1 + A*exp(-((x - 0.3)^2 + (y - 0.6)^2)/0.2^2)"}


@pytest.mark.parametrize("scheme, more, ranks", [
    ("paper", {}, 1), ("robust", {"mesh.symmetry": "cylindrical", "mesh.origin": [0.1, 0]}, 3),
    ("paper", ADAPTIVE, 2), ("robust", ADAPTIVE | {"time.scheme": "ssprk43"}, 1)])
def test_derivatives(tmp_path, scheme, more, ranks):
    settings = MEASURES | more | {"igr.scheme": scheme, "mesh.solid": "abs(x - 0.75) < 0.1"
                                  " and y < 0.4"}
    rows = solve("verify", CHANNEL, tmp_path, "--wrt", "A,g", ranks=ranks, settings=settings)
    for row in rows["verify"].values():
        assert row["discrete_adjoint"] == pytest.approx(row["discrete_tangent"], rel=1e-9)
        assert row["verdict"] == "ok"


@pytest.mark.parametrize("command", ["gradient", "tangent"])
def test_gauges_and_peaks_are_whole_across_resumes(tmp_path, command):
    settings = MEASURES | ADAPTIVE
    whole = solve(command, CHANNEL, tmp_path / "whole", settings=settings)
    for ranks in (2, 1, 3, 1, 1):
        last = solve(command, CHANNEL, tmp_path / "parts", "--resume", "--stop-after",
                     whole["steps"] // 2 + 1, ranks=ranks, settings=settings)
    assert last["gradient"] == pytest.approx(whole["gradient"], rel=1e-9)
    table, parts = (read_table(tmp_path / name / "gauges.csv") for name in ("whole", "parts"))
    assert table.dtype.names == ("time", "front_density", "front_velocity_x", "front_velocity_y",
                                 "front_pressure")
    assert len(table) == whole["steps"] + 1
    np.testing.assert_allclose(parts.tolist(), table.tolist(), rtol=1e-10)
    pressure = table["front_pressure"]
    highest = pressure.argmax()
    first = highest - (1 if pressure[highest + 1] > pressure[highest - 1] else 2)
    around = slice(first, first + 4)
    cubic = np.polynomial.Polynomial.fit(table["time"][around], pressure[around], 3)
    top = cubic(min(cubic.deriv().roots(), key=lambda time: abs(time - table["time"][highest])))
    assert top > pressure[highest]
    assert whole["integrals"]["highest"] == pytest.approx(1.4 * top, rel=1e-10)
    assert last["integrals"] == pytest.approx(whole["integrals"], rel=1e-9)


@pytest.mark.parametrize("scheme", ["paper", "robust"])
def test_impulses_balance_the_momentum(tmp_path, scheme):
    places = ["x_low", "x_high", "y_low", "y_high", "solid"]
    summary = compute(tmp_path / "out", BOX | {
        "igr.scheme": scheme, "mesh.solid": "x > 2/3 and y < 0.4",
        "refine": {"levels": 1, "where": "y > 0.7"}, "objective.running": {
            f"{place}_{axis}": {"value": f"traction*n{axis}", "on": place}
            for place in places for axis in "xy"}}, ranks=2)
    for axis, momentum in zip("xy", summary["totals"]["final"]["momentum"]):
        impulse = sum(summary["integrals"][f"{place}_{axis}"] for place in places)
        assert abs(momentum) > 1e-3 and impulse == pytest.approx(-momentum, abs=1e-14)


def test_the_traction_at_the_end_is_the_rate_of_the_impulse(tmp_path):
    force = {"value": "traction", "on": "x_low"}
    before, at, after = (compute(tmp_path / str(steps), BOX | {
        "time": {"end": steps * 1e-3, "steps": steps}, "time.end": None, "objective": {
            "running": {"impulse": force}, "peak": {"highest": force},
            "terminal": {"force": force, "static": force | {"value": "p"}}}})["integrals"]
        for steps in (99, 100, 101))
    assert at["force"] == pytest.approx((after["impulse"] - before["impulse"]) / 2e-3, rel=1e-4)
    assert at["highest"] == at["force"] != pytest.approx(at["static"], rel=1e-2)


def test_points_and_areas_are_exact_for_polynomials(tmp_path):
    points = [[0.31, 0.77], [0.5, 0.6], [0, 0], [1, 0.2]]
    found = compute(tmp_path / "out", BOX | {
        "mesh.symmetry": "cylindrical", "initial.pressure": "1 + A*x^2*y", "time.end": 1e-13,
        "refine": {"levels": 2, "where": "x < 0.4 and y > 0.7"},
        "objective.terminal": {f"p{i}": {"value": "p", "at": at} for i, at in enumerate(points)} | {
            "mantle": {"value": "nx", "on": "x_high"}, "lid": {"value": "x", "on": "y_high"}}},
        ranks=3)["integrals"]
    assert [found[f"p{i}"] for i in range(4)] == pytest.approx(
        [1 + 3 * x**2 * y for x, y in points], rel=1e-10)
    assert (found["mantle"], found["lid"]) == pytest.approx((2 * np.pi, 2 * np.pi / 3), rel=1e-12)


def test_gauges_and_a_solid_are_plotted(tmp_path):
    compute(tmp_path / "out", BOX | {"gauges": {"a": [0.2, 0.2], "b": [0.9, 0.9]},
                                     "mesh.solid": "x > 0.5 and y < 0.4"})
    drawn = subprocess.run([ROOT / "tools/plot", tmp_path / "out"], capture_output=True, text=True)
    assert drawn.returncode == 0 and drawn.stderr == ""
    assert [line.rpartition("/")[2] for line in drawn.stdout.split()] == [
        "overview.png", "history.png", "gauges.png"]


def test_a_case_keeps_its_own_names(tmp_path):
    summary = compute(tmp_path / "out", BOX | {
        "parameters.traction": 2, "definitions.nx": 5, "objective.terminal.ny": "nx*traction"})
    assert summary["integrals"]["ny"] == pytest.approx(10)


@pytest.mark.parametrize("keys, message", [
    ({"gauges.a": [1.1, 0.5]}, "outside the box"),
    ({"gauges.a": [0.9, 0.1], "mesh.solid": "x > 0.5"}, "in a solid"),
    ({"gauges.a": [0.5]}, "expected a list of 2"),
    ({"objective.peak.a": {"value": "p", "on": "solid"}}, "has no solid"),
    ({"objective.peak.a": {"value": "p", "on": "x_low"}, "boundary": None}, "periodic"),
    ({"objective.peak.a": {"value": "p", "on": "x_low", "at": [0, 0]}}, "either at or on"),
    ({"objective.peak.a": {"valeu": "p"}}, "did you mean 'value'"),
    ({"objective.terminal.a": "p*nx"}, "over a surface"),
    ({"objective.terminal.a": {"value": "p", "at": ["A/4", 0]}}, "not differentiated"),
])
def test_refusals(tmp_path, keys, message):
    process = attempt(tmp_path / "out", BOX | {"objective.running.b": "p"} | keys, "gradient")
    assert message in only_error(process, 2)
