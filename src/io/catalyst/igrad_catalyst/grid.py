"""Builds VTK's grid from igrad's buffers, which it copies, since pipelines keep their input."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkDataObject, vtkUnstructuredGrid


def vtk_array(name: str, buffer: Any, number: str, components: int = 1) -> Any:
    array = numpy_to_vtk(np.frombuffer(buffer, number).reshape(-1, components), deep=True)
    array.SetName(name)
    return array


def make_grid(series: str, time: float, cell_type: int, points_per_cell: int, points: memoryview,
              connectivity: memoryview, cell_index: memoryview,
              fields: Sequence[tuple[str, int, memoryview]]) -> Any:
    grid = vtkUnstructuredGrid()
    grid.SetPoints(vtkPoints())
    grid.GetPoints().SetData(vtk_array("Points", points, "float64", 3))
    offsets = np.arange(0, grid.GetNumberOfPoints() + 1, points_per_cell, dtype="int64")
    cells = vtkCellArray()
    cells.SetData(vtk_array("Offsets", offsets, "int64"),
                  vtk_array("Connectivity", connectivity, "int64"))
    grid.SetCells(cell_type, cells)
    grid.GetCellData().AddArray(vtk_array("cell_index", cell_index, "int64", 3))
    for name, components, values in fields:
        grid.GetPointData().AddArray(vtk_array(name, values, "float64", components))

    label = vtkStringArray()
    label.SetName("series")
    label.InsertNextValue(series)
    grid.GetFieldData().AddArray(label)
    grid.GetFieldData().AddArray(vtk_array("TimeValue", np.array([time]), "float64"))
    grid.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), time)
    return grid
