"""Inflow, outflow and forcing by the state, against exact solutions."""

import numpy as np
import pytest
from cases import attempt, compute, fields_of
from program import read_table

X = ((np.arange(400) + 0.5) / 400)[:, None]


def shock(mach):
    """Density, velocity and pressure behind a shock that runs into (1.4, 0, 1)."""
    density = 1.4 * 6 * mach**2 / (mach**2 + 5)
    return density, mach * (1 - 1.4 / density), (7 * mach**2 - 1) / 6


def test_a_shock_enters_and_is_reflected_at_the_end(tmp_path):
    density, velocity, pressure = shock(3)
    compute(tmp_path / "out", {
        "mesh.cells": 100, "time.end": 0.6, "initial": {"density": 1.4, "pressure": 1},
        "boundary": {"x_high": "wall", "x_low": {"type": "inflow", "density": density,
                                                 "velocity": velocity, "pressure": pressure}}})
    reflected = pressure * (8 * pressure - 1) / (pressure + 6)
    speed = (reflected - pressure) / (density * velocity) - velocity
    found = fields_of(tmp_path / "out").sample("pressure", X)
    assert found[-60:] == pytest.approx(reflected, rel=0.01)
    assert 1 - np.mean(found > (pressure + reflected) / 2) == pytest.approx(
        1 - speed * (0.6 - 1 / 3), abs=0.005)


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("mach", [1.2, 1.66, 3])
def test_a_leaving_shock_reflects_little(tmp_path, mach, dimension):
    density, velocity, pressure = shock(mach)
    rest = [0] * (dimension - 1)
    compute(tmp_path / "out", {
        "mesh.cells": [60, 1][:dimension], "time.end": 0.5 / mach + 0.1,
        "boundary": {"x_high": "outflow", "x_low": {
            "type": "inflow", "density": density, "velocity": [velocity] + rest,
            "pressure": pressure}},
        "initial": {"density": f"if(x < 0.5, {density}, 1.4)",
                    "velocity": [f"if(x < 0.5, {velocity}, 0)"] + rest,
                    "pressure": f"if(x < 0.5, {pressure}, 1)"}})
    points = np.c_[X, 0 * X][-100:, :dimension]
    found = fields_of(tmp_path / "out").sample("pressure", points)
    assert found == pytest.approx(pressure, rel=0.02)


@pytest.mark.parametrize("speed, expected", [(0.3, 0.9), (2, 1)])
def test_only_subsonic_flow_feels_the_outflows_pressure(tmp_path, speed, expected):
    process = attempt(tmp_path / "out", {
        "mesh.cells": 40, "time.end": 0.8,
        "initial": {"density": 1.4, "velocity": speed, "pressure": 1},
        "boundary": {"x_high": {"type": "outflow", "pressure": 0.9}, "x_low": {
            "type": "inflow", "density": 1.4, "velocity": speed, "pressure": 1}}})
    assert process.returncode == 0
    assert ("not taken up this pressure" in process.stderr) == (speed > 1)
    found = fields_of(tmp_path / "out").sample("pressure", X[-100:])
    assert found == pytest.approx(expected, rel=2e-3)


def test_totals_change_by_the_fluxes_and_sources(tmp_path):
    """While the flow at both ends is uniform, its fluxes are known."""
    totals = compute(tmp_path / "out", {
        "mesh": {"cells": [60, 4], "size": [3, 1]}, "time.end": 0.05, "igr.alpha": 0,
        "initial": {"density": "if(x < 1.5, 2, 1)", "velocity": ["if(x < 1.5, 3, 2)", 0],
                    "pressure": 1},
        "forcing.energy": "if(abs(x - 1.5) < 0.2, rho*y, 0)",
        "objective.running.heat": "if(abs(x - 1.5) < 0.2, rho*y, 0)",
        "boundary": {"y": "wall", "x_high": "outflow", "x_low": {
            "type": "inflow", "density": 2, "velocity": [3, 0], "pressure": 1}}}, warns=True)
    first, last = totals["totals"]["initial"], totals["totals"]["final"]
    assert last["mass"] - first["mass"] == pytest.approx(0.05 * (6 - 2), abs=1e-12)
    assert last["momentum"][0] - first["momentum"][0] == pytest.approx(0.05 * (18 - 4), abs=1e-12)
    assert last["energy"] - first["energy"] == pytest.approx(
        0.05 * (3 * 12.5 - 2 * 5.5) + totals["objective"], abs=1e-12)


def oblique_pressures(speed):
    """Behind both shocks, where the wall turns back the flow that the upper side has turned."""
    def behind(mach, turn):
        angles = np.linspace(np.arcsin(1 / mach), 1, 200001)
        normal = (mach * np.sin(angles))**2
        turns = angles - np.arctan(np.tan(angles) * (normal + 5) / (6 * normal))
        angle = np.interp(turn, turns, angles)
        normal = (mach * np.sin(angle))**2
        return (7 * normal - 1) / 6, np.sqrt((normal + 5) / (7 * normal - 1)) / np.sin(angle - turn)

    first, mach = behind(speed, TURN)
    return first / 1.4, first * behind(mach, TURN)[0] / 1.4


