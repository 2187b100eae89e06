"""Reservoirs and far fields, and the warnings about plain inflows and outflows."""

import math

import pytest
from cases import attempt, compute, fields_of
from program import only_error
from pytest import approx

RESERVOIR = {"type": "reservoir", "density": 1.4, "pressure": "total"}
NOZZLE = {
    "parameters.total": 1.0, "mesh": {"cells": 24, "area": "1 + 4*(x - 0.5)^2"}, "time.end": 12,
    "boundary.x_low": RESERVOIR, "boundary.x_high": {"type": "outflow", "pressure": 0.75},
    "initial": {"density": 1.4, "pressure": 1}, "objective.value": "total_pressure",
    "objective.terminal.total_pressure": {"value": "p*(1 + rho*u^2/(7*p))^3.5", "at": 0.1},
    "objective.terminal.mass_flow": {"value": "rho*u", "on": "x_low"}}
CALM = {"type": "far_field", "density": 1.4, "pressure": 1}


def test_an_unsteady_nozzle_keeps_its_total_pressure(tmp_path):
    summary = compute(tmp_path / "out", NOZZLE, "gradient", "--of", "mass_flow")
    assert summary["objective"] == approx(1, rel=1e-3)
    assert summary["gradient"]["total"] == approx(1, rel=2e-3)
    assert summary["integrals"]["mass_flow"] == approx(1.4 / 1.2**3, rel=2e-3)
    assert summary["jacobian"]["mass_flow"]["total"] == approx(0.7 / 1.2**3, rel=5e-3)


@pytest.mark.parametrize("span", [{"time.end": 60}, {"time.end": None, "steady": {}}])
def test_a_slow_jet_leaves_at_the_outflows_pressure(tmp_path, span):
    keys = NOZZLE | span | {"mesh": {"cells": 12, "area": "2 - x"}, "igr.alpha": 0,
                            "boundary.x_high": {"type": "outflow", "pressure": 1.008**-3.5}}
    assert compute(tmp_path / "out", keys)["integrals"]["mass_flow"] == approx(
        1.4 * 0.2 / 1.008**3, rel=1e-4)


def test_a_high_pressure_drives_a_shock_into_a_supersonic_exit(tmp_path):
    keys = NOZZLE | {"time.end": None, "steady": {}}
    fast = keys | {"initial": {"density": 0.5, "velocity": 1.6, "pressure": 0.2}}
    assert compute(tmp_path / "fast", fast)["integrals"] == approx(
        compute(tmp_path / "calm", keys)["integrals"], rel=1e-8)


@pytest.mark.parametrize("steady", [False, True])
def test_an_inflow_at_rest_draws_a_warning(tmp_path, steady):
    keys = NOZZLE | {"boundary.x_low": RESERVOIR | {"type": "inflow"}}
    process = attempt(tmp_path / "out", keys | ({"time.end": None, "steady": {}} if steady else {}))
    assert process.returncode == 0
    assert "x_low: the flow has not taken up this state" in process.stderr
    assert "reservoir" in process.stderr


def test_a_pressure_behind_a_supersonic_exit_draws_a_warning(tmp_path):
    keys = NOZZLE | {"boundary.x_high": {"type": "outflow", "pressure": 0.03}}
    assert "x_high: the flow has not taken up this pressure" in attempt(tmp_path / "a", keys).stderr


def test_a_reservoir_starts_a_nozzle_that_is_full_of_thin_gas(tmp_path):
    keys = NOZZLE | {"time.end": None, "steady": {}, "parameters.total": 8e6,
                     "boundary.x_low": RESERVOIR | {"density": 9.3},
                     "boundary.x_high": {"type": "far_field", "density": 1.2, "pressure": 1e5},
                     "initial": {"density": 1.2, "pressure": 1e5}}
    found = compute(tmp_path / "out", keys)["integrals"]["mass_flow"]
    assert found == approx(math.sqrt(1.4 * 8e6 * 9.3) / 1.2**3, rel=1e-3)


def test_a_reservoir_reflects_sound_as_an_open_end_does(tmp_path):
    pulse = "1e-4*exp(-((x - 0.5)/0.08)^2)"
    keys = {"parameters.total": 1.0, "mesh.cells": 30, "time.end": 1,
            "boundary": {"x_low": RESERVOIR, "x_high": CALM},
            "initial": {"density": f"1.4 + {pulse}", "velocity": f"-{pulse}/1.4",
                        "pressure": f"1 + {pulse}"},
            "objective.terminal.echo": {"value": "(p - 1)*1e4", "at": 0.5}}
    assert compute(tmp_path / "out", keys)["objective"] == approx(-1, abs=2e-3)


