"""A map that gives no valid mesh gets one error before the run."""

import re

import pytest
from cases import attempt, compute
from program import only_error, read_table
from pytest import approx

BOX = {"parameters.a": 0.1, "mesh.cells": [4, 4], "boundary": {"x": "wall", "y": "wall"},
       "initial": {"density": 1, "pressure": "1 + 0.1*a*x"}, "time.end": 0.01,
       "objective.terminal.heat": "p"}
TUBE = {"mesh.cells": 4, "boundary": {"x": "wall"}}
PERIODIC_X = {"boundary": {"y": "wall"}}
ROUND = {"mesh.symmetry": "cylindrical"}


@pytest.mark.parametrize("command, keys, words", [
    ("run", {"mesh.map": ["xi", "eta*(0.6 - xi)"]}, r"mesh.map: the mesh is tangled.*\(xi, eta\)"),
    ("run", {"mesh.map": ["xi", "eta*(1 - 20*max(xi - 0.5, 0))"]}, r"tangled.*eta\) = \(0\.[567]"),
    # The slope is negative only for |xi - 0.5| < 0.058, which holds no node.
    ("run", TUBE | {"mesh.cells": 1, "mesh.map": "(xi - 0.5)^3 - 0.01*xi"},
     r"tangled.*xi\)? = \(?0\.[45]"),
    ("run", {"mesh.map": ["eta*cos(xi)", "eta*sin(xi)"]}, "a cell collapses"),
    ("check", {"mesh.map": ["xi", "eta + sqrt(xi - 0.3)"]}, "not finite at"),
    ("run", {"mesh.map": ["xi", "eta + 0.01*(xi > 0.4)"]}, "mesh.map.*jumps"),
    ("run", {"mesh.map": ["xi", "eta + 0.1*floor(2*xi)"]}, "mesh.map.*jumps"),
    ("run", {"mesh.map": ["xi", "y"]}, "from xi, eta, zeta and the parameters alone"),
    ("run", {"mesh.map": ["xi", "eta + t"]}, "from xi, eta, zeta and the parameters alone"),
    ("run", {"mesh.map": ["xi"]}, "mesh.map"),
    ("run", PERIODIC_X | {"mesh.map": ["xi", "eta*(1 + xi)"]}, "neither meet nor differ"),
    ("gradient", PERIODIC_X | {"mesh.map": ["xi", "eta*(1 + (a - 0.1)*xi)"]},
     "a change of 'a' would spoil the match"),
    ("run", TUBE | {"mesh.area": "0.5 - x"}, "mesh.area.*finite and positive"),
    ("run", TUBE | {"mesh.area": "1 + x", "boundary": None}, "different areas"),
    ("run", {"mesh.area": "1 + x"}, "only a 1D case"),
    ("run", ROUND | {"mesh.map": ["xi - 0.1*eta", "eta"]}, "cannot be negative"),
    ("run", ROUND | {"mesh.map": ["eta", "xi"],
                     "boundary": {"x": "wall", "y_low": "outflow", "y_high": "wall"}},
     "the side at x = 0 is a wall"),
    ("run", {"mesh.map": ["xi", "2*eta"], "igr.scheme": "paper"}, "mesh.map"),
    ("gradient", {"mesh.map": ["xi*(1 + a)", "eta"], "mesh.solid": "x < 0.275 and y < 0.25"},
     "write it in xi, eta and zeta"),
    ("optimize", {"mesh.map": ["xi", "2*eta"], "optimize.field": ["pressure"]}, "whole field")])
def test_a_bad_map_is_refused(tmp_path, command, keys, words):
    for ranks in (1, 3) if "tangled" in words or "neither" in words else (1,):
        process = attempt(tmp_path / "out", BOX | keys, command, ranks=ranks)
        assert re.search(words, only_error(process, 2)), process.stderr
        assert not (tmp_path / "out/history.csv").exists()


def test_a_parameter_may_act_only_beside_a_periodic_end(tmp_path):
    keys = BOX | PERIODIC_X | {"parameters.c": [0.01] * 100, "mesh.cells": [100, 1],
                               "initial": {"density": 1, "pressure": "1 + a"},
                               "mesh.map": ["xi", "eta*(1 + spline(c, xi)*sin(pi*xi))"]}
    assert len(compute(tmp_path / "out", keys, "gradient")["gradient"]["c"]) == 100


def test_a_kink_within_a_cell_draws_a_warning(tmp_path):
    process = attempt(tmp_path / "out", BOX | {"mesh.map": ["xi", "eta + 0.3*abs(xi - 0.4)"]})
    assert process.returncode == 0 and re.search("warning.*mesh.map.*kink", process.stderr)


def test_check_reports_the_quality(tmp_path):
    report = attempt(tmp_path / "out", BOX | {"mesh.map": ["8*xi + eta", "eta"]}, "check").stdout
    for line in ("smallest width 0.25 at", "largest width 1.41 at", "largest aspect 5.66 at",
                 "largest skewness 45 degrees", "least Jacobian ratio 1 at"):
        assert line in report


def test_a_search_goes_on_after_a_tangled_trial(tmp_path):
    """The volume is 1 - 20 a, and the mesh is tangled from a = 0.025."""
    process = attempt(tmp_path / "out", BOX | {
        "parameters.a": 0, "mesh.map": ["xi", "eta*(1 - 40*a*xi)"], "objective.terminal.heat": None,
        "objective.terminal.volume": "1", "objective.value": "(volume - 0.7)^2",
        "optimize.bounds.a": [-1, 1], "time.end": 1e-4}, "optimize")
    assert process.returncode == 0 and "tangled" in process.stdout + process.stderr
    assert read_table(tmp_path / "out/optimization.csv")["parameter_a"][-1] == approx(0.015)
