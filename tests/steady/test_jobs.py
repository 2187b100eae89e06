"""Steady jobs: their output, their failures, their refusals, and stopping and resuming."""

import shutil
import subprocess
from pathlib import Path

import pytest
from cases import attempt, compute, fields_of
from program import BUILD, launch, only_error, read_summary, read_table, solve
from pytest import approx
from restarting import history_steps, listed_steps
from steady_cases import DUCT, HEATER, RAMP


def test_progress_history_and_fields(tmp_path):
    folder = tmp_path / "out"
    keys = RAMP | {"output": {"every": 4, "surfaces": ["y_low"]}, "gauges.wall": {
        "value": "(traction - 1)*nx", "on": "y_low"}}
    process = attempt(folder, keys, "gradient")
    summary, history = read_summary(folder), read_table(folder / "history.csv")
    steps = summary["steady"]["iterations"]
    assert f"residual {summary['steady']['residual']:.1e}, J = " in process.stderr
    assert list(history["step"]) == list(range(steps + 1)) and "time" not in summary
    assert history["residual"][[0, -1]] == approx([1, summary["steady"]["residual"]])
    assert history["objective"][-1] == approx(summary["objective"], rel=1e-12)
    assert read_table(folder / "gauges.csv")["wall"] == approx(history["objective"], rel=1e-9)
    assert listed_steps(folder) == {"flow": [*range(0, steps, 4), steps], "adjoint": [steps]}
    assert {fields_of(folder, frame).degree for frame in (0, 1, -1)} == {3}
    assert "sensitivity" in read_table(folder / "surface_y_low.csv").dtype.names
    subprocess.run([BUILD / "bin/igrad-plot", folder], check=True)
    assert (folder / "plots/history.png").exists()
    assert "steady " in attempt(folder, keys, "check").stdout


def test_a_first_guess_that_is_steady_needs_no_iteration(tmp_path):
    summary = compute(tmp_path / "flat", RAMP, "gradient", settings={"parameters.slope": 0})
    assert summary["steady"]["iterations"] == 0 and summary["objective"] == approx(0, abs=1e-14)
    first = compute(tmp_path / "first", RAMP)
    again = compute(tmp_path / "again", RAMP | {"initial": {"file": str(tmp_path / "first")}})
    assert again["steady"]["iterations"] <= 1
    assert again["objective"] == approx(first["objective"], rel=1e-8)


