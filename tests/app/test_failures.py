"""Each kind of failure has its exit status and one message, and leaves no rank waiting."""

import re

import pytest

from program import SUPPORT, launch, only_error, read_summary, read_table

CASE = SUPPORT / "smooth_1d.toml"


@pytest.mark.parametrize("command", ["run", "gradient", "tangent"])
def test_loss_of_positivity_on_one_rank(command, tmp_path):
    # Cooling empties the gas of its energy near x = 0.85 by t = 0.01, of 1000.
    settings = {"mesh.cells": [30], "time.end": 1000, "time.steps": 2000000, "parameters.A": 250,
                "forcing.energy": "-A*exp(-((x - 0.85)/0.05)^2)", "elliptic.tolerance": 1e-4,
                "objective.terminal.J": "p", "checkpoint.memory": "10 MB"}
    process = launch(command, SUPPORT / "uniform.toml", tmp_path, ranks=3, settings=settings)
    message = only_error(process, 3)
    time = float(re.search(r"t = ([-+.e\d]+)", message)[1])
    assert time == pytest.approx(0.01, abs=0.001)
    assert float(re.search(r"x = ([.\d]*\d)", message)[1]) == pytest.approx(0.85, abs=0.02)
    assert "the pressure fell" in message and "Try this: weaken the forcing" in message

    summary = read_summary(tmp_path)
    assert summary["status"] == "failed" and summary["error"] in message
    assert summary["time"] == pytest.approx(time)
    assert "objective" not in summary and "gradient" not in summary
    assert read_table(tmp_path / "history.csv")["step"][-1] == summary["steps"]


@pytest.mark.parametrize("command, settings, named", [
    ("run", {"forcing.mass": "sqrt(0.05 - t)"}, "forcing"),
    ("run", {"objective.terminal.final": "log(p - 5)"}, "objective.terminal.final"),
    ("gradient", {"parameters.wave": 0, "initial.density": "1 + sqrt(wave)"}, "by wave"),
    ("tangent", {"parameters.wave": 0, "initial.density": "1 + sqrt(wave)"}, "by wave"),
])
def test_value_that_is_not_finite(command, settings, named, tmp_path):
    assert named in only_error(launch(command, CASE, tmp_path, settings=settings), 3)
    assert read_summary(tmp_path)["status"] == "failed"


@pytest.mark.parametrize("command, options, settings, named", [
    ("run", [], {"mesh.cels": [4]}, "cells"),
    ("run", [], {"initial.pressure": "if(x > 0.9, -1, 1)"}, "initial.pressure"),
    ("run", [], {"time.steps": 1}, "time.steps"),
    ("run", ["--no-such-option"], {}, "--no-such-option"),
    ("gradient", ["--wrt", "wove"], {}, "wave"),
    ("gradient", [], {"checkpoint.memory": "1 kB"}, "checkpoint.memory"),
    ("gradient", ["--method", "continuous"], {"parameters.spread": 0}, "alpha"),
    ("tangent", [], {"parameters.spread": 0}, "alpha"),
])
def test_bad_input_leaves_no_folder(command, options, settings, named, tmp_path):
    process = launch(command, CASE, tmp_path / "out", *options, ranks=2, settings=settings)
    assert named in only_error(process, 2)
    assert not (tmp_path / "out").exists()


def test_gradient_without_an_objective(tmp_path):
    assert "objective" in only_error(launch("gradient", SUPPORT / "uniform.toml", tmp_path), 2)


def test_case_that_cannot_be_read(tmp_path):
    process = launch("run", tmp_path / "absent.toml", tmp_path / "out", ranks=2)
    assert "absent.toml" in only_error(process, 4)


def test_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").write_text("kept")
    assert "file/out" in only_error(launch("run", CASE, tmp_path / "file" / "out", ranks=2), 4)
    assert (tmp_path / "file").read_text() == "kept"
