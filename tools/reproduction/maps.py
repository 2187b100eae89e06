"""Maps of the final flow and of the initial adjoint."""

from __future__ import annotations

from typing import Any, Sequence

from igrad import Results
from igrad.panels import Panel, take_view

from .outcome import figure_grid


def draw_maps(results: Results, names: Sequence[str]) -> tuple[Any, Any]:
    """Two fields and sigma above, and the two fields' adjoints below; in 3D, the middle slice.
    Gives the figure and its axes, of which the last is free."""
    figure, axes = figure_grid(2, 3, height=3.5)
    rows = (("flow", -1, [*names, "sigma"]), ("adjoint", 0, names))
    for row, (series, index, shown) in zip(axes, rows):
        fields = results.series(series)[index]
        for place, name in zip(row, shown):
            Panel(series, name, [take_view(fields, name, {})], False).draw(place, 0, mesh=False)
    return figure, axes


def headline(results: Results) -> dict[str, Any]:
    summary = results.summary()
    return {key: summary[key] for key in ("cells", "steps", "method", "objective", "gradient")}
