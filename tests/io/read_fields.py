"""Reads what field_series_test.cpp wrote. Usage: pvpython read_fields.py FOLDER SERIES_COUNT"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter

HERE = Path(__file__).resolve().parent


def expected(points: Any, about: dict[str, Any]) -> dict[str, Any]:
    x, y, z = np.moveaxis(points, -1, 0)
    components = [
        about["time"]
        + ((0.9 + 0.1 * i + 0.3 * x) * (1.1 - 0.2 * y) * (0.7 + 0.4 * z)) ** about["degree"]
        if i <= about["dimension"] else 0 * x
        for i in range(4)
    ]
    return {"density": components[0], "velocity": np.stack(components[1:], axis=-1)}


def points_within(cells: Any, about: dict[str, Any], fractions: Any) -> Any:
    points = np.zeros(fractions.shape[:-1] + (3,))
    width = about["size"] / about["cells"]
    points[..., : about["dimension"]] = about["origin"] + (cells + fractions) * width
    return points


def check_with_paraview(reader: Any, about: dict[str, Any]) -> None:
    reader.UpdatePipeline(about["time"])
    grid = reader.GetClientSideObject().GetOutputDataObject(0)
    assert grid.GetNumberOfCells() == np.prod(about["cells"])
    random = np.random.default_rng(1)
    shape = (24, about["dimension"])
    cells = random.integers(0, about["cells"], shape)
    points = points_within(cells, about, random.uniform(0.02, 0.98, shape))
    probes = vtkPolyData()
    probes.SetPoints(vtkPoints())
    probes.GetPoints().SetData(numpy_to_vtk(points))
    probe = vtkProbeFilter()
    probe.SetInputData(probes)
    probe.SetSourceData(grid)
    probe.Update()
    found = probe.GetOutput().GetPointData()
    for name, values in expected(points, about).items():
        np.testing.assert_allclose(vtk_to_numpy(found.GetArray(name)), values, rtol=1e-10)
    indices = vtk_to_numpy(found.GetArray("cell_index"))
    np.testing.assert_array_equal(indices[:, : about["dimension"]], cells)


def check_with_manual(path: Path) -> None:
    """Runs the reader that the manual prints."""
    manual = (HERE.parents[1] / "docs" / "results-files.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    exec(re.findall(r"```python\n(import h5py.*?)```", manual, re.DOTALL)[0], names)
    about = attributes_of(path)
    assert about["format_version"] == 1
    dimension = about["dimension"]
    axes = np.indices(list(about["cells"]) + [about["degree"] + 1] * dimension)
    indices = np.moveaxis(axes, 0, -1)
    fractions = indices[..., dimension:] / about["degree"]
    points = points_within(indices[..., :dimension], about, fractions)
    np.testing.assert_allclose(names["read"](path, "Points"), points, atol=1e-14)
    for name, values in expected(points, about).items():
        np.testing.assert_allclose(names["read"](path, f"PointData/{name}"), values, rtol=1e-12)


def attributes_of(path: Path) -> dict[str, Any]:
    with h5py.File(path) as file:
        return dict(file["igrad"].attrs)


def check_series(path: Path) -> None:
    entries = json.loads(path.read_text())["files"]
    times = [entry["time"] for entry in entries]
    assert times == sorted(set(times))
    files = [path.parent / entry["name"] for entry in entries]
    assert set(files) == set(files[0].parent.glob("*.hdf"))
    reader = simple.OpenDataFile(str(path))
    assert list(np.atleast_1d(reader.TimestepValues)) == times
    for entry, file in zip(entries, files):
        about = attributes_of(file)
        assert (about["step"], about["time"]) == (entry["step"], entry["step"] / 3)
        check_with_paraview(reader, about)
        check_with_manual(file)
        if about["dimension"] == 1:
            x, density = np.loadtxt(file.with_suffix(".csv"), delimiter=",", skiprows=1).T[:2]
            assert np.all(np.diff(x) >= 0)
            np.testing.assert_allclose(density, expected(np.outer(x, [1, 0, 0]), about)["density"])
    simple.Delete(reader)


def main() -> None:
    all_series = sorted(Path(sys.argv[1]).glob("*.hdf.series"))
    assert len(all_series) == int(sys.argv[2])
    for series in all_series:
        check_series(series)
    archived = HERE / "format_1.hdf"
    check_with_paraview(simple.OpenDataFile(str(archived)), attributes_of(archived))
    check_with_manual(archived)


if __name__ == "__main__":
    main()
