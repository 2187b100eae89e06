"""Fields that are a polynomial in each cell, on cells of any sizes."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from typing import Any, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BadRequest, require_known

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

AXES = "xyz"
# Values are read, and polynomials evaluated, in blocks of about this many.
BLOCK = 1 << 20


class Polynomials(ABC):
    """Methods take the name of a scalar, of a vector's component (`velocity_x`), or of a vector,
    which stands for its magnitude."""

    subject: object  # What messages call them.
    dimension: int
    origin: Array
    size: Array
    periodic: NDArray[np.bool_]
    scalars: list[str]
    vectors: list[str]
    _knots: Array  # Of a cell's values along each axis, on [0, 1].

    @property
    @abstractmethod
    def corners(self) -> Array:
        """Each cell's lowest corner, by cell and axis."""

    @property
    @abstractmethod
    def widths(self) -> Array:
        """By cell and axis."""

    @abstractmethod
    def _read(self, name: str, first: int, end: int) -> Array:
        """By cell, point along each axis, and component."""

    @property
    def names(self) -> list[str]:
        axes = AXES[:self.dimension]
        components = [f"{name}_{axis}" for name in self.vectors for axis in axes]
        return sorted(self.scalars + self.vectors + components)

    @property
    def _cell_points(self) -> int:
        return int(len(self._knots) ** self.dimension)

    def sample(self, name: str, points: ArrayLike) -> Array:
        """The polynomials' values at points whose last index is the axis. Periodic axes wrap,
        but a point on the upper face belongs to the cell below. A point on a solid's face belongs
        to the gas. Where no gas is, the values are NaN."""
        positions = np.asarray(points, dtype=float)
        if positions.shape[-1:] != (self.dimension,) or not np.isfinite(positions).all():
            raise BadRequest(f"a point in {self.subject} needs {self.dimension} finite coordinates")
        require_known("field", name, self.names, self.subject)
        offsets = positions.reshape(-1, self.dimension) - self.origin
        outside = np.abs(offsets / self.size - 0.5) > 0.5 + 1e-12
        offsets = np.where(outside, offsets % self.size, offsets)
        result = np.full(len(offsets), np.nan)
        lost = np.flatnonzero(~(outside & ~self.periodic).any(axis=1))
        # A point that has no cell may lie on a solid's face, edge or corner, so it looks just
        # beside itself, across a periodic seam too.
        rounding = 1e-12 * self.size + 1e-15 * np.abs(self.origin)
        for signs in [0, *itertools.product((-1, 1), repeat=self.dimension)]:
            if len(lost) == 0:
                break
            beside = offsets[lost] + np.array(signs) * rounding
            wraps = np.where(self.periodic & (signs != 0), beside // self.size * self.size, 0)
            result[lost] = self._values_in(name, self._cells_at(beside - wraps),
                                           offsets[lost] - wraps)
            lost = lost[np.isnan(result[lost])]
        return result.reshape(positions.shape[:-1])

    def _values_in(self, name: str, cells: Indices, offsets: Array) -> Array:
        """NaN for a point whose cell is -1."""
        result = np.full(len(cells), np.nan)
        count = BLOCK // self._cell_points
        for first in np.unique(cells[cells >= 0] // count) * count:
            block = self._read(name, first, first + count)
            inside = np.flatnonzero(cells // count == first // count)
            for chosen in np.array_split(inside, len(inside) // count + 1):
                values = block[cells[chosen] - first]
                local = ((offsets[chosen] + self.origin - self.corners[cells[chosen]])
                         / self.widths[cells[chosen]])
                for axis in range(self.dimension):
                    basis = lagrange_basis(self._knots, local[:, axis])
                    values = np.einsum("pi,pi...->p...", basis, values)
                result[chosen] = self._scalar(values)
        return result

    def grid(self, name: str, counts: int | Sequence[int],
             at: Mapping[str, float] | None = None) -> tuple[list[Array], Array]:
        """Samples at the centres of equal pixels. `at={"z": 0.5}` fixes coordinates, for a slice
        or a line. Gives the other axes' coordinates, and the values indexed along them."""
        fixed = dict(at or {})
        for letter in fixed:
            require_known("axis", letter, AXES[:self.dimension], self.subject)
        free = [axis for axis in range(self.dimension) if AXES[axis] not in fixed]
        lines = {AXES.index(letter): np.array([value]) for letter, value in fixed.items()}
        shape = np.broadcast_to(counts, len(free))
        for axis, count in zip(free, shape):
            lines[axis] = self.origin[axis] + self.size[axis] * (np.arange(count) + 0.5) / count
        points = np.meshgrid(*(lines[axis] for axis in range(self.dimension)), indexing="ij")
        values = self.sample(name, np.stack(points, axis=-1))
        return [lines[axis] for axis in free], values.reshape(shape)

    def profile(self, name: str, points_per_cell: int = 12) -> tuple[Array, Array]:
        """x and the values of a 1D field, left to right. A face comes twice, once for each cell,
        and a solid is one NaN."""
        if self.dimension != 1:
            raise BadRequest(f"{self.subject} is not 1D. Use grid() with fixed coordinates")
        order = np.argsort(self.corners[:, 0])
        local = np.linspace(0, 1, points_per_cell)
        values = lagrange_basis(self._knots, local) @ self._read(name, 0, len(order))
        x = self.corners + self.widths * local
        x, values = x[order], self._scalar(values)[order]
        gaps = 1 + np.flatnonzero(x[1:, 0] - x[:-1, -1] > self.widths[0, 0] / 2)
        places = gaps * points_per_cell
        return np.insert(x.ravel(), places, x[gaps, 0]), np.insert(values.ravel(), places, np.nan)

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
        return cells


def lattice_keys(fractions: Array, lattice: Indices) -> Any:
    """One number for the lattice cell that holds each point of the unit box."""
    places = np.floor(fractions * lattice).astype(np.int64)
    return np.ravel_multi_index(tuple(places.T), tuple(lattice), mode="clip")


def lagrange_basis(knots: Array, local: Array) -> Array:
    """The Lagrange polynomials of these points on [0, 1], by point and polynomial."""
    basis = np.ones((len(local), len(knots)))
    for own, knot in enumerate(knots):
        for other in knots[knots != knot]:
            basis[:, own] *= (local - other) / (knot - other)
    return basis
