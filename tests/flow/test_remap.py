"""initial.centre starts a run from a symmetric result of fewer dimensions."""

import numpy as np
import pytest
from cases import attempt, compute, fields_of
from program import ROOT, only_error
from pytest import approx

START, END = 0.05, 0.12
GASES = {"gases.products.gamma": 1.25}
EXCESS = {"objective.terminal": {"mass": "rho - 1", "energy": "E - 2.5",
                                 "burnt": "products_density", "dyed": "rho*dye"}}


def charge(symmetry, cells=100):
    return GASES | EXCESS | {
        "mesh": {"cells": cells, "size": 0.5, "symmetry": symmetry}, "boundary.x_high": "outflow",
        "time.end": START, "initial": {
            "density": "if(x < 0.1, 5, 1)", "pressure": "if(x < 0.1, 20, 1)",
            "gases.products": "x < 0.1", "tracers.dye": "x < 0.1"}}


def scene(source, centre, cells, **mesh):
    return GASES | EXCESS | {
        "mesh": {"cells": cells, **mesh}, "time": {"start": START, "end": START + 1e-7},
        "boundary": dict.fromkeys("xyz"[:len(cells)], "wall"), "forcing.tracers.dye": 0,
        "initial": {"file": str(source), "centre": centre}}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    top = tmp_path_factory.mktemp("sources")
    return {name: (top / name, compute(top / name, charge(name))["integrals"])
            for name in ("spherical", "cylindrical")}


AROUND_AXIS = {"symmetry": "cylindrical"}
ON_AXIS = {"boundary": {"x_high": "wall", "y": "wall"}}


@pytest.mark.parametrize("symmetry, centre, cells, mesh, keys, share, ranks", [
    ("cylindrical", [0.52, 0.45], [7, 9], {}, {}, 1, 1),
    ("cylindrical", [0, 0], [3, 3], {}, {}, 1 / 4, 3),
    ("cylindrical", [0.5, 0.5], [6, 6], {}, {"refine.levels": 2}, 1, 2),
    ("cylindrical", [0.5, 0.5], [10, 10], {"map": ["xi + 0.1*eta^2", "eta"]}, {}, 1, 1),
    ("cylindrical", [0.5, 0.5, 0], [5, 5, 2], {"size": [1, 1, 2]}, {}, 2, 1),
    ("spherical", [0, 0.5], [6, 11], AROUND_AXIS, ON_AXIS, 1, 1),
    ("spherical", [0.5, 0.45, 0], [5, 4, 3], {}, {}, 1 / 2, 2),
    ("spherical", [0.5, 0.5, 0.5], [4, 4, 4], {"solid": "z < 0.5"}, {}, 1 / 2, 1)])
def test_the_totals_are_kept(tmp_path, sources, symmetry, centre, cells, mesh, keys, share, ranks):
    source, totals = sources[symmetry]
    summary = compute(tmp_path / "out", scene(source, centre, cells, **mesh) | keys, ranks=ranks)
    assert summary["integrals"] == approx({name: share * totals[name] for name in totals}, rel=2e-3)


def test_the_blast_goes_on_as_in_1d(tmp_path, sources):
    clock = {"time": {"start": START, "end": END}}
    summary = compute(tmp_path / "out", scene(sources["spherical"][0], [0, 0], [32, 32],
                                              size=[0.8, 0.8], **AROUND_AXIS) | ON_AXIS | clock)
    line = compute(tmp_path / "line", charge("spherical", 160) | {
        "mesh": {"cells": 160, "size": 0.8, "symmetry": "spherical"}, "time.end": END})
    fields = fields_of(tmp_path / "out")
    assert fields.time == END and fields_of(tmp_path / "out", 0).time == START
    radii = np.linspace(0.05, 0.6, 50)[:, None]
    misfit = (fields.sample("pressure", radii * [0.6, 0.8])
              - fields_of(tmp_path / "line").sample("pressure", radii))
    assert np.abs(misfit).mean() < 0.03
    assert summary["integrals"]["burnt"] == approx(line["integrals"]["burnt"] / 2, rel=2e-3)


