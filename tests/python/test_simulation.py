"""The package in one process: its numbers, its arrays and its failures."""

import threading
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import igrad
from cases import compute
from program import SUPPORT, read_table
from scripts import TUBE
from trust import CASES

BOX = {"mesh": {"cells": [3, 2], "size": [1.5, 1], "degree": 3, "solid": "x > 1 and y < 0.5"},
       "boundary": {"x": "wall", "y": "wall"}, "time": {"end": 0.01, "steps": 1},
       "initial": {"density": "1 + x*y^2", "velocity": ["x", "2*y"], "pressure": 1,
                   "smoothing": 0}}


def test_it_gives_the_programs_numbers(tmp_path):
    summary = compute(tmp_path / "out", TUBE, "gradient", "--of", "load", settings={
        "parameters.A": 0.3}, warns=True)
    simulation = igrad.Simulation(tmp_path / "out.toml")
    solution = simulation.gradient({"A": 0.3}, of="load")
    assert solution.objective == approx(summary["objective"], rel=1e-13)
    assert solution.integrals == approx(summary["integrals"], rel=1e-13)
    assert solution.gradient == approx(summary["gradient"], rel=1e-10)
    assert solution.jacobian["load"] == approx(summary["jacobian"]["load"], rel=1e-10)
    table = read_table(tmp_path / "out/gauges.csv")
    for name, trace in solution.gauges.items():
        assert trace == approx(table[name], rel=1e-12)
    assert simulation.parameters == {"A": 0.5, "G": 1.4}

    results = igrad.open(tmp_path / "out")
    assert results.summary() == summary
    points = [[0.1], [0.77]]
    assert results.series()[-1].sample("pressure", points) == approx(
        solution.final_state.sample("pressure", points), rel=1e-3)
    for figure in (results.plot("pressure"), results.plot_history(), results.plot_gauges()):
        assert figure.axes[0].lines


def test_a_dict_and_overrides_make_the_same_case():
    direct = igrad.Simulation(TUBE | {"mesh": {"cells": 5, "degree": 2}}).run()
    assert igrad.Simulation(TUBE, {"mesh.cells": np.array([5])}).run().objective == direct.objective


@pytest.mark.parametrize("name", ['a"b', "a\\b", "a'b #", "é ü", "a\nb = 1"])
def test_text_stays_text(tmp_path, name):
    path = tmp_path / f"{name}.csv"
    path.write_text("time,p\n0,2\n1,2\n")
    keys = {"data.series.f": {"file": path, "column": "p"}, "objective.running.mean": "f(t)"}
    for simulation in (igrad.Simulation(TUBE | keys), igrad.Simulation(TUBE, keys)):
        assert simulation.run().integrals["mean"] == approx(0.2)


def test_sampling_is_exact_for_polynomials():
    simulation = igrad.Simulation(BOX)
    nodes, state = simulation.nodes(), simulation.initial_state()
    assert nodes.weights.sum() == approx(1.25)
    assert state.velocity == approx(nodes.positions * [1, 2])
    points = np.random.default_rng(1).uniform(0, 1, (20, 2))
    x, y = points.T
    assert state.sample("density", points) == approx(1 + x * y**2)
    assert state.sample("velocity_y", points) == approx(2 * y)
    (x, y), density = state.grid("density", [6, 4])
    solid = (x[:, None] > 1) & (y < 0.5)
    np.testing.assert_allclose(density, np.where(solid, np.nan, 1 + x[:, None] * y**2))


def test_a_terminal_objective_equals_the_same_integrand():
    def kinetic(state):
        weights, u = state.nodes.weights, state.velocity[:, 0]
        return (weights * state.density * u**2 / 2).sum(), {
            "density": weights * u**2 / 2, "velocity": (weights * state.density * u)[:, None]}

    expected = igrad.Simulation(TUBE, {"objective.value": "2*kinetic"}).gradient()
    simulation = igrad.Simulation(TUBE, {"objective.value": "kinetic"})
    simulation.set_terminal_objective(kinetic)
    found = simulation.gradient()
    assert found.gradient == approx(expected.gradient, rel=1e-10)
    assert found.by_initial_state.pressure == approx(expected.by_initial_state.pressure, abs=1e-13)


def test_converge_is_the_programs(tmp_path):
    keys = TUBE | {"mesh": {"cells": 16, "degree": 2}, "time": {"end": 0.1, "steps": 32}}
    expected = compute(tmp_path / "out", keys, "converge", warns=True)["convergence"]
    found = igrad.Simulation(keys).converge().convergence
    assert found.cells == expected["cells"]
    assert found.gradient["A"].error == approx(expected["gradient"]["A"]["error"], rel=1e-6)


def test_the_call_after_a_failure_is_right():
    simulation = igrad.Simulation(TUBE, {"igr.scheme": "paper", "parameters.cooling": 0,
                                         "forcing.energy": "-cooling"})
    before = simulation.gradient()
    with pytest.raises(igrad.SolverError):
        simulation.gradient({"cooling": 40})
    for call, words in [(lambda: simulation.run({"B": 1}), "B"),
                        (lambda: simulation.run({"A": "much"}), "numbers"),
                        (lambda: simulation.run({"A": np.nan}), "A"),
                        (lambda: simulation.run({"A": 2}), "pressure"),
                        (lambda: simulation.run(initial_state={"density": [1, 2]}), "density"),
                        (lambda: simulation.run(initial_state={"rho": [1]}), "density"),
                        (lambda: simulation.gradient(of="lift"), "lift"),
                        (lambda: igrad.Simulation(TUBE, {"mesh.cell": 3}), "mean 'cells'"),
                        (lambda: igrad.Simulation(TUBE, {"time.end": None}), "time.end")]:
        with pytest.raises(igrad.BadRequest, match=words):
            call()
    simulation.set_terminal_objective(lambda state: 1 / 0)
    with pytest.raises(igrad.Error) as raised:
        simulation.gradient()
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
    simulation.set_terminal_objective(None)
    assert simulation.gradient().gradient == before.gradient


def test_warnings_are_pythons():
    with pytest.warns(igrad.Warning, match="narrow"):
        igrad.Simulation(SUPPORT / "faults/narrow_window.toml").run()


def test_the_verdict_is_passed_on():
    simulation = igrad.Simulation(CASES / "unstable_patch.toml")
    assert simulation.run().trust is None
    for call in (simulation.gradient, simulation.converge):
        with pytest.warns(igrad.Warning, match="unstable"):
            trust = call().trust
        assert trust.verdict == trust["verdict"] == "unstable" and trust.amplification > 300
    assert igrad.Simulation(CASES / "start_load.toml").gradient().trust.verdict == "ok"


def test_memory_is_flat_over_200_gradients():
    def megabytes():
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6

    # A state takes 0.1 MB.
    simulation = igrad.Simulation(TUBE, {"mesh.cells": 1400, "time.end": 1e-4, "time.steps": 1})
    state = simulation.initial_state()
    for _ in range(20):
        simulation.gradient(initial_state=state)
    before = megabytes()
    for i in range(200):
        simulation.gradient({"G": 1.4 + i / 1000}, initial_state=state)
    assert megabytes() - before < 2


def test_other_threads_run_during_a_call():
    fractions, seen = [], set()
    simulation = igrad.Simulation(TUBE, {"mesh.cells": 400, "time.steps": 3000},
                                  progress=lambda task, done, time: fractions.append(done))
    worker = threading.Thread(target=simulation.run)
    worker.start()
    while worker.is_alive():
        seen.add(len(fractions))
        time.sleep(0.001)
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert len(fractions) > 2 and seen >= set(range(1, len(fractions) - 1))
