"""The triple blast at any size and degree, as a whole run or as a window of its first steps. It
runs under the paper's scheme unless an override names the robust scheme."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from common import Settings
from common.runner import Case

END = 0.1
CASES = {2: "triple_blast.toml", 3: "triple_blast_3d.toml"}
# Time steps per cell along an edge, at degree 4. They grow about like (degree + 1)^2.25.
STEPS_PER_CELL = {2: Fraction("7.04"), 3: Fraction("10.6")}
CHECKPOINT_BYTES = 8e9


def mesh_text(dimension: int, cells: int) -> str:
    return f"{cells}{'²' if dimension == 2 else '³'}"


@dataclass(frozen=True)
class Workload:
    dimension: int
    cells: int
    degree: int = 4
    window: int | None = None
    command: str = "run"
    ranks: int = 1
    options: tuple[str, ...] = ()
    overrides: Settings = field(default_factory=dict)

    @property
    def mesh(self) -> str:
        return mesh_text(self.dimension, self.cells)

    @property
    def whole_steps(self) -> int:
        for_degree = Fraction(((self.degree + 1) / 5)**2.25)
        return math.ceil(STEPS_PER_CELL[self.dimension] * self.cells * for_degree)

    @property
    def steps(self) -> int:
        return min(self.window or self.whole_steps, self.whole_steps)

    def __str__(self) -> str:
        if self.steps == self.whole_steps:
            return f"{self.mesh}, all {self.steps} steps"
        return f"{self.mesh}, first {self.steps} of {self.whole_steps} steps"

    @property
    def case(self) -> Case:
        share = self.steps / self.whole_steps
        settings: Settings = {
            "mesh.cells": [self.cells] * self.dimension, "mesh.degree": self.degree,
            "time.steps": self.steps, "time.end": END * share, "output.fields": [],
            "igr.scheme": "paper"}
        if self.command == "gradient":
            # The memory with which each step is recomputed only once grows like sqrt(steps).
            settings["checkpoint.memory"] = round(CHECKPOINT_BYTES * math.sqrt(share))
        return Case(CASES[self.dimension], settings | self.overrides)

    def gradient(self, method: str = "discrete", *options: str) -> Workload:
        return replace(self, command="gradient", options=("--method", method, *options))

    def with_fifty_parameters(self) -> Workload:
        """Adds 48 faint blasts, whose amplitudes join the case's two parameters."""
        pressure = self.case["initial.pressure"]
        amplitudes: Settings = {}
        for number in range(48):
            amplitudes[f"parameters.a{number}"] = 0.01
            pressure += f" + blast(a{number}, {number % 8 + 2}/11, {number // 8 + 2}/9)"
        return replace(self, overrides=self.overrides | amplitudes | {"initial.pressure": pressure})


def of_like_size(cells: int, dimension: int, degree: int) -> Workload:
    """A mesh with about the nodes of cells² or (cells/8)³ cells at degree 4. At other degrees, the
    cells per edge are a multiple of 4, so that they fill whole SIMD batches."""
    edge = cells if dimension == 2 else max(cells // 8, 4)
    if degree != 4:
        edge = 4 * max(1, round(edge * 5 / (degree + 1) / 4))
    return Workload(dimension, edge, degree)
