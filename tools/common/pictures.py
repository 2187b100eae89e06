"""Figures for the manual."""

import io
from pathlib import Path
from typing import Any

from PIL import Image

from igrad.figures import new_figure, write_file

from . import ROOT

DOTS_PER_INCH = 90


def figure_grid(rows: int, columns: int, height: float = 3, width: float = 9.6,
                **options: Any) -> tuple[Any, Any]:
    """A figure and its axes. `height` is that of one row, and both sizes are in inches. The
    options are those of Matplotlib's `subplots`."""
    figure = new_figure(width, height * rows, DOTS_PER_INCH)
    return figure, figure.subplots(rows, columns, **options)


def write_picture(figure: Any, name: str, folder: Path = ROOT / "docs" / "images") -> Path:
    """Writes NAME.png with a palette, which makes the file a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png")
    with Image.open(full) as image:
        image.convert("RGB").quantize(kmeans=1).save(small, "PNG", optimize=True)
    path = folder / f"{name}.png"
    write_file(path, small.getvalue())
    return path
