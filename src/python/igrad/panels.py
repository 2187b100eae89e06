"""Draws one field in one pair of axes: as a profile in 1D, a map in 2D, or a slice in 3D."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np
from matplotlib.collections import PolyCollection

from .errors import BadRequest
from .fields import AXES, Array, Fields

PIXELS = 480


@dataclass
class View:
    """The samples of a field at one time."""

    time: float
    axes: str
    values: Array
    x: Array  # A profile's abscissae, or a map's left, right, bottom and top.
    cells: Array  # The cells' bounds, indexed by cell, low or high end, and axis.
    cut: dict[str, float]


def choose_cut(fields: Fields, asked: dict[str, float | None]) -> dict[str, float]:
    """The coordinates that a slice fixes. An axis without a value is cut in the middle."""
    cut = {}
    for letter, value in (asked or ({"z": None} if fields.dimension == 3 else {})).items():
        axis = AXES.index(letter)
        if axis >= fields.dimension or len(asked) >= fields.dimension:
            raise BadRequest(f"--slice {letter} does not fit {fields.dimension}D results: it must "
                             "name their axes, and leave one free")
        low, size = fields.origin[axis], fields.size[axis]
        cut[letter] = low + size / 2 if value is None else value
        if not abs((cut[letter] - low) / size - 0.5) <= 0.5 + 1e-12:
            raise BadRequest(f"--slice {letter}={value:g} is outside the box. Choose a value from "
                             f"{low:g} to {low + size:g}")
    return cut


def take_view(fields: Fields, name: str, asked: dict[str, float | None]) -> View:
    cut = choose_cut(fields, asked)
    free = [axis for axis in range(fields.dimension) if AXES[axis] not in cut]
    cells = np.stack([fields.corners, fields.corners + fields.widths], axis=1)
    for letter, value in cut.items():
        axis = AXES.index(letter)
        nudge = 1e-9 * fields.size[axis]
        inside = min(value + nudge, fields.origin[axis] + fields.size[axis] - nudge)
        cells = cells[(cells[:, 0, axis] <= inside) & (inside < cells[:, 1, axis])]
    if fields.dimension == 1:
        x, values = fields.profile(name)
    elif len(free) == 1:
        (x,), values = fields.grid(name, 4 * PIXELS, cut)
    else:
        size = fields.size[free]
        counts = [max(int(PIXELS * side / size.max()), PIXELS // 4) for side in size]
        values = fields.grid(name, counts, cut)[1]
        x = np.stack([fields.origin[free], fields.origin[free] + size], axis=1).ravel()
    return View(fields.time, "".join(AXES[axis] for axis in free), values, x, cells[..., free], cut)


class Panel:
    """One field at one or more times. All times share one scale, so that an animation's colours
    keep their meaning."""

    def __init__(self, series: str, name: str, views: Sequence[View], is_magnitude: bool) -> None:
        self.views = views
        self.label = f"|{name}|" if is_magnitude else name
        self.series = series
        finite = [view.values[np.isfinite(view.values)] for view in views]
        low = min((float(values.min()) for values in finite if values.size), default=0.0)
        high = max((float(values.max()) for values in finite if values.size), default=0.0)
        largest = max(-low, high)
        self.signed = not is_magnitude and (series != "flow" or low < 0 or name[-2:-1] == "_")
        self.is_map = len(views[0].axes) == 2
        if self.signed and self.is_map:
            low, high = -largest, largest
        # A uniform field gets a wider scale, so that its rounding errors do not show as a pattern.
        margin = 0.05 * (largest or 1) if high - low <= 1e-10 * largest else 0
        self.limits = (low - margin, high + margin)
        self._colour_bar = None

    def draw(self, axes: Any, frame: int, mesh: bool) -> None:
        view = self.views[frame]
        for artist in [*axes.images, *axes.lines, *axes.collections]:
            artist.remove()
        place = "".join(f", {letter} = {value:.4g}" for letter, value in view.cut.items())
        axes.set_title(f"{self.series}: {self.label}, t = {view.time:.4g}{place}", fontsize=10)
        axes.set_xlabel(view.axes[0])
        if self.is_map:
            self._draw_map(axes, view, mesh)
        else:
            self._draw_profile(axes, view, mesh)

    def _draw_profile(self, axes: Any, view: View, mesh: bool) -> None:
        low, high = self.limits
        low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
        if self.signed:
            axes.axhline(0, color="0.6", linewidth=0.6)
        if mesh:
            axes.vlines(view.cells[:, 0, 0], low, high, color="0.8", linewidth=0.4, zorder=0)
        axes.plot(view.x, view.values, color="C0" if self.series == "flow" else "C3", linewidth=1.2)
        axes.set(xlim=(view.x.min(), view.x.max()) if view.cells.size == 0
                 else (view.cells.min(), view.cells.max()), ylim=(low, high))

    def _draw_map(self, axes: Any, view: View, mesh: bool) -> None:
        left, right, bottom, top = view.x
        slender = not 1 / 8 <= (top - bottom) / (right - left) <= 8
        image = axes.imshow(view.values.T, origin="lower", extent=view.x,
                            cmap="RdBu_r" if self.signed else "viridis", vmin=self.limits[0],
                            vmax=self.limits[1], aspect="auto" if slender else "equal")
        if mesh:
            x, y = view.cells[:, [0, 1, 1, 0], 0], view.cells[:, [0, 0, 1, 1], 1]
            axes.add_collection(PolyCollection(np.stack([x, y], axis=-1), facecolor="none",
                                               edgecolor="black", linewidth=0.25), autolim=False)
        axes.set_facecolor("0.75")  # Solids have no values, and so appear in this grey.
        axes.set_ylabel(view.axes[1])
        if self._colour_bar is None:
            self._colour_bar = axes.figure.colorbar(image, cax=axes.inset_axes([1.03, 0, 0.04, 1]))
