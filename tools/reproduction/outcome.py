"""What an experiment hands back, and the files that are made of it."""

from __future__ import annotations

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import Image

from igrad.figures import new_figure, write_file

DOTS_PER_INCH = 90


@dataclass
class Outcome:
    figures: dict[str, Any]
    numbers: dict[str, Any]

    def write(self, folder: Path, name: str, about: dict[str, Any]) -> list[Path]:
        files = {f"{title}.png": small_png(figure) for title, figure in self.figures.items()}
        files[f"{name}.json"] = json.dumps({**about, **self.numbers}, indent=2).encode() + b"\n"
        for file, data in files.items():
            write_file(folder / file, data)
        return [folder / file for file in files]


def figure_grid(rows: int, columns: int, height: float = 2.7, **sharing: Any) -> tuple[Any, Any]:
    """A figure as wide as a page, and its axes by row and column. `height` is a row's."""
    figure = new_figure(12, height * rows, DOTS_PER_INCH)
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def small_png(figure: Any) -> bytes:
    """A palette makes it a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png")
    with Image.open(full) as image:
        image.convert("RGB").quantize(kmeans=1).save(small, "PNG", optimize=True)
    return small.getvalue()
