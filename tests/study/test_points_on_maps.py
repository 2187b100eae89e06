"""Measurements at points and under windows, on curved cells."""

import numpy as np
import pytest
from cases import attempt, compute
from program import only_error, read_table

BRIEF = {"time": {"end": 0.006, "steps": 2}, "elliptic.tolerance": 1e-13, "initial.smoothing": 0}
FROZEN = BRIEF | {"time": {"end": 1e-13, "steps": 1}}
BULGE = "sin(pi*xi)*sin(pi*eta)"
WALLS = {"x": "wall", "y": "wall"}
TWISTED = {"mesh.cells": [5, 4], "boundary": WALLS,
           "mesh.map": [f"xi + s*{BULGE}", f"eta*(1 + s*xi) - s*{BULGE}/2"]}
RING = {"mesh.cells": [8, 3], "boundary.y": "wall",
        "mesh.map": ["(1 + eta)*cos(2*pi*xi)", "-(0.9 + s + eta)*sin(2*pi*xi)"]}


def points(at, widths, value="p"):
    return {f"w{i}": {"value": value, "at": at, "width": width} for i, width in enumerate(widths)}


def derivatives(folder, keys, command, names, **keywords):
    summary = compute(folder, keys, command, "--of", ",".join(names), warns=True, **keywords)
    return summary["integrals"], {name: summary["jacobian"][name]["s"] for name in names}


@pytest.mark.parametrize("mesh, at, in_box, ranks", [
    (TWISTED | {"mesh.solid": "xi > 0.8 and eta < 0.25",
                "refine": {"levels": 1, "where": "xi < 0.4"}},
     [0.43, 0.37], {"xi": 0.4, "eta": 0.25}, 3),
    (TWISTED | {"mesh.symmetry": "cylindrical"}, [0, 0.4], {"xi": 0.13, "eta": 1}, 1),
    (RING, ["cos(1)", "sin(1)"], {"xi": 0, "eta": 0}, 1),
    ({"mesh.cells": [4, 3], "mesh.map": ["(1 + s)*xi + s*sin(2*pi*eta)", "eta"]},
     [0.03, 0.3], {"xi": 1, "eta": 0}, 1),
    ({"mesh.cells": 2, "mesh.map": "xi + s*xi^2", "mesh.area": "1 + s*x", "boundary.x": "wall"},
     0.43, {"xi": 0.7}, 3),
    ({"mesh.cells": [2, 2, 2], "boundary": WALLS | {"z": "wall"},
      "mesh.map": ["xi + s*eta*zeta", "eta + s*xi^2", "zeta*(1 + s*xi)"]},
     [0.3, 0.4, 0.7], {"xi": 0.5, "eta": 0.2, "zeta": 1}, 1)])
def test_shape_derivatives(tmp_path, mesh, at, in_box, ranks):
    value = "p*rho*(1 + x + xi) + u"
    terminal = points(at, [0, 0.03, 0.31], value)
    terminal["tap"] = {"value": value, "at": in_box}
    moving = {"value": value, "at": in_box, "width": 0.11}
    keys = BRIEF | mesh | {
        "initial.density": "2 + sin(2*pi*xi)", "initial.pressure": "2 + cos(2*pi*xi + 1)/2",
        "objective.terminal": terminal, "objective.running.sum": moving,
        "objective.peak.top": terminal["w0"]}
    if len(in_box) > 1:
        keys["initial.pressure"] += " + sin(2*pi*eta)/2"
    names = [*terminal, "sum", "top"]
    here = keys | {"parameters.s": 0.1}
    _, adjoint = derivatives(tmp_path / "adjoint", here, "gradient", names, ranks=ranks)
    _, tangent = derivatives(tmp_path / "tangent", here, "tangent", names)
    assert adjoint == pytest.approx(tangent, rel=1e-8)
    low, high = (compute(tmp_path / name, keys | {"parameters.s": 0.1 + step},
                         warns=True)["integrals"]
                 for name, step in (("low", -1e-6), ("high", 1e-6)))
    assert adjoint == pytest.approx({name: (high[name] - low[name]) / 2e-6 for name in names},
                                    rel=1e-6)


