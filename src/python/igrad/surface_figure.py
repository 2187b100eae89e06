"""Draws surface tables: the pressure on a body, and the sensitivity to its shape."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from .figures import new_figure
from .patches import draw_in_space
from .sampling import AXES, Array
from .views import along_coordinate

Table = Mapping[str, Array]

MOST_ARROWS = 60


def vectors_in(table: Table, prefix: str) -> Array:
    return np.stack([table[prefix + axis] for axis in AXES if axis in table], axis=-1)


def colours_for(name: str, values: Array) -> ScalarMappable:
    if name == "sensitivity":
        # It is singular at sharp corners, which would leave the rest white.
        usual = float(np.quantile(np.abs(values), 0.95)) or float(np.abs(values).max()) or 1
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
    if name == "sensitivity":
        rows = slice(face_points // 2, None, face_points * -(-len(faces) // MOST_ARROWS))
        lengths = np.clip(table[name][rows] / colours.norm.vmax, -1.5, 1.5)
        arrows = (0.12 * np.ptp(positions, axis=0).max() * lengths[:, None]
                  * vectors_in(table, "n")[rows])
        axes.quiver(*positions[rows].T, *arrows.T, angles="xy", scale_units="xy", scale=1,
                    width=0.004, zorder=3)
        axes.update_datalim(positions[rows] + arrows)
    axes.set(xlabel="x", ylabel="y")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()


def surfaces_figure(tables: Mapping[str, Table], degree: int, mesh: bool, dpi: float) -> Any:
    """Has a row for each surface, in 2D or 3D."""
    first = next(iter(tables.values()))
    is_in_space = "z" in first
    names = [name for name in ("pressure", "sensitivity") if name in first]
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
            colours = colours_for(name, table[name])
            title = f"{surface}: {name}"
            if is_in_space:
                values = table[name].reshape(-1, degree + 1, degree + 1)
                draw_in_space(axes, vectors_in(table, "").reshape(*values.shape, 3), values,
                              colours, mesh)
            else:
                draw_outline(axes, table, name, degree + 1, colours)
                title += "; the arrows raise the objective" if name == "sensitivity" else ""
            axes.set_title(title, fontsize=10)
            figure.colorbar(colours, ax=axes, extend="both" if name == "sensitivity" else "neither")
    return figure
