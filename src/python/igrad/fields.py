"""Reads one field file."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import Sequence

import h5py
import numpy as np

from .curved_cells import CurvedCells
from .errors import BadRequest, reading, require_known
from .sampling import AXES as AXES, BLOCK, Array as Array, Indices, Polynomials, lagrange_basis

FORMAT_VERSION = 3


class Fields(Polynomials):
    """The fields at one time. A field is read from the file only when it is needed."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = self.subject = Path(path)
        with reading(self.path), h5py.File(self.path, "r") as file:
            about = file["igrad"].attrs
            if about["format_version"] > FORMAT_VERSION:
                raise BadRequest(f"{self.path} is from a newer igrad. Use that version's tools")
            self.step = int(about["step"])
            self.time = float(about["time"])
            self.dimension = int(about["dimension"])
            self.degree = int(about["degree"])
            self.origin = np.array(about["origin"], dtype=float, ndmin=1)
            self.size = np.array(about["size"], dtype=float, ndmin=1)
            self.periodic = np.array(
                about.get("periodic", [1] * self.dimension), dtype=bool, ndmin=1)
            self.has_solid = bool(about.get("has_solid", 0))
            self.is_mapped = "map_samples" in about
            self._cell_counts = np.array(about["cells"], ndmin=1)
            data = file["VTKHDF/PointData"]
            self.scalars = [name for name in data if data[name].ndim == 1]
            self.vectors = [name for name in data if data[name].ndim == 2]
        self._knots = np.linspace(0, 1, self.degree + 1)

    @cached_property
    def corners(self) -> Array:
        if not self.is_mapped:
            return self._point_of_each_cell(0)
        with reading(self.path), h5py.File(self.path, "r") as file:
            indices = file["VTKHDF/CellData/cell_index"][:, :self.dimension]
            return np.asarray(self.origin + indices * self.widths)

    @cached_property
    def widths(self) -> Array:
        if not self.is_mapped:
            return self._point_of_each_cell(self._cell_points - 1) - self.corners
        with reading(self.path), h5py.File(self.path, "r") as file:
            data = file["VTKHDF/CellData"]
            levels = np.array(data.get("cell_level", np.zeros(len(data["cell_index"]))))
            return np.asarray(self.size / self._cell_counts * 0.5 ** levels[:, None])

    @cached_property
    def curved(self) -> CurvedCells | None:
        return CurvedCells(self._knots, self.positions()) if self.is_mapped else None

    def positions(self) -> Array:
        """The physical positions of the points of `values`, with a last index for the axis."""
        with reading(self.path), h5py.File(self.path, "r") as file:
            return self._by_cell(file["VTKHDF/Points"][:][:, :self.dimension])

    def values(self, name: str) -> Array:
        """The values at each cell's equispaced points, by cell and by point along x, y and z."""
        return self._scalar(self._read(name, 0, len(self.corners)))

    def values_on(self, name: str, cells: Indices, local: Sequence[Array]) -> tuple[Array, Array]:
        """The positions and the values at a grid of points in each of some cells, whose numbers
        ascend. For each axis, `local` holds fractions of the cells' widths, by cell and point."""
        count = BLOCK // self._cell_points
        blocks = [self._read(name, first, first + count)[cells[cells // count == first // count]
                                                         - first]
                  for first in np.unique(np.append(cells // count, 0)) * count]
        positions = (self.curved.positions if self.curved else self.positions())[cells]
        both = np.concatenate([positions, np.concatenate(blocks)], axis=-1)
        for axis, fractions in enumerate(local):
            basis = lagrange_basis(self._knots, fractions.ravel())
            basis = basis.reshape(*fractions.shape, len(self._knots))
            along = np.einsum("cpk,ck...->cp...", basis, np.moveaxis(both, 1 + axis, 1))
            both = np.moveaxis(along, 1, 1 + axis)
        return both[..., :self.dimension], self._scalar(both[..., self.dimension:])

    def _point_of_each_cell(self, point: int) -> Array:
        with reading(self.path), h5py.File(self.path, "r") as file:
            return np.array(file["VTKHDF/Points"][point::self._cell_points][:, :self.dimension])

    def _read(self, name: str, first: int, end: int) -> Array:
        require_known("field", name, self.names, self.path)
        whole = name in self.scalars + self.vectors
        with reading(self.path), h5py.File(self.path, "r") as file:
            dataset = file["VTKHDF/PointData"][name if whole else name[:-2]]
            data = dataset[first * self._cell_points:end * self._cell_points]
            if not whole:
                data = data[:, AXES.index(name[-1])]
            return self._by_cell(data)

    def _by_cell(self, data: Array) -> Array:
        shape = (-1,) + (self.degree + 1,) * self.dimension + (data.shape[1:] or (1,))
        return np.asarray(data.reshape(shape).swapaxes(1, self.dimension))

    def _cells_at(self, offsets: Array) -> Indices:
        cells = super()._cells_at(offsets)
        with reading(self.path):
            if (cells < 0).any() and not self.has_solid:
                raise ValueError("its cells do not fill the box")
        return cells
