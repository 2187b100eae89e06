"""The three steady designs of docs/design.md, with their pictures."""

import math
from typing import Any

import numpy as np

from common import Json
from common.markdown import write_table
from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner
from igrad import Results

from .bodies import mesh_name, summary_of

AEROFOIL, NOSE, NOZZLE = (Case(f"optimize/{name}.toml") for name in ("aerofoil", "nose", "nozzle"))
POWER_LAW = NOSE.changed({"definitions.power": "4/3"})


def optimum_of(case: Case, summary: Json) -> Case:
    return case.changed({f"parameters.{name}": value for name, value in summary["optimum"].items()})


def lip_angles(results: Results, ambient: float) -> tuple[float, float]:
    """The angle of a nozzle's wall at the exit, and the angle that the flow there calls for in a
    contour of most thrust (Rao, Jet Propulsion 28, 1958). Both are in degrees."""
    lip = {name: values[-1] for name, values in results.surface("x_high").items()}
    momentum = lip["density"] * (lip["velocity_x"]**2 + lip["velocity_y"]**2)
    cotangent = math.sqrt(momentum / (1.4 * lip["pressure"]) - 1)
    return (math.degrees(math.asin(-lip["ny"])),
            math.degrees(math.asin(2 * (lip["pressure"] - ambient) * cotangent / momentum) / 2))


def draw_field(axis: Any, results: Results, name: str, window: list[float], title: str,
               is_turned: bool = False, **style: Any) -> None:
    """`window` holds the limits of the picture's axes. A turned picture has y to the right."""
    across, up = np.meshgrid(np.linspace(window[0], window[1], 420),
                             np.linspace(window[2], window[3], 280))
    points = np.column_stack([own.ravel() for own in ((up, across) if is_turned else (across, up))])
    values = results.series()[-1].sample(name, points).reshape(across.shape)
    picture = axis.pcolormesh(across, up, values, **style)
    axis.contour(across, up, values, np.linspace(style["vmin"], style["vmax"], 21)[1:],
                 colors="k", linewidths=0.25)
    axis.set(title=title, aspect=1, facecolor="0.75")
    axis.figure.colorbar(picture, label=name, shrink=0.8)


def draw_aerofoils(before: Results, after: Results) -> None:
    figure, (fields, charts) = figure_grid(2, 2, 2.9)
    for axis, (title, results) in zip(fields, {"NACA 0012": before, "optimum": after}.items()):
        draw_field(axis, results, "mach", [-0.35, 1.45, -0.4, 0.8], title, cmap="RdBu_r", vmin=0.5,
                   vmax=1.5)
        wall = results.surface("y_low")
        charts[0].plot(wall["x"], wall["y"], label=title, linewidth=1.2)
        charts[1].plot(wall["x"], (wall["pressure"] - 1) / (0.7 * 0.8**2), linewidth=1.2)
    charts[0].set(title="profile, stretched upwards", xlabel="x", ylabel="y")
    charts[0].legend(fontsize=8, loc="center")
    charts[1].set(title="pressure coefficient", xlabel="x", ylim=(1.3, -1.3))
    write_picture(figure, "design-aerofoil")


def draw_noses(cone: Results, power_law: Results, optimum: Results) -> None:
    figure, (fields, charts) = figure_grid(2, 2, 2.4)
    for axis, (title, results) in zip(fields, {"cone": cone, "optimum": optimum}.items()):
        draw_field(axis, results, "pressure", [-0.3, 6, 0, 3.2], title, True, vmin=1, vmax=2)
    for title, results in {"cone": cone, "optimum": optimum, "3/4 power": power_law}.items():
        wall = results.surface("y_low")
        charts[0].plot(wall["y"], wall["x"], label=title, linewidth=1.2)
        charts[1].plot(wall["y"], wall["pressure"], linewidth=1.2)
    charts[0].set(title="radius", xlabel="y")
    charts[0].legend(fontsize=8)
    charts[1].set(title="pressure on the nose", xlabel="y", ylim=(1, 2.6))
    write_picture(figure, "design-nose")


def draw_nozzles(before: Results, after: Results) -> None:
    figure, axes = figure_grid(1, 2, 1.9)
    for axis, (title, results) in zip(axes, {"cone of 15°": before, "optimum": after}.items()):
        draw_field(axis, results, "mach", [-2, 8, 0, 3.4], title, True, vmin=0, vmax=5)
    write_picture(figure, "design-nozzle")


def designs(runner: Runner) -> None:
    found = {case.file: runner.run(case, "optimize") for case in (AEROFOIL, NOSE, NOZZLE)}
    aerofoil, nose, nozzle = (optimum_of(case, found[case.file].summary())
                              for case in (AEROFOIL, NOSE, NOZZLE))

    def finer(case: Case) -> Case:
        return case.changed({"mesh.cells": [2 * count for count in case.cells]})

    def compare(name: str, shapes: dict[str, Case], integrals: list[str]) -> None:
        first = next(iter(shapes.values()))
        write_table("design.md", name,
                    ["shape", *(f"{integral} on {mesh_name(case.cells)}" for case in
                                (first, finer(first)) for integral in integrals)],
                    [[title, *(f"{summary_of(runner, case)['integrals'][integral]:#.4g}"
                               for case in (shape, finer(shape)) for integral in integrals)]
                     for title, shape in shapes.items()])

    compare("aerofoil", {"NACA 0012": AEROFOIL, "optimum": aerofoil}, ["drag", "lift"])
    compare("nose", {"cone": NOSE, "3/4-power body": POWER_LAW, "optimum": nose}, ["drag"])
    compare("nozzle", {"cone of 15°": NOZZLE, "optimum": nozzle}, ["thrust"])
    draw_aerofoils(runner.run(AEROFOIL), found[AEROFOIL.file])
    draw_noses(runner.run(NOSE), runner.run(POWER_LAW), found[NOSE.file])
    draw_nozzles(runner.run(NOZZLE), found[NOZZLE.file])
    for name, results in found.items():
        print(name, results.summary()["optimization"], flush=True)
    print("the lip's angle and Rao's:",
          lip_angles(found[NOZZLE.file], NOZZLE["definitions.ambient"]))