def test_exact_field_does_not_depend_on_interior_nodes(tmp_path):
    widths = [0, 0.1]
    # A window damps a wave with the number k by exp(-(k width)^2 / 4).
    exact = [2 + np.sin(3*0.52 + 2*0.47) * np.exp(-13 * width**2 / 4) for width in widths]
    for cells, error, slope in (6, 2e-4, 5e-3), (24, 1e-6, 1e-4):
        keys = FROZEN | TWISTED | {
            "parameters.s": 0.1, "mesh.cells": [cells, cells], "initial.density": 1,
            "mesh.map": [f"xi + s*{BULGE}", f"eta - s*{BULGE}/2"],
            "initial.pressure": "2 + sin(3*x + 2*y)",
            "objective.terminal": points([0.52, 0.47], widths)}
        values, slopes = derivatives(tmp_path / f"on{cells}", keys, "gradient", ["w0", "w1"])
        assert list(values.values()) == pytest.approx(exact, abs=error)
        assert list(slopes.values()) == pytest.approx([0, 0], abs=slope)


@pytest.mark.parametrize("angle, more", [
    (0.7, {"boundary.y": "wall", "refine": {"levels": 1, "where": "xi < 0.5 and eta < 0.5"}}),
    (0, {"boundary": WALLS, "mesh.symmetry": "cylindrical"})])
def test_turned_and_shifted_box_gives_the_plain_values(tmp_path, angle, more):
    def turned(x, y):
        return [f"{x}*cos({angle}) - {y}*sin({angle})", f"3 + {x}*sin({angle}) + {y}*cos({angle})"]

    def measured(name, place, mesh):
        terminal = {f"p{i}{key}": entry for i, at in enumerate([(0.5, 0.25), (0, 0.6), (0.3, 0.8)])
                    for key, entry in points(place(*at), [0, 1e-3, "h/3", "h", "2*h"]).items()}
        keys = FROZEN | more | mesh | {
            "parameters.s": 1, "mesh.cells": [8, 8], "initial.density": 1,
            "initial.pressure": "3 + sin(2*pi*xi + 5*eta*s)", "objective.terminal": terminal}
        return derivatives(tmp_path / name, keys, "tangent", list(terminal))

    plain = measured("plain", lambda *at: list(at), {})
    mapped = measured("mapped", turned, {"mesh.map": turned("xi", "eta")})
    for own, expected in zip(mapped, plain):
        assert own == pytest.approx(expected, abs=1e-9)


def test_gauges_on_a_curved_wall_and_on_a_seam(tmp_path):
    places = {"nose": [-1, 0], "side": ["cos(1)", "sin(1)"], "seam": [1.4, 0],
              "tap": {"at": {"xi": 0.25, "eta": 0}}}
    keys = FROZEN | RING | {"parameters.s": 0.1, "initial.density": "5 + x + 2*y",
                            "initial.pressure": "if(y > 0, 1, 3)", "gauges": places}
    compute(tmp_path / "out", keys, ranks=3, warns=True)
    row = read_table(tmp_path / "out" / "gauges.csv")[0]
    assert [row[f"{name}_density"] for name in places] == pytest.approx(
        [4, 5 + np.cos(1) + 2*np.sin(1), 6.4, 3], abs=1e-9)


def test_derivative_of_a_lifted_value(tmp_path):
    keys = FROZEN | {"mesh.cells": 3, "mesh.map": "xi*(1 + s)", "boundary.x": "wall",
                     "initial.density": "0.2*(1 + xi) + 9*exp(-((xi - 0.426)/0.03)^2)",
                     "objective.terminal": points(0.68, [0], "rho")}
    keys["initial.pressure"] = keys["initial.density"]
    _, adjoint = derivatives(tmp_path / "a", keys | {"parameters.s": 0.1}, "gradient", ["w0"])
    low, high = (compute(tmp_path / str(s), keys | {"parameters.s": s}, warns=True)["objective"]
                 for s in (0.1 - 1e-6, 0.1 + 1e-6))
    assert 0 < high < low < 0.05
    assert adjoint["w0"] == pytest.approx((high - low) / 2e-6, rel=1e-6)


@pytest.mark.parametrize("command, ranks", [("check", 1), ("run", 3)])
@pytest.mark.parametrize("gauge, words", [
    ([0.5, 0], "(x, y) = (0.5, 0) lies outside the mesh"),
    ({"at": [0.99, 0], "width": 1e-3}, "holds hardly any gas"),
    ({"at": [1.5, 0], "width": 20}, "exceeds the mesh"),
    ({"at": {"xi": 0.5}}, "lacks eta")])
def test_bad_points(tmp_path, command, ranks, gauge, words):
    keys = FROZEN | RING | {"parameters.s": 0.1, "initial.density": 1, "initial.pressure": 1,
                            "gauges.bad": gauge}
    error = only_error(attempt(tmp_path / "out", keys, command, ranks=ranks), 2)
    assert "gauges.bad" in error and words in error
