"""Blasts in 2D and 3D: maps of the final flow and of the initial adjoint."""

from typing import Any, Sequence

from matplotlib.patches import Circle

from common import Json
from common.pictures import figure_grid
from common.runner import Case, Runner
from igrad import Results
from igrad.panels import Panel, take_view

from . import PAGE_WIDTH, Outcome
from .measures import objective_difference
from .refinement import draw_refinement, refine


def draw_maps(results: Results, names: Sequence[str]) -> tuple[Any, Any]:
    """Draws two fields and sigma above, and the two fields' adjoints below. In 3D it draws the
    middle slice. Returns the figure and its axes, of which the last is still empty."""
    figure, axes = figure_grid(2, 3, 3.5, PAGE_WIDTH)
    rows = (("flow", -1, [*names, "sigma"]), ("adjoint", 0, names))
    for row, (series, index, shown) in zip(axes, rows):
        fields = results.series(series)[index]
        for place, name in zip(row, shown):
            Panel(series, name, [take_view(fields, name, {})], False).draw(place, 0, mesh=False)
    return figure, axes


def key_numbers(results: Results) -> Json:
    summary = results.summary()
    return {key: summary[key] for key in ("cells", "steps", "method", "objective", "gradient")}


def triple_blast(runner: Runner, full: bool) -> Outcome:
    """Three colliding blasts in 2D: the continuous adjoint, and its error under refinement."""
    case, steps_per_cell = Case("triple_blast.toml", {"igr.derivatives": "cell"}), 7.04
    study = refine(runner, [case.on_mesh(cells, steps_per_cell) for cells in (12, 16, 22, 30)],
                   "A1")
    finest = runner.gradient(case.on_mesh(160 if full else 48, steps_per_cell), "continuous")
    figure, axes = draw_maps(finest, ["velocity_x", "pressure"])
    draw_refinement(axes[1, 2], study, "A1")
    return {"triple_blast": figure}, {"maps": key_numbers(finest), "refinement": study}


def blast_vortex(runner: Runner, full: bool) -> Outcome:
    """A blast over a vortex pair: the continuous adjoint, and its error under refinement."""
    case, steps_per_cell = Case("paper/blast_vortex.toml"), 10
    meshes = (16, 22, 30, 40, 54, 72) if full else (16, 22, 30)
    study = refine(runner, [case.on_mesh(cells, steps_per_cell) for cells in meshes], "A")
    finest = runner.gradient(case.on_mesh(160 if full else 48, steps_per_cell), "continuous")
    figure, axes = draw_maps(finest, ["velocity_x", "velocity_y"])
    for panel in axes[0, :2]:
        # On this circle, the objective's window has fallen to 1/e.
        panel.add_patch(Circle((0.55, 0.5), 0.15, fill=False, linestyle="--"))
    draw_refinement(axes[1, 2], study, "A")
    return {"blast_vortex": figure}, {"maps": key_numbers(finest), "refinement": study}


def triple_blast_3d(runner: Runner, full: bool) -> Outcome:
    """Three blasts in 3D, with the discrete adjoint. The paper has no such experiment."""
    case = Case("triple_blast_3d.toml")
    coarse = case.on_mesh(10, steps_per_cell=10.6)
    numbers = key_numbers(runner.gradient(coarse))
    numbers["differences"] = {"A1": objective_difference(runner, coarse, "A1")}
    finest = runner.gradient(case if full else coarse)
    figure, axes = draw_maps(finest, ["velocity_x", "pressure"])
    upright = take_view(finest.series("adjoint")[0], "pressure", {"y": 0.37})
    Panel("adjoint", "pressure", [upright], False).draw(axes[1, 2], 0, mesh=False)
    return {"triple_blast_3d": figure}, {"maps": key_numbers(finest), "coarse": numbers}
