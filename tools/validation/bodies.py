"""Curved bodies against exact flows, and the corners of a map against wide slopes."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from common import Json, Settings
from common.markdown import write_table
from common.runner import Case, Runner

from .supersonic import diamond_drag, pitot_pressure, slope_of, vortex_load, wedge_drag
from .survey import WIDE_STEP
from .trials import Trial

CASES = Path(__file__).parent / "body_cases"
# Each body's case, the parameter of its shape, and its exact drag by that and the Mach number.
POINTED = {"wedge": (Case("wedge.toml"), "angle", wedge_drag),
           "diamond": (Case(CASES / "diamond.toml"), "thickness", diamond_drag)}
# A sphere's stand-off in radii, by the Mach number (Van Dyke and Gordon, NASA TR R-1).
STAND_OFFS = {3: 0.213, 4: 0.174, 6: 0.148}
# The exact integral of p along body_cases/duct.toml, and its derivative by the exit pressure.
DUCT = (3.179937, 1.149117)
DISTURBED: Settings = {"parameters.ripple": 0.01, "parameters.gust": 0.05}


def summary_of(runner: Runner, case: Case, command: str = "run") -> Json:
    return runner.run(case.changed({"output.fields": []}), command).summary()


def drag_errors(runner: Runner, body: str, cells: list[int]) -> list[float]:
    """The relative errors of the drag, and of its derivative by the shape."""
    case, shape, drag = POINTED[body]
    value, mach = case[f"parameters.{shape}"], case["parameters.mach"]
    summary = summary_of(runner, case.changed({"mesh.cells": cells}), "gradient")
    return [summary["objective"] / drag(value, mach) - 1,
            summary["gradient"][shape] / slope_of(lambda own: drag(own, mach), value) - 1]


def vortex_errors(runner: Runner, across: int, settings: Settings) -> list[float]:
    """The errors of the wall's load, of its derivative by the radius, and of the density in L2."""
    case = Case(CASES / "vortex.toml", {"mesh.cells": [4 * across, across], **settings})
    summary = summary_of(runner, case, "gradient")
    radius = case["parameters.R"]
    return [abs(summary["objective"] - vortex_load(radius)),
            abs(summary["gradient"]["R"] - slope_of(vortex_load, radius)),
            math.sqrt(summary["integrals"]["squared_error"])]


def cylinder_loads(runner: Runner, settings: Settings) -> tuple[float, float, float]:
    """The nose's pressure over the Pitot pressure, and the coefficients of drag and lift."""
    case = Case(CASES / "cylinder.toml", settings)
    loads = summary_of(runner, case)["integrals"]
    return (loads["nose"] / pitot_pressure(case["parameters.mach"]),
            loads["drag"], loads["lift"])


def sphere_errors(runner: Runner, mach: int, cells: list[int]) -> list[float]:
    """The relative errors of the stand-off, and of the pressure at the nose. The shock is where the
    pressure on the axis is halfway up the exact jump."""
    results = runner.run(Case("sphere.toml", {"parameters.mach": mach, "mesh.cells": cells}))
    heights = np.linspace(-1.31, -1, 2000)
    pressures = results.series()[-1].sample("pressure", np.outer(heights, [0, 1]))
    shock = heights[np.argmax(pressures > (1 + (7 * mach**2 - 1) / 6) / 2)]
    return [(-1 - shock) / STAND_OFFS[mach] - 1,
            results.summary()["integrals"]["nose"] / pitot_pressure(mach) - 1]


def duct_errors(runner: Runner, cells: int) -> list[float]:
    """The relative errors of the integral of p, and of its derivative by the exit pressure."""
    summary = summary_of(runner, Case(CASES / "duct.toml", {"mesh.cells": cells}), "gradient")
    return [summary["objective"] / DUCT[0] - 1, summary["gradient"]["back"] / DUCT[1] - 1]


