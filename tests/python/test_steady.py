"""Steady flows from Python, SciPy and PyTorch."""

import numpy as np
import pytest
import scipy.optimize
import torch
from cases import toml_of
from pytest import approx
from steady_cases import DUCT, RAMP

import igrad


def simulation_of(folder, keys):
    path = folder / "case.toml"
    path.write_text("".join(f"{key} = {toml_of(value)}\n" for key, value in keys.items()))
    return igrad.Simulation(path)


def test_repeated_calls_start_from_the_last_solution(tmp_path):
    simulation = simulation_of(tmp_path, RAMP)
    cold = simulation.gradient()
    assert cold.steady.converged and cold.steady["adjoint_residual"] <= 1e-10
    assert not cold.by_initial_state.pressure.any()
    assert simulation.run().steps <= 1
    below, above = (simulation.run({"slope": 0.2 + step}) for step in (-1e-6, 1e-6))
    assert above.steps <= 4 < cold.steps / 2
    assert (above.objective - below.objective) / 2e-6 == approx(cold.gradient["slope"], rel=1e-5)

    warm = simulation.gradient({"mach": 5, "slope": 0.3})
    fresh = simulation_of(tmp_path, RAMP).gradient({"mach": 5, "slope": 0.3})
    assert warm.gradient == approx(fresh.gradient, rel=1e-7)


def test_a_failure_leaves_the_last_solution(tmp_path):
    simulation = simulation_of(tmp_path, DUCT | {"steady": {"iterations": 45}})
    first = simulation.run()
    with pytest.raises(igrad.SolverError, match="has not converged"):
        simulation.run({"back": 1e-6, "total": 1e6})
    again = simulation.run(DUCT["parameters"])
    assert again.steps <= 1 and again.objective == approx(first.objective, rel=1e-9)


def test_a_parameter_may_change_the_mesh(tmp_path):
    keys = DUCT | {"parameters": DUCT["parameters"] | {"count": 24},
                   "mesh": DUCT["mesh"] | {"cells": "count"}}
    simulation = simulation_of(tmp_path, keys)
    assert simulation.run().objective == approx(simulation.run({"count": 32}).objective, rel=0.01)


def test_scipy_finds_the_pressure_that_gives_a_load(tmp_path):
    wanted = simulation_of(tmp_path, DUCT).run({"back": 1.45}).objective
    problem = igrad.scipy.Problem(simulation_of(tmp_path, DUCT | {
        "objective.value": f"(load - {wanted!r})^2", "optimize.bounds.back": [1.3, 1.7]}))
    result = scipy.optimize.minimize(problem, problem.x0, jac=True, bounds=problem.bounds,
                                     tol=1e-14)
    assert result.x == approx([1.45], abs=1e-6)


def test_torch_differentiates_every_output(tmp_path):
    simulation = simulation_of(tmp_path, RAMP | {"gauges.above": {"at": {"xi": 0.8, "eta": 0.2}}})

    def outputs(mach, slope):
        out = igrad.torch.solve(simulation, {"mach": mach, "slope": slope})
        return out.objective, out.gauges["above_pressure"], (out.final_state.density**2).sum()

    inputs = [torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in (2.0, 0.2)]
    assert outputs(*inputs)[1].shape == (1,)
    assert torch.autograd.gradcheck(outputs, inputs, eps=1e-5, rtol=1e-5, nondet_tol=1e-7)


def test_given_positions(tmp_path):
    simulation = simulation_of(tmp_path, RAMP)
    by_slope = simulation.gradient().gradient["slope"]
    start = simulation.positions()
    simulation.set_parameters({"slope": 0.3})
    moves = (simulation.positions() - start) / 0.1

    given = simulation_of(tmp_path, RAMP)
    given.set_positions(start)
    assert np.sum(given.gradient(wrt="mach").by_positions * moves) == approx(by_slope, rel=1e-7)
    assert given.tangent(moves).directional_derivative == approx(by_slope, rel=1e-7)
