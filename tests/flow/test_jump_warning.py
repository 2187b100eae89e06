"""Large jumps draw a warning before the run; steep but resolved states do not."""

import pytest
from program import REFERENCE, launch
from starts import attempt

REST = {"mesh.cells": [20], "initial.density": 1, "initial.pressure": 1}


def warnings_of(process):
    assert process.returncode == 0, process.stderr
    return [line for line in process.stderr.splitlines() if "jumps near" in line]


@pytest.mark.parametrize("command, ranks, keys, words", [
    ("run", 1, {"initial.density": "if(x < 0.5, 1, 0.125)"}, 'smoothing = "h"'),
    ("check", 1, {"initial.pressure": "if(abs(x - 0.5) < 0.11, 1e5, 1)"}, '"3*h"'),
    ("run", 1, {"initial.density": "1 + x", "initial.smoothing": "h/100"}, "x = 1 "),
    ("run", 3, {"mesh.cells": [3, 8], "initial.velocity": ["(y > 0.75)*(1 - y)*8", 0]}, ", 0.8"),
])
def test_warns_once(tmp_path, command, ranks, keys, words):
    [warning] = warnings_of(attempt(tmp_path / "jump", {**REST, **keys}, command, ranks=ranks))
    assert words in warning


@pytest.mark.parametrize("keys", [
    {"initial.density": "if(x < 0.5, 1, 0.125)", "initial.smoothing": "h"},
    {"initial.density": "if(x < 0.5, 1, 1.1)"},
    {"initial.pressure": "1.2 + tanh(sin(2*pi*x)/(2*pi*h))"},
])
def test_keeps_quiet(tmp_path, keys):
    assert warnings_of(attempt(tmp_path / "fine", {**REST, **keys})) == []


def test_keeps_quiet_for_a_coarse_blast(tmp_path):
    assert warnings_of(launch("check", REFERENCE / "triple_blast_2d.toml", tmp_path)) == []
