"""One gas of any law: tubes, the ideal gas as an expression, and the temperature."""

import numpy as np
import pytest
from cases import attempt, compute, fields_of
from common.runner import Runner
from program import IGRAD, only_error
from pytest import approx
from validation import gases

PUBLISHED_STARS = {
    "Shyue's JWL": (4.407102, 1.695236), "Lee's JWL": (1.191164, -0.132996),
    "Sod's, γ = 1.4 and 1.6": (0.3116807, 0.9075892),
    "strong, γ = 1.4 and 1.6": (235.9310, 13.458915), "helium and air": (133862, 901.397),
    "water and air": (1.419048e7, 482.6104)}
SHYUE = {"A": 8.545, "B": 0.205, "R1": 4.6, "R2": 1.35, "omega": "g - 1", "density": 1.84}
SHYUE_AS_TEXT = ("8.545*(1 - (g - 1)*rho/(4.6*1.84))*exp(-4.6*1.84/rho) + (g - 1)*rho*e"
                 " + 0.205*(1 - (g - 1)*rho/(1.35*1.84))*exp(-1.35*1.84/rho)")
VAN_DER_WAALS = {"pressure": "0.4*rho*(e + a*rho)/(1 - 0.1*rho) - a*rho^2", "cold_energy": "-a*rho"}


@pytest.mark.parametrize("name", gases.TUBES)
def test_a_tube_meets_its_exact_solution(tmp_path, name):
    assert gases.TUBES[name].exact()[:2] == approx(PUBLISHED_STARS[name], rel=5e-6)
    errors = gases.tube_errors(Runner(IGRAD, 1, tmp_path), name, 1600)
    assert errors[:2] == approx([0, 0], abs=0.01)
    assert errors[2:] == approx([0] * 4, abs=0.03)


def blast(dimension):
    state = {"density": 1.2, "velocity": [0.1] * dimension, "pressure": "1 + 0.1*A"}
    return {
        "parameters": {"A": 3.0, "g": 1.4}, "mesh.cells": [[24], [6, 5], [3, 2, 2]][dimension - 1],
        "boundary.x_low": {"type": "inflow", **state}, "igr.scheme": "robust",
        "boundary.x_high": {"type": "far_field", **state}, "elliptic.tolerance": 1e-13,
        "time": {"end": 0.1, "steps": 60},
        "initial": state | {"pressure": "1 + A*((x - 0.4)^2 + (y - 0.1)^2 < 0.06)"
                            if dimension > 1 else "1 + A*(abs(x - 0.4) < 0.2)"},
        "objective.terminal.mix": "rho*u^2 + p*x + e + mach^2",
        "objective.running.load": {"value": "traction", "on": "x_high"}}


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("built_in, text", [({"gamma": "g"}, "(g - 1)*rho*e"),
                                            ({"jwl": SHYUE}, SHYUE_AS_TEXT)], ids=["ideal", "jwl"])
def test_an_expression_gives_the_built_in_laws_numbers(tmp_path, dimension, built_in, text):
    first, second = (compute(tmp_path / name, blast(dimension) | {"gas": gas}, "gradient",
                             warns=True)
                     for name, gas in (("first", built_in), ("second", {"pressure": text})))
    assert second["integrals"] == approx(first["integrals"], rel=1e-9)
    assert second["gradient"] == approx(first["gradient"], rel=1e-9)
    assert fields_of(tmp_path / "second").values("pressure") == approx(
        fields_of(tmp_path / "first").values("pressure"), rel=1e-9)


def test_sound_runs_at_the_laws_speed_and_has_its_derivative(tmp_path):
    def phase(a, pressure=1, rho=1.5, time=0.2):
        squared = 1.4 * (pressure + a * rho**2) / (rho * (1 - 0.1 * rho)) - 2 * a * rho
        return np.cos(2 * np.pi * np.sqrt(squared) * time)

    summary = compute(tmp_path / "out", {
        "parameters.a": 0.5, "gas": VAN_DER_WAALS, "mesh.cells": 16, "igr.alpha": 0,
        "time.end": 0.2, "objective.terminal.amplitude": "2e5*u*sin(2*pi*x)",
        "initial": {"density": 1.5, "velocity": ["1e-5*sin(2*pi*x)"], "pressure": 1}}, "gradient")
    assert summary["objective"] == approx(phase(0.5), abs=1e-4)
    assert summary["gradient"]["a"] == approx((phase(0.5001) - phase(0.4999)) / 2e-4, rel=1e-3)


@pytest.mark.parametrize("keys, density", [
    ({}, 6 / 2), ({"gas.R": 4}, 6 / 8), ({"gas": {"R": 4, "p_inf": 2}}, 8 / 8),
    ({"gas": {"R": 4, "pressure": "0.4*rho*e + rho^2", "cold_energy": 0}}, np.sqrt(22) - 4),
    ({"gas.R": 4, "gases.light.R": 12, "initial.gases.light": 0.5,
      "boundary.x_low.gases.light": 0.5}, (6 / 8 + 6 / 24) / 2)])
def test_a_temperature_stands_for_a_density(tmp_path, keys, density):
    state = {"temperature": 2, "velocity": [9], "pressure": 6}
    summary = compute(tmp_path / "out", {
        "mesh.cells": 4, "time.end": 0.2, "boundary.x_high": "outflow",
        "boundary.x_low.type": "inflow", "output.fields": ["temperature"],
        **{f"{part}.{key}": state[key] for part in ("initial", "boundary.x_low") for key in state},
        "objective.terminal": {"mass": "rho", "warmth": "T"}} | keys)
    assert summary["integrals"] == approx({"mass": density, "warmth": 2}, rel=1e-12)
    assert fields_of(tmp_path / "out").values("temperature") == approx(2, rel=1e-12)


def test_a_forgotten_gas_constant_draws_a_warning(tmp_path):
    process = attempt(tmp_path / "out", {
        "mesh.cells": 2, "time.end": 1e-3, "gas.R": 4, "gases.light.gamma": 1.6,
        "initial": {"temperature": 2, "pressure": 6, "gases.light": 0.5}})
    assert process.returncode == 0 and "Set gases.light.R" in process.stderr
    assert fields_of(tmp_path / "out").values("light_density") == approx(6 / 2 / 2)


def test_the_cases_own_names_come_first(tmp_path):
    summary = compute(tmp_path / "out", {
        "parameters.T": 0.1, "definitions.e": 7, "mesh.cells": 2, "time.end": "T",
        "initial": {"density": 1, "pressure": 1}, "objective.terminal.own": "T + e"})
    assert summary["objective"] == approx(7.1)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_state_beyond_the_law_ends_the_run(tmp_path, ranks):
    # Cooling takes the gas into the region where its pressure falls with its density.
    message = only_error(attempt(tmp_path / "out", {
        "gas.pressure": "0.4*rho*e - rho^3", "mesh.cells": 20, "time.end": 0.5,
        "forcing.energy": "-40*exp(-((x - 0.7)/0.05)^2)",
        "initial": {"density": 1, "pressure": 2}}, ranks=ranks), 3)
    assert "gas law" in message and "rho = " in message
    assert float(message.split("x = ")[1].split()[0].rstrip(".")) == approx(0.7, abs=0.05)
