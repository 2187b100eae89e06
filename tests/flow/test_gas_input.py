"""Bad gases, states and tracers get one error, before any result is written."""

import pytest
from cases import attempt
from program import only_error

JWL = {"A": 8.5, "B": 0.2, "R1": 4.6, "R2": 1.35, "omega": 0.25, "density": 1.84}
CASE = {"mesh.cells": 8, "time.end": 0.01, "initial.density": 1, "initial.pressure": 1}
TWO = {"gases.a.gamma": 1.6, "gases.b.gamma": 1.2}
# Its pressure stays below rho, and its speed of sound is not real above a density of about 2.
BOUNDED = {"gas.pressure": "rho*e/(1 + e) - 0.3*rho^3*(rho > 2)"}


def inflow(**state):
    return {"boundary.x_high": "outflow", "boundary.x_low": {
        "type": "inflow", "density": 1, "velocity": [3], "pressure": 0.5} | state}


@pytest.mark.parametrize("keys, words", [
    (TWO | {"initial.gases.a": "x - 0.5"}, ["initial.gases.a", "between 0 and 1"]),
    (TWO | {"initial.gases": {"a": 0.7, "b": "0.5*(x > 0.5)"}}, ["initial.gases.b", "at most 1"]),
    (TWO | inflow(gases={"a": 0.7, "b": 0.4}), ["x_low", "at most 1"]),
    (TWO | inflow(gases={"a": -0.1}), ["x_low", "between 0 and 1"]),
    (TWO | {"initial.gases.c": 1}, ["no gas 'c'"]),
    (BOUNDED | {"initial.pressure": "0.5 + x"}, ["initial.pressure", "gas.pressure reaches"]),
    (BOUNDED | {"initial.pressure": 0.5} | inflow(pressure=2), ["x_low", "gas.pressure reaches"]),
    ({"gas.pressure": "0.4*rho*e - rho^3", "initial.density": "1 + 3*x"},
     ["initial.pressure", "speed of sound"]),
    ({"gas.pressure": "0.4*rho*e - rho^3"} | inflow(density=4), ["x_low", "speed of sound"]),
    ({"gas.jwl": JWL, "initial.pressure": -1}, ["initial.pressure", "speed of sound"]),
    ({"gas.pressure": "rho^1.4"}, ["gas.pressure", "internal energy"]),
    ({"gas.pressure": "rho*e*x"}, ["gas.pressure", "rho, e and the parameters"]),
    ({"gas": {"pressure": "rho*e", "gamma": 1.4}}, ["gas.gamma", "whole gas law"]),
    ({"gas.cold_energy": "rho"}, ["gas.cold_energy", "gas.pressure"]),
    ({"gas.jwl": JWL | {"omega": -1}}, ["gas.jwl.omega"]),
    ({"gas.jwl": {"A": 1}}, ["gas.jwl", "is missing"]),
    (TWO | {"gas.pressure": "rho*e"}, ["gas.pressure", "cannot be mixed"]),
    ({"gases.a.pressure": "rho*e"}, ["gases.a.pressure", "cannot be mixed"]),
    ({"gases.a.gama": 1.4}, ["gama", "gamma"]),
    (TWO | {"igr.scheme": "paper"}, ["robust"]),
    ({"gases.rho.gamma": 1.4}, ["rho"]),
    ({"gases.density.gamma": 1.4}, ["density"]),
    (TWO | {"initial.tracers.a_density": 1}, ["a_density"]),
    ({"parameters.dye": 1, "initial.tracers.dye": 1}, ["dye"]),
    ({"initial.tracers.dye": "1/x"}, ["initial.tracers.dye", "finite"]),
    ({"initial.tracers": {f"dye{i}": 1 for i in range(17)}}, ["at most 16"]),
    ({"initial.temperature": 1}, ["initial.temperature", "initial.density"]),
    ({"initial.density": None, "initial.temperature": "x - 0.5"}, ["initial.temperature"]),
    ({"gas.jwl": JWL, "boundary.x_high": "outflow",
      "boundary.x_low": {"type": "reservoir", "density": 1, "pressure": 1}}, ["reservoir"]),
    ({"time.start": 0.02}, ["time.start"]),
    ({"initial.centre": [0]}, ["initial.centre", "initial.file"])])
def test_it_is_refused_by_name(tmp_path, keys, words):
    message = only_error(attempt(tmp_path / "out", CASE | keys), 2)
    assert [word for word in words if word not in message] == [], message
    assert not (tmp_path / "out/history.csv").exists()


def test_a_fault_on_one_rank_ends_all(tmp_path):
    keys = CASE | TWO | {"initial.gases.a": "2*(x > 0.9)"}
    assert "initial.gases.a" in only_error(attempt(tmp_path / "out", keys, ranks=3), 2)


def test_the_continuous_method_refuses_a_tracer(tmp_path):
    keys = CASE | {"parameters.a": 1, "initial.tracers.dye": "a", "objective.terminal.sum": "dye"}
    assert "tracer" in only_error(
        attempt(tmp_path / "out", keys, "gradient", "--method", "continuous"), 2)
