"""Flows without an exact solution, against finer meshes and what is known of them."""

import numpy as np

from common.markdown import write_table
from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner

from .riemann import Riemann, State
from .tubes import X, shock_position


def shu_osher(runner: Runner) -> None:
    x = 10 * X - 5
    densities = {cells: runner.run(Case("shu_osher.toml", {"mesh.cells": cells * 24 // 10}))
                 .series()[-1].sample("density", x[:, None]) for cells in (150, 300, 900)}
    finest = densities.pop(900)
    figure, axes = figure_grid(1, 2)
    for axis, limits in zip(axes, [(-5, 5), (0.2, 2.7)]):
        for cells in (150, 300):
            axis.plot(x, densities[cells], linewidth=1.2, label=f"{cells} cells")
        axis.plot(x, finest, "k", linewidth=0.6, label="900 cells")
        axis.set(xlim=limits, xlabel="x", ylabel="density")
    axes[0].legend()
    write_picture(figure, "shu-osher")
    write_table("validation.md", "shu-osher", ["cells", "mean difference in ρ from 900 cells"],
                [[cells, f"{np.abs(density - finest).mean():.2e}"]
                 for cells, density in densities.items()])


def quadrants(runner: Runner) -> None:
    # Along the upper edge, the flow is still that of the two upper quadrants alone.
    edge = Riemann(State(1, 0.7276, 1), State(0.5313, 0, 0.4), 0.25)
    line = (np.arange(400) + 0.5) / 400
    square = np.stack(np.meshgrid(line, line), axis=-1)
    figure, axes = figure_grid(1, 2, 4.2)
    rows = []
    for axis, cells in zip(axes, (24, 48)):
        fields = runner.run(Case("riemann_2d.toml", {"mesh.cells": [2 * cells] * 2})).series()[-1]
        density = fields.sample("density", square)
        shock = shock_position(fields.sample("pressure", np.c_[X, np.ones_like(X)]), edge)
        rows.append([f"{cells}²", f"{shock:.4f}", f"{0.5 + edge.time * edge.right.head:.4f}",
                     f"{np.abs(density - density.T).max():.0e}"])
        levels = np.linspace(0.475, 1.675, 25)  # No level equals a quadrant's initial density.
        picture = axis.contourf(line, line, density, levels, extend="both")
        axis.set(title=f"{cells}² cells", xlabel="x", ylabel="y", aspect=1)
    figure.colorbar(picture, label="density")
    write_picture(figure, "riemann-2d")
    write_table("validation.md", "quadrants",
                ["cells", "shock at y = 1", "exact", "largest asymmetry of ρ"], rows)


def taylor_green(runner: Runner) -> None:
    figure, axes = figure_grid(1, 2, 3.6)
    rows = []
    for cells in (8, 12):
        results = runner.run(Case("taylor_green_3d.toml", {
            "mesh.cells": [cells] * 3, "output.interval": 2.5, "time.end": 20,
            "output.fields": ["density"]}))
        history = results.history()
        drift = max(np.abs(history[name] / history[name][0] - 1).max()
                    for name in ("mass", "energy"))
        rows.append([f"{cells}³", f"{results.summary()['objective']:.5f}",
                     f"{history['min_density'].min():.3f}", f"{drift:.0e}"])
        axes[0].plot(history["time"], history["min_density"], label=f"{cells}³ cells")
    axes[0].set(xlabel="t", ylabel="least density")
    axes[0].legend()
    fields = results.series()[1]
    (x, y), density = fields.grid("density", 300, at={"z": np.pi})
    figure.colorbar(axes[1].contourf(x, y, density.T, 24), label="density")
    axes[1].set(title=f"z = π, t = {fields.time:.1f}", xlabel="x", ylabel="y", aspect=1)
    write_picture(figure, "taylor-green")
    write_table("validation.md", "taylor-green",
                ["cells", "kinetic energy at t = 20", "least density",
                 "drift of mass and energy"], rows)
