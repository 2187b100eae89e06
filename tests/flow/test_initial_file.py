"""initial.file: stored states on other meshes, and users' arrays."""

import h5py
import numpy as np
import pytest
from program import only_error, solve
from starts import Results, assert_exact_derivatives, attempt, start, totals_of, write_case

NAMES = ("density", "momentum_x", "energy")


def store(folder, cells, **more):
    """Runs a short flow that varies along every axis; gives its last fields and totals."""
    wave = " + ".join(f"sin(2*pi*{axis} + {k})/5" for k, axis in enumerate("xyz"[:len(cells)]))
    summary = solve("run", write_case(folder, {
        "mesh.cells": cells, "mesh.degree": 3, "time.end": 0.002, "time.steps": 2,
        "initial.density": f"1 + {wave}", "initial.pressure": f"2 + ({wave})^2",
        "initial.velocity": [f"0.3 + {k + 1}*({wave})" for k in range(len(cells))],
        **more}), folder)
    return Results(folder).series()[-1], totals_of(summary, "final")


def save(path, offset=None, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)
        if offset is not None:
            file.attrs["offset"] = offset
    return str(path)


def random_points(dimension):
    return np.random.default_rng(1).random((500, dimension))


@pytest.mark.parametrize("cells, other", [([9], [4]), ([20, 14], [9, 17]), ([3, 6, 5], [4, 3, 2])])
def test_a_stored_state_on_the_same_mesh_and_on_others(tmp_path, cells, other):
    stored, totals = store(tmp_path / "old", cells)
    keys = {"initial.file": "old", "mesh.cells": cells, "mesh.degree": 3}
    same, _ = start(tmp_path / "same", keys, ranks=3)
    # A finer mesh of a higher degree holds the very same polynomials.
    finer, _ = start(tmp_path / "finer", {**keys, "mesh.cells": [2 * cells[0], *cells[1:]],
                                          "mesh.degree": 4})
    coarser, kept = start(tmp_path / "other", {**keys, "mesh.cells": other, "mesh.degree": 2})
    _, smoothed = start(tmp_path / "smoothed", {**keys, "mesh.cells": other,
                                                "initial.smoothing": "h/2"}, ranks=2)
    points = random_points(len(cells))
    for name in NAMES:
        exact = stored.sample(name, points)
        np.testing.assert_allclose(same.values(name), stored.values(name), atol=1e-13, rtol=0)
        np.testing.assert_allclose(finer.sample(name, points), exact, atol=1e-12, rtol=0)
        assert np.std(coarser.sample(name, points) - exact) < 0.15 * np.std(exact)
    np.testing.assert_allclose([kept, smoothed], [totals, totals], rtol=1e-13)


def test_primitive_fields_suffice_and_the_saved_case_finds_its_file(tmp_path):
    stored, _ = store(tmp_path / "old", [4, 3],
                      **{"output.fields": ["density", "velocity", "pressure"]})
    start(tmp_path / "new", {"initial.file": "old/flow/flow_000002.hdf", "mesh.cells": [4, 3],
                             "mesh.degree": 3})
    solve("run", tmp_path / "new/case.toml", tmp_path / "again")
    for name in ("density", "velocity_y", "pressure"):
        np.testing.assert_allclose(Results(tmp_path / "again").series()[0].values(name),
                                   stored.values(name), atol=1e-13, rtol=0)


def test_a_restart_file_gives_the_state_unless_it_is_damaged(tmp_path):
    stored, _ = store(tmp_path / "old", [5, 6])
    for path in (tmp_path / "old/flow").iterdir():
        path.rename(tmp_path / path.name)
    stored.path = tmp_path / stored.path.name
    keys = {"initial.file": "old", "mesh.cells": [5, 6], "mesh.degree": 3}
    same, _ = start(tmp_path / "same", keys, ranks=2)
    for name in NAMES:
        np.testing.assert_allclose(same.values(name), stored.values(name), atol=1e-13, rtol=0)
    with h5py.File(max((tmp_path / "old/restart").glob("*.h5")), "a") as file:
        file["flow/state"][3, 0, 0] += 1e-9
    assert "checksum" in only_error(attempt(tmp_path / "new", keys), 4)


