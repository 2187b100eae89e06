"""Chooses the files and fields that a picture shows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Sequence

import numpy as np

from .errors import BadRequest
from .fields import Fields
from .figures import PanelGrid
from .panels import MESH, Panel
from .series import Series
from .views import Window, take_view

MOST_FRAMES = 200
PANELS_PER_ROW = 3
STATE_FIELDS = ("density", "momentum", "energy", "velocity", "pressure", "sigma")


@dataclass
class Choice:
    """What a picture is to show. `cut` holds the coordinates that a slice fixes, and `window`
    the ranges of the coordinates to show."""

    fields: list[str] | None
    time: float | None
    cut: dict[str, float | None]
    mesh: bool
    animate: bool = False
    dpi: float = 100
    window: Window = field(default_factory=dict)


def default_fields(series: str, fields: Fields, animate: bool) -> list[str]:
    speed = "velocity" if series == "flow" and fields.dimension > 1 else "velocity_x"
    usual = [name for name in ("density", "pressure", speed) if name in fields.names]
    return (usual or fields.names)[:1 if animate else 3]


def more_fields(flow: Fields) -> list[str]:
    """The fields that the case adds to the state, apart from those that the overview shows."""
    shown = default_fields("flow", flow, False)
    return [name for name in flow.scalars + flow.vectors if name not in (*STATE_FIELDS, *shown)]


def files_to_show(series: Series, times: Sequence[float] | None) -> list[int]:
    if times is None:
        return [0 if series.name == "adjoint" else len(series) - 1]
    return [series.index_at(time) for time in times]


def make_panel_grid(chosen: Sequence[Series], choice: Choice) -> PanelGrid:
    times = None
    if choice.animate:
        every_time = max((series.times for series in chosen), key=len)
        picks = np.linspace(0, len(every_time) - 1, min(len(every_time), MOST_FRAMES))
        times = [every_time[round(pick)] for pick in picks]
    elif choice.time is not None:
        start = min(series.times[0] for series in chosen)
        end = max(series.times[-1] for series in chosen)
        if abs(choice.time - (start + end) / 2) > 0.501 * (end - start) + 1e-12 * end:
            raise BadRequest(f"there are no fields at --time {choice.time:g}. Choose a time from "
                             f"{start:g} to {end:g}")
        times = [choice.time]

    rows = []
    for series in chosen:
        first = series[0]
        fields = choice.fields or default_fields(series.name, first, choice.animate)
        blank = [name == MESH and name not in first.names for name in fields]
        sampled = [first.names[0] if is_blank else name for name, is_blank in zip(fields, blank)]
        files = (series[index] for index in files_to_show(series, times))
        views = [[take_view(file, name, choice.cut, choice.window) for name in sampled]
                 for file in files]
        rows.append([Panel(series.name, name, own, name in first.vectors, is_blank,
                           series.is_steady)
                     for name, own, is_blank in zip(fields, zip(*views), blank)])
    if len(rows) == 1 and len(rows[0]) > PANELS_PER_ROW + 1:
        rows = [rows[0][i:i + PANELS_PER_ROW] for i in range(0, len(rows[0]), PANELS_PER_ROW)]
    return PanelGrid(rows, choice.mesh, choice.dpi)
