"""Field files of mapped meshes, and fields that a mapped case takes from files."""

import h5py
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOHDF import vtkHDFReader

from maps import CELLS, ORIGIN, SIZE, density, mapped, write_case
from program import ROOT, launch, only_error, read_summary, read_table, solve

import igrad

FIRST = "flow/flow_000000.hdf"
REFINED = {"refine.levels": 1, "refine.where": "xi > 0.5"}


def places_in_box(fields):
    local = np.moveaxis(np.indices([fields.degree + 1] * fields.dimension), 0, -1) / fields.degree
    by_cell = (-1, *[1] * fields.dimension, fields.dimension)
    return fields.corners.reshape(by_cell) + fields.widths.reshape(by_cell) * local


def volume_in_paraview(path):
    reader, integrals = vtkHDFReader(), vtkIntegrateAttributes()
    reader.SetFileName(str(path))
    integrals.SetInputConnection(reader.GetOutputPort())
    integrals.Update()
    return vtk_to_numpy(integrals.GetOutput().GetCellData().GetArray("Volume"))[0]


@pytest.mark.parametrize("dimension, hand, ranks, settings", [
    (1, -1, 3, {"mesh.cells": [2]}), (2, 1, 1, {}), (2, -1, 2, REFINED), (3, 1, 1, {}),
    (3, -1, 1, REFINED)])
def test_files_hold_the_map_and_the_flow_on_it(tmp_path, dimension, hand, ranks, settings):
    solve("run", write_case(tmp_path, dimension), tmp_path / "out", ranks=ranks,
          settings=settings | {"parameters.hand": hand})
    fields = igrad.Fields(tmp_path / "out" / FIRST)
    np.testing.assert_array_equal([fields.origin, fields.size],
                                  [ORIGIN[:dimension], SIZE[:dimension]])
    assert len(np.unique(fields.widths[:, 0])) == (2 if settings is REFINED else 1)
    # The maps in 1D and 3D are cubics, which the cells hold exactly.
    np.testing.assert_allclose(fields.positions(), mapped(places_in_box(fields), hand),
                               atol=1e-4 if dimension == 2 else 1e-13)
    fractions = np.random.default_rng(1).random((300, dimension))
    fractions[:40] = fractions[:40].round()
    points = mapped(fields.origin + fields.size * fractions, hand)
    np.testing.assert_allclose(fields.sample("density", points), density(points), atol=3e-3)
    assert np.isnan(fields.sample("density", [[0] * dimension if dimension > 1 else [1.2]])).all()
    if dimension == 1:
        table = read_table((tmp_path / "out" / FIRST).with_suffix(".csv"))
        np.testing.assert_allclose(table["density"], density(table["x"][:, None]), rtol=1e-13)
        x, values = fields.profile("density")
        assert [x[0], x[-1]] == pytest.approx([-1.1, 1.1]) and np.diff(x).min() > -1e-14
        np.testing.assert_allclose(values, density(x[:, None]), atol=3e-3)
    if dimension == 3:
        # At a pressure of 1, the energy is 2.5 times the volume. VTK sums straight tetrahedra.
        volume = read_summary(tmp_path / "out")["totals"]["initial"]["energy"] / 2.5
        assert volume_in_paraview(fields.path) == pytest.approx(volume, rel=1e-2)


def test_format_2_stays_readable(tmp_path):
    path = ROOT / "tests/io/format_2.hdf"
    fields = igrad.Fields(path)
    np.testing.assert_allclose(fields.positions(), mapped(places_in_box(fields)), atol=1e-13)
    process = launch("run", write_case(tmp_path, 1), tmp_path / "out",
                     settings={"initial.file": str(path)})
    assert process.returncode == 0 and "different" not in process.stderr, process.stderr
    np.testing.assert_allclose(igrad.Fields(tmp_path / "out" / FIRST).values("density"),
                               fields.values("density"), rtol=1e-12)


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    top = tmp_path_factory.mktemp("sources")
    case = write_case(top, 2)
    for factor in (1, 2):
        solve("run", case, top / f"ring_{factor}",
              settings={"mesh.cells": [factor * count for count in CELLS[1]]})
    solve("run", write_case(top, 2, has_map=False), top / "straight")
    return top


