"""What users wait for: an accurate gradient, and a run with all that a real case adds."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from checkout import ROOT

from .markdown import paragraphs, table
from .sections import WALL, Jobs, Section
from .targets import Measured
from .workload import Workload

TRUE_DERIVATIVE = 0.00802  # Extrapolated from runs of the finite-volume code Athena++.
DEFAULT_DEGREE = 3
OPEN_BOX: dict[str, object] = {
    "igr.scheme": "robust", "boundary.y": "wall", "boundary.x_high": "outflow",
    "boundary.x_low": {"type": "inflow", "density": 1, "velocity": [0, 0], "pressure": 1}}
EXTRAS: dict[str, object] = {
    "boundary.x_low.pressure": "1 + 0.01*sin(40*t)*sin(pi*y)^2",
    "forcing.energy": "0.1*sin(40*t)*exp(-((x - 0.5)^2 + (y - 0.2)^2)/0.1^2)",
    "gauges": {"near": [0.4, 0.4], "far": [0.9, 0.9]},
    "objective.running.heat": "p*exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.1^2)"}


@dataclass(frozen=True)
class EulerBlast(Workload):
    @property
    def case(self) -> Path:
        return ROOT / "input" / "euler_blast.toml"

    def settings(self) -> dict[str, object]:
        return {"mesh.cells": [self.cells] * 2, "output.fields": [],
                "checkpoint.memory": "4 GB"} | self.overrides


@dataclass(frozen=True)
class Accuracy:
    settings: str
    cells: int
    error: float  # Of dJ/dA1, in percent.
    seconds: float
    triads: float


def defaults_at(degree: int) -> dict[str, object]:
    """Undoes the case's own settings."""
    return {"mesh.degree": degree, "igr.alpha": f"(2*h/{degree + 1})^2",
            "elliptic.tolerance": 1e-6, "time.scheme": "ssprk3", "time.cfl": 0.5}


def accuracies(section: Section, degrees: list[int]) -> list[Accuracy]:
    """The case's own settings, then the defaults at like node counts. With the usual --cells, the
    third mesh is the case's own."""
    choices = {"its own": (DEFAULT_DEGREE, dict[str, object]())} | {
        f"defaults, degree {degree}": (degree, defaults_at(degree)) for degree in degrees}
    works = {}
    for name, (degree, overrides) in choices.items():
        for share in (0.7, 1, 1.4, 2):
            cells = max(2 * round(section.cells * share / (degree + 1) / 2), 4)
            works[f"{name}, {cells}²"] = name, EulerBlast(2, cells, command="gradient",
                                                          overrides=overrides)
    results = section.measure({**{key: work for key, (_, work) in works.items()},
                               "kernels": partial(section.runner.kernels, section.base())})
    triad = 1e-9 * results["kernels"]["triad"]
    slopes = {key: results[key].runs[0]["summary"]["gradient"]["A1"] for key in works}
    return [Accuracy(name, work.cells, 100 * (slopes[key] / TRUE_DERIVATIVE - 1),
                     results[key][WALL], results[key][WALL] / triad)
            for key, (name, work) in works.items()]


def accuracy(section: Section) -> str:
    found = accuracies(section, [DEFAULT_DEGREE])
    finest = [one for one in found if one.settings == "its own"][-2:]
    basis = f"input/euler_blast.toml, {finest[0].cells}²"
    section.measured["accurate_time"] = Measured(finest[0].triads / 1e10, basis)
    section.measured["accurate_error"] = Measured(max(abs(one.error) for one in finest), basis)
    return paragraphs(
        "The gradient of input/euler_blast.toml, with its own settings and with the defaults.",
        table(["settings", "cells", "error of dJ/dA1, %", "seconds", "1e10 triads"],
              [[one.settings, f"{one.cells}²", one.error, one.seconds, one.triads / 1e10]
               for one in found]))


def extras(section: Section) -> str:
    plain = replace(section.base(), overrides=OPEN_BOX)
    jobs: Jobs = {"plain": plain, "with extras": replace(plain, overrides=OPEN_BOX | EXTRAS)}
    results = section.measure(jobs, rounds=3)
    section.record("extras", 100 * (results["with extras"][WALL] / results["plain"][WALL] - 1),
                   plain)
    return paragraphs(
        "The robust scheme between walls, an inflow and an outflow. The extras are an inflow and a "
        "heat source that vary in space and time, two gauges, and a running objective.",
        table(["run", "seconds"], [[name, series[WALL]] for name, series in results.items()]))
