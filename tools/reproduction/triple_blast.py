"""Three colliding blasts in 2D: the continuous adjoint's fields, and its gap under refinement."""

from __future__ import annotations

from .maps import draw_maps, headline
from .outcome import Outcome
from .refinement import draw_refinement, refine
from .runner import Case, Runner

CASE = Case("triple_blast.toml", {"igr.derivatives": "cell"})
STEPS_PER_CELL = 7.04


def reproduce(runner: Runner, full: bool) -> Outcome:
    study = refine(runner, [CASE.on_mesh(cells, STEPS_PER_CELL) for cells in (12, 16, 22, 30)],
                   "A1")
    finest = runner.gradient(CASE.on_mesh(160 if full else 48, STEPS_PER_CELL), "continuous")
    figure, axes = draw_maps(finest, ["velocity_x", "pressure"])
    draw_refinement(axes[1, 2], study, "A1")
    return Outcome({"triple_blast": figure}, {"maps": headline(finest), "refinement": study})
