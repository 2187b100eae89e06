"""The field files of one quantity over time."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Iterator

import numpy as np

from .errors import reading
from .fields import Fields

SERIES_ENDING = ".hdf.series"


class Series:
    """The field files of the series "flow", "adjoint" or "tangent_NAME", in the order of time."""

    def __init__(self, path: Path) -> None:
        self.name = path.name[:-len(SERIES_ENDING)]
        with reading(path):
            entries = json.loads(path.read_bytes())["files"]
            if not entries:
                raise ValueError("it lists no files")
            self.paths = [path.parent / entry["name"] for entry in entries]
            self.times = [float(entry["time"]) for entry in entries]
            self.steps = [int(entry["step"]) for entry in entries]

    @property
    def is_steady(self) -> bool:
        """Whether the times are the numbers of iterations towards a steady flow."""
        history = self.paths[0].parent.with_name("history.csv")
        with suppress(OSError), history.open("rb") as file:
            return b"residual" in file.readline()
        return False

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, index: int) -> Fields:
        return Fields(self.paths[index])

    def __iter__(self) -> Iterator[Fields]:
        return map(Fields, self.paths)

    def index_at(self, time: float) -> int:
        return int(np.argmin(np.abs(np.array(self.times) - time)))

    def at_time(self, time: float) -> Fields:
        """The fields of the file whose time is nearest to `time`."""
        return self[self.index_at(time)]
