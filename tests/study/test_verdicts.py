"""Cases on which a verdict could be false; each file says what is right."""

import pytest
from cases import attempt
from program import SUPPORT, launch, only_error, read_summary, solve

FAULTS = SUPPORT / "faults"


@pytest.mark.parametrize("name", ["faint_parameter", "water_at_rest"])
def test_differences_that_test_nothing_are_inconclusive(tmp_path, name):
    process = launch("verify", FAULTS / f"{name}.toml", tmp_path)
    assert process.returncode == 0 and "cannot test" in process.stderr, process.stdout
    assert [row["verdict"] for row in read_summary(tmp_path)["verify"].values()] == ["inconclusive"]


@pytest.mark.parametrize("name, settings", [
    ("steep_start", {}), ("steep_start", {"parameters.A": 0.011}), ("open_bound", {}),
    ("open_bound", {"optimize.bounds.A": [0.1, 1e7]}),
    ("open_bound", {"optimize.bounds.A": [-1e300, 1e300]})])
def test_the_optimum_is_found(tmp_path, name, settings):
    summary = solve("optimize", FAULTS / f"{name}.toml", tmp_path, settings=settings, timeout=60)
    assert summary["optimum"]["A"] == pytest.approx(2, rel=1e-4)
    assert summary["optimization"]["ending"] == "converged"


def test_a_window_too_narrow_for_the_nodes_is_named(tmp_path):
    case = FAULTS / "narrow_window.toml"
    process = launch("run", case, tmp_path / "a")
    assert "objective.terminal.mean: the mesh misses it" in process.stderr
    process = launch("run", case, tmp_path / "b", settings={"mesh.cells": [500]})
    assert "warning" not in process.stderr
    assert read_summary(tmp_path / "b")["objective"] == pytest.approx(1, rel=1e-3)


def test_a_failure_does_not_block_the_next_try_and_the_answer_comes_first(tmp_path):
    keys = {"mesh.cells": 8, "time.end": 1, "initial": {"density": 1, "pressure": 1},
            "objective.terminal.mass": "rho"}
    only_error(attempt(tmp_path / "out", keys | {"forcing.energy": -10}), 3)
    process = attempt(tmp_path / "out", keys)
    assert process.stdout.startswith("objective J = 1\n") and "over ranks" not in process.stdout
    assert "already holds results" in only_error(attempt(tmp_path / "out", keys), 2)
    assert "over ranks" in attempt(tmp_path / "out", keys, "run", "--force", "--timings").stdout
