"""A blast over a vortex pair: the continuous adjoint's fields, and its gap under refinement."""

from __future__ import annotations

from matplotlib.patches import Circle

from .maps import draw_maps, headline
from .outcome import Outcome
from .refinement import draw_refinement, refine
from .runner import Case, Runner

CASE = Case("paper/blast_vortex.toml")
STEPS_PER_CELL = 10
# The centre of the objective's window, and the radius at which it has fallen to 1/e.
WINDOW = ((0.55, 0.5), 0.15)


def reproduce(runner: Runner, full: bool) -> Outcome:
    meshes = (16, 22, 30, 40, 54, 72) if full else (16, 22, 30)
    study = refine(runner, [CASE.on_mesh(cells, STEPS_PER_CELL) for cells in meshes], "A")
    finest = runner.gradient(CASE.on_mesh(160 if full else 48, STEPS_PER_CELL), "continuous")
    figure, axes = draw_maps(finest, ["velocity_x", "velocity_y"])
    for panel in axes[0, :2]:
        panel.add_patch(Circle(*WINDOW, fill=False, linestyle="--"))
    draw_refinement(axes[1, 2], study, "A")
    return Outcome({"blast_vortex": figure}, {"maps": headline(finest), "refinement": study})
