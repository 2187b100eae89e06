"""Copies, pickles and sweeps of a simulation."""

import copy
import pickle
import warnings

import numpy as np
import pytest

import igrad
from scripts import TUBE, run_script

COPIES = [copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))]


def squares(state):
    return float((state.density**2).sum()), {"density": 2 * state.density}


@pytest.mark.parametrize("duplicate", [copy.copy, *COPIES])
def test_a_copy_has_all_that_was_set_and_goes_its_own_way(tmp_path, monkeypatch, duplicate):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "heat.csv").write_text("t,q\n0,1\n1,2\n")
    original = igrad.Simulation(TUBE | {"data.series.heat": "heat.csv"},
                                {"forcing.energy": "A*heat(t)"}, progress=False)
    original.set_parameters({"A": 0.1 + 0.2})
    density = 1 + original.nodes().positions[:, 0]**2
    original.set_initial_state({"density": density})
    original.set_terminal_objective(squares)
    expected = original.gradient()
    density += 1
    monkeypatch.chdir("/")

    other = duplicate(original)
    found = other.gradient()
    assert (found.objective, found.gradient) == (expected.objective, expected.gradient)
    other.set_parameters({"A": 0.7})
    assert original.parameters["A"] == 0.1 + 0.2 and other.progress is False


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_problem_is_copied_with_its_constraints(duplicate):
    problem = igrad.scipy.Problem(igrad.Simulation(TUBE, {
        "objective.value": "load", "optimize.constraints.calm": {"value": "kinetic", "max": 1}}))
    value, margin = problem(problem.x0)[0], problem.constraints[0]["fun"](problem.x0)
    other = duplicate(problem)
    assert (other(other.x0)[0], other.constraints[0]["fun"](other.x0)) == (value, margin)
    assert duplicate(problem.solution(problem.x0)).objective == value


def test_spawned_workers_take_a_problem():
    run_script("""
        import multiprocessing, igrad, scripts
        problem = igrad.scipy.Problem(igrad.Simulation(scripts.TUBE))
        points = [[0.2, 1.4], [0.4, 1.3]]
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert [value for value, _ in pool.map(problem, points)] == [
                problem(point)[0] for point in points]
        """)


def test_on_several_ranks_it_is_copied_but_not_pickled():
    run_script("""
        import copy, pickle, igrad, pytest, scripts
        from mpi4py import MPI
        shared = igrad.Simulation(scripts.TUBE)
        objective = copy.deepcopy(shared).run().objective
        with pytest.raises(igrad.BadRequest, match="COMM_SELF"):
            pickle.dumps(shared)
        if MPI.COMM_WORLD.rank == 1:
            alone = pickle.loads(pickle.dumps(igrad.Simulation(scripts.TUBE, comm=MPI.COMM_SELF)))
            assert alone.run().objective == pytest.approx(objective)
        """, ranks=2)


def test_parameters_keep_the_cases_order():
    simulation = igrad.Simulation(TUBE | {"parameters": {"G": 1.4, "A": 0.5}})
    problem = igrad.scipy.Problem(simulation)
    assert list(simulation.parameters) == problem.names == ["G", "A"] and "[G, A]" in repr(problem)
    gradient = simulation.gradient().gradient
    assert list(problem(problem.x0)[1]) == [gradient["G"], gradient["A"]]


def test_an_array_of_one_element_is_a_number():
    class AsInNumPy24(np.ndarray):
        def __float__(self):
            if self.ndim > 0:
                raise TypeError("only 0-dimensional arrays can be converted to Python scalars")
            return super().__float__()

    simulation = igrad.Simulation(TUBE)
    simulation.set_parameters({"A": np.array([0.25]).view(AsInNumPy24)})
    assert simulation.parameters["A"] == 0.25
    with pytest.raises(igrad.BadRequest):
        simulation.set_parameters({"A": np.array([0.25, 0.5])})


@pytest.mark.parametrize("keys, value, words", [
    ({"mesh.solid": "x > H"}, 0.55, "staircase"),
    ({"mesh.solid": "x > H"}, 0.9, "there is no solid"),
    ({"boundary.x_low": [{"type": "outflow", "where": "y < H"}, "wall"]}, 0.55, "cannot follow")])
def test_parameters_that_change_the_geometry_draw_its_warnings(keys, value, words):
    with pytest.warns(igrad.Warning, match="not used"):
        simulation = igrad.Simulation({
            "parameters": {"H": 0.5, "unused": 1}, "mesh.cells": [4, 4], "time.end": 0.01,
            "boundary": {"x": "wall", "y": "wall"}, "initial.density": 1,
            "initial.pressure": 1} | keys)
    with pytest.warns(igrad.Warning, match=words) as caught:
        simulation.run({"H": value})
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        simulation.run({"H": 0.75})


def test_sample_works_on_every_face_edge_and_corner_of_a_solid():
    solid = "abs(x - 0.6) < 0.3 and abs(y - 0.6) < 0.3 and z < 0.3"
    state = igrad.Simulation({
        "mesh": {"cells": [4, 4, 4], "size": [1.2] * 3, "degree": 2, "solid": solid},
        "boundary": {"x": "wall", "y": "wall"}, "time.end": 0.01,
        "initial": {"density": "1 + x + 2*y", "pressure": 1}}).initial_state()
    points = np.array([[x, y, z] for x in (0.3, 0.5, 0.9) for y in (0.3, 0.7, 3 * 0.3)
                       for z in (0, 0.1, 0.3)])
    expected = 1 + points[:, 0] + 2 * points[:, 1]
    expected[13] = np.nan
    assert state.sample("density", points) == pytest.approx(expected, nan_ok=True)


def test_sample_finds_the_gas_across_a_seam_and_counts_it_once_on_several_ranks():
    run_script("""
        import igrad, pytest
        state = igrad.Simulation({
            "mesh": {"cells": 6, "solid": "x < 1/6"}, "time.end": 0.01,
            "initial": {"density": "1 + x", "pressure": 1}}).initial_state()
        assert state.sample("density", [[face / 6] for face in range(7)]) == pytest.approx(
            [2, *(1 + face / 6 for face in range(1, 7))])
        """, ranks=2)
