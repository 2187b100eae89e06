"""initial.file under a symmetry keeps the totals, and keeps a uniform state uniform."""

import h5py
import numpy as np
import pytest
from cases import compute, fields_of

BLAST = {"density": 1, "pressure": "if(x < 0.04, 1000, 0.01)"}
KEYS = {"boundary.x_high": "wall", "time.end": 1e-12,
        "objective.terminal": {"energy": "E", "mass": "rho"}}


def mesh(symmetry, cells, degree=3):
    return {"mesh": {"cells": cells, "symmetry": symmetry, "degree": degree}}


@pytest.fixture(scope="module", params=["spherical", "cylindrical"])
def blast(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("blast") / "fine"
    keys = KEYS | mesh(request.param, 100) | {"initial": BLAST, "time.end": 0.003}
    return request.param, str(folder), compute(folder, keys)["integrals"]


@pytest.mark.parametrize("cells, degree, smoothing", [
    (25, 3, 0), (10, 3, 0), (13, 2, 0), (31, 1, 0), (170, 4, 0), (25, 3, "h")])
def test_a_blast_keeps_its_energy(tmp_path, blast, cells, degree, smoothing):
    symmetry, fine, totals = blast
    summary = compute(tmp_path / "out", KEYS | mesh(symmetry, cells, degree) | {
        "initial": {"file": fine, "smoothing": smoothing}})
    # The nodes of a coarse mesh stand for a little more of the gas around it.
    assert summary["integrals"] == pytest.approx(totals, rel=1e-3)


def test_the_same_mesh_gets_the_same_values(tmp_path, blast):
    symmetry, fine, _ = blast
    compute(tmp_path / "out", KEYS | mesh(symmetry, 100) | {"initial.file": fine})
    assert fields_of(tmp_path / "out", 0).values("energy") == pytest.approx(
        fields_of(fine).values("energy"), rel=1e-9, abs=1e-9)


def test_around_a_solid_on_a_refined_mesh(tmp_path):
    keys = KEYS | {"boundary.y": "wall", "mesh.symmetry": "cylindrical",
                   "mesh.solid": "x > 0.5 and y < 0.25"}
    fine = compute(tmp_path / "fine", keys | {
        "mesh.cells": [16, 16], "refine": {"levels": 1, "where": "0.3 - x"},
        "initial": {"density": 1, "pressure": "1 + 300*exp(-(x^2 + (y - 0.6)^2)/0.06^2)"}})
    coarse = compute(tmp_path / "out", keys | {"mesh.cells": [6, 8], "initial.file": "fine"},
                     ranks=2)
    assert coarse["integrals"] == pytest.approx(fine["integrals"], rel=1e-3)
    assert fields_of(tmp_path / "out", 0).values("density") == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("smoothing", [0, "h"])
def test_arrays_keep_theirs_too(tmp_path, smoothing):
    radius = (np.arange(400) + 0.5) / 400
    with h5py.File(tmp_path / "arrays.h5", "w") as file:
        file["density"], file["velocity"] = np.ones(400), np.zeros(400)
        file["pressure"] = 0.01 + 1000 * np.exp(-(radius / 0.04)**2)
        file.attrs["offset"] = 0.5
    summary = compute(tmp_path / "out", KEYS | mesh("spherical", 20) | {
        "initial": {"file": "arrays.h5", "smoothing": smoothing}})
    exact = 2.5 * (0.01 * 4 * np.pi / 3 + 1000 * (np.sqrt(np.pi) * 0.04)**3)
    assert summary["integrals"]["energy"] == pytest.approx(exact, rel=3e-3)
    assert fields_of(tmp_path / "out", 0).values("density") == pytest.approx(1, abs=1e-12)
