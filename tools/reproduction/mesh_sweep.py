"""Whether the continuous adjoint converges as alpha shrinks with the mesh."""

from dataclasses import dataclass
from typing import Any, Sequence

from matplotlib.ticker import LogLocator, NullFormatter

from common.pictures import figure_grid
from common.runner import Case, Runner
from igrad import Results

from . import PAGE_WIDTH, Outcome
from .measures import l1_distance
from .refinement import DERIVATIVES

STEPS_PER_CELL = 9
POWERS = {"linear": "1", "sublinear": "2/3"}
TIGHTER = 1e-9
FIELD = "velocity_x"
SERIES = {"flow": -1, "adjoint": 0}


@dataclass(frozen=True)
class Design:
    derivatives: str
    scaling: str
    width: int

    def case(self, cells: int) -> Case:
        return Case("paper/mesh_sweep.toml", {
            "igr.derivatives": self.derivatives, "definitions.width": self.width,
            "definitions.power": POWERS[self.scaling], "output.fields": ["velocity"],
        }).on_mesh(cells, STEPS_PER_CELL)


Sweep = dict[Design, dict[int, Results]]
DESIGNS = [Design(derivatives, scaling, width)
           for derivatives in DERIVATIVES for scaling in POWERS for width in (2, 4)]


def distance(first: Results, second: Results, series: str) -> float:
    index = SERIES[series]
    return l1_distance(first.series(series)[index], second.series(series)[index], FIELD)


def differences(runs: dict[int, Results]) -> dict[str, Any]:
    """The L¹ distances between consecutive meshes, each listed under the finer mesh."""
    results = list(runs.values())
    table = {series: [distance(*pair, series) for pair in zip(results, results[1:])]
             for series in SERIES}
    return {"cells": list(runs)[1:], **table}


def tolerance_effect(runner: Runner, design: Design, cells: int) -> dict[str, Any]:
    """How far the fields move when the elliptic solves are a thousand times more accurate."""
    case = design.case(cells)
    usual = runner.gradient(case, "continuous")
    tight = runner.gradient(case.changed({"elliptic.tolerance": TIGHTER}), "continuous")
    return {**vars(design), "cells": cells, "tolerance": TIGHTER,
            **{series: distance(usual, tight, series) for series in SERIES}}


def draw_profiles(sweep: Sweep) -> Any:
    figure, axes = figure_grid(2, 4, 2.8, PAGE_WIDTH)
    designs = [design for design in sweep if design.derivatives == "cell"]
    for (whole, close), design in zip(axes.reshape(-1, 2), designs):
        for cells, results in sweep[design].items():
            x, values = results.series("adjoint")[0].profile(FIELD, points_per_cell=6)
            near = abs(x - 0.27) < 0.08
            whole.plot(x, values, linewidth=0.9, label=str(cells))
            close.plot(x[near], values[near], linewidth=0.9)
        whole.set(title=f"u† at t = 0: {design.scaling}, s = {design.width}", xlabel="x")
        close.set(title="close-up", xlabel="x")
    axes[0, 0].legend(fontsize=7, title="cells", title_fontsize=7, loc="lower right")
    return figure


def draw_differences(tables: dict[Design, dict[str, Any]], meshes: Sequence[int]) -> Any:
    figure, axes = figure_grid(2, 2, 3.2, PAGE_WIDTH, sharex=True, sharey="col")
    for design, table in tables.items():
        for panel, series in zip(axes[DERIVATIVES.index(design.derivatives)], SERIES):
            panel.loglog(table["cells"], table[series], f"C{design.width // 4}",
                         linestyle="--" if design.scaling == "linear" else "-", marker="o",
                         label=f"{design.scaling}, s = {design.width}")
            field = "u at t = 0.25" if series == "flow" else "u† at t = 0"
            panel.set_title(f"{field}, {design.derivatives} derivatives")
            panel.set_xticks(meshes[1:], map(str, meshes[1:]))
            panel.set_xticks([], minor=True)
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            panel.yaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_minor_formatter(NullFormatter())
            panel.grid(True, alpha=0.3)
    for place in range(2):
        axes[place, 0].set_ylabel("L¹ difference from half as many cells")
        axes[1, place].set_xlabel("cells")
    axes[0, 0].legend(fontsize=8, handlelength=4)
    return figure


def mesh_sweep(runner: Runner, full: bool) -> Outcome:
    meshes = [128, 256, 512, 1024, 2048, 4096] if full else [128, 256, 512]
    sweep: Sweep = {design: {} for design in DESIGNS}
    for cells in meshes:
        for design in DESIGNS:
            sweep[design][cells] = runner.gradient(design.case(cells), "continuous")
    tables = {design: differences(runs) for design, runs in sweep.items()}
    numbers = {
        "designs": [{**vars(design), "l1_differences": tables[design],
                     "dJ/dA": {mesh: run.summary()["gradient"]["A"] for mesh, run in runs.items()}}
                    for design, runs in sweep.items()],
        "tolerance_effect": tolerance_effect(runner, DESIGNS[0], min(meshes[-1], 2048)),
    }
    return {"mesh_sweep_profiles": draw_profiles(sweep),
            "mesh_sweep": draw_differences(tables, meshes)}, numbers
