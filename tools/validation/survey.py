"""Derivatives of many flows and measurements, beside the objective's slope over a wide step."""

from dataclasses import dataclass
from pathlib import Path

from common import Json, Settings
from common.markdown import write_table
from common.runner import Case, Runner

from .trials import Trial, write_record

CASES = Path(__file__).parent / "survey_cases"
WIDE_STEP = 0.03
# A slope is near 0 if doubling the parameter would change the objective by less than this share.
NEAR_ZERO = 0.03


@dataclass(frozen=True)
class Flow:
    """Each measurement of the case is an objective, and is differentiated by each parameter."""

    family: str
    case: str
    settings: Settings
    only: str | None = None  # Names a measurement to take alone.


def finer(*cells: int) -> Settings:
    """Half as many cells again along each axis, at degree 2 in place of 3."""
    return {"mesh.cells": list(cells), "mesh.degree": 2}


# Each family's case, and the settings of each of its flows.
FAMILIES: dict[str, tuple[str, list[Settings]]] = {
    "Mach 3 past a block": ("block", [{"mesh.cells": [32, 16]}, {}]),
    "Mach 3 step": ("step", [{"mesh.cells": [60, 20]}, {"mesh.cells": [45, 15]}, {}, finer(45, 15),
                             {"mesh.degree": 4}]),
    "Staircase wedge": ("wedge", [{}, finer(36, 18)]),
    "Double Mach reflection": ("double_mach", [{}, {"mesh.degree": 2, "refine.levels": 1}]),
    "Oblique reflection": ("oblique", [{}, finer(48, 12), {"mesh.degree": 4}]),
    "Sedov's blast": ("sedov", [{}, finer(24, 24), {"mesh.degree": 4}]),
    "Blast among blocks": ("blocks", [{}, {"mesh.cells": [16, 8], "mesh.degree": 2,
                                           "refine.levels": 1}]),
    "Shear layer": ("shear_layer", [{}, finer(24, 24)]),
    "Spherical charge": ("spherical_charge", [{}, finer(120)]),
    "Axisymmetric burst over a plate": ("air_burst", [{}, finer(30, 30)]),
    "Blast at a building, 3D": ("building_3d", [{}, {"mesh.degree": 3}]),
    "Mach 2 past a cube, 3D": ("cube_3d", [{}, {"mesh.degree": 3}]),
    "Shock tube": ("tube", [{}, finer(150)]),
    "Two blasts, the paper's scheme": ("paper_blasts", [{}, finer(36, 36)]),
}
FLOWS = [Flow(family, case, settings)
         for family, (case, variants) in FAMILIES.items() for settings in variants]


def trials_of(runner: Runner, flow: Flow) -> list[Trial]:
    case = Case(CASES / f"{flow.case}.toml", flow.settings | {"output.fields": []})

    def summary_of(command: str, more: Settings) -> Json:
        return runner.run(case.changed(more), command).summary()

    parameters = case.contents()["parameters"]
    beside = {parameter: [summary_of("run", {f"parameters.{parameter}": value * factor})
                          for factor in (1 - WIDE_STEP, 1 + WIDE_STEP)]
              for parameter, value in parameters.items()}
    trials = []
    for name in [flow.only] if flow.only else next(iter(beside.values()))[0]["integrals"]:
        found = summary_of("gradient", {"objective.value": name})
        for parameter, (below, above) in beside.items():
            change = (above["integrals"][name] - below["integrals"][name]) / (2 * WIDE_STEP)
            trials.append(Trial(
                f"{flow.case} {flow.settings}, {name} by {parameter}", found["gradient"][parameter],
                change / parameters[parameter], found["trust"],
                abs(change) < NEAR_ZERO * abs(found["objective"])))
    return trials


def record(runner: Runner) -> None:
    families: dict[str, list[Trial]] = {}
    for flow, trials in zip(FLOWS, runner.each(trials_of, FLOWS)):
        families.setdefault(flow.family, []).extend(trials)
    write_record("derivatives", families)


def step_on_meshes(runner: Runner) -> None:
    meshes, degrees = (20, 15, 10), (4, 3, 2)
    flows = [Flow("", "step", {"mesh.cells": [3 * cells, cells], "mesh.degree": degree}, "load")
             for cells in meshes for degree in degrees]
    cells = [", ".join(f"{trial.derivative:.4f} ({trial.ratio - 1:+.1%})" for trial in trials)
             for trials in runner.each(trials_of, flows)]
    rows = [[f"{3 * count} × {count}", *cells[3 * i:3 * i + 3][::-1]]
            for i, count in enumerate(meshes)]
    write_table("validation.md", "step", ["cells", *(f"degree {p}" for p in degrees[::-1])],
                rows[::-1])
