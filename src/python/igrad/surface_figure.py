"""Draws surface tables: the pressure on a body, and the sensitivity to its shape."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from .figures import new_figure
from .patches import draw_in_space
from .sampling import AXES, Array, lagrange_basis
from .views import PIECES_IN_SPACE, along_coordinate

Table = Mapping[str, Array]

MOST_ARROWS = 60
SENSITIVITY = "smoothed_sensitivity"


def vectors_in(table: Table, prefix: str) -> Array:
    return np.stack([table[prefix + axis] for axis in AXES if axis in table], axis=-1)


def face_means(table: Table, values: Array, face_rows: int) -> Array:
    """Means over the area of each face, by face and component."""
    areas = table["area"].reshape(-1, face_rows, 1)
    # A face on the axis of symmetry may have no area.
    areas = np.where(areas.sum(axis=1, keepdims=True) > 0, areas, 1)
    sums = (areas * values.reshape(len(areas), face_rows, -1)).sum(axis=1)
    return np.asarray(sums / areas.sum(axis=1))


def resampled(positions: Array, values: Array) -> tuple[Array, Array]:
    """Takes faces in 3D from their Gauss-Lobatto nodes to enough points to look smooth."""
    degree = values.shape[1] - 1
    legendre: Any = np.polynomial.Legendre
    nodes = np.array([-1, *legendre.basis(degree).deriv().roots(), 1])
    pieces = int(np.clip(np.sqrt(PIECES_IN_SPACE / len(values)), degree, 12))
    points = np.linspace(-1, 1, pieces + 1)
    curved = lagrange_basis(nodes, points)
    # A polynomial through the values would ring beside a spike.
    straight = np.transpose([np.interp(points, nodes, unit) for unit in np.eye(degree + 1)])
    return (np.einsum("ai,bj,fijc->fabc", curved, curved, positions, optimize=True),
            straight @ values @ straight.T)


def colours_for(table: Table, name: str, face_rows: int) -> ScalarMappable:
    values = table[name]
    if name == SENSITIVITY:
        # It is singular at sharp corners and at a surface's rim, which would leave the rest white.
        sizes = np.median(np.abs(values).reshape(-1, face_rows), axis=1)
        usual = 1.5 * float(np.quantile(sizes, 0.9)) or float(np.abs(values).max()) or 1
        return ScalarMappable(Normalize(-usual, usual), "RdBu_r")
    margin = 0.05 * (abs(values[0]) or 1) if np.ptp(values) <= 1e-10 * abs(values[0]) else 0
    return ScalarMappable(Normalize(values.min() - margin, values.max() + margin), "viridis")


def draw_pressure_curve(axes: Any, table: Table, face_points: int) -> None:
    positions = vectors_in(table, "")
    faces = positions.reshape(-1, face_points, 2)
    steps = np.linalg.norm(faces[1:, 0] - faces[:-1, -1], axis=1)
    gaps = (1 + np.flatnonzero(steps > 1e-9 * np.ptp(positions, axis=0).max())) * face_points
    axis = along_coordinate(positions)
    axes.plot(np.insert(positions[:, axis], gaps, np.nan),
              np.insert(table["pressure"], gaps, np.nan), linewidth=1.2)
    axes.set(xlabel=AXES[axis], ylabel="pressure")


def draw_outline(axes: Any, table: Table, name: str, face_points: int,
                 colours: ScalarMappable) -> None:
    positions = vectors_in(table, "")
    faces, values = positions.reshape(-1, face_points, 2), table[name].reshape(-1, face_points)
    segments = np.stack([faces[:, :-1], faces[:, 1:]], axis=2).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(faces, color="0.3", linewidth=5, capstyle="round"))
    fills = colours.to_rgba((values[:, :-1] + values[:, 1:]).ravel() / 2)
    axes.add_collection(LineCollection(segments, colors=fills, linewidth=4, capstyle="round"))
    if name == SENSITIVITY:
        chosen = slice(None, None, -(-len(faces) // MOST_ARROWS))
        feet = face_means(table, positions, face_points)[chosen]
        pulls = table[name][:, None] * vectors_in(table, "n") / colours.norm.vmax
        pulls = face_means(table, pulls, face_points)[chosen]
        pulls /= np.maximum(np.linalg.norm(pulls, axis=1, keepdims=True), 1)
        arrows = 0.2 * np.ptp(positions, axis=0).max() * pulls
        axes.quiver(*feet.T, *arrows.T, angles="xy", scale_units="xy", scale=1, width=0.004,
                    zorder=3)
        axes.update_datalim(feet + arrows)
    axes.set(xlabel="x", ylabel="y")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()


def surfaces_figure(tables: Mapping[str, Table], degree: int, mesh: bool, dpi: float) -> Any:
    """Has a row for each surface, in 2D or 3D."""
    first = next(iter(tables.values()))
    is_in_space = "z" in first
    names = [name for name in ("pressure", SENSITIVITY) if name in first]
    columns = len(names) + (0 if is_in_space else 1)
    figure = new_figure(4.8 * columns, (4 if is_in_space else 3.4) * len(tables), dpi)
    grid = figure.add_gridspec(len(tables), columns)
    for row, (surface, table) in enumerate(tables.items()):
        if not is_in_space:
            axes = figure.add_subplot(grid[row, 0])
            axes.set_title(surface, fontsize=10)
            draw_pressure_curve(axes, table, degree + 1)
        for column, name in enumerate(names, start=columns - len(names)):
            axes = figure.add_subplot(grid[row, column], projection="3d" if is_in_space else None)
            colours = colours_for(table, name, (degree + 1) ** (2 if is_in_space else 1))
            title = f"{surface}: {name.replace('_', ' ')}"
            if is_in_space:
                values = table[name].reshape(-1, degree + 1, degree + 1)
                positions = vectors_in(table, "").reshape(*values.shape, 3)
                draw_in_space(axes, *resampled(positions, values), colours, mesh)
            else:
                draw_outline(axes, table, name, degree + 1, colours)
                title += "; arrows raise J" if name == SENSITIVITY else ""
            axes.set_title(title, fontsize=10)
            figure.colorbar(colours, ax=axes, extend="both" if name == SENSITIVITY else "neither")
    return figure
