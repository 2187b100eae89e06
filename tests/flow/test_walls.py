"""A box with walls against the periodic box that holds its mirror images, and against a solid."""

import numpy as np
import pytest
from cases import compute, fields_of

CELLS = {1: [9], 2: [5, 4], 3: [3, 2, 2]}


def mirrored_pair(dimension, scheme, refined=False):
    axes = "xyz"[:dimension]
    r2 = " + ".join(f"(abs({a}) - {0.2 + 0.1 * i})^2" for i, a in enumerate(axes))
    # A sharp jump would be cut into pieces whose size depends on the box, and differ by 1e-6.
    blast = f"A*exp(-({r2})/R^2)"
    common = {
        "parameters": {"A": 1.5, "R": 0.37, "g": 1.4}, "gas.gamma": "g", "mesh.degree": 2,
        "igr.scheme": scheme, "elliptic.tolerance": 1e-13, "time": {"end": 0.06, "steps": 24},
        "initial.density": "1 + 0.2*cos(pi*x)", "initial.pressure": f"1 + {blast}",
        "initial.velocity": [f"0.2*sin(pi*{a})*cos(pi*x)" for a in axes],
        "initial.smoothing": "0.3*h + 0.01*R",
        "objective.terminal.kinetic": "rho*u^2*(2 + cos(pi*x))", "objective.running.load": "p^2"}
    if refined:
        common["refine"] = {"levels": 1, "where": "abs(x) < 0.3 and abs(y) < 0.4"}
    cells = CELLS[dimension]
    return (common | {"mesh.cells": cells, "boundary": dict.fromkeys(axes, "wall")},
            common | {"mesh.cells": [2 * count for count in cells], "mesh.size": [2] * dimension,
                      "mesh.origin": [-1] * dimension})


def assert_same_flow(tmp_path, keys, other_keys, images, ranks):
    one = compute(tmp_path / "one", keys, "gradient", ranks=ranks, warns=True)
    other = compute(tmp_path / "other", other_keys, "gradient", warns=True)
    assert images * one["objective"] == pytest.approx(other["objective"], rel=1e-12)
    assert {name: images * value for name, value in one["gradient"].items()} == pytest.approx(
        other["gradient"], rel=1e-10)
    points = np.random.default_rng(1).random((200, len(keys["mesh.cells"])))
    for name in ("density", "velocity_x", "pressure", "sigma"):
        np.testing.assert_allclose(*(fields_of(tmp_path / folder).sample(name, points)
                                     for folder in ("one", "other")), rtol=0, atol=1e-11)
    assert one["elliptic"]["iterations"] <= 1.3 * other["elliptic"]["iterations"]


@pytest.mark.parametrize("scheme", ["paper", "robust"])
@pytest.mark.parametrize("dimension, refined, ranks", [
    (1, False, 3), (2, False, 1), (2, True, 2), (3, False, 2), (3, True, 1)])
def test_walls_equal_mirror_images(tmp_path, scheme, dimension, refined, ranks):
    assert_same_flow(tmp_path, *mirrored_pair(dimension, scheme, refined), 2**dimension, ranks)


@pytest.mark.parametrize("dimension, refined, ranks", [(1, False, 2), (2, True, 3), (3, True, 2)])
def test_a_solid_around_the_gas_equals_walls(tmp_path, dimension, refined, ranks):
    walls, periodic = mirrored_pair(dimension, "robust", refined)
    solid = periodic | {"mesh.solid": " or ".join(f"{a} < 0" for a in "xyz"[:dimension])}
    assert_same_flow(tmp_path, solid, walls, 1, ranks)
    assert np.isnan(fields_of(tmp_path / "one").sample("density", [-0.5] * dimension))
    assert np.isnan(fields_of(tmp_path / "other").sample("density", [1.5] * dimension))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_scattered_solids_conserve(tmp_path, dimension, seed):
    """Gas that meets at an edge or a corner only, with refinement and a multigrid cycle."""
    a, b, c = np.random.default_rng(seed).uniform(1, 99, 3)
    cell = f"{a}*floor(6*x)^2 + {b}*floor(6*y)^2" + f" + {c}*floor(6*z)^2" * (dimension == 3)
    keys = {"mesh.cells": [6] * dimension, "mesh.degree": 2, "igr.alpha": "9*h^2",
            "igr.scheme": "robust", "time.end": 0.02, "output.fields": [],
            "refine": {"levels": seed % 2, "where": "x + y < 0.7"},
            "initial": {"density": 1, "pressure": "2 + sin(2*pi*x)*cos(2*pi*y)"}}
    keys |= {"mesh.solid": f"sin({cell}) > 0.5", "boundary.y": "wall"}
    summary = compute(tmp_path / "solid", keys, ranks=1 + seed)
    for name in ("mass", "energy"):
        totals = summary["totals"]
        assert totals["final"][name] == pytest.approx(totals["initial"][name], rel=1e-13)


@pytest.mark.parametrize("keys", [
    {"boundary": {"x": "wall", "y": "outflow"}},
    {"mesh.solid": "x > 0.625 and x < 0.75 and y > 0.25 and y < 0.5"},
    {"mesh.symmetry": "cylindrical", "boundary.x": "wall"}], ids=["sides", "solid", "axis"])
def test_solves_take_about_the_periodic_iterations(tmp_path, keys):
    def iterations(more):
        counts = compute(tmp_path / str(len(more)), more | {
            "mesh.cells": [16, 16], "igr.scheme": "robust",
            "time.end": 0.1, "initial.density": 1, "output.fields": [],
            "initial.pressure": "1 + 20*exp(-((x - 0.45)^2 + (y - 0.45)^2)/0.1^2)"})["elliptic"]
        return counts["iterations"] / counts["solves"]

    assert iterations(keys) < 1.3 * iterations({})
