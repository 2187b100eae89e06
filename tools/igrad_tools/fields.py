"""One field file: a polynomial in each cell, on cells of any sizes."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import Any, Mapping, Sequence

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BadRequest, reading, require_known

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

AXES = "xyz"
FORMAT_VERSION = 1
# Files are read, and polynomials evaluated, in blocks of about this many values.
BLOCK = 1 << 20


class Fields:
    """Methods take the name of a scalar, of a vector's component (`velocity_x`), or of a vector,
    which stands for its magnitude."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with reading(self.path), h5py.File(self.path, "r") as file:
            about = file["igrad"].attrs
            if about["format_version"] > FORMAT_VERSION:
                raise BadRequest(f"{self.path} is from a newer igrad. Use that version's tools")
            self.step = int(about["step"])
            self.time = float(about["time"])
            self.dimension = int(about["dimension"])
            self.degree = int(about["degree"])
            self.origin: Array = np.array(about["origin"], dtype=float, ndmin=1)
            self.size: Array = np.array(about["size"], dtype=float, ndmin=1)
            data = file["VTKHDF/PointData"]
            self.scalars: list[str] = [name for name in data if data[name].ndim == 1]
            self.vectors: list[str] = [name for name in data if data[name].ndim == 2]
        self._cell_points: int = (self.degree + 1) ** self.dimension

    @property
    def names(self) -> list[str]:
        axes = AXES[:self.dimension]
        components = [f"{name}_{axis}" for name in self.vectors for axis in axes]
        return sorted(self.scalars + self.vectors + components)

    @cached_property
    def corners(self) -> Array:
        """Each cell's lowest corner, by cell and axis."""
        return self._point_of_each_cell(0)

    @cached_property
    def widths(self) -> Array:
        """By cell and axis."""
        return self._point_of_each_cell(self._cell_points - 1) - self.corners

    def values(self, name: str) -> Array:
        """At the equispaced points, indexed by cell and then by point along x, y and z."""
        return self._scalar(self._read(name, 0, len(self.corners)))

    def sample(self, name: str, points: ArrayLike) -> Array:
        """The polynomials' values at points whose last index is the axis. The box is periodic,
        but a point on its upper face belongs to the cell below."""
        positions = np.asarray(points, dtype=float)
        if positions.shape[-1:] != (self.dimension,) or not np.isfinite(positions).all():
            raise BadRequest(f"a point in {self.path} needs {self.dimension} finite coordinates")
        offsets = positions.reshape(-1, self.dimension) - self.origin
        outside = np.abs(offsets / self.size - 0.5) > 0.5 + 1e-12
        offsets = np.where(outside, offsets % self.size, offsets)
        cells = self._cells_at(offsets)
        local = (offsets + self.origin - self.corners[cells]) / self.widths[cells]
        result = np.empty(len(cells))
        count = BLOCK // self._cell_points
        for first in np.unique(cells // count) * count:
            block = self._read(name, first, first + count)
            inside = np.flatnonzero(cells // count == first // count)
            for chosen in np.array_split(inside, len(inside) // count + 1):
                values = block[cells[chosen] - first]
                for axis in range(self.dimension):
                    basis = lagrange_basis(self.degree, local[chosen, axis])
                    values = np.einsum("pi,pi...->p...", basis, values)
                result[chosen] = self._scalar(values)
        return result.reshape(positions.shape[:-1])

    def grid(self, name: str, counts: int | Sequence[int],
             at: Mapping[str, float] | None = None) -> tuple[list[Array], Array]:
        """Samples at the centres of equal pixels. `at={"z": 0.5}` fixes coordinates, for a slice
        or a line. Gives the other axes' coordinates, and the values indexed along them."""
        fixed = dict(at or {})
        for letter in fixed:
            require_known("axis", letter, AXES[:self.dimension], self.path)
        free = [axis for axis in range(self.dimension) if AXES[axis] not in fixed]
        lines = {AXES.index(letter): np.array([value]) for letter, value in fixed.items()}
        shape = np.broadcast_to(counts, len(free))
        for axis, count in zip(free, shape):
            lines[axis] = self.origin[axis] + self.size[axis] * (np.arange(count) + 0.5) / count
        points = np.meshgrid(*(lines[axis] for axis in range(self.dimension)), indexing="ij")
        values = self.sample(name, np.stack(points, axis=-1))
        return [lines[axis] for axis in free], values.reshape(shape)

    def profile(self, name: str, points_per_cell: int = 12) -> tuple[Array, Array]:
        """x and the values of a 1D field, left to right. A face comes twice, once for each cell."""
        if self.dimension != 1:
            raise BadRequest(f"{self.path} is not 1D. Use grid() with fixed coordinates")
        order = np.argsort(self.corners[:, 0])
        local = np.linspace(0, 1, points_per_cell)
        values = lagrange_basis(self.degree, local) @ self._read(name, 0, len(order))
        x = self.corners + self.widths * local
        return x[order].ravel(), self._scalar(values)[order].ravel()

    def _point_of_each_cell(self, point: int) -> Array:
        with reading(self.path), h5py.File(self.path, "r") as file:
            return np.array(file["VTKHDF/Points"][point::self._cell_points][:, :self.dimension])

    def _read(self, name: str, first: int, end: int) -> Array:
        """By cell, point along each axis, and component. Only a whole vector has three."""
        require_known("field", name, self.names, self.path)
        whole = name in self.scalars + self.vectors
        with reading(self.path), h5py.File(self.path, "r") as file:
            dataset = file["VTKHDF/PointData"][name if whole else name[:-2]]
            data = dataset[first * self._cell_points:end * self._cell_points]
            if not whole:
                data = data[:, AXES.index(name[-1])]
            shape = (-1,) + (self.degree + 1,) * self.dimension + (data.shape[1:] or (1,))
            return np.asarray(data.reshape(shape).swapaxes(1, self.dimension))

    @staticmethod
    def _scalar(values: Array) -> Array:
        is_vector = values.shape[-1] > 1
        return np.asarray(np.linalg.norm(values, axis=-1) if is_vector else values[..., 0])

    def _cells_at(self, offsets: Array) -> Indices:
        """Cells of one size lie on one lattice, so a point is looked up once for each size."""
        lattices = np.rint(self.size / self.widths).astype(np.int64)
        cells = np.full(len(offsets), -1)
        for count in np.unique(lattices[:, 0]):
            members = np.flatnonzero(lattices[:, 0] == count)
            lattice = lattices[members[0]]
            centres = self.corners[members] + self.widths[members] / 2 - self.origin
            keys = lattice_keys(centres / self.size, lattice)
            order = np.argsort(keys)
            wanted = lattice_keys(offsets / self.size, lattice)
            nearest = order[np.searchsorted(keys[order], wanted) % len(keys)]
            cells = np.where(keys[nearest] == wanted, members[nearest], cells)
        with reading(self.path):
            if (cells < 0).any():
                raise ValueError("its cells do not fill the box")
        return cells


def lattice_keys(fractions: Array, lattice: Indices) -> Any:
    """One number for the lattice cell that holds each point of the unit box."""
    places = np.floor(fractions * lattice).astype(np.int64)
    return np.ravel_multi_index(tuple(places.T), tuple(lattice), mode="clip")


def lagrange_basis(degree: int, local: Array) -> Array:
    """The Lagrange polynomials of equispaced points on [0, 1], by point and polynomial."""
    basis = np.ones((len(local), degree + 1))
    for own in range(degree + 1):
        for other in range(degree + 1):
            if other != own:
                basis[:, own] *= (local * degree - other) / (own - other)
    return basis
