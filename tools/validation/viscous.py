"""Viscous flows against exact and published ones."""

import math
from pathlib import Path

import numpy as np

from common import Settings
from common.markdown import write_table
from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner
from igrad import Results
from igrad.fields import Array

from .bodies import mesh_name

CASES = Path(__file__).parent / "viscous_cases"
CYLINDER_40 = {"drag": 1.493, "length of the wake": 2.24}
# Swanson and Langer (2016).
AEROFOIL = {"drag": 0.0556, "friction": 0.0328, "separation": 0.808}
# Dairay and others (2017).
TAYLOR_GREEN = {"energy at t = 5": 0.11844, "energy at t = 10": 0.07448,
                "energy at t = 15": 0.03643, "fastest decay": 0.012857, "its time": 8.98}


def first_zero(places: Array, values: Array) -> float:
    """Where the values first change their sign."""
    i = int(np.flatnonzero(values[:-1] * values[1:] < 0)[0])
    return float(places[i] + values[i] / (values[i] - values[i + 1]) * (places[i + 1] - places[i]))


def becker_error(runner: Runner, cells: int, degree: int) -> float:
    """The largest error of the velocity in the shock, whose place is free."""
    case = Case(CASES / "becker.toml", {"mesh.cells": cells, "mesh.degree": degree})
    fields = runner.run(case).series()[-1]
    ahead, behind = 2, 0.75
    middle = math.sqrt(ahead * behind)
    speeds = np.linspace(behind, ahead, 402)[1:-1]
    width = 2 * 1.4 * case["parameters.mu"] / (2.4 * 1.4 * ahead * case["gas.prandtl"])
    places = width * (ahead * np.log((ahead - speeds) / (ahead - middle))
                      - behind * np.log((speeds - behind) / (middle - behind))) / (ahead - behind)
    x = np.linspace(-0.2, 0.2, 40001)
    places += first_zero(x, fields.sample("velocity_x", x[:, None]) - middle)
    return float(np.abs(fields.sample("velocity_x", places[:, None]) - speeds).max())


def blasius_error(runner: Runner, cells: list[int]) -> float:
    """The largest relative error of the friction, away from the plate's ends."""
    case = Case(CASES / "plate.toml", {"mesh.cells": cells})
    wall = runner.run(case).surface("y_low")
    middle = (wall["x"] > 0.2) & (wall["x"] < 0.8)
    friction = wall["force_x"][middle] / (0.7 * case["parameters.mach"]**2)
    errors = friction * np.sqrt(case["parameters.Re"] * wall["x"][middle]) / 0.664 - 1
    return float(errors[np.abs(errors).argmax()])


def steady_cylinder(runner: Runner, cells: list[int]) -> list[float]:
    results = runner.run(Case(CASES / "cylinder.toml", {"mesh.cells": cells}))
    x = np.linspace(1, 5, 801)
    speeds = results.series()[-1].sample("velocity_x", np.c_[x, np.full_like(x, 1e-6)])
    return [results.summary()["objective"], first_zero(x, speeds) - 0.5]


def aerofoil(runner: Runner, cells: list[int]) -> list[float]:
    results = runner.run(Case(CASES / "aerofoil.toml", {"mesh.cells": cells}))
    wall, loads = results.surface("y_low"), results.summary()["integrals"]
    rear = np.flatnonzero((wall["x"] > 0.5) & (wall["x"] < 1))
    rear = rear[np.argsort(wall["x"][rear], kind="stable")]
    shear = wall["force_y"] * wall["nx"] - wall["force_x"] * wall["ny"]
    return [loads["drag"], loads["friction"], first_zero(wall["x"][rear], shear[rear])]


def vortex_decay(results: Results) -> list[float]:
    table = results.gauges()
    # The differences span the sound waves of the start, which trade energy with the motion.
    time = np.linspace(0, 15, 1501)
    energy = np.interp(time, table["time"], table["kinetic"])
    decay = (energy[:-20] - energy[20:]) / 0.2
    return [*(float(np.interp(t, time, energy)) for t in (5, 10, 15)),
            float(decay.max()), float(time[10 + decay.argmax()])]


def compare(mark: str, published: dict[str, float], found: dict[str, list[float]]) -> None:
    rows = [[name, f"{value:g}", *(f"{own[i]:#.4g} ({own[i] / value - 1:+.1%})"
                                   for own in found.values())]
            for i, (name, value) in enumerate(published.items())]
    write_table("validation.md", mark, ["", "published", *found], rows)


def exact_flows(runner: Runner) -> None:
    meshes = (32, 64, 128)
    write_table("validation.md", "becker", ["degree", *(f"{cells} cells" for cells in meshes)],
                [[degree, *(f"{becker_error(runner, cells, degree):.1e}" for cells in meshes)]
                 for degree in (2, 3, 4)])


def steady_flows(runner: Runner) -> None:
    write_table("validation.md", "plate", ["cells", "largest error of the friction"],
                [[mesh_name(cells), f"{blasius_error(runner, cells):+.1%}"]
                 for cells in ([16, 10], [32, 20])])
    compare("cylinder at Re 40", CYLINDER_40, {
        mesh_name(cells): steady_cylinder(runner, cells) for cells in ([8, 8], [16, 16])})
    compare("laminar aerofoil", AEROFOIL, {
        mesh_name(cells): aerofoil(runner, cells) for cells in ([24, 12], [48, 24])})


def taylor_green(runner: Runner) -> None:
    figure, axes = figure_grid(1, 2)
    found = {}
    for cells in (12, 26):
        settings: Settings = {"mesh.cells": [cells] * 3}
        results = runner.run(Case(CASES / "taylor_green.toml", settings))
        found[f"{cells}³ cells"] = vortex_decay(results)
        for axis, name in zip(axes, ("kinetic", "dissipation")):
            axis.plot(results.gauges()["time"], results.gauges()[name], linewidth=1.2,
                      label=f"{cells}³ cells")
    *energies, decay, time = TAYLOR_GREEN.values()
    axes[0].plot([5, 10, 15], energies, "ko", markersize=4, label="published")
    axes[1].plot(time, decay, "ko", markersize=4)
    axes[0].set(xlabel="t", ylabel="kinetic energy")
    axes[1].set(xlabel="t", ylabel="μ times the squared vorticity")
    axes[0].legend(fontsize=8)
    write_picture(figure, "viscous-taylor-green")
    compare("viscous Taylor-Green", TAYLOR_GREEN, found)
