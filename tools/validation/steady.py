"""Steady flows against exact and published ones."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from common import Json, Settings
from common.markdown import write_table
from common.runner import Case, Runner

from .bodies import DUCT, mesh_name, summary_of
from .supersonic import cone_pressure, pitot_pressure, slope_of, wedge_drag

CASES = Path(__file__).parent / "steady_cases"
AEROFOIL = Case("naca0012.toml")
# Vassberg and Jameson, Journal of Aircraft 47 (2010), at Mach 0.8 unless the name says otherwise.
LIFT, DRAG, DRAG_WITHOUT_LIFT, LIFT_AT_MACH_HALF = 0.352, 0.0226, 0.008342, 0.180
CHOKED_MASS_FLOW = math.sqrt(1.4 * 2 * 1.75) / 1.2**3
HYPERSONIC: Settings = {"parameters.mach": 10, "definitions.ahead": 0.7, "definitions.beside": 2}


@dataclass(frozen=True)
class Problem:
    case: Case
    meshes: list[list[int]]
    # The results in a gradient's summary that have a known value, as pairs of found and known.
    compared: Callable[[Json], dict[str, tuple[float, float]]]

    def solved(self, runner: Runner, cells: list[int]) -> tuple[Json, dict[str, float]]:
        """The summary, and the relative error of each compared result."""
        summary = summary_of(runner, self.case.changed({"mesh.cells": cells}), "gradient")
        return summary, {name: found / known - 1
                         for name, (found, known) in self.compared(summary).items()}


def pointed(name: str, exact: Callable[[float], float], angle: float
            ) -> Callable[[Json], dict[str, tuple[float, float]]]:
    return lambda summary: {
        name: (summary["objective"], exact(angle)),
        "derivative": (summary["gradient"]["angle"], slope_of(exact, angle))}


def blunt(mach: float) -> Callable[[Json], dict[str, tuple[float, float]]]:
    return lambda summary: {"nose pressure": (summary["integrals"]["nose"], pitot_pressure(mach))}


AEROFOIL_MESHES = [[32, 8], [64, 12], [96, 24]]
PROBLEMS = {
    "wedge": Problem(Case(CASES / "wedge.toml"), [[12, 12], [24, 24], [48, 48]],
                     pointed("drag", lambda angle: wedge_drag(angle, 2), 15)),
    "cone": Problem(Case(CASES / "cone.toml"), [[8, 8], [16, 16], [32, 32]],
                    pointed("pressure", lambda angle: cone_pressure(angle, 3), 10)),
    "cylinder, Mach 3": Problem(Case(CASES / "cylinder.toml"), [[16, 8], [24, 12], [48, 24]],
                                blunt(3)),
    "cylinder, Mach 10": Problem(Case(CASES / "cylinder.toml", HYPERSONIC),
                                 [[16, 8], [24, 12], [48, 24]], blunt(10)),
    "duct": Problem(Case(CASES / "duct.toml"), [[48], [96], [192]], lambda summary: {
        "mass flow": (summary["integrals"]["mass_flow"], CHOKED_MASS_FLOW),
        "∫p dx": (summary["objective"], DUCT[0]),
        "derivative": (summary["gradient"]["back"], DUCT[1])}),
    "NACA 0012, Mach 0.8, 1.25°": Problem(AEROFOIL, AEROFOIL_MESHES, lambda summary: {
        "lift": (summary["integrals"]["lift"], LIFT), "drag": (summary["objective"], DRAG)}),
    "NACA 0012, Mach 0.8, 0°": Problem(
        AEROFOIL.changed({"parameters.incidence": 0}), AEROFOIL_MESHES,
        lambda summary: {"drag": (summary["objective"], DRAG_WITHOUT_LIFT)}),
    "NACA 0012, Mach 0.5, 1.25°": Problem(
        AEROFOIL.changed({"parameters.mach": 0.5}), AEROFOIL_MESHES,
        lambda summary: {"lift": (summary["integrals"]["lift"], LIFT_AT_MACH_HALF)})}


def entropy_run(runner: Runner, across: int, settings: Settings) -> Json:
    return summary_of(runner, Case(CASES / "bump.toml",
                                   {"mesh.cells": [3 * across, across], **settings}))


def flows(runner: Runner) -> None:
    rows = []
    for name, problem in PROBLEMS.items():
        for cells in problem.meshes:
            summary, errors = problem.solved(runner, cells)
            rows.append([name if cells is problem.meshes[0] else "", mesh_name(cells),
                         summary["steady"]["iterations"],
                         ", ".join(f"{key} {error:+.2%}" for key, error in errors.items())])
    write_table("validation.md", "steady flows", ["flow", "cells", "iterations", "errors"], rows)

    rows = []
    for cells in AEROFOIL_MESHES:
        summary, _ = PROBLEMS["NACA 0012, Mach 0.8, 1.25°"].solved(runner, cells)
        rows.append([mesh_name(cells),
                     *(f"{value:#.4g}" for value in summary["gradient"].values())])
    write_table("validation.md", "steady derivatives",
                ["cells", *(f"`{name}`" for name in summary["gradient"])], rows)


def bump(runner: Runner) -> None:
    rows = []
    variants: list[Settings] = [{"mesh.degree": 3}, {"mesh.degree": 3, "igr.alpha": 0},
                                {"mesh.degree": 4, "igr.alpha": 0}]
    for settings in variants:
        errors = [entropy_run(runner, across, settings)["objective"] for across in (8, 16, 32)]
        rows.append([settings["mesh.degree"], settings.get("igr.alpha", "default"),
                     *(f"{error:.1e}" for error in errors),
                     f"{math.log2(errors[1] / errors[2]):.1f}"])
    write_table("validation.md", "bump",
                ["degree", "α", "24 × 8", "48 × 16", "96 × 32", "last order"], rows)
