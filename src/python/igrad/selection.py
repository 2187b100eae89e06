"""Chooses the files and fields that a picture shows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Sequence

import numpy as np

from .errors import BadRequest
from .fields import Fields
from .figures import PanelGrid
from .panels import Panel, take_view
from .series import Series

MOST_FRAMES = 200


@dataclass
class Choice:
    """What a picture is to show. `cut` holds the coordinates that a slice fixes."""

    fields: list[str] | None
    time: float | None
    cut: dict[str, float | None]
    mesh: bool
    animate: bool = False
    dpi: float = 100


def default_fields(series: str, fields: Fields, animate: bool) -> list[str]:
    speed = "velocity" if series == "flow" and fields.dimension > 1 else "velocity_x"
    usual = [name for name in ("density", "pressure", speed) if name in fields.names]
    return (usual or fields.names)[:1 if animate else 3]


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
        files = (series[index] for index in files_to_show(series, times))
        views = [[take_view(file, name, choice.cut) for name in fields] for file in files]
        rows.append([Panel(series.name, name, own, name in first.vectors)
                     for name, own in zip(fields, zip(*views))])
    return PanelGrid(rows, choice.mesh, choice.dpi)
