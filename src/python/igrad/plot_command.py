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
from .sampling import BOX_AXES
from .selection import Choice, make_panel_grid, more_fields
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
    if not all(letter in [*AXES, *BOX_AXES] for letter, _, _ in parts):
        raise argparse.ArgumentTypeError(f"expected something like z=0.5, not '{text}'")
    return {letter: number(value) if sign else None for letter, sign, value in parts}


def window(text: str) -> dict[str, tuple[float, float]]:
    try:
        parts = [part.replace("=", ":").split(":") for part in names(text)]
        return {letter: (number(low), number(high)) for letter, low, high in parts}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected something like x=-1:2,y=0:1, not '{text}'") from None


def parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = Parser(prog="igrad-plot", description="Draws an igrad result folder, and prints the "
                    "files that it wrote. With no options: an overview and the history.")
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="the result folder")
    add("--series", type=names, metavar="A,B", help="flow, adjoint or tangent_NAME (all)")
    add("--field", type=names, metavar="A,B",
        help="such as pressure, velocity_x, velocity for its magnitude, or mesh for the cells")
    add("--time", type=number, metavar="T",
        help="the field file nearest to this time (the last; for the adjoint, the first)")
    add("--slice", type=cut, default={}, metavar="z=0.5",
        help="fixes one coordinate, or two as in y=0.2,z=0.5 (in 3D, the middle in z); on a "
             "mesh.map, eta=0 follows the mesh")
    add("--zoom", type=window, default={}, metavar="x=-1:2,y=0:1", help="the ranges to show")
    add("--mesh", action="store_true", help="draws the cells' edges")
    add("--animate", action="store_true", help="all times, as a GIF")
    add("--history", action="store_true", help="the history instead of fields")
    add("--surfaces", action="store_true", help="the surface tables instead of fields")
    add("--dpi", type=number, default=100, help="pixels per inch, from 20 to 600 (100)")
    add("-o", "--output", type=Path, metavar="FILE",
        help=f"ends in {', '.join(PICTURE_ENDINGS)} or .gif (a file in FOLDER/plots)")
    options = parser.parse_args(words)

    ending = options.output.suffix.lower() if options.output else None
    options.animate = options.animate or ending == ".gif"
    chooses_fields = bool(options.series or options.field or options.slice or options.zoom
                          or options.animate or options.time is not None)
    options.has_choice = chooses_fields or options.mesh
    endings = (".gif",) if options.animate else PICTURE_ENDINGS
    if options.output and ending not in endings:
        parser.error(f"-o {options.output} must end in {' or '.join(endings)}")
    if options.animate and options.time is not None:
        parser.error("an animation shows all times, so leave out --time")
    if options.history and options.has_choice:
        parser.error("--history goes only with --dpi, and with -o for a still picture")
    if options.surfaces and (chooses_fields or options.history):
        parser.error("--surfaces goes only with --mesh and --dpi, and with -o for a still picture")
    if not 20 <= options.dpi <= 600:
        parser.error("--dpi must be from 20 to 600")
    return options


def draw(options: argparse.Namespace) -> Iterator[Path]:
    results = Results(options.folder)
    folder = results.folder / "plots"
    if options.surfaces:
        path = options.output or folder / "surfaces.png"
        save_figure(results.plot_surfaces(options.mesh, options.dpi), path)
        yield path
        return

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
            options.field, options.time, options.slice, options.mesh, options.animate, options.dpi,
            options.zoom))
        if options.animate:
            grid.save_animation(path)
        else:
            save_figure(grid.draw(), path)
        yield path

    if not chosen or (results.has_history and not options.has_choice and not options.output):
        path = options.output or folder / "history.png"
        save_figure(history_figure(results.history(), options.dpi), path)
        yield path

    if options.has_choice or options.output:
        return
    if results.has_gauges:
        save_figure(gauges_figure(results.gauges(), options.dpi), folder / "gauges.png")
        yield folder / "gauges.png"
    if options.history:
        return
    if chosen and chosen[0].name == "flow" and (more := more_fields(chosen[0][0])):
        grid = make_panel_grid(chosen[:1], Choice(more, None, {}, False, dpi=options.dpi))
        save_figure(grid.draw(), folder / "more_fields.png")
        yield folder / "more_fields.png"
    if results.drawable_surfaces():
        save_figure(results.plot_surfaces(dpi=options.dpi), folder / "surfaces.png")
        yield folder / "surfaces.png"


def main(words: Sequence[str] | None = None) -> int:
    try:
        for path in draw(parse(words)):
            print(path, flush=True)
    except Error as error:
        print(f"igrad-plot: error: {error}", file=sys.stderr)
        return error.status
    return 0
