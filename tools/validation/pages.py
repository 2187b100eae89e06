"""Puts tables and pictures into the manual."""

from __future__ import annotations

import io
import re
from typing import Any, Sequence

from matplotlib.figure import Figure
from PIL import Image

from checkout import ROOT


def write_table(page: str, name: str, header: Sequence[str],
                rows: Sequence[Sequence[object]]) -> None:
    """Replaces the table below the page's comment <!-- table: NAME -->."""
    table = "".join("| " + " | ".join(map(str, row)) + " |\n"
                    for row in [header, ["---"] * len(header), *rows])
    path = ROOT / "docs" / page
    mark = f"<!-- table: {name} -->\n"
    before, after = path.read_text(encoding="utf-8").split(mark)
    path.write_text(before + mark + table + re.sub(r"\A(\|.*\n)*", "", after), encoding="utf-8")
    print(f"{name}\n{table}", flush=True)


def panels(count: int, height: float = 3) -> tuple[Any, Any]:
    figure = Figure(figsize=(9.6, height), layout="constrained")
    return figure, figure.subplots(1, count)


def write_picture(figure: Any, name: str) -> None:
    """With a palette, which keeps the file small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=90)
    picture: Any = Image.open(buffer).convert("RGB")
    picture = picture.quantize(128, Image.Quantize.MAXCOVERAGE)
    picture.save(ROOT / f"docs/images/{name}.png", optimize=True)
