"""The examples of docs/gases.md and docs/real-charge.md, with their pictures."""

import numpy as np
from matplotlib.colors import LogNorm, PowerNorm

from common import ROOT
from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner
from igrad.results import read_table

from .designs import optimum_of

TUNNEL, LAYER, JWL_FIT = (Case(f"optimize/{name}.toml")
                          for name in ("shock_tunnel", "richtmyer_meshkov", "jwl_fit"))


def optimised(runner: Runner, case: Case) -> Case:
    summary = runner.run(case, "optimize").summary()
    print(case.file, runner.run(case).summary()["objective"], "->", summary["objective"],
          summary["optimum"], summary["optimization"], flush=True)
    return optimum_of(case, summary)


def draw_traces(runner: Runner) -> None:
    figure, (tunnel, wall) = figure_grid(1, 2)
    best = optimised(runner, TUNNEL)
    for case in (TUNNEL, best, TUNNEL.changed({"parameters.ratio": 95})):
        table = runner.run(case).gauges()
        tunnel.plot(1e3 * table["time"], table["wall"] / 1e3, linewidth=1.2,
                    label=f"ratio {case['parameters.ratio']:.3g}")
    tunnel.set(title="shock_tunnel", xlabel="t, ms", ylabel="pressure at the wall, kPa",
               xlim=(3, 5.5))
    measured = read_table(ROOT / "input/optimize/jwl_trace.csv")
    wall.plot(measured["time"], measured["wall"], ".", color="0.6", markersize=3, label="data")
    for title, case in {"first guess": JWL_FIT, "fit": optimised(runner, JWL_FIT)}.items():
        table = runner.run(case).gauges()
        wall.plot(table["time"], table["wall_pressure"], linewidth=1.2, label=title)
    wall.set(title="jwl_fit", xlabel="t, µs", ylabel="pressure at the wall, GPa")
    for axis in (tunnel, wall):
        axis.legend(fontsize=8)
    write_picture(figure, "gases-traces")


def draw_cylinder(runner: Runner) -> None:
    series = runner.run(Case("helium_cylinder.toml")).series()
    figure, axes = figure_grid(1, 4, 2.7)
    for axis, time in zip(axes, (30e-6, 100e-6, 240e-6, 430e-6)):
        fields = series.at_time(time)
        (x, y), schlieren = fields.grid("schlieren", [900, 180])
        axis.pcolormesh(1e3 * x, 1e3 * np.r_[-y[::-1], y], np.c_[schlieren[:, ::-1], schlieren].T,
                        shading="nearest", cmap="Greys", norm=PowerNorm(0.5, 0, 300))
        middle = 1.2e5 * time
        axis.set(title=f"t = {1e6 * fields.time:.0f} µs", aspect=1, xlabel="x, mm", yticks=[],
                 xlim=(middle - 55, middle + 55))
    write_picture(figure, "gases-cylinder")


def draw_layer(runner: Runner) -> None:
    figure, axes = figure_grid(1, 4, 2.8)
    shapes = {"flat front": LAYER, "optimum": optimised(runner, LAYER)}
    for pair, (title, case) in zip(axes.reshape(2, 2), shapes.items()):
        finer = runner.run(case.changed({"mesh.cells": [2 * count for count in case.cells]}))
        print(title, "on the finer mesh:", finer.summary()["objective"], flush=True)
        for axis, fields, middle in zip(pair, finer.series(), (0.15, -0.05)):
            (x, y), heavy = fields.grid("heavy", [600, 150])
            axis.pcolormesh(x, np.r_[-y[::-1], y], np.c_[heavy[:, ::-1], heavy].T, cmap="Blues",
                            shading="nearest", vmin=0, vmax=1)
            axis.set(title=f"{title}, t = {fields.time:g}", aspect=1, yticks=[],
                     xlim=(middle - 0.4, middle + 0.4))
    write_picture(figure, "gases-layer")


def draw_street(runner: Runner) -> None:
    charge = runner.run(Case("tnt_charge.toml"))
    fields = runner.run(Case("tnt_street.toml", {"initial.file": str(charge.folder)})).series()[-1]
    figure, (first, *maps) = figure_grid(1, 3, 2.8, width_ratios=[1, 1.3, 1.3])
    radius, pressure = charge.series()[-1].profile("pressure")
    first.plot(radius, pressure / 1e3, linewidth=1.2)
    first.set(title="tnt_charge, t = 0.8 ms", xlabel="radius, m", ylabel="pressure, kPa")
    for axis, name, label, unit, limits in zip(maps, ("peak", "impulse"), ("kPa", "kPa ms"),
                                               (1e3, 1), ((20, 500), (50, 800))):
        (x, y), values = fields.grid(name, 500, {"z": 0})
        picture = axis.pcolormesh(x, y, np.maximum(values.T / unit, limits[0]), shading="nearest",
                                  norm=LogNorm(*limits), cmap="inferno")
        axis.set(title=f"{name} on the ground", aspect=1, facecolor="0.75", xlabel="x, m")
        figure.colorbar(picture, label=label, shrink=0.8, ticks=[50, 100, 200, 400], format="%g")
    write_picture(figure, "gases-street")


def examples(runner: Runner) -> None:
    for draw in (draw_traces, draw_cylinder, draw_layer, draw_street):
        draw(runner)
