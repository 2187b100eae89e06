"""Reads a result folder."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, Mapping, Sequence

import numpy as np

from .errors import FileError, reading, require_known
from .fields import Array, Fields as Fields  # noqa: F401  An earlier release had it here.
from .series import SERIES_ENDING as SERIES_ENDING, Series as Series

HISTORY_COLUMNS = ("step", "time", "dt", "min_density", "min_pressure", "iterations", "cells")
STEADY_HISTORY_COLUMNS = ("step", "residual", "cfl", "degree", "iterations")


class Results:
    """The folder of a job, which may still be running."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        with reading(self.folder):
            files = os.listdir(self.folder)
        names = [name[:-len(SERIES_ENDING)] for name in files if name.endswith(SERIES_ENDING)]
        self.series_names = sorted(names, key=lambda name: (name != "flow", name))
        self.has_history = "history.csv" in files
        self.has_gauges = "gauges.csv" in files
        self.surface_names = sorted(name[len("surface_"):-len(".csv")] for name in files
                                    if name.startswith("surface_") and name.endswith(".csv"))
        if not (names or self.has_history or "summary.json" in files):
            raise FileError(f"{self.folder} holds no results. Name the folder that igrad "
                            "wrote: the one given with -o, or CASE.out")

    def summary(self) -> dict[str, Any]:
        path = self.folder / "summary.json"
        with reading(path):
            return dict(json.loads(path.read_bytes()))

    def history(self) -> dict[str, Array]:
        path = self.folder / "history.csv"
        table = read_table(path)
        with reading(path):
            needed = STEADY_HISTORY_COLUMNS if "residual" in table else HISTORY_COLUMNS
            if missing := [name for name in needed if name not in table]:
                raise ValueError(f"it has no column {missing[0]}")
        return table

    def gauges(self) -> dict[str, Array]:
        return read_table(self.folder / "gauges.csv")

    def surface(self, name: str) -> dict[str, Array]:
        """The columns of the table of a side or of "solid", which output.surfaces asks for."""
        return read_table(self.folder / f"surface_{name}.csv")

    def series(self, name: str = "flow") -> Series:
        require_known("series", name, self.series_names, self.folder)
        return Series(self.folder / (name + SERIES_ENDING))

    def plot(self, *fields: str, series: str | Sequence[str] = (), time: float | None = None,
             at: Mapping[str, float] | None = None, mesh: bool = False,
             zoom: Mapping[str, tuple[float, float]] | None = None) -> Any:
        """Returns a Matplotlib figure with a row for each series. Without `fields`, it shows the
        density, pressure and velocity. `at={"z": 0.5}` takes a slice, and `zoom={"x": (0, 2)}`
        shows a part. A notebook displays the figure, and its `savefig` writes it to a file."""
        from .selection import Choice, make_panel_grid  # Only drawing needs Matplotlib.
        names = [series] if isinstance(series, str) else series or self.series_names or ["flow"]
        choice = Choice(list(fields), time, dict(at or {}), mesh, window=zoom or {})
        return make_panel_grid([self.series(name) for name in names], choice).draw()

    def plot_history(self) -> Any:
        from .figures import history_figure
        return history_figure(self.history(), 100)

    def plot_gauges(self) -> Any:
        from .figures import gauges_figure
        return gauges_figure(self.gauges(), 100)

    def plot_surfaces(self, mesh: bool = False, dpi: float = 100) -> Any:
        """Returns a figure of the pressure, and of any sensitivity, on each of output.surfaces."""
        from .surface_figure import surfaces_figure
        tables = self.drawable_surfaces()
        if not tables:
            raise FileError(f"{self.folder} holds no table of a surface in 2D or 3D. A run writes "
                            "them at its end, if the case sets output.surfaces")
        if self.series_names:
            degree = self.series(self.series_names[0])[0].degree
        else:
            summary, dimension = self.summary(), 3 if "z" in next(iter(tables.values())) else 2
            degree = round((summary["nodes"] / summary["cells"]) ** (1 / dimension)) - 1
        return surfaces_figure(tables, degree, mesh, dpi)

    def drawable_surfaces(self) -> dict[str, dict[str, Array]]:
        """The surface tables that have rows. In 1D there are none, since a surface is a point."""
        tables = {name: self.surface(name) for name in self.surface_names}
        return {name: table for name, table in tables.items() if len(table.get("y", []))}


def open(folder: str | os.PathLike[str]) -> Results:
    """Reads a result folder of the program."""
    return Results(folder)


def read_table(path: Path) -> dict[str, Array]:
    """Reads a CSV file's columns. A running job may leave a half-written row, which is dropped."""
    with reading(path):
        header, *rows = path.read_text(encoding="utf-8").split("\n")
        names = header.split(",")
        table = np.array([row.split(",") for row in rows[:-1]], dtype=float)
        return dict(zip(names, table.reshape(len(rows[:-1]), len(names)).T))
