"""Draws one field in one pair of axes: as a profile in 1D, a map in 2D, or a slice in 3D."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize, PowerNorm

from .patches import draw_in_plane, draw_in_space, sides_of
from .views import (  # noqa: F401  An earlier release had these names in this module.
    PIXELS as PIXELS, View as View, choose_cut as choose_cut, take_view as take_view)

MESH = "mesh"  # As the name of a field, it asks for the cells alone.
NEVER_NEGATIVE = ("mach", "schlieren")


class Panel:
    """One field at one or more times. All times share one scale, so that an animation's colours
    keep their meaning."""

    def __init__(self, series: str, name: str, views: Sequence[View], is_magnitude: bool,
                 is_blank: bool = False, is_steady: bool = False) -> None:
        """A blank panel shows only where the gas is, and its cells."""
        self.views, self.name, self.is_blank = views, name, is_blank
        self.label = f"|{name}|" if is_magnitude else name
        self.series = series
        self._clock = "iteration" if is_steady else "t ="
        finite = [view.values[np.isfinite(view.values)] for view in views]
        low = min((float(values.min()) for values in finite if values.size), default=0.0)
        high = max((float(values.max()) for values in finite if values.size), default=0.0)
        largest = max(-low, high)
        # Between the nodes, a field that is not negative may dip a little below zero.
        is_negative = low < -0.05 * largest and name not in NEVER_NEGATIVE
        self.signed = not (is_magnitude or is_blank) and (
            series != "flow" or is_negative or name.endswith(("_x", "_y", "_z", "vorticity")))
        self.is_map = len(views[0].axes) > 1
        self.is_in_space = len(views[0].axes) == 3
        self._extend = "neither"
        if self.is_map and name.startswith(("vorticity", "schlieren")) and largest > 0:
            # A few spikes at corners would leave the rest of the picture white.
            usual = max(float(np.quantile(np.abs(own), 0.998)) for own in finite if own.size)
            low, high, largest = 0, usual or largest, usual or largest
            self._extend = "both" if self.signed else "max"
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
        axes.set_title(f"{self.series}: {self.label}, {self._clock} {view.time:.4g}{place}",
                       fontsize=10)
        axes.set_xlabel(view.axes[0])
        mesh = mesh or self.is_blank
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
            faces = (view.cells if view.edges is None else view.edges)[:, 0, 0]
            axes.vlines(faces, low, high, color="0.8", linewidth=0.4, zorder=0)
        if not self.is_blank:
            axes.plot(view.x, view.values, color="C0" if self.series == "flow" else "C3",
                      linewidth=1.2)
        span = view.x if view.cells.size == 0 else view.cells
        axes.set(xlim=view.window.get(view.axes, (span.min(), span.max())), ylim=(low, high))

    def _colours(self) -> ScalarMappable:
        if self.is_blank:
            return ScalarMappable(Normalize(*self.limits), ListedColormap(["white"]))
        if self.name == "schlieren":
            # The root brings out weak waves beside strong shocks.
            return ScalarMappable(PowerNorm(0.5, 0, self.limits[1]), "Greys")
        return ScalarMappable(Normalize(*self.limits), "RdBu_r" if self.signed else "viridis")

    def _draw_map(self, axes: Any, view: View, mesh: bool) -> None:
        colours = self._colours()
        if self._colour_bar is None and not self.is_blank:
            place = [1.08, 0.1, 0.04, 0.8] if self.is_in_space else [1.03, 0, 0.04, 1]
            self._colour_bar = axes.figure.colorbar(colours, cax=axes.inset_axes(place),
                                                    extend=self._extend)
        if view.patches is not None and self.is_in_space:
            return draw_in_space(axes, view.patches, view.values, colours, mesh)
        edges = view.edges
        if view.patches is None:
            axes.imshow(view.values.T, origin="lower", extent=view.x, cmap=colours.cmap,
                        norm=colours.norm)
        else:
            draw_in_plane(axes, view.patches, view.values, colours)
            edges = sides_of(view.patches)
        if mesh and edges is not None:
            axes.add_collection(LineCollection(edges, color="black", linewidth=0.25), autolim=False)
        elif mesh:
            x, y = view.cells[:, [0, 1, 1, 0], 0], view.cells[:, [0, 0, 1, 1], 1]
            axes.add_collection(PolyCollection(np.stack([x, y], axis=-1), facecolor="none",
                                               edgecolor="black", linewidth=0.25), autolim=False)
        left, right, bottom, top = view.x
        slender = not 1 / 8 <= (top - bottom) / (right - left) <= 8
        # The background shows wherever there is no gas.
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="auto" if slender else "equal",
                 facecolor="lightsteelblue" if self.name == "schlieren" else "0.75",
                 ylabel=view.axes[1])
