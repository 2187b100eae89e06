"""A chain of jobs gives what one job gives."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from program import launch, only_error, solve
from restarting import (CASE, CFL, STEPS, TIGHT, assert_close, assert_identical, chain, contents,
                        final_state, history_steps, listed_steps, restart_files)

OUTPUT = {"output.every": 5}
CONTINUOUS = ["--method", "continuous"]
LINE = {"mesh.cells": [2], "initial.density": "1 + A*sin(2*pi*x)", "initial.velocity": [0.1],
        "initial.pressure": 1, "objective.terminal.kinetic": "rho*u^2", "output.fields": []}
CUBE = {"mesh.cells": [2, 1, 3], "initial.velocity": ["A*sin(2*pi*z)", 0, "cos(2*pi*x)/5"]}


@pytest.mark.parametrize("command, options, settings, ranks, steps_per_job", [
    ("run", [], {}, 1, 7),
    ("run", [], CFL | {"time.scheme": "ssprk43"}, 3, 5),
    ("run", [], {"igr.alpha": 0}, 1, 12),
    ("tangent", [], CFL, 2, 9),
    ("tangent", CONTINUOUS + ["--wrt", "g,A"], {}, 1, 9),
    ("gradient", [], {}, 2, 12),
    ("gradient", [], CFL | {"checkpoint.slots": 3}, 1, 5),
    ("gradient", [], CUBE | {"checkpoint.slots": 1, "checkpoint.disk": "1 MB"}, 1, 13),
    ("gradient", CONTINUOUS, {"checkpoint.memory": "150 kB", "restart.every": 4}, 1, 9),
    ("gradient", CONTINUOUS, LINE, 3, 17),
])
def test_resumed_on_as_many_ranks_is_bit_identical(
        tmp_path, command, options, settings, ranks, steps_per_job):
    settings = OUTPUT | settings
    whole = solve(command, CASE, tmp_path / "whole", *options, settings=settings, ranks=ranks)
    jobs = chain(command, tmp_path / "chain", "--stop-after", steps_per_job, *options,
                 settings=settings, ranks=[ranks])
    work = whole["steps"] * (2 if command == "gradient" else 1)
    assert len(jobs) == math.ceil(work / steps_per_job) > 1
    assert jobs[0]["steps"] == steps_per_job
    assert not any("gradient" in job for job in jobs[:-1])
    assert_identical(tmp_path / "chain", tmp_path / "whole")
    assert sorted((tmp_path / "chain/restart").iterdir()) == restart_files(tmp_path / "chain")
    assert len(restart_files(tmp_path / "chain")) == 2


def test_from_three_ranks_to_others(tmp_path):
    whole = solve("run", CASE, tmp_path / "whole", settings=TIGHT)
    solve("run", CASE, tmp_path / "start", "--stop-after", 20, settings=TIGHT, ranks=3)
    for ranks in (1, 2, 5):
        folder = shutil.copytree(tmp_path / "start", tmp_path / str(ranks))
        assert_close(solve("run", CASE, folder, "--resume", settings=TIGHT, ranks=ranks),
                     whole, 1e-11)
        assert np.abs(final_state(folder) - final_state(tmp_path / "whole")).max() < 1e-11


@pytest.mark.parametrize("command, options, settings", [
    ("gradient", [], CFL | {"checkpoint.slots": 3}),
    ("gradient", CONTINUOUS, {}),
    ("tangent", ["--wrt", "a"], {}),
])
def test_derivatives_with_changing_ranks(tmp_path, command, options, settings):
    whole = solve(command, CASE, tmp_path / "whole", *options, settings=TIGHT | settings)
    jobs = chain(command, tmp_path / "chain", "--stop-after", 9, *options,
                 settings=TIGHT | settings, ranks=[2, 1, 3, 1])
    assert_close(jobs[-1], whole, 1e-10)


@pytest.mark.parametrize("limit", [["--stop-after", 1], ["--wall-limit", "0:00:01"]])
def test_the_shortest_jobs_make_progress(tmp_path, limit):
    settings = {"time.end": 0.02, "time.steps": 4, "checkpoint.slots": 1}
    solve("gradient", CASE, tmp_path / "whole", settings=settings)
    # A job that sleeps through its limit stops at its first chance, also within a recomputation.
    late = ["--", "-petsc_sleep", 1] if limit[0] == "--wall-limit" else []
    jobs = chain("gradient", tmp_path / "chain", *limit, *late, settings=settings, most_jobs=14)
    assert len(jobs) >= 8
    assert_identical(tmp_path / "chain", tmp_path / "whole")


@pytest.mark.parametrize("settings, most_extra_steps", [({"checkpoint.slots": 4}, 0), ({}, 100)])
def test_the_finished_part_of_a_backward_sweep_is_not_redone(tmp_path, settings, most_extra_steps):
    """Recording from the initial state in every job would add 30 + 27 + ... + 3 = 165 steps."""
    settings = settings | {"time.steps": 60}
    whole = solve("gradient", CASE, tmp_path / "whole", settings=settings)
    first = solve("gradient", CASE, tmp_path / "chain", "--stop-after", 90, settings=settings)
    assert (first["status"], first["steps"], first["adjoint_step"]) == ("stopped", 60, 30)
    last = chain("gradient", tmp_path / "chain", "--stop-after", 3, settings=settings)[-1]
    assert last["elliptic"] == whole["elliptic"]
    assert last["gradient"] == whole["gradient"]
    assert (last["checkpoint"]["forward_steps"]
            <= whole["checkpoint"]["forward_steps"] + most_extra_steps)


def test_an_unfinished_gradient_keeps_few_files(tmp_path):
    solve("gradient", CASE, tmp_path, "--stop-after", 45,
          settings={"time.steps": 40, "restart.every": 1, "checkpoint.slots": 30})
    assert len(restart_files(tmp_path)) == 4
    assert 8 <= len(list((tmp_path / "restart/states").iterdir())) <= 16
    solve("run", CASE, tmp_path, "--force")
    assert [path.name for path in (tmp_path / "restart").iterdir()] == ["restart_000000024.h5"]


def test_a_completed_run_is_left_as_it_is(tmp_path):
    solve("gradient", CASE, tmp_path, "--resume")
    for _ in ("with restart files", "without"):
        before = contents(tmp_path)
        solve("gradient", CASE, tmp_path, "--resume", "--stop-after", 1)
        assert "command was gradient" in only_error(launch("run", CASE, tmp_path, "--resume"), 2)
        assert contents(tmp_path) == before
        shutil.rmtree(tmp_path / "restart", ignore_errors=True)


@pytest.mark.parametrize("command, first_options", [
    ("run", []), ("tangent", []), ("gradient", []), ("gradient", ["--stop-after", 17])])
def test_extension_to_a_later_end(tmp_path, command, first_options):
    whole = solve(command, CASE, tmp_path / "whole", settings=TIGHT)
    folder = tmp_path / "extended"
    solve(command, CASE, folder, *first_options,
          settings=TIGHT | {"time.end": 0.06, "time.steps": 12})
    assert_close(solve(command, CASE, folder, "--resume", settings=TIGHT), whole, 1e-11)
    assert history_steps(folder) == list(range(STEPS + 1))
    assert listed_steps(folder)["flow"] == [0, 12, STEPS]
    assert command != "gradient" or listed_steps(folder)["adjoint"] == [0, STEPS]


def test_an_extended_gradient_belongs_to_the_steps_taken(tmp_path):
    """Under time.cfl the first end shortens a step, so the reference is an extended tangent."""
    summaries = []
    for command in ("gradient", "tangent"):
        solve(command, CASE, tmp_path / command, settings=TIGHT | CFL | {"time.end": 0.05})
        summaries.append(solve(command, CASE, tmp_path / command, "--resume", settings=TIGHT | CFL))
    assert summaries[0]["time"] == 0.12
    assert_close(*summaries, 1e-10)


def test_format_version_1_stays_readable(tmp_path):
    whole = solve("run", CASE, tmp_path / "whole", settings=LINE | TIGHT)
    (tmp_path / "old/restart").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("restart_format_1.h5"),
                tmp_path / "old/restart/restart_000000010.h5")
    resumed = solve("run", CASE, tmp_path / "old", "--resume", settings=LINE | TIGHT)
    assert history_steps(tmp_path / "old")[0] == 11
    assert_close(resumed, whole, 1e-11)


@pytest.mark.parametrize("version, name", [(2, "mapped_restart.toml"), (3, "gases_restart.toml")])
def test_later_format_versions_stay_readable(tmp_path, version, name):
    case = Path(__file__).with_name(name)
    shutil.copytree(case.with_name(f"restart_format_{version}"), tmp_path / "old/restart")
    stopped = solve("gradient", case, tmp_path / "old", "--resume", "--stop-after", 1)
    assert stopped["adjoint_step"] == 1
    assert_close(solve("gradient", case, tmp_path / "old", "--resume"),
                 solve("gradient", case, tmp_path / "whole"), 1e-9)


@pytest.mark.parametrize("settings", [{"time.steps": 60}, {"time.cfl": 0.1}])
def test_checkpoints_on_disk_save_steps_and_change_nothing(tmp_path, settings):
    settings = settings | {"checkpoint.slots": 1}
    scratch = tmp_path / "scratch"
    disk = settings | {"checkpoint.disk": "200 kB", "checkpoint.directory": str(scratch)}
    plain = solve("gradient", CASE, tmp_path / "plain", settings=settings, ranks=2)["checkpoint"]
    spilt = solve("gradient", CASE, tmp_path / "spilt", settings=disk, ranks=2)["checkpoint"]
    assert_identical(tmp_path / "spilt", tmp_path / "plain")
    assert spilt["forward_steps"] < plain["forward_steps"] / 3
    assert list(scratch.iterdir()) == []
    prediction = launch("check", CASE, tmp_path / "none", settings=disk).stdout
    assert f"of disk in {spilt['disk_slots']} slots" in prediction
    assert "time.cfl" in settings or f"{spilt['forward_steps']} forward steps" in prediction
