"""The flow on meshes with hanging faces."""

import math

import h5py
import numpy as np
import pytest
from program import ROOT, launch, only_error, read_table, solve

CASE = ROOT / "tests/support/adaptive.toml"
WAVE = """
[definitions]
"exact(t)" = "1 + 0.2*sin(2*pi*({phase}))"
[mesh]
cells = {cells}
degree = {degree}
[refine]
levels = 1
where = "min(0.5 - x, 0.5 - y)"
[igr]
alpha = 0
[time]
end = 0.1
cfl = 0.3
scheme = "ssprk104"
[initial]
density = "exact(0)"
velocity = {velocity}
pressure = 1
[objective.terminal]
error = "(rho - exact(t))^2"
[output]
fields = []
"""


def wave(folder, dimension, cells, degree, settings=None):
    """A density wave that drifts through a refined corner of the box."""
    velocity = [1, -0.5, 0.25][:dimension]
    phase = " + ".join(f"({axis} - {speed}*t)" for axis, speed in zip("xyz", velocity))
    case = folder / "wave.toml"
    case.write_text(WAVE.format(phase=phase, cells=[cells] * dimension, degree=degree,
                                velocity=velocity))
    return solve("run", case, folder / "wave.out", "--force", settings=settings)


def final_cells(folder):
    with h5py.File(sorted((folder / "restart").glob("restart*.h5"))[-1]) as file:
        return np.column_stack([file["flow/cell_index"][:], file["flow/cell_level"][:]])


@pytest.mark.parametrize("dimension, cells, degree", [(2, 16, 2), (2, 8, 3), (2, 16, 4), (3, 6, 3)])
def test_order_of_convergence_holds(tmp_path, dimension, cells, degree):
    coarse, fine = (wave(tmp_path, dimension, n, degree)["objective"] for n in (cells, 2 * cells))
    assert math.log2(coarse / fine) / 2 > degree + 0.5


@pytest.mark.parametrize("dimension", [2, 3])
def test_uniform_flow_stays_uniform(tmp_path, dimension):
    summary = wave(tmp_path, dimension, 2, 3, {"definitions.\"exact(t)\"": 1, "igr.alpha": 0.01,
                                               "refine.levels": 2, "time.end": 0.02})
    assert summary["cells"] > 2**dimension
    assert math.sqrt(summary["objective"]) < 1e-14


@pytest.mark.parametrize("degree", [2, 4])
def test_supersonic_noise_does_not_grow_at_hanging_faces(tmp_path, degree):
    wave(tmp_path, 3, 2, degree, {
        "mesh.cells": [3, 3, 1], "refine.where": "0.2 - abs(x - 0.5) - abs(y - 0.5)",
        "time.end": 3, "time.cfl": 0.9, "initial.velocity": [2, 0, 0], "initial.density": 1,
        "initial.pressure": "1 + 1e-6*sin(1e4*z*y + 3e3*x*x)"})
    assert 1 - read_table(tmp_path / "wave.out/history.csv")["min_pressure"][-1] < 1e-6


def test_totals_survive_many_regrids_and_ranks_do_not_change_the_meshes(tmp_path):
    settings = {"forcing.energy": 0, "refine.every": 1, "time.end": 0.04, "time.steps": 72}
    for ranks in (1, 2, 3):
        folder = tmp_path / str(ranks)
        totals = solve("run", CASE, folder, ranks=ranks, settings=settings)["totals"]
        for name, initial in totals["initial"].items():
            assert totals["final"][name] == pytest.approx(initial, rel=0, abs=1e-12)
        cells = read_table(folder / "history.csv")["cells"]
        assert np.count_nonzero(np.diff(cells) > 0) > 5 and np.any(np.diff(cells) < 0)
        assert list(cells) == list(read_table(tmp_path / "1/history.csv")["cells"])
        assert np.array_equal(final_cells(folder), final_cells(tmp_path / "1"))


@pytest.mark.parametrize("everywhere", [{"refine.where": 1}, {"refine.threshold": 0}])
def test_refining_everywhere_gives_the_uniform_mesh(tmp_path, everywhere):
    settings = {"elliptic.tolerance": 1e-12, "time.end": 0.004, "time.steps": 7}
    refined = solve("gradient", CASE, tmp_path / "refined", settings=settings | everywhere)
    uniform = solve("gradient", CASE, tmp_path / "uniform",
                    settings=settings | {"mesh.cells": [32, 24], "refine.levels": 0})
    assert refined["cells"] == uniform["cells"]
    assert refined["objective"] == pytest.approx(uniform["objective"], rel=1e-11)
    assert refined["gradient"] == pytest.approx(uniform["gradient"], rel=1e-9)


def test_a_compact_blast_keeps_accuracy_and_iterations_on_few_cells(tmp_path):
    case = ROOT / "input/adaptive_blast.toml"
    settings = {"parameters.width": 0.06, "time.end": 0.05, "time.steps": 150, "mesh.degree": 3,
                "output.fields": []}
    adaptive = solve("gradient", case, tmp_path / "adaptive",
                     settings=settings | {"mesh.cells": [8, 8]})
    uniform = solve("gradient", case, tmp_path / "uniform",
                    settings=settings | {"mesh.cells": [64, 64], "refine.levels": 0})
    assert adaptive["cells"] < uniform["cells"] / 2
    assert adaptive["objective"] == pytest.approx(uniform["objective"], rel=1e-2)
    assert adaptive["gradient"] == pytest.approx(uniform["gradient"], rel=1e-2)
    for count in ("iterations", "adjoint_iterations"):
        assert adaptive["elliptic"][count] <= 1.5 * uniform["elliptic"][count]


def test_one_dimension_is_refused(tmp_path):
    process = launch("run", ROOT / "tests/support/smooth_1d.toml", tmp_path / "out",
                     settings={"refine.levels": 1})
    assert "refine.levels" in only_error(process, 2)
