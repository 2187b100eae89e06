"""Finds physical points in curved cells."""

from __future__ import annotations

import itertools
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

# A cell's side only approximates a curved boundary. So a point that lies outside a cell by this
# fraction of its width still counts as inside, unless another cell holds the point.
MARGIN = 0.01
NEWTON_STEPS = 20
NUMBERS_PER_BLOCK = 1 << 21


class CurvedCells:
    """Cells whose shapes are polynomials. `positions` is indexed by cell, point along each axis and
    coordinate. The points lie at the `knots` of the cell's local coordinates, from 0 to 1."""

    def __init__(self, knots: Array, positions: Array) -> None:
        self.knots, self.positions = knots, positions
        self.dimension = positions.shape[-1]
        self._points = positions.reshape(len(positions), -1, self.dimension)
        self._to_powers = np.linalg.inv(np.vander(knots - 0.5, increasing=True))
        self._last_search: tuple[Array, Indices, Array] | None = None

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest coordinates of each cell's points."""
        return np.stack([self._points.min(axis=1), self._points.max(axis=1)], axis=1)

    def locate(self, points: Array) -> tuple[Indices, Array]:
        """For each point, the cell that holds it or else -1, and its local coordinates there."""
        if self._last_search is None or not np.array_equal(self._last_search[0], points):
            self._last_search = (points.copy(), *self._search(points))
        return self._last_search[1:]

    def _search(self, points: Array) -> tuple[Indices, Array]:
        cells, local = np.full(len(points), -1), np.zeros(points.shape)
        excess = np.full(len(points), MARGIN)
        all_numbers, all_tried = self._candidates(points)
        count = max(NUMBERS_PER_BLOCK // self._points[0].size, 1)
        for first in range(0, len(all_numbers), count):
            numbers, tried = all_numbers[first:first + count], all_tried[first:first + count]
            is_open = excess[numbers] > 0
            numbers, tried = numbers[is_open], tried[is_open]
            found = self._invert(tried, points[numbers])
            own = np.abs(found - 0.5).max(axis=1) - 0.5
            order = np.flatnonzero(own < excess[numbers])
            order = order[np.argsort(own[order])]
            best = order[np.unique(numbers[order], return_index=True)[1]]
            chosen = numbers[best]
            cells[chosen], local[chosen], excess[chosen] = tried[best], found[best], own[best]
        return cells, local.clip(0, 1)

    def _candidates(self, points: Array) -> tuple[Indices, Indices]:
        """The pairs of a point and a cell whose bounds come near that point."""
        # A side may bulge beyond its points.
        room = 0.1 * np.ptp(self.bounds, axis=1)
        low, high = self.bounds[:, 0] - room, self.bounds[:, 1] + room
        numbers, cells = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        if len(points) == 0:
            return numbers[0], cells[0]
        axis = np.argmax(np.ptp(points, axis=0))
        order = np.argsort(points[:, axis])
        ordered = points[order]
        starts, ends = np.searchsorted(ordered[:, axis], [low[:, axis], high[:, axis]])
        is_near = ((low <= points.max(axis=0)) & (high >= points.min(axis=0))).all(axis=1)
        for cell in np.flatnonzero(is_near & (starts < ends)):
            strip = slice(starts[cell], ends[cell])
            is_within = ((ordered[strip] >= low[cell]) & (ordered[strip] <= high[cell])).all(axis=1)
            numbers.append(order[strip][is_within])
            cells.append(np.full(len(numbers[-1]), cell))
        return np.concatenate(numbers), np.concatenate(cells)

    def _invert(self, cells: Indices, points: Array) -> Array:
        """The local coordinates of each point in its cell, by Newton's method from the cell's
        nearest point. They are infinite for a point that lies well outside."""
        offsets = self._points[cells] - points[:, None]
        nearest = np.argmin(np.einsum("pnc,pnc->pn", offsets, offsets), axis=1)
        local = np.array(list(itertools.product(self.knots, repeat=self.dimension)))[nearest]
        result = np.full(points.shape, np.inf)
        active = np.arange(len(cells))
        for _ in range(NEWTON_STEPS):
            if len(active) == 0:
                break
            miss, jacobian = self._with_slopes(offsets, local)
            is_singular = np.linalg.det(jacobian) == 0
            jacobian[is_singular] = np.eye(self.dimension)
            target = local - np.linalg.solve(jacobian, miss[..., None])[..., 0]
            # Convergence is quadratic, so a step this short ends at round-off.
            is_found = (np.abs(target - local).max(axis=1) < 1e-7) & ~is_singular
            result[active[is_found]] = target[is_found]
            moved = target.clip(-2 * MARGIN, 1 + 2 * MARGIN)
            is_stuck = np.abs(moved - local).max(axis=1) < 0.1 * np.abs(target - moved).max(axis=1)
            goes_on = ~(is_found | is_stuck | is_singular)
            active, offsets, local = active[goes_on], offsets[goes_on], moved[goes_on]
        return result

    def _with_slopes(self, vectors: Array, local: Array) -> tuple[Array, Array]:
        """One polynomial's value at each point, and its derivatives by the local coordinates."""
        count, size = len(local), len(self.knots)
        terms = [vectors]
        for axis in range(self.dimension):
            powers = np.vander(local[:, axis] - 0.5, size, increasing=True)
            basis = (powers @ self._to_powers)[:, None]
            slopes = ((powers[:, :-1] * np.arange(1, size)) @ self._to_powers[1:])[:, None]
            terms = [term.reshape(count, size, -1) for term in terms]
            terms = [basis @ term for term in terms] + [slopes @ terms[0]]
        return terms[0][:, 0], np.concatenate(terms[1:], axis=1).swapaxes(1, 2)
