"""The table [output] and gauges of any measurement, through the library."""

import numpy as np
import pytest
from pytest import approx

import igrad

CASE = {"parameters.A": 2, "parameters.g": 1.5, "mesh.cells": [4, 3], "boundary.x": "wall",
        "time.end": 0.04, "time.steps": 10, "elliptic.tolerance": 1e-13, "initial.density": 1,
        "initial.pressure": "1 + A*exp(-((x - 0.7)/0.3)^2)*(1 + 0.2*sin(2*pi*y))",
        "gauges.load.value": "g*traction^2", "gauges.load.on": "x_high",
        "gauges.motion.value": "mach^2", "gauges.hot.value": "p > 2"}


def simulation_with(keys):
    return igrad.Simulation({}, CASE | keys)


def test_weights_of_gauges_give_the_derivatives_of_their_traces():
    simulation = simulation_with({})
    weights = {"load": np.linspace(1, 2, 11), "motion": np.linspace(30, 0, 11), "hot": np.zeros(11)}

    def loss(parameters):
        gauges = simulation.copy().run(parameters).gauges
        return sum(weights[name] @ gauges[name] for name in weights)

    found = simulation.gradient(weights=igrad.Weights(gauges=weights))
    assert found.objective == approx(loss({}))
    for name, value in {"A": 2, "g": 1.5}.items():
        difference = (loss({name: value + 1e-5}) - loss({name: value - 1e-5})) / 2e-5
        assert found.gradient[name] == approx(difference, rel=1e-6)
    with pytest.raises(igrad.Error, match="gauges.hot.*jumps as the flow's state changes"):
        simulation.gradient(weights=igrad.Weights(gauges={"hot": np.ones(11)}))


def test_fields_and_surfaces():
    solution = simulation_with({
        "output.fields": ["temperature"], "output.surfaces": ["x_high"],
        "output.integrated.self": "x*t", "output.highest.peak": "p",
        "output.derived.last": "p"}).run()
    fields, state = solution.final_fields, solution.final_state
    assert fields.names == ["last", "peak", "self", "temperature"]
    np.testing.assert_allclose(fields["temperature"], state.pressure / state.density)
    assert fields.sample("self", [0.3, 0.6]) == approx(0.3 * 0.04**2 / 2)
    assert (fields["peak"] >= fields["last"]).all()
    assert (fields["peak"] > state.pressure + 0.1).any()
    wall = solution.surfaces["x_high"]
    assert 1.5 * wall["area"] @ wall["traction"]**2 == approx(solution.gauges["load"][-1])


def test_the_sensitivity_comes_with_a_gradient():
    simulation = simulation_with({"mesh.map": ["2*xi", "eta"], "output.surfaces": ["x_high"],
                                  "objective.terminal.volume": "3", "initial.pressure": "1 + 0*A"})
    assert "sensitivity" not in simulation.run().surfaces["x_high"]
    np.testing.assert_allclose(simulation.gradient().surfaces["x_high"]["sensitivity"], [3] * 12)


def test_vorticity_is_a_vector_in_3d():
    solution = igrad.Simulation({}, {
        "mesh.cells": [1, 1, 1], "boundary.x": "outflow", "time.end": 1e-9, "initial.density": 1,
        "initial.pressure": 1, "initial.velocity": [0, "3*x", "2*x"],
        "output.fields": ["vorticity"]}).run()
    np.testing.assert_allclose(solution.final_fields["vorticity"], [[0, -2, 3]] * 64, atol=1e-6)
