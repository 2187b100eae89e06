"""igrad optimize on problems with published optima, and on constraints that mislead a search."""

import pytest
from cases import attempt, compute
from hock_schittkowski import PROBLEMS, Problem
from program import read_summary

BOX = [(0.1, 5), (-1.5, 5)]
BOWL = "(a - 3)^2 + (b - 2)^2"
MISLEADING = {
    "steep": Problem(BOWL, [4.5, 0], 1, ["1 - exp(8*(a - 2))"], bounds=BOX),
    "steeper": Problem(BOWL, [4.5, 0], 1, ["1 - exp(30*(a - 2))"], bounds=BOX),
    "plateau": Problem("(a - 3)^2", [4.5], 1, ["-tanh(5*(a - 2))"], bounds=[(0, 5)]),
    "centre": Problem("a^2 + 2*b^2", [0, 0], 1, zero=["a^2 + b^2 - 1"], bounds=[(-2, 2)] * 2),
    "far_circle": Problem("a^2 + 2*b^2", [0, 0], 1e4, zero=["a^2 + b^2 - 1e4"]),
    "corner": Problem("a + b", [0, 0], 2, ["a*b - 1"], bounds=[(0, 5)] * 2),
    "symmetric_saddle": Problem("-1", [0, 0], -1, zero=PROBLEMS[8].zero),
}


@pytest.mark.parametrize("problem", [pytest.param(problem, id=str(name))
                                     for name, problem in (PROBLEMS | MISLEADING).items()])
def test_the_optimum_is_found(tmp_path, problem):
    summary = compute(tmp_path / "out", problem.keys(), "optimize")
    assert summary["optimization"]["ending"] == "converged"
    assert summary["objective"] == pytest.approx(problem.least, rel=2e-5, abs=1e-6)
    values = [constraint["value"] for constraint in summary.get("constraints", {}).values()]
    assert all(value > -1e-4 for value in values)
    assert all(value < 1e-4 for value in values[len(problem.at_least_zero):])


@pytest.mark.parametrize("problem", [
    Problem("a^2 + b^2", [1, 1], None, ["a - 3"], bounds=[(0, 2)] * 2),
    Problem("a + b", [1, 1], None, ["1 - a^2 - b^2", "a + b - 3"]),
    Problem("a + b", [1, 1], None, zero=["1 + a^2 + b^2"])])
def test_what_cannot_be_met_is_infeasible(tmp_path, problem):
    assert "VIOLATES" in attempt(tmp_path / "out", problem.keys(), "optimize").stderr
    assert read_summary(tmp_path / "out")["optimization"]["ending"] == "infeasible"


def test_a_steep_constraint_on_the_flow(tmp_path):
    summary = compute(tmp_path / "out", {
        "parameters": {"a": 4.5, "b": 0}, "mesh.cells": 2, "time.end": 1e-3,
        "initial": {"density": "a", "pressure": "2 + b"},
        "objective": {"terminal": {"m": "rho", "q": "p - 2"}, "value": "(m - 3)^2 + (q - 2)^2"},
        "optimize.bounds": {"a": [0.1, 5], "b": [-1.5, 5]},
        "optimize.constraints.rate": {"value": "exp(8*(m - 2))", "max": 1}}, "optimize")
    assert summary["optimum"] == pytest.approx({"a": 2, "b": 2}, abs=1e-4)
    assert summary["constraints"]["rate"]["multiplier"] == pytest.approx(-2 / 8, rel=1e-2)


def test_a_search_resumes_through_its_new_start(tmp_path):
    keys = MISLEADING["centre"].keys()
    direct = compute(tmp_path / "direct", keys, "optimize")
    for options in (["--stop-after", 6], ["--stop-after", 14], []):
        chain = compute(tmp_path / "chain", keys, "optimize", "--resume", *options)
        assert (chain["status"] == "stopped") == bool(options)
    assert chain["optimum"] == direct["optimum"]
