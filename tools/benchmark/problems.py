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
DEFAULTS: dict[str, object] = {"igr.alpha": "(2*h/4)^2", "elliptic.tolerance": 1e-6,
                               "time.scheme": "ssprk3", "time.cfl": 0.5}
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


def accuracy(section: Section) -> str:
    """With the usual --cells, the third mesh is the case's own."""
    counts = [max(2 * round(section.cells * share / 2), 4) for share in (0.175, 0.25, 0.35, 0.5)]
    works = {f"its own, {count}²": EulerBlast(2, count, command="gradient") for count in counts}
    works |= {f"defaults, {count}²": EulerBlast(2, count, command="gradient", overrides=DEFAULTS)
              for count in counts[:3]}
    results = section.measure({**works, "kernels": partial(section.runner.kernels, section.base())})
    triad = 1e-9 * results.pop("kernels")["triad"]
    errors = {name: 100 * (series.runs[0]["summary"]["gradient"]["A1"] / TRUE_DERIVATIVE - 1)
              for name, series in results.items()}
    own, finer = f"its own, {counts[2]}²", f"its own, {counts[3]}²"
    basis = f"input/euler_blast.toml, {counts[2]}²"
    section.measured["accurate_time"] = Measured(results[own][WALL] / triad / 1e10, basis)
    section.measured["accurate_error"] = Measured(max(abs(errors[own]), abs(errors[finer])), basis)
    return paragraphs(
        "The gradient of input/euler_blast.toml, with its own settings and with the defaults.",
        table(["settings", "error of dJ/dA1, %", "seconds", "1e10 triads"],
              [[name, errors[name], series[WALL], series[WALL] / triad / 1e10]
               for name, series in results.items()]))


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
