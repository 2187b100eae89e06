"""The errors that `igrad converge` estimates, beside the true ones."""

import math
from dataclasses import dataclass
from typing import Callable, Iterator

from common import Settings
from common.markdown import write_table
from common.runner import Case, Runner

from .problems import TUBES, Tube, jump_settings

BAND = (0.7, 4)
# Sedov's similarity solution for gamma = 1.4 and a density of 1, in each dimension d: the volume
# within a radius of 1, the constant E t²/R^(d + 2), and the kinetic share of the energy E.
SEDOV = {1: (1.0, 0.5387435395063247, 0.183693794356175),
         2: (math.pi, 0.9840746144948158, 0.2088026569972259),
         3: (4 * math.pi / 3, 0.8510729246814422, 0.21872663719706562)}


@dataclass(frozen=True)
class Problem:
    family: str
    example: str
    settings: Callable[[int, int], Settings]  # A function of the cells and the degree.
    truth: dict[str, float]  # The exact "J", and its derivative by each parameter.
    nodes: tuple[int, ...]


def tube_problem(tube: Tube) -> Problem:
    def settings(cells: int, degree: int) -> Settings:
        return jump_settings(tube.left, tube.right, tube.jump) | {
            "mesh.cells": cells, "mesh.degree": degree, "gas.gamma": tube.gamma,
            "time.end": tube.end, "objective.terminal.mass": tube.window.integrand}

    return Problem("Shock tubes", "sod_open", settings,
                   {"J": tube.window.of(tube.exact)} | tube.exact_derivatives(), (300, 600, 1200))


def sedov_problem(dimension: int) -> Problem:
    energy, time = 0.1, 0.2
    volume, constant, share = SEDOV[dimension]
    radius = (energy * time**2 / constant) ** (1 / (dimension + 2))

    def settings(cells: int, degree: int) -> Settings:
        chosen: Settings = {
            "mesh.cells": cells, "mesh.degree": degree, "mesh.size": 1.2 * radius,
            "time.end": time, "boundary.x": "wall", "parameters.p_left": energy,
            "initial.density": 1, "objective.terminal.mass": "rho*u^2/2",
            "initial.pressure": f"1e-9 + if(x < h, 0.4*p_left/({volume}*h^{dimension}), 0)"}
        if dimension > 1:
            chosen["mesh.symmetry"] = "cylindrical" if dimension == 2 else "spherical"
        return chosen

    return Problem("Sedov", "sod_open", settings, {"J": share * energy, "p_left": share},
                   (80, 120, 180))


def triple_blast_problem() -> Problem:
    def settings(cells: int, degree: int) -> Settings:
        return {"mesh.cells": [cells, cells], "mesh.degree": degree, "time.cfl": 0.5,
                "igr.alpha": f"(2*h/{degree + 1})^2"}

    # Extrapolated from runs of the finite-volume code Athena++.
    return Problem("Triple blast", "triple_blast", settings, {"J": 0.0838, "A1": 0.00802},
                   (80, 120, 160))


def problems() -> list[Problem]:
    tubes = ("Sod", "Lax", "two rarefactions", "Mach 10", "Toro 3", "Toro 4")
    return [*(tube_problem(TUBES[name]) for name in tubes), *map(sedov_problem, (1, 2, 3)),
            triple_blast_problem()]


def trials(runner: Runner, problem: Problem, nodes: int,
           degree: int) -> Iterator[tuple[str, float, bool]]:
    """For J and each derivative, yields the name, the estimated error over the true error, and
    whether the estimate has settled."""
    settings = problem.settings(nodes // (degree + 1), degree) | {"output.fields": []}
    case = Case(f"{problem.example}.toml", settings)
    found = runner.run(case, "converge").summary()["convergence"]
    for name, truth in problem.truth.items():
        estimate = found["objective"] if name == "J" else found["gradient"][name]
        yield name, estimate["error"] / abs(estimate["value"] - truth), estimate["settled"]


def record(runner: Runner) -> None:
    results: dict[tuple[str, str], list[tuple[float, bool]]] = {}
    for problem in problems():
        for degree in (2, 3, 4):
            for nodes in problem.nodes:
                for name, ratio, is_settled in trials(runner, problem, nodes, degree):
                    kind = "J" if name == "J" else "derivatives"
                    results.setdefault((problem.family, kind), []).append((ratio, is_settled))
    results["All", ""] = [trial for found in results.values() for trial in found]
    write_table("convergence.md", "estimates",
                ["problems", "of", "trials", "within 0.7 to 4", "below", "above", "not settled"],
                [[*key, len(found), sum(BAND[0] <= ratio <= BAND[1] for ratio, _ in found),
                  sum(ratio < BAND[0] for ratio, _ in found),
                  sum(ratio > BAND[1] for ratio, _ in found),
                  sum(not is_settled for _, is_settled in found)]
                 for key, found in results.items()])
