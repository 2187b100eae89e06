"""SciPy and PyTorch."""

import numpy as np
import pytest
import scipy.optimize
import torch
from pytest import approx

import igrad
from program import ROOT
from scripts import TUBE, run_script


def test_scipy_fits_parameters():
    truth = igrad.Simulation(TUBE).run({"A": 0.3, "G": 1.6}).integrals
    misfit = " + ".join(f"({name}/{value!r} - 1)^2" for name, value in truth.items())
    problem = igrad.scipy.Problem(igrad.Simulation(TUBE, {
        "objective.value": misfit, "optimize.bounds": {"A": [0.1, 0.8], "G": [1.1, 2]}}))
    result = scipy.optimize.minimize(problem, problem.x0, jac=True, bounds=problem.bounds,
                                     options={"ftol": 1e-16, "gtol": 1e-12})
    assert problem.parameters(result.x) == approx({"A": 0.3, "G": 1.6}, abs=1e-5)


def test_scipy_meets_a_constraint():
    limit = igrad.Simulation(TUBE).run({"A": 0.3}).integrals["kinetic"]
    problem = igrad.scipy.Problem(igrad.Simulation(TUBE, {
        "objective.value": "A", "optimize.sense": "maximize", "optimize.bounds.A": [0.1, 0.8],
        "optimize.constraints.calm": {"value": f"kinetic/{limit!r}", "max": 1}}))
    result = scipy.optimize.minimize(problem, problem.x0, jac=True, bounds=problem.bounds,
                                     constraints=problem.constraints, tol=1e-10)
    assert problem.parameters(result.x) == approx({"A": 0.3}, abs=1e-7)


def tensor(values):
    return torch.tensor(values, dtype=torch.float64, requires_grad=True)


def all_outputs(out):
    traces = [trace for name, trace in out.gauges.items() if name != "time"]
    return out.objective, *out.integrals.values(), *traces, *vars(out.final_state).values()


PLANE = {"mesh.cells": [2, 2], "boundary.y": "wall", "gauges.middle": [0.4, 0.3],
         "initial.velocity": ["0.1*sin(pi*x)", "0.2*sin(pi*y)"]}


@pytest.mark.parametrize("keys", [{}, {"igr.scheme": "paper"}, PLANE],
                         ids=["robust", "paper", "plane"])
def test_gradcheck_by_parameters_and_fields(keys):
    simulation = igrad.Simulation(TUBE, keys)
    state = simulation.initial_state()

    def outputs(gamma, density, velocity, pressure):
        return all_outputs(igrad.torch.solve(simulation, {"G": gamma}, {
            "density": density, "velocity": velocity, "pressure": pressure}))

    torch.manual_seed(0)
    inputs = list(map(tensor, (1.4, state.density, state.velocity, state.pressure)))
    assert torch.autograd.gradcheck(outputs, inputs, atol=1e-7, rtol=1e-5, fast_mode=bool(keys))


@pytest.mark.parametrize("keys", [{}, PLANE | {"refine.levels": 1, "time.steps": 24}],
                         ids=["uniform", "refined"])
def test_gradcheck_by_a_parameter_of_the_initial_state(keys):
    simulation = igrad.Simulation(TUBE, keys)
    assert torch.autograd.gradcheck(
        lambda A: all_outputs(igrad.torch.solve(simulation, {"A": A})), [tensor(0.5)],
        atol=1e-7, rtol=1e-5, fast_mode=True)


def test_a_network_learns_through_the_solver():
    output = run_script((ROOT / "tools/examples/train_network.py").read_text()).stdout
    losses = np.loadtxt(output.splitlines())[:, 1]
    assert losses[-1] < losses[0] / 20
