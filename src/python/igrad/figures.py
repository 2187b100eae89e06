"""Whole pictures. They are drawn without pyplot, so they need no display."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .errors import FileError
from .fields import Array
from .panels import Panel

FRAME_MILLISECONDS = 100


class Picture(Figure):  # type: ignore[misc]
    def _repr_png_(self) -> bytes:
        """A notebook calls this to display the figure, even if pyplot has not been loaded."""
        data = io.BytesIO()
        self.savefig(data, format="png")
        return data.getvalue()


def new_figure(width: float, height: float, dpi: float) -> Any:
    figure = Picture(figsize=(width, height), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


class PanelGrid:
    """A figure with rows of panels, which can be drawn at one time or as an animation."""

    def __init__(self, rows: Sequence[Sequence[Panel]], mesh: bool, dpi: float) -> None:
        if all(len(row) == 1 for row in rows) and rows[0][0].is_map:
            rows = [[row[0] for row in rows]]
        height = 2.8
        if rows[0][0].is_in_space:
            height = 4
        elif rows[0][0].is_map:
            left, right, bottom, top = rows[0][0].views[0].x
            height = 0.7 + 3 * float(np.clip((top - bottom) / (right - left), 0.3, 1.5))
        columns = max(map(len, rows))
        self.figure = new_figure(4.4 * columns, height * len(rows), dpi)
        self.mesh = mesh
        grid = self.figure.add_gridspec(len(rows), columns)
        self.places = [
            (panel, self.figure.add_subplot(grid[i, j],
                                            projection="3d" if panel.is_in_space else None))
            for i, row in enumerate(rows) for j, panel in enumerate(row)]

    def draw(self, frame: int = 0) -> Any:
        for panel, axes in self.places:
            panel.draw(axes, frame, self.mesh)
        return self.figure

    def save_animation(self, path: Path) -> None:
        images = []
        for frame in range(len(self.places[0][0].views)):
            self.draw(frame).canvas.draw()
            # All frames keep the first frame's layout, so that the panels do not jitter.
            self.figure.set_layout_engine("none")
            pixels = np.asarray(self.figure.canvas.buffer_rgba())[..., :3]
            images.append(Image.fromarray(pixels).quantize())
        data = io.BytesIO()
        images[0].save(data, "GIF", save_all=True, append_images=images[1:], loop=0,
                       duration=FRAME_MILLISECONDS)
        write_file(path, data.getvalue())


Sheet = PanelGrid  # The earlier name.


def steady_history_figure(history: dict[str, Array], dpi: float) -> Any:
    """Grey lines mark the iterations at which the degree or the mesh changes."""
    titles = {"residual": "residual", "objective": "objective", "cfl": "CFL number",
              "iterations": "linear iterations"}
    changes = (np.diff(history["degree"]) != 0) | (np.diff(history["cells"]) != 0)
    figure = new_figure(8.8, 5.6, dpi)
    for place, name in enumerate((name for name in titles if name in history), start=1):
        axes = figure.add_subplot(2, 2, place, title=titles[name], xlabel="iteration")
        first = 0 if name == "residual" else 1  # The first row is the first guess.
        values = history[name][first:]
        axes.plot(history["step"][first:], values, ".-", linewidth=1.2, markersize=3)
        if name in ("residual", "cfl") and (values > 0).any():
            axes.set_yscale("log")
        for step in history["step"][1:][changes]:
            axes.axvline(step, color="0.8", linewidth=0.8, zorder=0)
    return figure


def history_figure(history: dict[str, Array], dpi: float) -> Any:
    if "residual" in history:
        return steady_history_figure(history, dpi)
    time = history["time"]
    totals = [name for name in history if name in ("mass", "energy") or "momentum" in name]
    charts = {
        "change of the totals": {name: history[name] - history[name][:1] for name in totals},
        "least values": {name: history["min_" + name] for name in ("density", "pressure")},
        # The first row is the initial state, which no step led to.
        "time step": {"dt": history["dt"][1:]},
        "elliptic iterations per step": {"iterations": history["iterations"][1:]},
    }
    if len(np.unique(history["cells"])) > 1:
        charts["cells"] = {"cells": history["cells"]}
    columns = (len(charts) + 1) // 2
    figure = new_figure(4.4 * columns, 5.6, dpi)
    for place, (title, curves) in enumerate(charts.items(), start=1):
        axes = figure.add_subplot(2, columns, place, title=title, xlabel="t")
        for name, values in curves.items():
            axes.plot(time[len(time) - len(values):], values, label=name, linewidth=1.2)
        if len(curves) > 1:
            axes.legend(fontsize=8)
        else:
            axes.set_ylim(0, 1.1 * values.max(initial=0) or 1)
    return figure


def leave_out_start(axes: Any, time: Array, values: Array) -> None:
    """An impulsive start gives a load a spike, which would flatten the rest of its chart."""
    later = values[time > time[0] + 0.02 * np.ptp(time)] if len(time) > 1 else values[:0]
    if later.size and np.ptp(later) > 0 and abs(values[0]) > 3 * np.abs(later).max():
        axes.set_ylim(later.min() - 0.3 * np.ptp(later), later.max() + 0.3 * np.ptp(later))
        axes.set_title(f"starts off the scale, at {values[0]:.4g}", loc="left", fontsize=8)


def gauges_figure(table: dict[str, Array], dpi: float) -> Any:
    """Has a chart for each part of the state at points, and one for each gauge with a value."""
    parts = ["density", "velocity_x", "velocity_y", "velocity_z", "pressure"]
    points = [name[:-len("_density")] for name in table if name.endswith("_density")]
    points = [name for name in points if {f"{name}_velocity_x", f"{name}_pressure"} <= set(table)]
    charts = [(part, {name: f"{name}_{part}" for name in points if f"{name}_{part}" in table})
              for part in parts]
    charts = [(part, curves) for part, curves in charts if curves]
    drawn = {"time", *(column for _, curves in charts for column in curves.values())}
    charts += [(name, {name: name}) for name in table if name not in drawn]
    figure = new_figure(8, 1.9 * len(charts), dpi)
    for place, (label, curves) in enumerate(charts, start=1):
        axes = figure.add_subplot(len(charts), 1, place, xlabel="t", ylabel=label)
        for name, column in curves.items():
            axes.plot(table["time"], table[column], label=name, linewidth=1.2)
        if curves == {label: label}:
            leave_out_start(axes, table["time"], table[label])
        if place == 1 and points:
            axes.legend(fontsize=8)
    return figure


def save_figure(figure: Any, path: Path) -> None:
    data = io.BytesIO()
    figure.savefig(data, format=path.suffix[1:].lower())
    write_file(path, data.getvalue())


def write_file(path: Path, data: bytes) -> None:
    try:
        os.makedirs(path.parent, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror}. Choose another file with "
                        "-o") from error
