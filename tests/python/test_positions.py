"""Shapes from the caller: set_positions, by_positions and the tangent along displacements."""

import copy
import pickle

import numpy as np
import pytest
import torch
from pytest import approx

import igrad
from scripts import run_script
from shapes import BENT, MAP, bend, check_against_map, check_refusals

pytestmark = pytest.mark.filterwarnings("error")

RING = {
    "parameters": {"a": 0.1},
    "mesh": {"cells": [4, 1], "map": ["(1 + a + eta)*cos(2*pi*xi)", "(1 + eta)*sin(2*pi*xi)"]},
    "boundary.y": "wall",
    "elliptic.tolerance": 1e-13,
    "time": {"end": 0.02, "steps": 2},
    "initial": {"density": 1, "velocity": ["-0.2*y", "0.2*x"], "pressure": "1 + 0.1*x"},
    "objective.terminal.moment": "p^2*x^2",
}
DUCT = {
    "parameters": {"a": 0.1},
    "mesh": {"cells": 5, "origin": 1, "size": 2, "map": "5 - xi + a*xi^2", "area": "1 + x^2"},
    "boundary.x": "wall",
    "elliptic.tolerance": 1e-13,
    "time": {"end": 0.05, "steps": 4},
    "initial": {"density": 1, "velocity": 0, "pressure": "1 + 0.1*x"},
    "objective.terminal.moment": "p^2*x",
}
# The parameter changes the periods too.
CRYSTAL = {
    "parameters": {"a": 0.1},
    "mesh": {"cells": [4, 1, 1],
             "map": ["(1 + a)*xi", "eta + a*xi", "zeta + 0.3*a*sin(2*pi*xi)"]},
    "elliptic.tolerance": 1e-13,
    "time": {"end": 0.01, "steps": 2},
    "initial": {"density": 1, "velocity": ["0.2*sin(2*pi*xi)", 0, 0.1], "pressure": 1,
                "smoothing": 0},
    "objective.terminal.moment": "p^2*(1 + x)",
}


def test_positions_do_what_the_map_does():
    check_against_map()


def test_bad_positions_are_refused():
    check_refusals()


def test_three_ranks():
    run_script("""
        from shapes import check_against_map, check_refusals
        check_against_map()
        check_refusals()
        """, 3)


@pytest.mark.parametrize("case", [RING, DUCT, CRYSTAL], ids=["ring", "duct", "crystal"])
def test_chain_rule_gives_the_derivative_by_a_parameter(case):
    simulation = igrad.Simulation(case)
    positions = simulation.positions()
    by_a = (igrad.Simulation(case, {"parameters.a": 0.05}).positions() - positions) / -0.05
    expected = simulation.gradient()
    assert (expected.by_positions * by_a).sum() == approx(expected.gradient["a"], rel=1e-9)
    simulation.set_positions(positions)
    found = simulation.gradient(wrt=[])
    assert found.objective == approx(expected.objective, rel=1e-12)
    assert (found.by_positions * by_a).sum() == approx(expected.gradient["a"], rel=1e-9)
    assert simulation.tangent(by_a).directional_derivative == approx(expected.gradient["a"],
                                                                     rel=1e-9)


def test_one_point_against_differences():
    simulation = igrad.Simulation(BENT)
    flat = simulation.positions()
    positions = flat + 0.1 * bend(flat)
    copies = np.isclose(flat, [0, 0]).all(axis=1)
    assert copies.sum() == 2
    shares = simulation.gradient(positions=positions).by_positions[copies]
    assert (shares == shares[0]).all()
    step = 1e-6 * np.outer(copies, [0.6, 0.8])
    above, below = (simulation.run(positions=positions + sign * step).objective for sign in (1, -1))
    assert shares.sum(axis=0) @ [0.6, 0.8] == approx((above - below) / 2e-6, rel=1e-6)


def test_outputs_weights_and_a_given_state():
    simulation = igrad.Simulation(BENT, {
        "objective.value": "moment + load", "optimize.bounds.s": [0, 1],
        "optimize.constraints.push": {"value": "2*load", "max": 9}})
    flat = simulation.positions()
    moves = bend(flat)
    simulation.set_initial_state({"density": 1 + 0.1 * flat[:, 1]})
    simulation.set_positions(flat + 0.1 * moves)
    simulation.set_terminal_objective(
        lambda state: ((state.density**2).sum(), {"density": 2 * state.density}))
    weights = igrad.Weights(0.5, {"load": 3}, final_state={"pressure": flat[:, 0]})

    def outputs(size):
        solution = simulation.run(positions=flat + size * moves)
        loss = (0.5 * solution.objective + 3 * solution.integrals["load"]
                + flat[:, 0] @ solution.final_state.pressure)
        return np.array([loss, solution.integrals["load"], solution.constraints["push"]])

    found = simulation.gradient(of="load", constraints=True, weights=weights)
    rows = [found.by_positions, found.jacobian_by_positions["load"],
            found.constraint_jacobian_by_positions["push"]]
    assert [(row * moves).sum() for row in rows] == approx(
        (outputs(0.1 + 1e-6) - outputs(0.1 - 1e-6)) / 2e-6, rel=1e-6)