def test_a_field_converges_on_another_mesh_and_keeps_its_totals(sources, tmp_path):
    errors = []
    for factor in (1, 2):
        source = sources / f"ring_{factor}"
        name = source / FIRST if factor == 1 else next((source / "restart").glob("*.h5"))
        summary = solve("run", sources / "mapped.toml", tmp_path / str(factor), ranks=factor,
                        settings={"mesh.cells": [17 * factor, 4 * factor],
                                  "initial.file": str(name)})
        fields = igrad.Fields(tmp_path / str(factor) / FIRST)
        errors.append(np.abs(fields.values("density") - density(fields.positions())).max())
        assert summary["totals"]["initial"]["mass"] == pytest.approx(
            read_summary(source)["totals"]["initial"]["mass"], rel=1e-6)
    assert errors[1] < errors[0] / 10 < 1e-3


def test_fields_follow_the_box_when_the_shape_changes(sources, tmp_path):
    for b, is_warned in ((0.2, False), (1.5, True)):
        process = launch("run", sources / "mapped.toml", tmp_path / "out", "--force", settings={
            "parameters.b": b, "initial.file": str(sources / "ring_1" / FIRST)})
        assert process.returncode == 0
        assert ("very different mesh.map" in process.stderr) == is_warned
        np.testing.assert_allclose(igrad.Fields(tmp_path / "out" / FIRST).values("density"),
                                   igrad.Fields(sources / "ring_1" / FIRST).values("density"))


def test_the_derivative_of_a_misfit_by_the_shape_matches_differences(sources, tmp_path):
    def run(command, b):
        return solve(command, sources / "mapped.toml", tmp_path / "out", "--force", settings={
            "parameters.b": b, "data.observed": str(sources / "ring_2"),
            "objective.terminal.misfit": "(rho - observed_rho)^2"})

    slope = (run("run", 0.2001)["objective"] - run("run", 0.1999)["objective"]) / 2e-4
    assert slope > 1e-4 and run("gradient", 0.2)["gradient"]["b"] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("case, source, words", [
    ("mapped", "straight", "is a result without mesh.map"),
    ("straight", "ring_1", "is a result on a mesh.map"),
    ("straight", "ring_1/restart/restart_000000001.h5", "is a result on a mesh.map")])
def test_straight_and_curved_cells_do_not_mix(sources, tmp_path, case, source, words):
    process = launch("run", sources / f"{case}.toml", tmp_path / "out",
                     settings={"initial.file": str(sources / source)})
    assert words in only_error(process, 2)


def test_a_duct_starts_from_a_straight_tube(tmp_path):
    case = write_case(tmp_path, 1, has_map=False)
    solve("run", case, tmp_path / "tube")
    solve("run", case, tmp_path / "duct",
          settings={"mesh.area": "2 + x", "initial.file": str(tmp_path / "tube" / FIRST)})
    tube, duct = (igrad.Fields(tmp_path / name / FIRST) for name in ("tube", "duct"))
    np.testing.assert_allclose(duct.profile("density"), tube.profile("density"), atol=1e-13)


def test_arrays_must_say_that_they_lie_in_the_box(sources, tmp_path):
    places = ORIGIN[:2] + SIZE[:2] * np.moveaxis(np.indices([64, 32]), 0, -1) / [64, 32]
    settings = {"initial.file": str(tmp_path / "start.h5")}
    with h5py.File(tmp_path / "start.h5", "w") as file:
        file["density"] = density(mapped(places))
    process = launch("run", sources / "mapped.toml", tmp_path / "out", settings=settings)
    assert 'coordinates = "box"' in only_error(process, 2)
    with h5py.File(tmp_path / "start.h5", "r+") as file:
        file.attrs["coordinates"] = "box"
    solve("run", sources / "mapped.toml", tmp_path / "out", settings=settings)
    fields = igrad.Fields(tmp_path / "out" / FIRST)
    np.testing.assert_allclose(fields.values("density"), density(fields.positions()), atol=3e-3)
