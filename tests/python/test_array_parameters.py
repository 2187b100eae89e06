"""Arrays of parameters, from Python."""

import copy
import pickle

import numpy as np
import pytest
import scipy.optimize
import torch
from pytest import approx
from scipy.interpolate import BPoly, BSpline

import igrad

ENTRIES = np.array([0.3, -0.2, 0.5, 0.1, -0.4, 0.2, 0.25])
CASE = {"parameters": {"A": 1.0, "c": ENTRIES}, "mesh.cells": 8, "time.end": 0.1,
        "initial": {"density": 1, "pressure": 1}, "forcing.energy": "A*spline(c, x)",
        "objective.terminal.heat": "p*cos(2*pi*x)"}


def basis(name, count, s):
    """SciPy's values of each entry's function at the points s."""
    if name == "bernstein":
        return BPoly(np.eye(count)[:, None, :], [0, 1])(s)
    degree = 1 if name == "linear" else 3
    knots = np.r_[[0] * degree, np.linspace(0, 1, count - degree + 1), [1] * degree]
    return BSpline(knots, np.eye(count), degree)(s)


@pytest.mark.parametrize("count", [4, 5, 40])
@pytest.mark.parametrize("name", ["linear", "spline", "bernstein"])
def test_curves_are_those_of_scipy(name, count):
    entries = np.random.default_rng(count).uniform(1, 2, count)
    simulation = igrad.Simulation({
        "parameters.c": entries, "mesh.cells": 16, "time.end": 1e-3,
        "boundary": {"x_low": "wall", "x_high": "wall"}, "initial.smoothing": 0,
        "initial": {"density": f"{name}(c, x)", "pressure": 1},
        "objective.terminal.mass": "rho"})
    nodes = simulation.nodes()
    functions = basis(name, count, nodes.positions[:, 0])
    assert simulation.initial_state().density == approx(functions @ entries, abs=1e-13)
    assert simulation.gradient().gradient["c"] == approx(nodes.weights @ functions, abs=1e-12)


@pytest.mark.filterwarnings("ignore:.*not settled")
def test_values_and_derivatives_are_arrays():
    simulation = igrad.Simulation(CASE)
    assert list(simulation.parameters) == ["A", "c"]
    simulation.set_parameters({"c": 2 * ENTRIES, "c[1]": 0.125})
    expected = np.r_[0.6, 0.125, 2 * ENTRIES[2:]]
    for other in (simulation, pickle.loads(pickle.dumps(simulation)), copy.deepcopy(simulation)):
        assert other.parameters["c"].tolist() == expected.tolist()

    solution = simulation.gradient(of="heat")
    whole = solution.gradient["c"]
    assert whole @ expected == approx(solution.gradient["A"], rel=1e-10)
    assert solution.jacobian["heat"]["c"] == approx(whole)
    assert simulation.gradient(wrt="c[2]").gradient == approx({"c[2]": whole[2]})
    assert [row.value for row in simulation.converge().convergence.gradient["c"]] == approx(whole)

    for wrong in (1, [1, 2], ENTRIES[:, None]):
        with pytest.raises(igrad.BadRequest, match="array of 7"):
            simulation.run({"c": wrong})
    with pytest.raises(igrad.BadRequest, match=r"c\[0\] to c\[6\]"):
        simulation.run({"c[7]": 1})


def test_scipy_varies_arrays_and_entries():
    simulation = igrad.Simulation(CASE, {
        "objective.value": "0*heat + (A - 2)^2 + sum(i, size(c), (c[i] - i/10)^2)",
        "optimize.bounds": {"c": [-0.5, 0.5], "A": [0, 3]}})
    assert simulation.bounds == {"c": (-0.5, 0.5), "A": (0, 3)}
    problem = igrad.scipy.Problem(simulation)
    result = scipy.optimize.minimize(problem, problem.x0, jac=True, bounds=problem.bounds)
    best = problem.parameters(result.x)
    assert best["c"] == approx([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.5], abs=1e-5)
    assert best["A"] == approx(2, abs=1e-5)

    single = igrad.scipy.Problem(simulation, "c[2]")
    assert single.bounds == [(-0.5, 0.5)]
    assert single([0.4])[1] == approx([0.4])
    with pytest.raises(igrad.BadRequest, match="once"):
        igrad.scipy.Problem(simulation, ["c", "c[2]"])


def test_torch_differentiates_by_a_tensor():
    simulation = igrad.Simulation(CASE, {"time.steps": 8})
    entries = torch.tensor(ENTRIES, requires_grad=True)
    assert torch.autograd.gradcheck(
        lambda c: igrad.torch.solve(simulation, {"c": c}).objective, [entries], atol=1e-8)
    one_by_one = {f"c[{i}]": entry for i, entry in enumerate(entries)}
    igrad.torch.solve(simulation, one_by_one).objective.backward()
    assert entries.grad.numpy() == approx(simulation.gradient().gradient["c"])
