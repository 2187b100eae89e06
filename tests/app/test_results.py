"""The result folder, and the options that bear on it."""

import re
import subprocess

import numpy as np
import pytest

from program import IGRAD, SUPPORT, launch, only_error, read_summary, read_table, solve

CASE = SUPPORT / "smooth_2d.toml"
SETTINGS = {"parameters.wave": 0.1 + 0.2, "mesh.cells": [4, 3], "elliptic.tolerance": 1e-6}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("gradient")
    solve("gradient", CASE, path, ranks=2, settings=SETTINGS)
    return path


def test_summary(folder):
    summary = read_summary(folder)
    assert summary.items() >= {"status": "completed", "time": 0.05, "steps": 12, "cells": 12,
                               "nodes": 192, "ranks": 2}.items()
    assert list(summary["gradient"]) == ["wave", "push", "g", "stiffness", "spread", "target"]
    final, tracking = summary["integrals"]["final"], summary["integrals"]["tracking"]
    assert summary["objective"] == pytest.approx(final + tracking * (1 + final) + 0.0081)
    for totals in (summary["totals"]["initial"], summary["totals"]["final"]):
        assert totals.keys() == {"mass", "momentum", "energy"} and len(totals["momentum"]) == 2
        assert totals["mass"] == pytest.approx(1)
    assert summary["elliptic"]["iterations"] > summary["elliptic"]["solves"] == 36
    assert summary["checkpoint"].keys() >= {"slots", "forward_steps"}
    for key in ("wall_seconds", "ns_per_node_stage", "peak_memory_mb"):
        assert summary["performance"][key] > 0
    assert not summary.keys() & {"optimum", "error", "verify"}


def test_history(folder):
    history, summary = read_table(folder / "history.csv"), read_summary(folder)
    assert list(history["step"]) == list(range(13))
    assert history["time"] == pytest.approx(np.linspace(0, 0.05, 13))
    assert history["dt"][1:] == pytest.approx(0.05 / 12)
    assert np.all((history["cfl"][1:] > 0) & (history["cfl"][1:] < 1))
    assert history["iterations"].sum() == summary["elliptic"]["iterations"]
    assert history["min_density"][0] == pytest.approx(0.7, abs=0.02)
    for row, totals in zip(history[[0, -1]], summary["totals"].values()):
        assert (row["mass"], row["energy"]) == (totals["mass"], totals["energy"])
        assert [row["momentum_x"], row["momentum_y"]] == totals["momentum"]


def test_saved_case_repeats_the_run(folder, tmp_path):
    again = solve("gradient", folder / "case.toml", tmp_path, ranks=2)
    for key in ("objective", "gradient", "totals"):
        assert again[key] == read_summary(folder)[key]


@pytest.mark.parametrize("command", ["gradient", "tangent"])
def test_wrt_selects_parameters(command, folder, tmp_path):
    gradient = solve(command, CASE, tmp_path, "--wrt", "spread,wave", settings=SETTINGS)["gradient"]
    everything = read_summary(folder)["gradient"]
    assert gradient == pytest.approx({key: everything[key] for key in ("spread", "wave")}, rel=1e-3)
    series = {"adjoint"} if command == "gradient" else {"tangent_spread", "tangent_wave"}
    assert {path.name.split(".")[0] for path in tmp_path.glob("*.series")} == series | {"flow"}


def test_results_are_kept_unless_forced(tmp_path):
    solve("gradient", CASE, tmp_path, settings=SETTINGS)
    (tmp_path / "notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "--force" in only_error(launch("run", CASE, tmp_path), 2)
    only_error(launch("run", CASE, tmp_path, "--force", settings={"initial.density": -1}), 2)
    assert {path: path.read_bytes() for path in before} == before

    summary = solve("run", SUPPORT / "uniform.toml", tmp_path, "--force")
    assert not summary.keys() & {"objective", "gradient", "checkpoint"}
    assert not list(tmp_path.rglob("adjoint*.hdf*"))
    assert (tmp_path / "notes.txt").read_text() == "mine"


def run_in(directory, *words):
    return subprocess.run([IGRAD, *words], cwd=directory, capture_output=True, text=True,
                          check=True).stdout


def test_check_predicts_the_run_and_writes_nothing(tmp_path):
    slots = ["--set", "checkpoint.slots=3"]
    report = run_in(tmp_path, "check", CASE, *slots)
    assert not list(tmp_path.iterdir())
    run_in(tmp_path, "gradient", CASE, *slots)
    summary = read_summary(tmp_path / "smooth_2d.out")
    assert f"{summary['cells']} cells of degree 3, {summary['nodes']} nodes" in report
    assert f"{summary['steps']} of ssprk3" in report
    assert f" {summary['checkpoint']['forward_steps']} forward steps" in report
    assert re.search(r"about [\d.]+ [kM]B of memory", report)