@pytest.mark.parametrize("axis", "xyz")
def test_a_2d_result_turns_about_its_axis(tmp_path, axis):
    ring = compute(tmp_path / "ring", GASES | EXCESS | ON_AXIS | {
        "mesh": {"cells": [16, 32], "size": [0.5, 1], "origin": [0, -0.5], **AROUND_AXIS},
        "time.end": 1e-12, "definitions.lump": "exp(-(x^2 + (y - 0.1)^2)/0.1^2)",
        "initial": {"density": "1 + lump", "velocity": ["x*lump", "lump"], "pressure": "1 + lump",
                    "gases.products": "lump", "tracers.dye": "lump"}})
    summary = compute(tmp_path / "out", scene(tmp_path / "ring", [0.5] * 3, [6] * 3) | {
        "initial": {"file": "ring", "centre": [0.5] * 3, "axis": axis, "smoothing": 0},
        "objective.running.place": f"({axis} - 0.5)*(rho - 1)/1e-7"})
    place = summary["integrals"].pop("place")
    assert summary["integrals"] == approx(ring["integrals"], rel=2e-3)
    assert place == approx(0.1 * ring["integrals"]["mass"], rel=0.01)
    momentum = np.eye(3)["xyz".index(axis)] * ring["totals"]["initial"]["momentum"][1]
    assert summary["totals"]["initial"]["momentum"] == approx(momentum, rel=2e-3, abs=1e-9)


def test_formulas_fill_what_the_file_does_not_reach(tmp_path, sources):
    source = sources["cylindrical"][0]
    keys = scene(source, [0, 0], [12, 6], size=[2, 1]) | {
        "parameters.A": 2, "time": {"start": START, "end": END}, "objective.value": "far",
        "objective.running.far": {"value": "p", "at": [1.9, 0.5]},
        "initial": {"file": str(source), "centre": [0, 0], "density": 1,
                    "pressure": "1 + A*(x > 1.2)"}}
    summary = compute(tmp_path / "out", keys, "gradient")
    assert summary["objective"] == approx(3 * (END - START), rel=1e-3)
    assert summary["gradient"]["A"] == approx(END - START, rel=1e-3)


def test_a_ground_burst_does_not_reach_below_its_own_box(tmp_path):
    burst = compute(tmp_path / "burst", charge("spherical") | {
        "boundary.y": "wall",
        "mesh": {"cells": [16, 16], "size": [0.5, 0.5], **AROUND_AXIS}, "time.end": 1e-9,
        "initial": {"density": 1, "pressure": "1 + 9*exp(-(x^2 + y^2)/0.1^2)", "tracers.dye": 0}})
    summary = compute(tmp_path / "out", scene(tmp_path / "burst", [0.5] * 3, [4] * 3))
    assert summary["integrals"]["energy"] == approx(burst["integrals"]["energy"], rel=5e-3)


@pytest.mark.parametrize("centre, keys, words", [
    ([0.1, 0.5], {}, "cuts that flow off"),
    ([0.5, 0], {"boundary": {"x": "wall"}}, "cuts that flow off"),
    ([0.5, 0.5], {"gas.gamma": 1.3}, "other gas laws"),
    ([0.5, 0.5], {"gases.products.gamma": 1.4}, "other gas laws")])
def test_a_changed_blast_draws_a_warning(tmp_path, sources, centre, keys, words):
    process = attempt(tmp_path / "out", scene(sources["cylindrical"][0], centre, [6, 6]) | keys)
    assert process.returncode == 0 and words in process.stderr, process.stderr


def test_a_blast_that_has_left_its_box_draws_a_warning(tmp_path):
    compute(tmp_path / "late", charge("cylindrical", 20) | {"time.end": 0.25})
    process = attempt(tmp_path / "out", scene(tmp_path / "late", [0.5, 0.5], [4, 4]))
    assert process.returncode == 0 and "a wave has left" in process.stderr


def test_what_cannot_be_remapped_is_refused(tmp_path, sources):
    sphere, cylinder = sources["spherical"][0], sources["cylindrical"][0]
    compute(tmp_path / "flat", charge("spherical", 10) | {"mesh": {"cells": 10},
                                                          "boundary.x_low": "wall"})
    plane = scene(cylinder, [0.5, 0.5], [4, 4])
    for number, (keys, command, words) in enumerate([
            (plane | {"initial": {"file": str(cylinder)}}, "run", "initial.centre"),
            (scene(sphere, [0.5, 0.5], [4, 4]), "run", "a plane cannot hold"),
            (scene(tmp_path / "flat", [0.5, 0.5], [4, 4]), "run", "without mesh.symmetry"),
            (scene(ROOT / "tests/study/restart_format_1.h5", [0.5, 0.5], [2, 2]), "run",
             "earlier igrad"),
            (scene(sphere, [0.2, 0.5], [4, 4], **AROUND_AXIS) | ON_AXIS, "run", "axis"),
            (plane | {"gases.products.gamma": None, "objective.terminal": None}, "run", "products"),
            (scene(cylinder, ["a", 0.5], [4, 4]) | {"parameters.a": 0.5}, "gradient",
             "initial.centre")]):
        assert words in only_error(attempt(tmp_path / f"out_{number}", keys, command), 2)
