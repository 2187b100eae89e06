"""Distances between fields, and central differences."""

import numpy as np

from common.runner import Case, Runner
from igrad import Fields, Results
from igrad.fields import Array

# A finite difference divides the elliptic solves' error by its step, so that error must be tiny.
TIGHT = {"elliptic.tolerance": 1e-12}
POINTS_PER_CELL = 16


def samples(fields: Fields, name: str, cells: int | None = None) -> Array:
    """Samples a 1D field finely enough for a mesh of `cells` cells, by default the field's mesh."""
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
    """The step is small, so that it crosses no point where the flux is not differentiable."""
    lower, upper = neighbours(runner, case, parameter, step)
    return float(upper.summary()["objective"] - lower.summary()["objective"]) / (2 * step)
