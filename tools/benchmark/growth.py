"""The benchmark's section on large inputs, and on a start from a discontinuity."""

import random
from functools import partial

from common import Settings
from common.runner import Case
from igrad.case_text import case_text

from .section import WALL, Jobs, Section
from .workload import mesh_text

SMALL: Settings = {"mesh.cells": [16, 16], "boundary.x": "wall", "time.end": 0.005,
                   "time.steps": 10, "initial.density": 1, "initial.pressure": 1,
                   "output.fields": [], "objective.terminal.kinetic": "rho*u^2"}


def amplitudes(count: int) -> Settings:
    return {f"parameters.a{i}": 0.01 * (1 + i % 3) for i in range(count)}


def forcing(count: int) -> Settings:
    place = random.Random(1).random
    bumps = (f"a{i}*exp(-((x - {place():.3f})^2 + (y - {place():.3f})^2)/0.01)"
             for i in range(count))
    return SMALL | amplitudes(count) | {"forcing.energy": " + ".join(bumps)}


def stripes(count: int) -> Settings:
    parts = (f"a{i}*(x > {i / count} and x < {(i + 1) / count})" for i in range(count))
    return SMALL | amplitudes(count) | {"initial.pressure": " + ".join(["1", *parts])}


def field_files(count: int) -> Settings:
    return {"mesh.cells": 8, "boundary.x": "wall", "time.end": count / 1000, "time.steps": count,
            "initial.density": 1, "initial.pressure": "1 + 0.2*sin(3*x)", "output.every": 1}


def start(dimension: int, cells: int, has_jump: bool) -> Settings:
    squared = " + ".join(f"({axis} - 0.5)^2" for axis in "xyz"[:dimension])
    pressure = f"if({squared} < 0.04, 2, 1)" if has_jump else f"1 + exp(-({squared})/0.04)"
    return SMALL | {"mesh.cells": [cells] * dimension, "time.end": 5e-6, "time.steps": 2,
                    "initial.pressure": pressure}


def growth(section: Section) -> None:
    """Ten times the parameters, stripes and field files, and a start from a discontinuity.

    These are whole jobs of a few steps on the robust scheme's defaults, set-up included.
    """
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
            f"{mesh_text(dimension, cells)}, {name}": start(dimension, cells, has_jump)
            for name, has_jump in (("smooth", False), ("with a jump", True))})

    for target, (command, cases) in pairs.items():
        jobs: Jobs = {}
        for name, keys in cases.items():
            # These cases are too long for --set on a command line.
            path = section.runner.folder / f"{target}_{len(jobs)}.toml"
            path.write_text(case_text(keys), encoding="utf-8")
            jobs[name] = partial(section.time_case, Case(path), command)
        first, second = section.measure(jobs, rounds=3).values()
        section.record(target, second[WALL] / first[WALL], " / ".join(reversed(jobs)))
