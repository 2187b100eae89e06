"""How the cost grows with the size of a case's input, and what an initial jump adds."""

import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from igrad.case_text import case_text

from .markdown import paragraphs, table
from .sections import WALL, Jobs, Section
from .targets import Measured
from .workload import Workload

Keys = dict[str, object]
SMALL: Keys = {"mesh.cells": [16, 16], "boundary.x": "wall", "time.end": 0.005, "time.steps": 10,
               "initial.density": 1, "initial.pressure": 1, "output.fields": [],
               "objective.terminal.kinetic": "rho*u^2"}


@dataclass(frozen=True)
class WrittenCase(Workload):
    """A case that is too long for the command line."""
    path: Path = Path()

    @property
    def case(self) -> Path:
        return self.path

    def settings(self) -> Keys:
        return {}


def amplitudes(count: int) -> Keys:
    return {f"parameters.a{i}": 0.01 * (1 + i % 3) for i in range(count)}


def forcing(count: int) -> Keys:
    place = random.Random(1).random
    bumps = (f"a{i}*exp(-((x - {place():.3f})^2 + (y - {place():.3f})^2)/0.01)"
             for i in range(count))
    return SMALL | amplitudes(count) | {"forcing.energy": " + ".join(bumps)}


def stripes(count: int) -> Keys:
    parts = (f"a{i}*(x > {i / count} and x < {(i + 1) / count})" for i in range(count))
    return SMALL | amplitudes(count) | {"initial.pressure": " + ".join(["1", *parts])}


def field_files(count: int) -> Keys:
    return {"mesh.cells": 8, "boundary.x": "wall", "time.end": count / 1000, "time.steps": count,
            "initial.density": 1, "initial.pressure": "1 + 0.2*sin(3*x)", "output.every": 1}


def start(dimension: int, cells: int, has_jump: bool) -> Keys:
    squared = " + ".join(f"({axis} - 0.5)^2" for axis in "xyz"[:dimension])
    pressure = f"if({squared} < 0.04, 2, 1)" if has_jump else f"1 + exp(-({squared})/0.04)"
    return SMALL | {"mesh.cells": [cells] * dimension, "time.end": 5e-6, "time.steps": 2,
                    "initial.pressure": pressure}


def growth(section: Section) -> str:
    few = max(1, round(100 * section.cells / 160))
    pairs = {
        "many_parameters": ("gradient", {f"{count} parameters in a forcing": forcing(count)
                                         for count in (few, 10 * few)}),
        "many_stripes": ("gradient", {f"{count} stripes": stripes(count)
                                      for count in (few, 10 * few)}),
        "many_files": ("run", {f"{count} field files": field_files(count)
                               for count in (3 * few, 30 * few)})}
    for dimension, cells in ((2, 2 * few), (3, max(2, few // 3))):
        pairs[f"jump_{dimension}"] = ("run", {
            f"{Workload(dimension, cells).mesh}, {name}": start(dimension, cells, has_jump)
            for name, has_jump in (("smooth", False), ("with a jump", True))})

    rows = []
    with tempfile.TemporaryDirectory(prefix="igrad-bench-") as scratch:
        for target, (command, cases) in pairs.items():
            jobs: Jobs = {}
            for name, keys in cases.items():
                path = Path(scratch, f"{target}_{len(jobs)}.toml")
                path.write_text(case_text(keys), encoding="utf-8")
                jobs[name] = WrittenCase(2, 16, command=command, path=path)
            first, second = (series[WALL] for series in section.measure(jobs, rounds=3).values())
            section.measured[target] = Measured(second / first, " / ".join(reversed(jobs)))
            rows.append([command, *jobs, first, second, second / first])
    return paragraphs(
        "Whole jobs of a few steps, set-up included, on the robust scheme's defaults.",
        table(["command", "first case", "second case", "first, seconds", "second, seconds",
               "ratio"], rows))
