"""Fields that are a polynomial in each cell, on cells of any sizes."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from typing import Any, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .curved_cells import CurvedCells
from .errors import BadRequest, require_known

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

AXES = "xyz"
BOX_AXES = ("xi", "eta", "zeta")
# Values are read, and polynomials evaluated, in blocks of about this many.
BLOCK = 1 << 20


class Polynomials(ABC):
    """Fields that can be sampled anywhere. The methods take the name of a scalar, of a vector's
    component such as `velocity_x`, or of a vector, which stands for the vector's magnitude.

    On a mapped mesh, `origin`, `size`, `corners` and `widths` are in the box's coordinates. The
    points that the methods take and give are always physical."""

    subject: object  # What error messages call these fields.
    dimension: int
    origin: Array
    size: Array
    periodic: NDArray[np.bool_]
    scalars: list[str]
    vectors: list[str]
    _knots: Array  # Where a cell's values lie along each axis, scaled to [0, 1].

    @property
    @abstractmethod
    def corners(self) -> Array:
        """Each cell's lowest corner, indexed by cell and axis."""

    @property
    @abstractmethod
    def widths(self) -> Array:
        """Each cell's edge lengths, indexed by cell and axis."""

    @abstractmethod
    def _read(self, name: str, first: int, end: int) -> Array:
        """The values in a range of cells, indexed by cell, point along each axis and component."""

    @property
    def curved(self) -> CurvedCells | None:
        """The cells' shapes, if the mesh is mapped."""
        return None

    @property
    def bounds(self) -> Array:
        """The lowest and the highest physical coordinates."""
        if self.curved is None:
            return np.array([self.origin, self.origin + self.size])
        return np.array([self.curved.bounds.min(axis=(0, 1)), self.curved.bounds.max(axis=(0, 1))])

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
        to the gas. Where no gas is, the values are NaN. On a mapped mesh nothing wraps."""
        positions = np.asarray(points, dtype=float)
        if positions.shape[-1:] != (self.dimension,) or not np.isfinite(positions).all():
            raise BadRequest(f"a point in {self.subject} needs {self.dimension} finite coordinates")
        require_known("field", name, self.names, self.subject)
        if self.curved is not None:
            cells, local = self.curved.locate(positions.reshape(-1, self.dimension))
            offsets = self.corners[cells] + self.widths[cells] * local - self.origin
            return self._values_in(name, cells, offsets).reshape(positions.shape[:-1])
        offsets = positions.reshape(-1, self.dimension) - self.origin
        outside = np.abs(offsets / self.size - 0.5) > 0.5 + 1e-12
        offsets = np.where(outside, offsets % self.size, offsets)
        result = np.full(len(offsets), np.nan)
        lost = np.flatnonzero(~(outside & ~self.periodic).any(axis=1))
        # A point without a cell may lie on a solid's face, edge or corner. So the search is
        # repeated at tiny offsets from the point, which may cross a periodic boundary.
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
        """Evaluates each point in its given cell. A point whose cell is -1 gets NaN."""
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
        low, high = self.bounds
        size = self.size if self.curved is None else high - low
        for axis, count in zip(free, shape):
            lines[axis] = low[axis] + size[axis] * (np.arange(count) + 0.5) / count
        points = np.meshgrid(*(lines[axis] for axis in range(self.dimension)), indexing="ij")
        values = self.sample(name, np.stack(points, axis=-1))
        return [lines[axis] for axis in free], values.reshape(shape)

    def profile(self, name: str, points_per_cell: int = 12) -> tuple[Array, Array]:
        """Returns x and the values of a 1D field, from left to right. A face appears twice, once
        for each of its cells, and a solid appears as one NaN."""
        if self.dimension != 1:
            raise BadRequest(f"{self.subject} is not 1D. Use grid() with fixed coordinates")
        order = np.argsort(self.corners[:, 0])
        local = np.linspace(0, 1, points_per_cell)
        basis = lagrange_basis(self._knots, local)
        values = self._scalar(basis @ self._read(name, 0, len(order)))[order]
        x = (self.corners + self.widths * local)[order]
        gaps = 1 + np.flatnonzero(x[1:, 0] - x[:-1, -1] > self.widths[0, 0] / 2)
        if self.curved is not None:
            x = (basis @ self.curved.positions)[order, :, 0]
        places = gaps * points_per_cell
        way = 1 if x[0, 0] <= x[-1, -1] else -1
        return (np.insert(x.ravel(), places, x[gaps, 0])[::way],
                np.insert(values.ravel(), places, np.nan)[::way])

    @staticmethod
    def _scalar(values: Array) -> Array:
        is_vector = values.shape[-1] > 1
        return np.asarray(np.linalg.norm(values, axis=-1) if is_vector else values[..., 0])

    def _cells_at(self, offsets: Array) -> Indices:
        """The cell that holds each point, or -1. All cells of one size lie on one regular grid, so
        a point is looked up once for each size."""
        grid_shapes = np.rint(self.size / self.widths).astype(np.int64)
        cells = np.full(len(offsets), -1)
        for count in np.unique(grid_shapes[:, 0]):
            members = np.flatnonzero(grid_shapes[:, 0] == count)
            shape = grid_shapes[members[0]]
            centres = self.corners[members] + self.widths[members] / 2 - self.origin
            keys = regular_grid_keys(centres / self.size, shape)
            order = np.argsort(keys)
            wanted = regular_grid_keys(offsets / self.size, shape)
            nearest = order[np.searchsorted(keys[order], wanted) % len(keys)]
            cells = np.where(keys[nearest] == wanted, members[nearest], cells)
        return cells


def regular_grid_keys(fractions: Array, shape: Indices) -> Any:
    """Numbers the cells of a regular grid on the unit cube, and returns each point's number."""
    places = np.floor(fractions * shape).astype(np.int64)
    return np.ravel_multi_index(tuple(places.T), tuple(shape), mode="clip")


def lattice_keys(fractions: Array, lattice: Indices) -> Any:
    """The earlier name of `regular_grid_keys`."""
    return regular_grid_keys(fractions, lattice)


def lagrange_basis(knots: Array, local: Array) -> Array:
    """Evaluates the Lagrange polynomials of `knots` at `local`, by point and polynomial."""
    basis = np.ones((len(local), len(knots)))
    for own, knot in enumerate(knots):
        for other in knots[knots != knot]:
            basis[:, own] *= (local - other) / (knot - other)
    return basis
