"""Draws curved cells or faces. Their positions are indexed by patch, point along two axes, and
coordinate, and their values likewise."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from .sampling import Array


def corners_of_pieces(grid: Any) -> Any:
    """What a grid holds at the four corners of each of its quadrilaterals, in order around it."""
    corners = [grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, 1:, 1:], grid[:, :-1, 1:]]
    return np.stack(corners, axis=3).reshape(-1, 4, *grid.shape[3:])


def sides_of(positions: Array) -> Array:
    """The four sides of each patch, by side, point and coordinate."""
    return np.concatenate(
        [positions[:, 0], positions[:, -1], positions[:, :, 0], positions[:, :, -1]])


def draw_in_plane(axes: Any, positions: Array, values: Array, colours: ScalarMappable) -> None:
    pieces = corners_of_pieces(np.arange(values.size).reshape(values.shape))
    pieces = pieces[np.isfinite(values.ravel()[pieces]).all(axis=1)]
    if len(pieces) == 0:
        return
    x, y = positions.reshape(-1, 2).T
    axes.tripcolor(x, y, np.nan_to_num(values.ravel()), shading="gouraud", rasterized=True,
                   triangles=pieces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3),
                   cmap=colours.cmap, norm=colours.norm)


def draw_in_space(axes: Any, positions: Array, values: Array, colours: ScalarMappable,
                  mesh: bool) -> None:
    """Needs axes with the projection "3d". Looks at the surface's bulge, and a little aside."""
    pieces = corners_of_pieces(positions)
    low, high = pieces.min(axis=(0, 1)), pieces.max(axis=(0, 1))
    extent = (high - low).max()
    # The flat pieces' area vectors add up to the direction that an open surface faces.
    areas = np.cross(pieces[:, 2] - pieces[:, 0], pieces[:, 3] - pieces[:, 1])
    outwards = np.sum(areas * (pieces.mean(axis=1) - pieces.mean(axis=(0, 1))))
    facing = areas.sum(axis=0) / np.linalg.norm(areas, axis=1).sum() * np.sign(outwards)
    eye = np.array([-0.35, -0.55, 0.4]) + facing
    eye /= np.linalg.norm(eye)
    axes.set_proj_type("ortho")
    axes.view_init(np.degrees(np.arcsin(eye[2])).clip(-50, 50),
                   np.degrees(np.arctan2(eye[1], eye[0])))

    fills = colours.to_rgba(corners_of_pieces(values).mean(axis=1))
    if mesh:
        # As polygons, the edges are sorted by depth together with the pieces that may hide them.
        sides = sides_of(positions)
        segments = np.stack([sides[:, :-1], sides[:, 1:]] * 2, axis=2).reshape(-1, 4, 3)
        height, turn = np.radians([axes.elev, axes.azim])
        nearer = np.array([np.cos(turn), np.sin(turn), np.tan(height)]) * np.cos(height)
        pieces = np.concatenate([pieces, segments + 0.03 * extent * nearer])
        fills = np.concatenate([fills, np.tile([0, 0, 0, 1.0], (len(segments), 1))])
    axes.add_collection3d(Poly3DCollection(pieces, facecolors=fills, edgecolors=fills,
                                           linewidths=0.3, rasterized=True))
    half = np.maximum(high - low, 0.1 * extent) / 2
    for letter, middle, reach in zip("xyz", (low + high) / 2, half):
        axes.set(**{f"{letter}lim": (middle - reach, middle + reach), f"{letter}label": letter})
    axes.set_box_aspect(half, zoom=0.85)
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize=7, pad=0)
