"""Three blasts in 3D, which the paper does not have, with igrad's defaults."""

from __future__ import annotations

from igrad.panels import Panel, take_view

from .maps import draw_maps, headline
from .measures import objective_difference
from .outcome import Outcome
from .runner import Case, Runner

CASE = Case("triple_blast_3d.toml")


def reproduce(runner: Runner, full: bool) -> Outcome:
    coarse = CASE.on_mesh(10, steps_per_cell=10.6)
    numbers = {"coarse": headline(runner.gradient(coarse, "discrete"))}
    numbers["coarse"]["differences"] = {"A1": objective_difference(runner, coarse, "A1")}
    finest = runner.gradient(CASE if full else coarse, "discrete")
    figure, axes = draw_maps(finest, ["velocity_x", "pressure"])
    upright = take_view(finest.series("adjoint")[0], "pressure", {"y": 0.37})
    Panel("adjoint", "pressure", [upright], False).draw(axes[1, 2], 0, mesh=False)
    return Outcome({"triple_blast_3d": figure}, {"maps": headline(finest), **numbers})
