"""igrad optimize, on small cases whose optima are known."""

import os
import signal
import subprocess

import numpy as np
import pytest
from pytest import approx

from program import command_line, launch, only_error, read_summary, read_table, solve

WAVE = """
[parameters]
A = 0.1
B = 1.0
[mesh]
cells = [6]
degree = 2
[time]
end = 0.1
steps = 10
[initial]
density = "B"
velocity = "A*sin(2*pi*x)"
pressure = 1
"""
FIT = {"objective.terminal.misfit": "(p - observed_p)^2 + (rho - observed_rho)^2"}
BOUNDS = {"optimize.bounds.A": [0, 1], "optimize.bounds.B": [0.5, 2]}
TRUTH = {"A": 0.4, "B": 1.3}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = tmp_path_factory.mktemp("wave") / "wave.toml"
    path.write_text(WAVE)
    return path


@pytest.fixture(scope="module")
def misfit(case):
    truth = case.parent / "truth"
    solve("run", case, truth, settings={f"parameters.{name}": TRUTH[name] for name in TRUTH})
    return FIT | {"data.observed": str(truth)}


@pytest.fixture(scope="module")
def direct(case, misfit):
    solve("optimize", case, case.parent / "direct", settings=misfit | BOUNDS)
    return case.parent / "direct"


def test_fit_is_logged_and_runnable(direct, tmp_path):
    summary = read_summary(direct)
    assert summary["optimum"] == approx(TRUTH, rel=1e-5)
    assert summary["optimization"]["ending"] == "converged"
    log = read_table(direct / "optimization.csv")
    assert list(log["iteration"]) == list(range(summary["optimization"]["iterations"] + 1))
    assert np.all(np.diff(log["objective"]) < 0)
    assert log["parameter_A"][-1] == summary["optimum"]["A"]
    again = solve("run", direct / "optimum.toml", tmp_path)
    assert again["objective"] == summary["objective"] == log["objective"][-1]
    assert "would remove" in only_error(
        launch("run", direct / "optimum.toml", direct, "--force"), 2)


@pytest.mark.parametrize("size", [1e-20, 1e20])
def test_maximum_on_a_bound_in_any_units(case, tmp_path, size):
    settings = BOUNDS | {"objective.terminal.mass": "rho", "optimize.sense": "maximize",
                         "objective.value": f"{size}*(1000 + mass - (A - mass/4)^2)"}
    summary = solve("optimize", case, tmp_path, settings=settings)
    assert summary["optimum"] == {"A": approx(0.5, abs=1e-5), "B": 2}
    assert summary["gradient"]["B"] == approx(size, rel=1e-4)
    assert summary["optimization"]["ending"] == "converged"


@pytest.mark.parametrize("bounds", [{"optimize.bounds.A": [-500, 500]},
                                    {"optimize.bounds.B": [-1000, 1.5], "parameters.B": 1.5}])
def test_failed_trials_shorten_the_step(case, misfit, tmp_path, bounds):
    summary = solve("optimize", case, tmp_path, "--", "-tao_gatol", "1e-9",
                    settings=misfit | BOUNDS | bounds)
    assert summary["optimization"]["failed_evaluations"] > 0
    assert summary["optimum"] == approx(TRUTH, rel=1e-3)


@pytest.mark.parametrize("mesh", [{}, {"mesh.cells": [4, 2], "refine.levels": 1, "time.cfl": 0.6,
                                       "initial.velocity": ["A*sin(2*pi*x)", 0]}])
def test_steps_and_meshes_that_follow_the_flow_do_not_stall_it(case, tmp_path, mesh):
    settings = BOUNDS | {"time.cfl": 0.9, "objective.terminal.J": "(p - 1 + 0.5*cos(2*pi*x))^2",
                         "objective.value": "J + (B - 1)^2/100", "optimize.tolerance": 1e-7}
    process = launch("optimize", case, tmp_path / "cfl", settings=settings | mesh)
    assert process.returncode == 0 and "holding the time steps" in process.stdout
    summary = read_summary(tmp_path / "cfl")
    assert summary["optimization"]["ending"] == "converged"
    fixed = solve("optimize", case, tmp_path / "steps",
                  settings=settings | mesh | {"time.steps": 30, "optimize.tolerance": 1e-4})
    assert summary["optimum"] == approx(fixed["optimum"], rel=1e-2)


def test_options_reach_tao_and_the_method_the_adjoint(case, misfit, tmp_path):
    process = launch("optimize", case, tmp_path, "--method", "continuous", "--", "-tao_type",
                     "blmvm", "-tao_max_it", "2", "-tao_view", settings=misfit | BOUNDS)
    assert process.returncode == 0 and "type: blmvm" in process.stdout
    assert "has not converged" in process.stderr and "was not used" not in process.stderr
    summary = read_summary(tmp_path)
    assert (summary["optimization"]["iterations"], summary["method"]) == (2, "continuous")


