"""The triple blast at any size and degree, whole or as a window of its first steps. It runs
under the paper's scheme, unless an override names the other."""

from __future__ import annotations

import math
import tomllib
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from checkout import ROOT

END = 0.1
CASES = {2: "triple_blast.toml", 3: "triple_blast_3d.toml"}
# At degree 4, per cell along an edge. The stable step shrinks about like (degree + 1)^-2.25.
STEPS_PER_CELL = {2: Fraction("7.04"), 3: Fraction("10.6")}
CHECKPOINT_BYTES = 8e9

PAPER_SOLVER = ("--", "-sigma_pc_type", "jacobi", "-sigma_ksp_max_it", "60",
                "-sigma_ksp_convergence_test", "skip", "-sigma_guess_order", "0")


@dataclass(frozen=True)
class Workload:
    dimension: int
    cells: int
    degree: int = 4
    window: int | None = None
    command: str = "run"
    ranks: int = 1
    options: tuple[str, ...] = ()
    overrides: dict[str, object] = field(default_factory=dict)

    @property
    def case(self) -> Path:
        return ROOT / "input" / CASES[self.dimension]

    @property
    def mesh(self) -> str:
        return f"{self.cells}{'²' if self.dimension == 2 else '³'}"

    @property
    def whole_steps(self) -> int:
        for_degree = Fraction(((self.degree + 1) / 5)**2.25)
        return math.ceil(STEPS_PER_CELL[self.dimension] * self.cells * for_degree)

    @property
    def steps(self) -> int:
        return min(self.window or self.whole_steps, self.whole_steps)

    @property
    def checkpoint_bytes(self) -> int:
        """The storage that allows one recomputation of each step grows like sqrt(steps)."""
        return round(CHECKPOINT_BYTES * math.sqrt(self.steps / self.whole_steps))

    def settings(self) -> dict[str, object]:
        share = self.steps / self.whole_steps
        settings: dict[str, object] = {
            "mesh.cells": [self.cells] * self.dimension, "mesh.degree": self.degree,
            "time.steps": self.steps, "time.end": END * share, "output.fields": [],
            "igr.scheme": "paper"}
        if self.command == "gradient":
            settings["checkpoint.memory"] = self.checkpoint_bytes
        return settings | self.overrides

    def gradient(self, method: str = "discrete", *options: str) -> Workload:
        return replace(self, command="gradient", options=("--method", method, *options))

    def with_fifty_parameters(self) -> Workload:
        """Adds 48 faint blasts to the case's two parameters, each with its own amplitude."""
        pressure = tomllib.loads(self.case.read_text(encoding="utf-8"))["initial"]["pressure"]
        amplitudes: dict[str, object] = {}
        for number in range(48):
            amplitudes[f"parameters.a{number}"] = 0.01
            pressure += f" + blast(a{number}, {number % 8 + 2}/11, {number // 8 + 2}/9)"
        return replace(self, overrides=self.overrides | amplitudes | {"initial.pressure": pressure})


def of_like_size(cells: int, dimension: int, degree: int) -> Workload:
    """As many nodes as cells^2, or (cells/8)^3, have at degree 4, in whole SIMD tiles."""
    edge = cells if dimension == 2 else max(cells // 8, 4)
    if degree != 4:
        edge = 4 * max(1, round(edge * 5 / (degree + 1) / 4))
    return Workload(dimension, edge, degree)