def test_petsc_options_work(tmp_path):
    process = attempt(tmp_path / "out", DUCT, "gradient", "--", "-steady_snes_monitor",
                      "-steady_ksp_type", "fgmres", "-steady_ksp_converged_reason",
                      "-adjoint_ksp_monitor", "-adjoint_pc_type", "lu")
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    for words in ("SNES Function norm", "Linear steady_ solve", "KSP Residual norm"):
        assert words in process.stdout
    usual = compute(tmp_path / "usual", DUCT, "gradient")
    assert read_summary(tmp_path / "out")["gradient"] == approx(usual["gradient"], rel=1e-7)
    assert "-steady_" in attempt(tmp_path / "typo", DUCT, "run", "--", "-stedy_snes_monitor").stderr
    only_error(attempt(tmp_path / "bad", DUCT, "run", "--", "-steady_ksp_type", "none_such"), 2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_flow_without_a_steady_state_gives_no_gradient(tmp_path, ranks):
    # Gas is added for ever, and nothing can leave.
    keys = {"parameters.feed": 0.1, "mesh.cells": 8, "boundary.x": "wall", "steady": {},
            "forcing.mass": "feed*rho", "initial": {"density": 1, "pressure": 1},
            "objective.terminal.mass": "rho"}
    error = only_error(attempt(tmp_path / "out", keys, "gradient", ranks=ranks), 3)
    assert "has not converged" in error and "largest at x = " in error
    summary = read_summary(tmp_path / "out")
    assert summary["status"] == "failed" and summary["steady"]["converged"] is False
    assert summary["steady"]["residual"] > 1e-10 and not {"gradient", "objective"} & summary.keys()


def test_a_tolerance_below_round_off_is_named(tmp_path):
    error = only_error(attempt(tmp_path / "out", DUCT | {"steady": {"tolerance": 1e-17}}), 3)
    assert "round-off" in error


def test_an_adjoint_that_does_not_converge_gives_no_gradient(tmp_path):
    process = attempt(tmp_path / "out", HEATER, "gradient", "--", "-adjoint_pc_type", "none",
                      "-adjoint_ksp_max_it", "1")
    assert "the adjoint has not converged" in only_error(process, 3)
    summary = read_summary(tmp_path / "out")
    assert summary["steady"]["converged"] and summary["steady"]["adjoint_residual"] > 1e-10
    assert "gradient" not in summary


def test_a_job_that_ran_out_of_iterations_resumes(tmp_path):
    folder = tmp_path / "out"
    error = only_error(attempt(folder, RAMP | {"steady": {"iterations": 6}}, "gradient"), 3)
    assert "after 6 iterations" in error and "steady.iterations" in error
    assert listed_steps(folder) == {"flow": [0, 6]}
    summary = compute(folder, RAMP, "gradient", "--resume")
    assert summary["gradient"] == approx(compute(tmp_path / "whole", RAMP, "gradient")["gradient"],
                                         rel=1e-7)
    assert history_steps(folder) == list(range(summary["steps"] + 1))


@pytest.mark.parametrize("command, keys", [("gradient", RAMP | {"refine.levels": 1}),
                                           ("tangent", DUCT)], ids=["refined", "duct"])
def test_stopping_and_resuming_on_changing_ranks(tmp_path, command, keys):
    whole = compute(tmp_path / "whole", keys, command)
    folder = tmp_path / "parts"
    for job in range(30):
        summary = compute(folder, keys, command, "--resume", "--stop-after", 5, ranks=1 + job % 2)
        if summary["status"] == "completed":
            break
        assert "gradient" not in summary
    assert job > 2 and summary["cells"] == whole["cells"]
    assert summary["gradient"] == approx(whole["gradient"], rel=1e-6)
    assert history_steps(folder) == list(range(summary["steps"] + 1))
    assert "completed already" in attempt(folder, keys, command, "--resume").stdout
    changed = attempt(folder, keys | {"steady": {"tolerance": 1e-6}}, command, "--resume")
    assert "steady.tolerance" in only_error(changed, 2)


def test_a_stop_between_the_flow_and_its_adjoint(tmp_path):
    whole = compute(tmp_path / "whole", DUCT, "gradient")
    stopped = compute(tmp_path / "out", DUCT, "gradient", "--stop-after", whole["steps"])
    assert stopped["status"] == "stopped" and stopped["steady"]["converged"]
    summary = compute(tmp_path / "out", DUCT, "gradient", "--resume")
    assert summary["steps"] == whole["steps"]
    assert summary["gradient"] == approx(whole["gradient"], rel=1e-8)


def test_a_stored_stopped_job_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("stopped_duct"), tmp_path / "out")
    process = launch("gradient", folder / "case.toml", folder, "--resume")
    assert "Resuming from" in process.stdout, process.stderr
    whole = solve("gradient", folder / "case.toml", tmp_path / "whole")
    assert read_summary(folder)["gradient"] == approx(whole["gradient"], rel=1e-7)


@pytest.mark.parametrize("changes, words", [
    ({"time.end": 1}, "time.end: [steady] takes the place"),
    ({"forcing.energy": "sin(t)"}, "forcing.energy: it uses the time t"),
    ({"definitions.pulse": "1 + t", "boundary.x_high": {"type": "outflow", "pressure": "pulse"}},
     "it uses the time t"),
    ({"objective.running.work": "p"}, "objective.running.work"),
    ({"objective.peak.most": {"value": "p", "at": 0.2}}, "objective.peak.most"),
    ({"output.highest.most": "p"}, "output.highest.most"),
    ({"output.interval": 0.1}, "output.interval"),
    ({"optimize.field": "density"}, "optimize.field"),
    ({"igr.scheme": "paper"}, "robust scheme"),
    ({"steady": {"tolerance": 0}}, "steady.tolerance"),
    ({"steady": {"iterations": 0}}, "steady.iterations"),
    ({"steady": {"tolerence": 1e-6}}, "did you mean"),
    ({"steady": True}, "[steady] is a table"),
    ({"boundary.x_low": "wall", "boundary.x_high": "outflow"}, "amount of gas"),
    ({"forcing.energy": "sqrt(-p)"}, "not finite")])
def test_what_cannot_be_steady_is_refused(tmp_path, changes, words):
    assert words in only_error(attempt(tmp_path / "out", DUCT | changes), 2)


def test_a_parameter_of_the_first_guess_alone_is_named(tmp_path):
    keys = DUCT | {"parameters": DUCT["parameters"] | {"start": 0.2},
                   "initial": {"density": 1.75, "pressure": "if(x < start, 2, 1.6)"}}
    process = attempt(tmp_path / "out", keys, "gradient")
    assert "parameters.start" in process.stderr and "first guess" in process.stderr
    assert read_summary(tmp_path / "out")["gradient"]["start"] == 0
