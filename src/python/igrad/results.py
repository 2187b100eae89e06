"""A result folder and its series of field files."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, Iterator, Mapping, Sequence

import numpy as np

from .errors import FileError, reading, require_known
from .fields import Array, Fields

SERIES_ENDING = ".hdf.series"
HISTORY_COLUMNS = ("step", "time", "dt", "min_density", "min_pressure", "iterations", "cells")


class Series:
    """The field files of flow, adjoint or tangent_NAME, in the order of time."""

    def __init__(self, path: Path) -> None:
        self.name = path.name[:-len(SERIES_ENDING)]
        with reading(path):
            entries = json.loads(path.read_bytes())["files"]
            if not entries:
                raise ValueError("it lists no files")
            self.paths = [path.parent / entry["name"] for entry in entries]
            self.times = [float(entry["time"]) for entry in entries]
            self.steps = [int(entry["step"]) for entry in entries]

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, index: int) -> Fields:
        return Fields(self.paths[index])

    def __iter__(self) -> Iterator[Fields]:
        return map(Fields, self.paths)

    def index_at(self, time: float) -> int:
        return int(np.argmin(np.abs(np.array(self.times) - time)))

    def at_time(self, time: float) -> Fields:
        """The file nearest to this time."""
        return self[self.index_at(time)]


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
            if missing := [name for name in HISTORY_COLUMNS if name not in table]:
                raise ValueError(f"it has no column {missing[0]}")
        return table

    def gauges(self) -> dict[str, Array]:
        return read_table(self.folder / "gauges.csv")

    def series(self, name: str = "flow") -> Series:
        require_known("series", name, self.series_names, self.folder)
        return Series(self.folder / (name + SERIES_ENDING))

    def plot(self, *fields: str, series: str | Sequence[str] = (), time: float | None = None,
             at: Mapping[str, float] | None = None, mesh: bool = False) -> Any:
        """A Matplotlib figure of these fields, or of the usual ones, with a row for each series.
        `at={"z": 0.5}` takes a slice. A notebook shows it, and its `savefig` writes it."""
        from .sheets import Choice, make_sheet
        names = [series] if isinstance(series, str) else series or self.series_names or ["flow"]
        choice = Choice(list(fields), time, dict(at or {}), mesh)
        return make_sheet([self.series(name) for name in names], choice).draw()

    def plot_history(self) -> Any:
        from .figures import history_figure
        return history_figure(self.history(), 100)

    def plot_gauges(self) -> Any:
        from .figures import gauges_figure
        return gauges_figure(self.gauges(), 100)


def open(folder: str | os.PathLike[str]) -> Results:
    """Reads a result folder of the program."""
    return Results(folder)


def read_table(path: Path) -> dict[str, Array]:
    """The columns of a history or of a 1D profile, without a last row that is half written."""
    with reading(path):
        header, *rows = path.read_text(encoding="utf-8").split("\n")
        names = header.split(",")
        table = np.array([row.split(",") for row in rows[:-1]], dtype=float)
        return dict(zip(names, table.reshape(len(rows[:-1]), len(names)).T))
