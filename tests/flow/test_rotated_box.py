"""A map that only turns a box with square cells changes none of its results or gradients."""

import pytest
from cases import compute

# The directions of the box's axes, after a turn by `a` about z and then by `b` about x.
TURNED = {
    2: [["cos(a)", "sin(a)"], ["-sin(a)", "cos(a)"]],
    3: [["cos(a)", "sin(a)*cos(b)", "sin(a)*sin(b)"], ["-sin(a)", "cos(a)*cos(b)", "cos(a)*sin(b)"],
        ["0", "-sin(b)", "cos(b)"]]}


def tunnel(dimension, is_turned):
    """The solid has lone corners and stairs. All that has a direction turns with the box."""
    axes = TURNED[dimension] if is_turned else [
        [str(int(i == j)) for j in range(dimension)] for i in range(dimension)]
    s = ["xi", "eta", "zeta"] if is_turned else ["x", "y", "z"]

    def vector(*parts):
        return [" + ".join(f"({part})*({axis[i]})" for part, axis in zip(parts, axes))
                for i in range(dimension)]

    def along(axis, names):
        return "(" + " + ".join(f"{name}*({part})" for name, part in zip(names, axes[axis])) + ")"

    cells = [6, 4, 2][:dimension]
    solid = f"{s[0]} > 0.5 and {s[0]} < 1.25 and {s[1]} < if({s[0]} < 0.75, 0.25, 0.5)"
    blast = f"A*exp(-(({s[0]} - 0.4)^2 + ({s[1]} - 0.6)^2)/0.3^2)"
    return {
        "parameters": {"A": 6, "U": 0.5, "back": 0.9, "g": 1.5}
        | ({"a": 0.7} | ({"b": 2.1} if dimension == 3 else {}) if is_turned else {}),
        "gas.gamma": "g", "elliptic.tolerance": 1e-13, "time.end": 0.12 / (dimension - 1),
        "mesh.cells": cells, "mesh.size": [count / 4 for count in cells],
        "mesh.map": vector(*s[:dimension]) if is_turned else None,
        "mesh.solid": solid + (f" and {s[2]} < 0.25" if dimension == 3 else ""),
        "refine": {"levels": 1, "every": 4},
        "boundary": dict.fromkeys("yz"[:dimension - 1], "wall") | {
            "x_low": {"type": "inflow", "density": 1, "velocity": vector("U", 0.1), "pressure": 1},
            "x_high": {"type": "outflow", "pressure": "back"}},
        "initial": {"density": 1, "velocity": vector("U", f"0.1*{s[0]}"), "smoothing": 0,
                    "pressure": f"1 + {blast}"},
        "objective.terminal.flux": f"rho*{along(0, 'uvw')}^2*(1 + {s[1]})",
        "objective.running.drag": {"value": f"traction*{along(0, ['nx', 'ny', 'nz'])}",
                                   "on": "solid"},
        "objective.running.exit": {"value": "traction", "on": "x_high"}}


@pytest.mark.parametrize("dimension, ranks", [(2, 3), (3, 1)])
def test_a_rotated_box_equals_the_plain_one(tmp_path, dimension, ranks):
    plain = compute(tmp_path / "plain", tunnel(dimension, False), "gradient", warns=True)
    turned = compute(tmp_path / "turned", tunnel(dimension, True), "gradient", ranks=ranks,
                     warns=True)
    assert turned["steps"] == plain["steps"]
    assert turned["integrals"] == pytest.approx(plain["integrals"], rel=1e-9)
    by_turns = dict.fromkeys("ab"[:dimension - 1], 0)
    assert turned["gradient"] == pytest.approx(plain["gradient"] | by_turns, rel=1e-9, abs=1e-11)
