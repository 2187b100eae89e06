"""SciPy and PyTorch."""

import numpy as np
import pytest
import scipy.optimize
import torch
from pytest import approx
from torch.autograd import forward_ad, functional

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


def objective_of(amplitude):
    return igrad.torch.solve(igrad.Simulation(TUBE), {"A": amplitude}).objective


def in_forward_mode(amplitude):
    with forward_ad.dual_level():
        objective_of(forward_ad.make_dual(amplitude, torch.ones_like(amplitude)))


def forward_over_reverse(amplitude):
    with forward_ad.dual_level():
        weight = forward_ad.make_dual(tensor(2.0), tensor(1.0))
        torch.autograd.grad(weight * objective_of(amplitude), amplitude)


def penalised(amplitude):
    (slope,) = torch.autograd.grad(objective_of(amplitude), amplitude, create_graph=True)
    (slope**2 + amplitude).backward()


@pytest.mark.parametrize("attempt", [
    lambda a: functional.hessian(objective_of, a),
    lambda a: functional.hvp(lambda b: objective_of(b)**2 + b**3, a, torch.ones_like(a)),
    lambda a: functional.jvp(objective_of, a, torch.ones_like(a)),
    in_forward_mode, forward_over_reverse, penalised])
def test_derivatives_that_it_lacks_are_refused(attempt):
    with pytest.raises(igrad.BadRequest, match="no second derivatives|none in forward mode"):
        attempt(tensor(0.5))


def test_first_derivatives_with_a_graph_of_one_element_and_in_a_list():
    expected = igrad.Simulation(TUBE).gradient().gradient["A"]
    amplitude = tensor([0.5])
    for given in (amplitude, [amplitude[0]]):
        (slope,) = torch.autograd.grad(objective_of(given), amplitude, create_graph=True)
        assert slope.tolist() == approx([expected])
