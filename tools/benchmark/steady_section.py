"""The benchmark's section on steady flow."""

import time
from functools import partial

from common import Json
from common.markdown import paragraphs, table
from common.runner import Case

from . import su2
from .section import WALL, Jobs, Section

AEROFOIL = Case("naca0012.toml")
PUBLISHED = {"lift": 0.352, "drag": 0.0226}  # Vassberg and Jameson, 2010.


def time_aerofoil(section: Section, command: str) -> Json:
    """The seconds include the start of the program and its output, as SU2's do."""
    start = time.monotonic()
    run = section.time_case(AEROFOIL, command)
    return {**run, **run["summary"]["integrals"], WALL: time.monotonic() - start}


def steady(section: Section) -> str:
    """The steady flow around an aerofoil and its gradient, beside SU2.

    The case is input/naca0012.toml as it stands, on one core. SU2 solves the same problem, and then
    the discrete adjoint of its drag, on a mesh of 5,000 points.
    """
    jobs: Jobs = {"igrad, flow": partial(time_aerofoil, section, "run"),
                  "igrad, flow and gradient": partial(time_aerofoil, section, "gradient")}
    if section.su2:
        jobs["SU2, flow and adjoint"] = partial(su2.measure, section.su2, section.runner.folder)
    runs = section.measure(jobs, 3)
    flow, gradient, *peers = runs.values()
    basis = AEROFOIL.path.name
    section.record("steady_gradient", gradient[WALL] / flow[WALL], basis)
    section.record("steady_memory", gradient["peak_memory_mb"], basis)
    for name, value in PUBLISHED.items():
        section.record(f"steady_{name}", 100 * abs(gradient[name] / value - 1), basis)
    for peer in peers:
        section.record("steady_time", gradient[WALL] / peer[WALL], basis)
    return paragraphs(
        table(["run", "nodes", "seconds", *(f"error of the {name}" for name in PUBLISHED)],
              [[title, run["nodes"], run[WALL],
                *(f"{run[name] / value - 1:+.1%}" for name, value in PUBLISHED.items())]
               for title, run in runs.items()]),
        "" if peers else "SU2 was not found. Install conda-forge's package su2, and give --su2.")
