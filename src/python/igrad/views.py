"""Samples a field for a picture: along a line, on a plane, or on a surface of the mesh."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Mapping, Optional

import numpy as np
from numpy.typing import NDArray

from .errors import BadRequest
from .fields import AXES, Array, Fields
from .sampling import BOX_AXES, Indices

PIXELS = 480
# Curved cells are drawn as about so many flat pieces.
PIECES_IN_A_PLANE = 60_000
PIECES_IN_SPACE = 15_000

Cut = Mapping[str, Optional[float]]
Window = Mapping[str, tuple[float, float]]


@dataclass
class View:
    """The samples of a field at one time."""

    time: float
    axes: str  # One for a profile, two for a map, and three for a surface in space.
    values: Array
    x: Array  # A profile's abscissae, or else the lowest and highest coordinate of each axis.
    cells: Array  # The straight cells' bounds, indexed by cell, low or high end, and axis.
    cut: dict[str, float]
    # On curved cells: the values' positions, by cell, point along two axes, and coordinate.
    patches: Array | None = None
    # On a plane through curved cells: the cells' edges, by line, point and coordinate.
    edges: Array | None = None
    window: Window = field(default_factory=dict)


def axis_of(name: str) -> int:
    return AXES.index(name) if name in list(AXES) else BOX_AXES.index(name)


def choose_cut(fields: Fields, asked: Cut) -> dict[str, float]:
    """The coordinates that a slice fixes. An axis without a value is cut in the middle."""
    if len({name in BOX_AXES for name in asked}) > 1:
        raise BadRequest("--slice takes either x, y and z, or xi, eta and zeta, but not both")
    cut = {}
    for name, value in (asked or ({"z": None} if fields.dimension == 3 else {})).items():
        if (name not in [*AXES, *BOX_AXES] or axis_of(name) >= fields.dimension
                or len(asked) >= fields.dimension):
            raise BadRequest(f"--slice {name} does not fit {fields.dimension}D results: it must "
                             "name their axes, and leave one free")
        axis = axis_of(name)
        low, high = (fields.origin[axis] + fields.size[axis] * np.arange(2) if name in BOX_AXES
                     else fields.bounds[:, axis])
        place = (low + high) / 2 if value is None else value
        if not abs((place - low) / (high - low) - 0.5) <= 0.5 + 1e-12:
            raise BadRequest(f"--slice {name}={place:g} is outside the box. Choose a value from "
                             f"{low:g} to {high:g}")
        if abs(place) < 1e-12 * (high - low) and value is None:
            place = 0
        cut[name if fields.is_mapped else AXES[axis]] = place
    return cut


def bounds_within(fields: Fields, window: Window) -> Array:
    """The physical bounds of the fields, with those that the window gives in their place."""
    bounds = fields.bounds
    for letter, (low, high) in window.items():
        if letter not in list(AXES[:fields.dimension]):
            raise BadRequest(f"--zoom {letter} does not fit {fields.dimension}D results")
        least, most = bounds[:, AXES.index(letter)]
        if not max(low, least) < min(high, most):
            raise BadRequest(f"--zoom {letter}={low:g}:{high:g} shows nothing. Choose an ascending "
                             f"range that overlaps {least:g}:{most:g}")
        bounds[:, AXES.index(letter)] = low, high
    return bounds


def cells_on(fields: Fields, cut: Mapping[str, float]) -> NDArray[np.bool_]:
    """Whether each cell lies on a slice of the box. A face counts for the cell above it, or for the
    cell below if there is none above."""
    def holds(nudge: float) -> NDArray[np.bool_]:
        result = np.ones(len(fields.corners), bool)
        for name, value in cut.items():
            axis = axis_of(name)
            offsets = value + nudge * fields.size[axis] - fields.corners[:, axis]
            result &= (offsets >= 0) & (offsets < fields.widths[:, axis])
        return result

    above, below = holds(1e-9), holds(-1e-9)
    centres = (fields.corners + fields.widths / 2)[below]
    for name, value in cut.items():
        centres[:, axis_of(name)] = value + 1e-9 * fields.size[axis_of(name)]
    offsets = centres - fields.origin
    is_covered = (offsets < fields.size).all(axis=1)
    if fields.has_solid:
        is_covered &= fields._cells_at(offsets) >= 0
    below[np.flatnonzero(below)[is_covered]] = False
    return above | below


def along_coordinate(positions: Array) -> int:
    """The coordinate to plot a curve against: the first that varies widely, among those that never
    turn back if there are any. `positions` is indexed by point and coordinate."""
    extents = np.ptp(positions, axis=0)
    travelled = np.abs(np.diff(positions, axis=0)).sum(axis=0)
    is_steady = (travelled <= 1.001 * extents) & (extents > 0.1 * extents.max())
    scores = extents * is_steady if is_steady.any() else extents
    return int(np.argmax(scores >= 0.5 * scores.max()))


def view_of_curved_cells(fields: Fields, name: str, cut: dict[str, float], window: Window) -> View:
    """Shows all cells in 2D, or else a slice of the box."""
    assert fields.curved is not None
    bounds = bounds_within(fields, window)
    fixed = {axis_of(letter): value for letter, value in cut.items()}
    free = [axis for axis in range(fields.dimension) if axis not in fixed]
    low, high = fields.curved.bounds.swapaxes(0, 1)
    room = 0.1 * (high - low)
    is_seen = ((low - room <= bounds[1]) & (high + room >= bounds[0])).all(axis=1)
    cells = np.flatnonzero(cells_on(fields, cut) & is_seen)
    if len(cells) == 0:
        raise BadRequest("there is no gas to draw. Choose another --slice or --zoom")
    pieces = PIECES_IN_A_PLANE if fields.dimension == 2 else PIECES_IN_SPACE
    count = 1 + int(np.clip(np.sqrt(pieces / len(cells)), fields.degree, 24))
    local = [np.tile(np.linspace(0, 1, count), (len(cells), 1))] * fields.dimension
    for axis, value in fixed.items():
        local[axis] = ((value - fields.corners[cells, axis]) / fields.widths[cells, axis])[:, None]
    positions, values = fields.values_on(name, cells, local)
    values = values.reshape((len(cells),) + (count,) * len(free))
    positions = positions.reshape(values.shape + (fields.dimension,))

    if len(free) == 1:
        order = np.argsort(fields.corners[cells, free[0]])
        axis = along_coordinate(positions[order].reshape(-1, fields.dimension))
        x = positions[order, :, axis]
        starts, widths = (array[cells[order], free[0]] for array in (fields.corners, fields.widths))
        gaps = 1 + np.flatnonzero(np.diff(starts) > 1.001 * widths[:-1])
        return View(fields.time, AXES[axis], np.insert(values[order].ravel(), gaps * count, np.nan),
                    np.insert(x.ravel(), gaps * count, x[gaps, 0]), np.empty((0, 2, 1)), cut,
                    edges=x[:, [0], None], window=window)

    own = np.array([positions.min(axis=(0, 1, 2)), positions.max(axis=(0, 1, 2))])
    extents = own[1] - own[0]
    shown = [axis for axis in range(fields.dimension)
             if fields.dimension == 2 or extents[axis] > 1e-9 * extents.max()]
    limits = [window.get(AXES[axis], own[:, axis].clip(*bounds[:, axis])) for axis in shown]
    return View(fields.time, "".join(AXES[axis] for axis in shown), values, np.ravel(limits),
                np.empty((0, 2, len(shown))), cut, positions[..., shown], window=window)


def edges_between(cells: Indices, points: Array) -> Array:
    """Short lines that part the neighbouring pixels of a plane that lie in different cells."""
    steps = np.array([points[1, 0], points[0, 1]]) - points[0, 0]
    lines = []
    for axis in range(2):
        middles = points[np.nonzero(np.diff(cells, axis=axis))] + steps[axis] / 2
        lines.append(middles[:, None] + np.outer([-0.5, 0.5], steps[1 - axis]))
    return np.concatenate(lines)


def take_view(fields: Fields, name: str, asked: Cut, window: Window | None = None) -> View:
    """`asked` holds the coordinates that a slice fixes, and `window` the ranges to show."""
    window = window or {}
    cut = choose_cut(fields, asked)
    if fields.is_mapped and fields.dimension > 1 and cut.keys() <= set(BOX_AXES):
        return view_of_curved_cells(fields, name, cut, window)
    bounds = bounds_within(fields, window)
    free = [axis for axis in range(fields.dimension) if AXES[axis] not in cut]
    axes = "".join(AXES[axis] for axis in free)
    if fields.curved is None:
        cells = np.stack([fields.corners, fields.corners + fields.widths], axis=1)
        cells = cells[cells_on(fields, cut)][..., free]
    else:
        cells = fields.curved.bounds if fields.dimension == 1 else np.empty((0, 2, len(free)))
    if fields.dimension == 1:
        x, values = fields.profile(name)
        return View(fields.time, axes, values, x, cells, cut, window=window)

    size = np.ptp(bounds, axis=0)[free]
    # Finding points in curved cells is slow.
    pixels = 2 * PIXELS // 3 if fields.is_mapped else PIXELS
    counts = [4 * PIXELS] if len(free) == 1 else [
        max(int(pixels * side / size.max()), pixels // 4) for side in size]
    lines = [np.array([cut.get(letter, 0)]) for letter in AXES[:fields.dimension]]
    for axis, count, side in zip(free, counts, size):
        lines[axis] = bounds[0, axis] + side * (np.arange(count) + 0.5) / count
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(*counts, -1)
    x = lines[free[0]] if len(free) == 1 else bounds.T[free].ravel()
    view = View(fields.time, axes, fields.sample(name, points), x, cells, cut, window=window)
    if fields.curved is not None:
        owners = fields.curved.locate(points.reshape(-1, fields.dimension))[0].reshape(counts)
        view.edges = (x[1:][np.diff(owners) != 0, None, None] if len(free) == 1
                      else edges_between(owners, points[..., free]))
    return view
