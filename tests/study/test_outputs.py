"""gradient --of, the shocks' share of the error, and optimize.constraints."""

import pytest
from cases import attempt, compute, fields_of
from program import SUPPORT, launch, only_error, read_table, solve
from pytest import approx

CHANNEL = SUPPORT / "channel.toml"
MEASURES = {"objective.peak.push.value": "traction", "objective.peak.push.on": "solid",
            "objective.running.heat": "p^2*g", "objective.value": "push*heat", "time.end": 0.06,
            "refine.levels": 1, "refine.every": 3, "refine.threshold": 0.01,
            "mesh.solid": "abs(x - 0.75) < 0.1 and y < 0.4", "checkpoint.slots": 3}


def test_the_jacobian_shares_the_sweeps_and_survives_stops(tmp_path):
    def run(command, name, *options, ranks=1, **more):
        return solve(command, CHANNEL, tmp_path / name, *options, ranks=ranks,
                     settings=MEASURES | more)

    both = run("gradient", "both", "--of", "push,heat")
    alone = run("gradient", "alone", **{"objective.value": "heat"})
    assert both["jacobian"]["heat"] == approx(alone["gradient"], rel=1e-12)
    assert both["checkpoint"] == alone["checkpoint"]
    push, heat = (both["integrals"][name] for name in ("push", "heat"))
    assert both["gradient"] == approx({
        name: push * slope + heat * both["jacobian"]["push"][name]
        for name, slope in alone["gradient"].items()}, rel=1e-8)

    tangent = run("tangent", "tangent", "--of", "push", "--wrt", "A")
    assert tangent["jacobian"]["push"]["A"] == approx(both["jacobian"]["push"]["A"], rel=1e-8)
    for ranks in (1, 1, 2, 3, 1):
        last = run("gradient", "parts", "--of", "push,heat", "--resume", "--stop-after",
                   both["steps"] * 2 // 3, ranks=ranks)
    for name in ("push", "heat"):
        assert last["jacobian"][name] == approx(both["jacobian"][name], rel=1e-8)
    assert last["shock_error_estimate"] == approx(both["shock_error_estimate"], rel=1e-8)
    other = launch("gradient", CHANNEL, tmp_path / "parts", "--resume", settings=MEASURES)
    assert "--of was push,heat" in only_error(other, 2)


def test_the_shocks_share_is_twice_the_slope_in_log_alpha(tmp_path):
    keys = {"mesh": {"cells": 30, "symmetry": "cylindrical"}, "boundary.x_high": "wall",
            "time.end": 0.1, "initial": {"density": 1, "pressure": "1 + 20*exp(-(x/0.2)^2)"},
            "objective.terminal.kinetic": "rho*u^2", "elliptic.tolerance": 1e-12}
    process = attempt(tmp_path / "out", keys | {"igr.alpha": 3e-4}, "gradient")
    slope = compute(tmp_path / "slope", keys | {"igr.alpha": "3e-4*k", "parameters.k": 1},
                    "tangent")["gradient"]["k"]
    assert f"rough estimate: the shocks' width puts J off by {2 * slope:+.2g}" in process.stdout


# The gas stays at rest, so that the integrals are known functions of the parameters.
STILL = {"parameters": {"A": 3, "B": 0.5}, "mesh": {"cells": 2, "degree": 2},
         "time": {"end": 0.001, "steps": 1}, "initial": {"density": "A", "pressure": "B"},
         "objective.terminal": {"mass": "rho", "heat": "p"},
         "objective.value": "(mass - 2)^2 + (heat - 2)^2",
         "optimize.bounds": {"A": [0.1, 5], "B": [0.1, 5]}}
ROOT_OF_2 = 2**0.5


@pytest.mark.parametrize("limits, more, optimum, multiplier", [
    ({"value": "mass + heat", "max": 2}, {}, (1, 1), -2),
    ({"value": "1e9*(A + B)", "min": 5e9}, {}, (2.5, 2.5), 1e-9),
    ({"value": "mass^2 + B^2", "min": 4, "max": 4}, {}, (ROOT_OF_2, ROOT_OF_2), 1 - ROOT_OF_2),
    ({"value": "mass*heat", "min": 1, "max": 9}, {}, (2, 2), 0),
    ({"value": "mass + heat", "max": 2}, {"parameters": {"A": 2, "B": 2}}, (1, 1), -2),
    ({"value": "mass + heat", "max": 6}, {
        "objective.value": "1e-8*mass*heat^2", "optimize.sense": "maximize"}, (2, 4), 16e-8),
    ({"value": "mass + heat", "max": 2}, {
        "optimize.bounds": {"A": [1.5, 5], "B": [0.1, 5]}}, (1.5, 0.5), -3),
])
def test_constrained_optima(tmp_path, limits, more, optimum, multiplier):
    summary = compute(tmp_path / "out", STILL | more | {"optimize.constraints.c": limits},
                      "optimize")
    assert summary["optimization"]["ending"] == "converged"
    assert tuple(summary["optimum"].values()) == approx(optimum, abs=1e-4)
    assert summary["constraints"]["c"]["multiplier"] == approx(multiplier, rel=1e-3, abs=0)
    assert summary["optimization"]["evaluations"] < 100
    log = read_table(tmp_path / "out/optimization.csv")
    assert log["constraint_c"][-1] == approx(summary["constraints"]["c"]["value"])


def test_a_field_under_constraints_resumes_on_other_ranks(tmp_path):
    keys = STILL | {
        "parameters": None, "optimize.bounds": None, "initial": {"density": 1, "pressure": 1},
        "optimize": {"field": "density", "length": 0, "constraints": {
            "total": {"value": "mass", "max": 1}, "idle": {"value": "heat", "min": 0}}},
        "objective.terminal": {"mass": "rho", "heat": "p", "misfit": "(rho - 2 - sin(2*pi*x))^2"},
        "objective.value": "misfit", "time": {"end": 1e-9, "steps": 1}}
    keys["mesh"] = {"cells": 6, "degree": 3}
    assert compute(tmp_path / "out", keys, "optimize", "--stop-after", 8)["status"] == "stopped"
    summary = compute(tmp_path / "out", keys, "optimize", "--resume", ranks=3)
    assert summary["objective"] == approx(1, abs=1e-4)
    assert fields_of(tmp_path / "out", 0).sample("density", [[0.25]]) == approx(2, abs=1e-3)


def test_constraints_that_cannot_hold_are_not_called_met(tmp_path):
    process = attempt(tmp_path / "out", STILL | {"optimize.constraints": {
        "low": {"value": "mass", "max": 1}, "high": {"value": "A", "min": 2}}}, "optimize")
    assert "VIOLATES" in process.stderr
    assert '"infeasible"' in (tmp_path / "out/summary.json").read_text()


@pytest.mark.parametrize("keys, words, message", [
    ({}, ["gradient", "--of", "mas"], "did you mean 'mass'"),
    ({}, ["run", "--of", "mass"], "--of is for gradient and tangent"),
    ({"objective.peak.hot": "p > 2"}, ["gradient", "--of", "hot"], "jumps"),
    ({"objective.peak.hot": "p > 2", "optimize.constraints.c": {"value": "hot", "max": 1}},
     ["optimize"], "jumps"),
    ({"optimize.constraints.c": "mass"}, ["optimize"], "with min, max or both"),
    ({"optimize.constraints.c": {"value": "p", "max": 1}}, ["optimize"], "cannot be used here"),
    ({"optimize.constraints.c": {"value": "A", "min": 2, "max": 1}}, ["optimize"], "no value lies"),
])
def test_refusals(tmp_path, keys, words, message):
    assert message in only_error(attempt(tmp_path / "out", STILL | keys, *words), 2)
