"""Distances between fields, and central differences."""

from __future__ import annotations

import numpy as np

from igrad import Fields, Results
from igrad.fields import Array

from .runner import Case, Runner

# Differences divide the error of the elliptic solves by their step.
TIGHT = {"elliptic.tolerance": 1e-12}
POINTS_PER_CELL = 16


def samples(fields: Fields, name: str, cells: int | None = None) -> Array:
    """A 1D field at the points of a midpoint rule that resolves so many cells, or its own."""
    return fields.grid(name, POINTS_PER_CELL * (cells or len(fields.corners)))[1]


def l1_distance(first: Fields, second: Fields, name: str) -> float:
    cells = max(len(first.corners), len(second.corners))
    difference = samples(first, name, cells) - samples(second, name, cells)
    return float(np.abs(difference).mean() * first.size[0])


def relative_l1(values: Array, reference: Array) -> float:
    return float(np.abs(values - reference).sum() / np.abs(reference).sum())


def neighbours(runner: Runner, case: Case, parameter: str, step: float) -> tuple[Results, Results]:
    """The flows with the parameter one step lower and one step higher."""
    key = f"parameters.{parameter}"
    lower, upper = (runner.run(case.changed({**TIGHT, key: case[key] + change}))
                    for change in (-step, step))
    return lower, upper


def objective_difference(runner: Runner, case: Case, parameter: str, step: float = 1e-5) -> float:
    """The step is small because the flux has kinks, which a difference must not straddle."""
    lower, upper = neighbours(runner, case, parameter, step)
    return float(upper.summary()["objective"] - lower.summary()["objective"]) / (2 * step)