@pytest.mark.parametrize("cells", [[5, 3], [3, 2, 2]])
def test_to_and_from_a_refined_mesh(tmp_path, cells):
    refined = {"refine.levels": 2, "refine.where": "0.2^2 - (x - 0.3)^2 - (y - 0.6)^2"}
    stored, totals = store(tmp_path / "old", cells, **refined)
    keys = {"initial.file": "old", "mesh.cells": cells, "mesh.degree": 3}
    same, _ = start(tmp_path / "same", {**keys, **refined}, ranks=3)
    np.testing.assert_allclose(same.values("energy"), stored.values("energy"), atol=1e-13, rtol=0)
    np.testing.assert_allclose(start(tmp_path / "uniform", keys)[1], totals, rtol=1e-13)


def test_an_adaptive_mesh(tmp_path):
    """Two cells of degree 1, of which the second is split, and one of its children again."""
    places = [(0, 0, 0), (1, 2, 0), (2, 6, 0), (2, 7, 0), (2, 6, 1), (2, 7, 1),
              (1, 2, 1), (1, 3, 1)]
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    x, y = np.concatenate([(corners + [i, j]) / [2, 1] / 2**level for level, i, j in places]).T
    with h5py.File(tmp_path / "levels.hdf", "w") as file:
        file.create_group("igrad").attrs.update(
            format_version=1, dimension=2, degree=1, cells=[2, 1], size=[1, 1], origin=[0, 0])
        file["VTKHDF/CellData/cell_index"] = [(i, j, 0) for _, i, j in places]
        file["VTKHDF/CellData/cell_level"] = [level for level, _, _ in places]
        file["VTKHDF/PointData/density"] = 1 + x + 2 * x * y
    keys = {"initial.file": "levels.hdf", "initial.velocity": [0, 0], "initial.pressure": 1}
    fields, _ = start(tmp_path / "new", {**keys, "mesh.cells": [5, 3]}, ranks=2)
    x, y = (points := random_points(2)).T
    np.testing.assert_allclose(fields.sample("density", points), 1 + x + 2 * x * y, rtol=1e-13)


@pytest.mark.parametrize("shape, offset, component_axis", [
    ((5000,), None, 0), ((70, 40), 0.5, 0), ((30, 66), None, -1), ((20, 24, 18), None, 0)])
def test_arrays_land_where_numpy_puts_them(tmp_path, shape, offset, component_axis):
    def flow(unit):
        waves = [np.sin(2 * np.pi * line + k) / (3 + k) for k, line in enumerate(unit)]
        return 1 + sum(waves), [wave + waves[0] for wave in waves], 2 + waves[-1]

    dimension = len(shape)
    lines = [(np.arange(count) + (offset or 0)) / count for count in shape]
    density, velocity, pressure = flow(np.meshgrid(*lines, indexing="ij"))
    path = save(tmp_path / "arrays.h5", offset, density=density, pressure=pressure,
                velocity=np.stack(velocity, component_axis))
    fields, totals = start(tmp_path / "new", {
        "initial.file": path, "mesh.cells": [9, 7, 8][:dimension], "mesh.degree": 4,
        "mesh.size": [2] * dimension, "mesh.origin": [-0.3] * dimension}, ranks=min(dimension, 2))
    unit = random_points(dimension)
    exact = flow(unit.T)
    for name, values in [("density", exact[0]), ("pressure", exact[2]),
                         *zip(("velocity_x", "velocity_y", "velocity_z"), exact[1])]:
        np.testing.assert_allclose(fields.sample(name, 2 * unit - 0.3), values, atol=1e-5, rtol=0)
    np.testing.assert_allclose(totals[0], density.mean() * 2**dimension, rtol=1e-13)


