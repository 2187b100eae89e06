"""Shock tubes against their exact solutions."""

import numpy as np

from common.markdown import write_table
from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner
from igrad import Fields
from igrad.fields import Array

from . import problems
from .riemann import Riemann, State

X: Array = (np.arange(40_000) + 0.5) / 40_000
DRIVER_PRESSURE = 116.5 / (1 - 0.2 * 8.25 / 11) ** 7


def sod(left_pressure: float = 1) -> Riemann:
    return Riemann(State(1, 0, left_pressure), State(0.125, 0, 0.1), 0.2)


# Each example's title and exact solution. Its domain has a length of 2.
TUBES = {
    "sod": ("Sod", sod()),
    "lax": ("Lax", problems.TUBES["Lax"].exact),
    "mach_10": ("Mach 10", Riemann(State(1.4 * DRIVER_PRESSURE / 11**2, 0, DRIVER_PRESSURE),
                                   State(1.4, 0, 1), 0.04)),
}


def density_error(fields: Fields, exact: Riemann) -> float:
    return float(np.abs(fields.sample("density", X[:, None]) - exact.at(X)[0]).mean())


def shock_position(pressure: Array, exact: Riemann) -> float:
    """The last point of X at which the pressure is halfway up the right-going shock."""
    halfway = (exact.right.ahead.pressure + exact.right.behind.pressure) / 2
    return float(X[np.flatnonzero(pressure > halfway)[-1]])


def convergence(runner: Runner) -> None:
    figure, axes = figure_grid(1, len(TUBES))
    rows = []
    for axis, (example, (title, exact)) in zip(axes, TUBES.items()):
        errors = []
        for cells in (100, 200, 400):
            settings = {"mesh.cells": 2 * cells, "output.interval": exact.time / 2}
            series = runner.run(Case(f"{example}.toml", settings)).series()
            errors.append(density_error(series[-1], exact))
            middle, end = (shock_position(series[i].sample("pressure", X[:, None]), exact)
                           for i in (1, -1))
            speed = (end - middle) / (series.times[-1] - series.times[1])
            order = f"{np.log2(errors[-2] / errors[-1]):.2f}" if len(errors) > 1 else ""
            rows.append([title, cells, 4 * cells, f"{errors[-1]:.2e}", order,
                         f"{speed:.4f}", f"{exact.right.head:.4f}"])
            if cells in (100, 400):
                axis.plot(X, series[-1].sample("density", X[:, None]), label=f"{cells} cells")
        axis.plot(X, exact.at(X)[0], "k", linewidth=0.6, label="exact")
        axis.set(title=title, xlabel="x")
    axes[0].set_ylabel("density")
    axes[0].legend()
    write_picture(figure, "shock-tubes")
    write_table("validation.md", "tubes", ["tube", "cells", "nodes", "L¹ error of ρ", "order",
                                           "shock speed", "exact"], rows)

    rows = []
    for degree in (2, 3, 5):
        cells = 2048 // (degree + 1)
        results = runner.run(Case("sod.toml", {"mesh.cells": 2 * cells, "mesh.degree": degree}))
        rows.append([f"igrad, degree {degree}", cells * (degree + 1),
                     f"{density_error(results.series()[-1], sod()):.2e}"])
    rows += [["MFC, IGR (published)", 2048, "1.39e-03"],
             ["MFC, WENO5 (published)", 2048, "2.18e-04"]]
    write_table("validation.md", "per unknown", ["solver", "unknowns", "L¹ error of ρ"], rows)


def sod_objective(left_pressure: float) -> float:
    """The objective of input/sod.toml, for the exact solution."""
    return problems.Window(1, 0.75, 0.08).of(sod(left_pressure))


def sod_derivative() -> float:
    return (sod_objective(1 + 1e-5) - sod_objective(1 - 1e-5)) / 2e-5


def derivative(runner: Runner) -> None:
    rows: list[list[object]] = []
    for cells in (50, 100, 200, 400):
        summary = runner.gradient(Case("sod.toml", {"mesh.cells": 2 * cells})).summary()
        slope = summary["gradient"]["p_left"]
        rows.append([cells, f"{summary['objective']:.6f}", f"{slope:.6f}",
                     f"{abs(slope / sod_derivative() - 1):.1e}"])
    rows.append(["exact", f"{sod_objective(1):.6f}", f"{sod_derivative():.6f}", ""])
    write_table("validation.md", "derivative", ["cells", "J", "dJ/dp_left", "relative error"], rows)
