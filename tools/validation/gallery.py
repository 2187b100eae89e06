"""Pictures of the examples that no other page draws."""

import math
from typing import Any, Mapping

import numpy as np
from matplotlib.colors import PowerNorm

from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner
from igrad import Fields

from .supersonic import oblique_shock_angle


def draw_map(axis: Any, fields: Fields, name: str, title: str,
             at: Mapping[str, float] | None = None, **style: Any) -> None:
    (x, y), values = fields.grid(name, 600, at)
    picture = axis.pcolormesh(x, y, values.T, shading="nearest", **style)
    axis.set(title=f"{title}, t = {fields.time:g}", aspect=1, facecolor="0.75")
    axis.figure.colorbar(picture, label=name, shrink=0.8)


def curved_bodies(runner: Runner) -> None:
    figure, (wedge, sphere) = figure_grid(1, 2, 3.2, width_ratios=[1.15, 1.4])
    draw_map(wedge, runner.run(Case("wedge.toml")).series()[-1], "pressure", "wedge")
    x = np.linspace(0, 1, 2)
    wedge.plot(x, x * math.tan(oblique_shock_angle(2, math.radians(15))), "w--", linewidth=1)
    draw_map(sphere, runner.run(Case("sphere.toml")).series()[-1], "mach", "sphere")
    write_picture(figure, "curved-steady")

    figure, (schlieren, drag) = figure_grid(1, 2, 3.2, width_ratios=[1.6, 1])
    results = runner.run(Case("cylinder_diffraction.toml"))
    draw_map(schlieren, results.series()[-1], "schlieren", "cylinder_diffraction", cmap="Greys",
             norm=PowerNorm(0.5, 0, 30))
    schlieren.set(xlim=(-2.5, 3.7), ylim=(0, 4), facecolor="lightsteelblue")
    drag.plot(results.gauges()["time"], results.gauges()["drag"], linewidth=1.2)
    drag.set(title="drag", xlabel="t")
    write_picture(figure, "curved-diffraction")

    figure, (plane, body) = figure_grid(1, 2, 3.6)
    results = runner.run(Case("nose_3d.toml"))
    draw_map(plane, results.series()[-1], "mach", "nose_3d, y = 0", {"y": 0})
    plane.set(xlim=(-0.6, 1.1), xlabel="x", ylabel="z")
    wall = results.surface("z_low")
    picture = body.tricontourf(np.r_[-wall["y"], wall["y"]], np.tile(wall["z"], 2),
                               np.tile(wall["pressure"], 2), 24)
    body.set(title="the body, seen from the front", xlabel="y", ylabel="z", aspect=1)
    figure.colorbar(picture, label="pressure", shrink=0.6, format="%.0f")
    write_picture(figure, "curved-3d")


def gallery(runner: Runner) -> None:
    def final(example: str) -> Fields:
        return runner.run(Case(f"{example}.toml")).series()[-1]

    figure, axes = figure_grid(1, 3)
    for axis, (example, name) in zip(axes, [("sod_open", "density"),
                                            ("woodward_colella", "density"),
                                            ("spherical_charge", "pressure")]):
        fields = final(example)
        axis.plot(*fields.profile(name), linewidth=1.2)
        axis.set(title=f"{example}, t = {fields.time:g}", xlabel="x", ylabel=name)
    write_picture(figure, "boundaries-1d")

    figure, axes = figure_grid(2, 1, 2.8)
    for axis, example in zip(axes, ("forward_step", "double_mach")):
        draw_map(axis, final(example), "density", example)
    write_picture(figure, "boundaries-2d")

    figure, axes = figure_grid(1, 3, 3.4, width_ratios=[1, 2, 2])
    fields = final("rayleigh_taylor")
    (x, y), density = fields.grid("density", [100, 600])
    axes[0].pcolormesh(np.r_[-x[::-1], x], y, np.r_[density[::-1], density].T, shading="nearest")
    axes[0].set(title=f"density, t = {fields.time:g}", aspect=1)
    fields = final("buildings_3d")
    draw_map(axes[1], fields, "pressure", "z = 1", {"z": 1})
    draw_map(axes[2], fields, "pressure", "y = 22", {"y": 22})
    write_picture(figure, "boundaries-gravity-3d")

    figure, axes = figure_grid(1, 4, 2.3)
    axes[0].plot(*final("tutorial").profile("pressure"), linewidth=1.2)
    axes[0].set(title="tutorial", xlabel="x", ylabel="pressure")
    for axis, example in zip(axes[1:], ("sedov", "adaptive_blast", "adaptive_blast_3d")):
        fields = final(example)
        draw_map(axis, fields, "density", "", {"z": 0.5} if fields.dimension == 3 else None)
        axis.set(title=example, xticks=[], yticks=[])
    write_picture(figure, "blasts")
