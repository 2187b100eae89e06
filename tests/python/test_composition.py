"""Gases and tracers through the library."""

import numpy as np
import pytest
import torch
from pytest import approx

import igrad

CASE = {"parameters.g": 1.6, "mesh": {"cells": 4, "degree": 2}, "boundary.x": "wall",
        "time": {"end": 0.05, "steps": 8}, "elliptic.tolerance": 1e-13, "gases.light.gamma": "g",
        "initial": {"density": "1 - 0.3*x", "pressure": "2 - x^2", "smoothing": 0,
                    "gases": {"light": "0.2 + 0.5*x"}, "tracers": {"dye": "cos(x)"}},
        "gauges.middle": 0.4, "objective.terminal.mix": "p*light + dye^2*u"}


def test_a_state_goes_out_and_comes_back():
    simulation = igrad.Simulation(CASE)
    state = simulation.initial_state()
    x = state.nodes.positions[:, 0]
    assert list(state.composition) == ["dye", "light", "light_density"]
    assert state["dye"] == approx(np.cos(x))
    assert state["light_density"] == approx((0.2 + 0.5 * x) * state.density)
    plain = simulation.run()
    assert plain.gauges["middle_light"][0] == approx(0.4)
    assert simulation.run(initial_state=state).objective == approx(plain.objective, rel=1e-12)
    other = igrad.Simulation(CASE, {"initial.gases.light": "x/2"}).run()
    assert simulation.run(initial_state={"light": x / 2}).objective == approx(other.objective,
                                                                              rel=1e-12)


@pytest.mark.parametrize("state, words", [({"light": np.full(12, 1.5)}, "between 0 and 1"),
                                          ({"helium": np.zeros(12)}, "'light'"),
                                          ({"dye": np.zeros(5)}, "dye")])
def test_a_bad_state_is_refused(state, words):
    with pytest.raises(igrad.Error, match=words):
        igrad.Simulation(CASE).run(initial_state=state)


def test_a_terminal_function_sees_the_composition():
    def spread(state):
        weights = state.nodes.weights
        return weights @ state["light"]**2, {"light": 2 * weights * state["light"]}

    simulation = igrad.Simulation(CASE | {"objective.terminal.mix": "0"})
    simulation.set_terminal_objective(spread)
    own = simulation.gradient()
    plain = igrad.Simulation(CASE | {"objective.terminal.mix": "light^2"}).gradient()
    assert own.objective == approx(plain.objective, rel=1e-12)
    assert own.gradient == approx(plain.gradient, rel=1e-9)


@pytest.mark.parametrize("names", [["pressure", "light", "dye"],
                                   ["density", "light", "light_density"]])
def test_gradcheck(names):
    simulation = igrad.Simulation(CASE)
    state = simulation.initial_state()

    def outputs(gamma, *fields):
        out = igrad.torch.solve(simulation, {"g": gamma}, dict(zip(names, fields)))
        return (out.objective, out.gauges["middle_dye"], out.final_state.pressure,
                *out.final_state.composition.values())

    inputs = [torch.tensor(values, dtype=torch.float64, requires_grad=True)
              for values in (1.6, *(state[name] for name in names))]
    assert torch.autograd.gradcheck(outputs, inputs, atol=1e-7, rtol=1e-5, fast_mode=True)


def test_one_solve_goes_on_from_another():
    half = igrad.Simulation(CASE | {"time": {"end": 0.025, "steps": 4}})
    second = igrad.torch.solve(half, initial_state=igrad.torch.solve(half).final_state)
    assert float(second.objective) == approx(igrad.Simulation(CASE).run().objective, rel=1e-10)