@pytest.mark.parametrize("smoothing", [0, "h"])
def test_arrays_with_a_huge_jump_stay_positive(tmp_path, smoothing):
    values = np.where(np.arange(50) < 21, 1000, 0.01)
    path = save(tmp_path / "jump.h5", density=values, velocity=np.zeros(50), pressure=values)
    _, totals = start(tmp_path / "new", {"initial.file": path, "mesh.cells": 64, "igr.alpha": 0,
                                         "initial.smoothing": smoothing})
    assert Results(tmp_path / "new").history()["min_density"][0] > 0.005
    np.testing.assert_allclose(totals[0], values.mean(), rtol=1e-13 if smoothing else 1e-2)


@pytest.mark.parametrize("file, smoothing", [("old", 0), ("part.h5", 0), ("part.h5", "spread*h")])
def test_derivatives_are_exact(tmp_path, file, smoothing):
    keys = {"initial.file": file, "mesh.cells": [4, 3], "initial.smoothing": smoothing,
            "parameters.gamma": 1.5, "gas.gamma": "gamma",
            "objective.terminal.mix": "(rho*u^2 + p^2 + E)*(2 + sin(2*pi*x) + y)"}
    if file == "old":
        store(tmp_path / "old", [3, 5])
    else:
        values = 1 + np.random.default_rng(2).random((2, 5, 4)) / 4
        save(tmp_path / file, density=values[0], pressure=values[1])
        keys.update({"parameters.spread": 0.6, "initial.velocity": ["spread*sin(2*pi*y + 1)", 0.2],
                     "initial.density": "spread"})
    assert_exact_derivatives(tmp_path / "case", keys, ranks=3)


ONES = np.ones((6, 4))
WHOLE = {"density": ONES, "velocity": [ONES, ONES], "pressure": ONES}
HOLED = np.where(np.arange(24).reshape(6, 4) == 22, np.nan, 1)


@pytest.mark.parametrize("arrays, words", [
    ({"rho": ONES}, "no dataset 'density', 'velocity' or 'pressure'"),
    ({"density": ONES, "pressure": ONES}, "no dataset 'velocity'; store one, or set initial.vel"),
    ({**WHOLE, "density": ONES[0]}, "of shape (4,); for this 2D case store it with shape (nx, ny)"),
    ({**WHOLE, "pressure": ONES.T}, "'pressure' of shape (4, 6)"),
    ({**WHOLE, "velocity": ONES}, "store it with shape (2, 6, 4)"),
    ({**WHOLE, "density": ONES * 1j}, "no real numbers under 'density'"),
    ({**WHOLE, "velocity": [ONES, HOLED]}, "nan in velocity[1, 5, 2]"),
    ({**WHOLE, "pressure": -ONES}, "the pressure is -1 at"),
    ({**WHOLE, "offset": 2}, "an offset of 2"),
])
def test_bad_arrays(tmp_path, arrays, words):
    keys = {"initial.file": save(tmp_path / "bad.h5", **arrays), "mesh.cells": [3, 3]}
    error = only_error(attempt(tmp_path / "new", keys, ranks=2 if "nan" in words else 1), 2)
    assert "initial.file" in error and words in error
    assert not (tmp_path / "new").exists()


def test_files_that_do_not_fit(tmp_path):
    store(tmp_path / "old", [4])
    keys = {"initial.file": "old", "mesh.cells": [4]}
    for change, status, words in [
            ({"initial.file": "absent.h5"}, 4, "No such file"),
            ({"initial.file": "old.toml"}, 2, "not an HDF5 file"),
            ({"initial.file": "old/flow"}, 2, "not the result folder of a completed run"),
            ({"mesh.cells": [4, 4]}, 2, "holds a 1D flow"),
            ({"mesh.size": 2}, 2, "set mesh.size = [1]")]:
        assert words in only_error(attempt(tmp_path / "new", {**keys, **change}), status)
    assert "would overwrite" in only_error(attempt(tmp_path / "old", keys, "run", "--force"), 2)
    replaced = attempt(tmp_path / "new", {**keys, "initial.density": 3})
    assert "takes the place of initial.density" in replaced.stderr