def test_resumed_jobs_repeat_the_direct_one(case, misfit, direct, tmp_path):
    def resume(*options, **keywords):
        return launch("optimize", case, tmp_path, "--resume", *options,
                      **({"settings": misfit | BOUNDS} | keywords))

    for evaluations in (3, 6):
        assert resume("--stop-after", 60).returncode == 0
        summary = read_summary(tmp_path)
        assert summary["status"] == "stopped"
        assert summary["optimization"]["evaluations"] == evaluations
    assert (tmp_path / "optimum.toml").exists()
    assert "optimize.bounds.A" in only_error(
        resume(settings=misfit | BOUNDS | {"optimize.bounds.A": [0, 2]}), 2)
    assert "another path" in only_error(resume("--", "-tao_type", "bncg"), 2)
    assert "an optimisation" in only_error(launch("run", case, tmp_path, "--resume"), 2)

    os.truncate(tmp_path / "restart" / "evaluation_000000004.h5", 100)
    assert "Computing anew" in resume().stderr
    assert (tmp_path / "restart" / "evaluation_000000004.h5.damaged").stat().st_size == 100
    for name in ("optimization.csv", "optimum.toml"):
        assert (tmp_path / name).read_text() == (direct / name).read_text()
    assert "completed already" in resume().stdout


def test_signal_and_wall_limit(case, misfit, tmp_path):
    settings = misfit | BOUNDS | {"time.steps": 2000}
    with subprocess.Popen(command_line("optimize", case, tmp_path, settings=settings),
                          stdout=subprocess.PIPE, text=True) as process:
        assert "iteration" in process.stdout.readline()
        process.send_signal(signal.SIGUSR1)
        assert "a signal has arrived" in process.stdout.read()
    assert process.returncode == 0 and read_summary(tmp_path)["status"] == "stopped"
    process = launch("optimize", case, tmp_path / "long", "--wall-limit", "0:00:01",
                     settings=settings | {"time.steps": 10**7, "checkpoint.slots": 9})
    assert "Allow more time" in only_error(process, 2)


def test_fields_and_a_parameter_resume_on_other_ranks(case, tmp_path):
    settings = {"mesh.cells": [2, 1], "initial.velocity": [0, 0], "time.steps": 4,
                "time.end": 0.02, "forcing.energy": "A", "optimize.bounds.A": [-1, 1],
                "optimize.field": ["density", "velocity", "pressure"], "optimize.iterations": 8,
                "objective.terminal.J": "(rho - 1.2)^2 + (u - 0.1*sin(2*pi*y))^2 + (v - 0.1)^2 "
                                        "+ (p - 0.9)^2 + (A - 0.3)^2"}
    direct = solve("optimize", case, tmp_path / "direct", settings=settings)
    assert direct["objective"] < 1e-4 * direct["optimization"]["initial_objective"]
    folder = tmp_path / "chain"
    solve("optimize", case, folder, "--stop-after", 24, settings=settings, ranks=3)
    chain = solve("optimize", case, folder, "--resume", settings=settings)
    assert chain["objective"] == approx(direct["objective"], rel=1e-4)
    again = solve("run", folder / "optimum.toml", tmp_path / "again")
    assert again["objective"] == approx(chain["objective"], rel=1e-8)


@pytest.mark.parametrize("settings, options, message", [
    ({}, [], "nothing to vary"),
    ({"optimize.bounds.A": [0.2, 1]}, [], "A = 0.1, is outside"),
    (BOUNDS | {"time.end": "A"}, [], "time.end"),
    (BOUNDS | {"optimize.field": "velocity"}, [], "A shapes the initial state"),
    (BOUNDS | {"optimize.length": 0.1}, [], "optimize.field"),
    ({"optimize.field": "energy"}, [], "optimize.field"),
    ({"optimize.field": "density", "mesh.cells": [2, 2], "initial.velocity": [0, 0],
      "refine.levels": 1}, [], "uniform mesh only"),
    (BOUNDS, ["--", "-tao_type", "none_such"], "none_such"),
    (BOUNDS, ["--", "-tao_type", "bntr"], "TAO refuses"),
    (BOUNDS, ["--", "-tao_type", "lmvm"], "heeds bounds"),
])
def test_refusals(case, tmp_path, settings, options, message):
    settings = {"objective.terminal.mass": "rho"} | settings
    assert message in only_error(launch("optimize", case, tmp_path, *options, settings=settings), 2)
