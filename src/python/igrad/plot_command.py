"""The command line of igrad-plot."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path
from typing import Iterator, NoReturn, Sequence

from .errors import BadRequest, Error, FileError
from .fields import AXES
from .figures import gauges_figure, history_figure, save_figure
from .results import Results
from .selection import Choice, make_panel_grid
from .sheets import (  # noqa: F401  An earlier release had these names in this module.
    MOST_FRAMES, default_fields, files_to_show, make_sheet)

PICTURE_ENDINGS = (".png", ".pdf", ".svg", ".jpg")
SERIES_PER_PICTURE = 4


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadRequest(f"{message}. See --help")


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def number(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError
    return float(text)


def cut(text: str) -> dict[str, float | None]:
    parts = [part.partition("=") for part in names(text)]
    if not all(letter in list(AXES) for letter, _, _ in parts):
        raise argparse.ArgumentTypeError(f"expected something like z=0.5, not '{text}'")
    return {letter: number(value) if sign else None for letter, sign, value in parts}


def parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = Parser(prog="igrad-plot", description="Draws an igrad result folder, and prints the "
                    "files that it wrote. With no options: an overview and the history.")
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="the result folder")
    add("--series", type=names, metavar="A,B", help="flow, adjoint or tangent_NAME (all)")
    add("--field", type=names, metavar="A,B",
        help="such as pressure, velocity_x, or velocity for its magnitude")
    add("--time", type=number, metavar="T",
        help="the field file nearest to this time (the last; for the adjoint, the first)")
    add("--slice", type=cut, default={}, metavar="z=0.5",
        help="fixes one coordinate, or two as in y=0.2,z=0.5 (in 3D, the middle in z)")
    add("--mesh", action="store_true", help="draws the cells' edges")
    add("--animate", action="store_true", help="all times, as a GIF")
    add("--history", action="store_true", help="the history instead of fields")
    add("--dpi", type=number, default=100, help="pixels per inch, from 20 to 600 (100)")
    add("-o", "--output", type=Path, metavar="FILE",
        help=f"ends in {', '.join(PICTURE_ENDINGS)} or .gif (a file in FOLDER/plots)")
    options = parser.parse_args(words)

    ending = options.output.suffix.lower() if options.output else None
    options.animate = options.animate or ending == ".gif"
    options.has_choice = bool(options.series or options.field or options.slice or options.mesh
                              or options.animate or options.time is not None)
    endings = (".gif",) if options.animate else PICTURE_ENDINGS
    if options.output and ending not in endings:
        parser.error(f"-o {options.output} must end in {' or '.join(endings)}")
    if options.animate and options.time is not None:
        parser.error("an animation shows all times, so leave out --time")
    if options.history and options.has_choice:
        parser.error("--history goes only with --dpi, and with -o for a still picture")
    if not 20 <= options.dpi <= 600:
        parser.error("--dpi must be from 20 to 600")
    return options


def draw(options: argparse.Namespace) -> Iterator[Path]:
    results = Results(options.folder)
    folder = results.folder / "plots"
    chosen = [] if options.history else [
        results.series(name) for name in options.series or results.series_names]
    if not chosen and (options.has_choice or not (options.history or results.has_history)):
        raise FileError(f"{results.folder} holds no field files. `igrad run`, `gradient` and "
                        "`tangent` write them, unless output.fields is empty")

    count = max(len(chosen), 1) if options.output else SERIES_PER_PICTURE
    for first in range(0, len(chosen), count):
        words = [*(options.series or ["overview"])[:count], *(options.field or [])]
        words += [str(first // count + 1)] if first else []
        ending = ".gif" if options.animate else ".png"
        path = options.output or folder / ("_".join(words) + ending)
        grid = make_panel_grid(chosen[first:first + count], Choice(
            options.field, options.time, options.slice, options.mesh, options.animate, options.dpi))
        if options.animate:
            grid.save_animation(path)
        else:
            save_figure(grid.draw(), path)
        yield path

    if not chosen or (results.has_history and not options.has_choice and not options.output):
        path = options.output or folder / "history.png"
        save_figure(history_figure(results.history(), options.dpi), path)
        yield path

    if results.has_gauges and not options.has_choice and not options.output:
        save_figure(gauges_figure(results.gauges(), options.dpi), folder / "gauges.png")
        yield folder / "gauges.png"


def main(words: Sequence[str] | None = None) -> int:
    try:
        for path in draw(parse(words)):
            print(path, flush=True)
    except Error as error:
        print(f"igrad-plot: error: {error}", file=sys.stderr)
        return error.status
    return 0