def test_a_periodic_case_takes_the_defaults_of_a_map():
    case = {"mesh.cells": 4, "time": {"end": 0.1, "steps": 8}, "objective.terminal.J": "u^4",
            "initial": {"density": 1, "velocity": "sin(2*pi*x)", "pressure": 1}}
    simulation = igrad.Simulation(case)
    expected = igrad.Simulation(case, {"mesh.map": "xi"}).run().objective
    assert simulation.run().objective != approx(expected, rel=1e-6)
    assert simulation.run(positions=simulation.positions()).objective == approx(expected, rel=1e-12)
    with pytest.raises(igrad.BadRequest, match="igr.scheme.*robust.*set_positions"):
        igrad.Simulation(case, {"igr.scheme": "paper"}).set_positions(simulation.positions())


def test_positions_outlast_parameters_copies_and_pickles():
    simulation = igrad.Simulation(BENT)
    flat = simulation.positions()
    before = simulation.copy()
    simulation.set_positions(flat + 0.1 * bend(flat))
    simulation.set_parameters({"s": 0.4})
    expected = igrad.Simulation(BENT, MAP | {"parameters.s": 0.4}).run().objective
    for other in (simulation.copy(), copy.deepcopy(simulation),
                  pickle.loads(pickle.dumps(simulation))):
        assert other.run().objective == approx(expected, rel=1e-12)
    assert (before.positions() == flat).all()


def test_incomplete_derivatives_are_not_silent():
    simulation = igrad.Simulation(BENT, MAP)
    with pytest.warns(igrad.Warning, match="'a', hold the nodes still"):
        assert simulation.gradient(positions=simulation.positions()).gradient["a"] == 0
    simulation.set_terminal_objective(lambda state: (state.nodes.weights.sum(), {}))
    with pytest.warns(igrad.Warning, match="'a' changes the nodes' positions"):
        simulation.gradient()

    simulation = igrad.Simulation(BENT, {"mesh.map": ["xi", "eta"],
                                         "objective.terminal.moment": "p*(1 + 0.01*(x > 0.3))"})
    solution = simulation.gradient()
    with pytest.warns(igrad.Warning, match="moment: the expression jumps"):
        solution.by_positions
    with pytest.warns(igrad.Warning, match="moment: the expression jumps"):
        simulation.gradient(positions=simulation.positions())
    with pytest.raises(AttributeError, match="set_positions"):
        igrad.Simulation(BENT).gradient().by_positions


def test_fields_on_curved_cells():
    nodes = igrad.Simulation(BENT, MAP).nodes()
    assert nodes.positions == approx(nodes.box_positions + 0.1 * bend(nodes.box_positions))
    fields = nodes.fields(height=nodes.positions[:, 1])
    with pytest.raises(igrad.BadRequest, match="in_box"):
        fields.grid("height", 5)
    points = np.array([[-0.9, 0.2], [0.7, 1]])
    assert fields.in_box().sample("height", points) == approx((points + 0.1 * bend(points))[:, 1])
    x, pressure = igrad.Simulation(DUCT).initial_state().profile("pressure")
    assert (x[0], x[-1]) == approx((2.9, 4.1)) and pressure == approx(1 + 0.1 * x)


def test_torch_through_a_free_form_deformation():
    simulation = igrad.Simulation(BENT, {"gauges.probe": [0.2, 0.6]})
    flat = torch.tensor(simulation.positions())
    s, t = (torch.stack([(1 - own)**2, 2 * own * (1 - own), own**2])
            for own in ((flat[:, 0] + 1) / 2, flat[:, 1]))

    def loss(controls):
        positions = flat + torch.einsum("in,jn,ijk->nk", s, t, controls)
        out = igrad.torch.solve(simulation, positions=positions)
        return (out.objective**2 + (out.final_state.pressure * positions[:, 0]).mean()
                + out.gauges["probe_pressure"].mean())

    controls, along = torch.tensor(np.random.default_rng(1).uniform(-0.05, 0.05, (2, 3, 3, 2)))
    loss(controls.requires_grad_()).backward()
    slope = (loss(controls + 1e-5 * along) - loss(controls - 1e-5 * along)).item() / 2e-5
    assert (controls.grad * along).sum().item() == approx(slope, rel=1e-6)
    simulation.set_terminal_objective(lambda state: (state.nodes.weights.sum(), {}))
    with pytest.raises(igrad.BadRequest, match="terminal objective"):
        loss(controls)
