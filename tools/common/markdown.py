"""Markdown tables, for reports and for the manual."""

import re
from typing import Iterable, Sequence

from . import ROOT


def cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return " ".join(str(value).split()).replace("|", "\\|")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: bool = True) -> str:
    """With `align`, the columns are padded, so that the table also reads well as plain text."""
    lines = [list(map(cell, row)) for row in [header, *rows]]
    widths = [min(60, max(3, *map(len, column))) if align else 0
              for column in zip(*lines, strict=True)]
    lines.insert(1, ["---".ljust(width, "-") for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def write_table(page: str, name: str, header: Sequence[str],
                rows: Iterable[Sequence[object]]) -> None:
    """Replaces the table below the comment <!-- table: NAME --> in a page of the manual."""
    text = table(header, [list(map(str, row)) for row in rows], align=False) + "\n"
    path = ROOT / "docs" / page
    mark = f"<!-- table: {name} -->\n"
    before, after = path.read_text(encoding="utf-8").split(mark)
    path.write_text(before + mark + text + re.sub(r"\A(\|.*\n)*", "", after), encoding="utf-8")
    print(f"{name}\n{text}", flush=True)