def test_a_steady_subsonic_exit_without_a_pressure_draws_a_warning(tmp_path):
    keys = NOZZLE | {"boundary.x_high": "outflow", "time.end": None, "steady": {}}
    assert "not determined" in attempt(tmp_path / "out", keys).stderr


@pytest.mark.parametrize("p_inf", [0, 3])
def test_a_direction_gives_an_oblique_isentropic_stream(tmp_path, p_inf):
    keys = {"mesh.cells": [3, 2], "gas": {"gamma": 1.6, "p_inf": p_inf}, "steady": {},
            "boundary.x_low": {"type": "reservoir", "density": 2, "pressure": 1.5,
                               "direction": [2, 1]},
            "boundary.x_high": {"type": "outflow", "pressure": 1.2},
            "initial": {"density": 1, "velocity": [0.2, 0], "pressure": 1},
            "objective.terminal": {"density": "rho", "along": "u", "across": "v"}}
    density = 2 * ((1.2 + p_inf) / (1.5 + p_inf))**(1 / 1.6)
    speed = math.sqrt(2 * 1.6 / 0.6 * ((1.5 + p_inf) / 2 - (1.2 + p_inf) / density))
    assert compute(tmp_path / "out", keys)["integrals"] == approx(
        {"density": density, "along": 2 * speed / math.sqrt(5), "across": speed / math.sqrt(5)},
        rel=1e-8)


def test_gas_flows_back_into_a_reservoir_at_its_pressure(tmp_path):
    keys = {"mesh.cells": 4, "steady": {}, "initial": {"density": 1, "pressure": 1},
            "boundary.x_low": {"type": "reservoir", "density": 5, "pressure": 1},
            "boundary.x_high": {"type": "reservoir", "density": 1.4, "pressure": 1.05**3.5},
            "objective.terminal": {"pressure": "p", "mach": "u/sqrt(1.4*p/rho)"}}
    assert compute(tmp_path / "out", keys)["integrals"] == approx({"pressure": 1, "mach": -0.5},
                                                                  rel=1e-8)


@pytest.mark.parametrize("rise, most", [(0.001, 1e-3), (1, 0.03)])
def test_a_far_field_lets_a_wave_out(tmp_path, rise, most):
    keys = {"mesh.cells": 60, "time.end": 0.9, "boundary.x": CALM, "initial": {
        "density": f"1.4*(1 + {rise}*exp(-((x - 0.5)/0.05)^2))^(1/1.4)",
        "pressure": f"1 + {rise}*exp(-((x - 0.5)/0.05)^2)"}}
    compute(tmp_path / "out", keys)
    _, pressures = fields_of(tmp_path / "out").profile("pressure")
    assert abs(pressures - 1).max() < most * rise / 2


def test_a_far_field_sends_its_wave_in(tmp_path):
    sound = CALM | {"density": "1.4 + 1e-4*sin(9*t)", "velocity": "1e-4*sin(9*t)/1.4",
                    "pressure": "1 + 1e-4*sin(9*t)"}
    keys = {"mesh.cells": 30, "time.end": 2, "boundary": {"x_low": sound, "x_high": CALM},
            "initial": {"density": 1.4, "pressure": 1},
            "objective.terminal.heard": {"value": "(p - 1)*1e4", "at": 0.7}}
    assert compute(tmp_path / "out", keys)["objective"] == approx(math.sin(9 * 1.3), abs=2e-3)


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize("side, words", [
    (RESERVOIR | {"direction": -1}, "does not point into the gas"),
    (RESERVOIR | {"velocity": 1}, "velocity"),
    (RESERVOIR | {"density": -1}, "the density is -1"),
    ({"type": "reservoir", "pressure": 1}, "density is missing"),
    ("far_field", "density is missing"),
    (CALM | {"direction": 1}, "direction"),
    (CALM | {"pressure": 0}, "the pressure is 0")])
def test_bad_conditions_are_refused(tmp_path, command, side, words):
    process = attempt(tmp_path / "out", NOZZLE | {"boundary.x_low": side}, command)
    assert words in only_error(process, 2)