TURN = np.arctan(0.50632 / 2.61934)


def test_the_oblique_shock_and_its_derivative_by_the_inflow_speed(tmp_path):
    # The upper side holds the exact state behind the first shock, to first order in the speed.
    def upper(speed):
        pressure = oblique_pressures(speed)[0]
        density = (6 * 1.4 * pressure + 1) / (1.4 * pressure + 6)
        along = np.sqrt(speed**2 + 5 - 7 * pressure / density)
        return np.array([density, along * np.cos(TURN), -along * np.sin(TURN), pressure])

    assert oblique_pressures(2.9) == pytest.approx((1.52819, 2.93398), rel=1e-4)
    state = [f"{value} + {slope}*(U - 2.9)"
             for value, slope in zip(upper(2.9), (upper(2.91) - upper(2.89)) / 0.02)]
    window = "exp(-((x - 3.2)^2 + (y - 0.1)^2)/0.12^2)"
    summary = compute(tmp_path / "out", {
        "parameters.U": 2.9, "mesh": {"cells": [40, 10], "size": [4, 1]}, "time.end": 3,
        "initial": {"density": 1, "velocity": ["U", 0], "pressure": "1/1.4"},
        "boundary": {
            "x_low": {"type": "inflow", "density": 1, "velocity": ["U", 0], "pressure": "1/1.4"},
            "y_high": {"type": "inflow", "density": state[0], "velocity": state[1:3],
                       "pressure": state[3]},
            "x_high": "outflow", "y_low": "wall"},
        "objective": {"value": "load/area", "terminal": {"load": f"p*{window}", "area": window}}},
        "gradient")
    found = fields_of(tmp_path / "out").sample("pressure", [[1.8, 0.7], [3.2, 0.1]])
    assert found == pytest.approx([1.52819, 2.93398], rel=0.01)
    slope = (oblique_pressures(2.91)[1] - oblique_pressures(2.89)[1]) / 0.02
    assert summary["gradient"]["U"] == pytest.approx(slope, rel=0.03)


@pytest.mark.parametrize("scheme", ["paper", "robust"])
def test_an_isothermal_atmosphere_rests_to_the_order(tmp_path, scheme):
    speeds = []
    for cells in (8, 16):
        speeds.append(compute(tmp_path / str(cells), {
            "mesh.cells": [2, cells], "boundary.y": "wall", "igr.scheme": scheme, "time.end": 2,
            "initial": {"density": "exp(-2*y)", "pressure": "exp(-2*y)"},
            "forcing.momentum": [0, "-2*rho"], "objective.running.speed": "u^2 + v^2",
        })["objective"]**0.5)
    assert speeds[0] < 1e-4 and np.log2(speeds[0] / speeds[1]) > 3.5


@pytest.mark.parametrize("scheme", ["paper", "robust"])
def test_steps_respect_a_stiff_source(tmp_path, scheme):
    """The pressure relaxes 10,000 times faster than sound crosses the box."""
    summary = compute(tmp_path / "out", {
        "parameters.k": 1e4, "mesh.cells": 4, "igr.scheme": scheme, "time.end": 0.02,
        "initial": {"density": 1, "pressure": 3}, "forcing.energy": "-k*(p - 1)/0.4",
        "objective.running.excess": "p - 1"}, "gradient")
    assert summary["objective"] == pytest.approx(2e-4, rel=1e-9)
    assert summary["gradient"]["k"] == pytest.approx(-2e-8, rel=1e-9)
    assert read_table(tmp_path / "out/history.csv")["min_pressure"].min() >= 1 - 1e-14


def test_a_front_along_an_inflow_does_not_shorten_the_steps(tmp_path):
    steps = [compute(tmp_path / str(speed), {
        "mesh.cells": [4, 4], "time.end": 0.05, "initial": {"density": 1, "pressure": 1},
        "boundary.y": {"type": "inflow", "density": f"if(x < 0.3 + {speed}*t, 1.1, 1)",
                       "pressure": 1}})["steps"] for speed in (0, 1)]
    assert steps[1] == steps[0]


def test_steps_find_a_short_pulse_of_the_inflow(tmp_path):
    totals = compute(tmp_path / "out", {
        "mesh.cells": 20, "time.end": 0.1, "igr.alpha": 0,
        "initial": {"density": 1, "velocity": 3, "pressure": 1},
        "boundary": {"x_high": "outflow", "x_low": {
            "type": "inflow", "density": "1 + 0.01*exp(-((t - 0.03)/1e-5)^2)", "velocity": 3,
            "pressure": 1}}})["totals"]
    # The flux is Rusanov's, between the pulse and gas that has not changed yet.
    flux = (3 + 3 + 1.4**0.5) / 2 * 0.01e-5 * np.pi**0.5
    assert totals["final"]["mass"] - totals["initial"]["mass"] == pytest.approx(flux, rel=0.2)
