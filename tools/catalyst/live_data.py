"""What the pipelines in this folder share. It is not a pipeline itself."""

from __future__ import annotations

from typing import Any, Sequence

from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController


def local_grid(source: Any) -> Any:
    return source.GetClientSideObject().GetOutputDataObject(0)


def series_of(source: Any) -> str:
    return str(local_grid(source).GetFieldData().GetAbstractArray("series").GetValue(0))


def widest(source: Any, ranges: Sequence[float]) -> list[float]:
    """Joins all ranks' pairs of lowest and highest values. Collective."""
    signs = [-1, 1] * (len(ranges) // 2)
    has_cells = local_grid(source).GetNumberOfCells() > 0
    own = [sign * value if has_cells else -float("inf") for sign, value in zip(signs, ranges)]
    joined = [0.0] * len(own)
    vtkMultiProcessController.GetGlobalController().AllReduce(own, joined, len(own),
                                                              vtkCommunicator.MAX_OP)
    return [sign * value for sign, value in zip(signs, joined)]


def global_bounds(source: Any) -> list[float]:
    return widest(source, local_grid(source).GetBounds())


def global_range(source: Any, field: str) -> list[float]:
    """Of a scalar, or of a vector's magnitude."""
    array = local_grid(source).GetPointData().GetArray(field)
    if array is None:
        raise KeyError(f"{series_of(source)} has no field {field}")
    return widest(source, array.GetRange(-1 if array.GetNumberOfComponents() > 1 else 0))