def corner_trial(runner: Runner, name: str, parameter: str, settings: Settings) -> Trial:
    case = Case(CASES / f"{name}.toml", settings)
    key = f"parameters.{parameter}"
    step = WIDE_STEP * case[key]
    below, above = (summary_of(runner, case.changed({key: case[key] + shift}))["objective"]
                    for shift in (-step, step))
    summary = summary_of(runner, case, "gradient")
    return Trial(name, summary["gradient"][parameter], (above - below) / (2 * step),
                 summary["trust"])


def mesh_name(cells: list[int]) -> str:
    return " × ".join(map(str, cells))


def pointed_bodies(runner: Runner) -> None:
    meshes = [("wedge", [12, 12]), ("wedge", [24, 24]), ("diamond", [36, 10])]
    write_table("validation.md", "pointed bodies",
                ["body", "cells", "nodes", "error of the drag", "error of its derivative"],
                [[body, mesh_name(cells), f"{16 * math.prod(cells):,}",
                  *(f"{error:+.2%}" for error in drag_errors(runner, body, cells))]
                 for body, cells in meshes])


def vortex(runner: Runner) -> None:
    rows = []
    for degree in (2, 3, 4):
        coarse, fine = (vortex_errors(runner, across, {"mesh.degree": degree}) for across in (4, 8))
        row: list[Any] = [degree]
        for before, after in zip(coarse, fine):
            row += [f"{after:.1e}", f"{math.log2(before / after):.1f}"]
        rows.append(row)
    write_table("validation.md", "vortex",
                ["degree", "error of the load", "order", "error of its derivative", "order",
                 "L2 error of ρ", "order"], rows)


def sphere(runner: Runner) -> None:
    write_table("validation.md", "sphere",
                ["Mach number", "cells", "published stand-off", "error of the stand-off",
                 "error of the nose's pressure"],
                [[mach, mesh_name(cells), STAND_OFFS[mach],
                  *(f"{error:+.1%}" for error in sphere_errors(runner, mach, cells))]
                 for mach, cells in [(3, [16, 12]), (3, [24, 16]), (3, [36, 24]),
                                     (4, [24, 16]), (6, [24, 16])]])


def duct(runner: Runner) -> None:
    write_table("validation.md", "duct", ["cells", "error of ∫p dx", "error of its derivative"],
                [[cells, *(f"{error:+.2%}" for error in duct_errors(runner, cells))]
                 for cells in (24, 48, 96)])


def cylinder(runner: Runner) -> None:
    rows = []
    starts: dict[str, Settings] = {"symmetric": {}, "disturbed": DISTURBED}
    for cells in ([20, 10], [32, 16]):
        for name, settings in starts.items():
            nose, drag, lift = cylinder_loads(runner, {"mesh.cells": cells, **settings})
            rows.append([mesh_name(cells), name, f"{nose - 1:+.2%}", f"{drag:.4f}",
                         f"{abs(lift):.0e}"])
    write_table("validation.md", "cylinder",
                ["cells", "mesh and start", "error of the nose's pressure", "drag coefficient",
                 "size of the lift coefficient"], rows)


def corners(runner: Runner) -> None:
    flows = [("shoulder", "angle", [[14, 8], [21, 12]]),
             ("shoulder", "mach", [[14, 8], [21, 12]]),
             ("diffraction", "angle", [[16, 8], [24, 12]]),
             ("aerofoil", "thickness", [[16, 6], [24, 8]])]
    rows = []
    for name, parameter, meshes in flows:
        for cells in meshes:
            trial = corner_trial(runner, name, parameter, {"mesh.cells": cells})
            rows.append([name, parameter, mesh_name(cells), f"{trial.derivative:.4g}",
                         f"{trial.right:.4g}", f"`{trial.trust['verdict']}`"])
    write_table("validation.md", "mapped corners",
                ["flow", "parameter", "cells", "derivative", "wide slope", "verdict"], rows)
