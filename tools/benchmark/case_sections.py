"""The benchmark's sections on what users wait for: an accurate gradient, an adaptive mesh, a run
with all that a real case adds, and curved cells."""

from dataclasses import dataclass, replace
from functools import partial

from common import Settings
from common.markdown import table
from common.runner import DEFAULT_DEGREE, Case

from .section import COST, WALL, Section
from .workload import Workload, mesh_text, of_like_size

TRUE_DERIVATIVE = 0.00802  # Extrapolated from runs of the finite-volume code Athena++.
OWN_SETTINGS = "its own"
FOR_GRADIENTS: Settings = {"output.fields": [], "checkpoint.memory": "4 GB"}
OPEN_BOX: Settings = {
    "igr.scheme": "robust", "boundary.y": "wall", "boundary.x_high": "outflow",
    "boundary.x_low": {"type": "inflow", "density": 1, "velocity": [0, 0], "pressure": 1}}
EXTRAS: Settings = {
    "boundary.x_low.pressure": "1 + 0.01*sin(40*t)*sin(pi*y)^2",
    "forcing.energy": "0.1*sin(40*t)*exp(-((x - 0.5)^2 + (y - 0.2)^2)/0.1^2)",
    "gauges": {"near": [0.4, 0.4], "far": [0.9, 0.9]},
    "objective.running.heat": "p*exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.1^2)"}


@dataclass(frozen=True)
class Accuracy:
    settings: str
    cells: int
    error: float  # Of dJ/dA1, in percent.
    seconds: float
    triads: float


def defaults_at(degree: int) -> Settings:
    """Puts the robust scheme's defaults in place of the settings of input/euler_blast.toml."""
    return {"mesh.degree": degree, "igr.alpha": f"(2*h/{degree + 1})^2",
            "elliptic.tolerance": 1e-6, "time.scheme": "ssprk3", "time.cfl": 0.5}


def accuracies(section: Section, degrees: list[int]) -> list[Accuracy]:
    """Times the gradient on four meshes, with the case's own settings and with the defaults at
    each degree. With the default --cells, the third mesh is the one in the case file."""
    choices: dict[str, tuple[int, Settings]] = {OWN_SETTINGS: (DEFAULT_DEGREE, {})}
    choices |= {f"defaults, degree {degree}": (degree, defaults_at(degree)) for degree in degrees}
    cases = {}
    for name, (degree, settings) in choices.items():
        for share in (0.7, 1, 1.4, 2):
            cells = max(2 * round(section.cells * share / (degree + 1) / 2), 4)
            cases[name, cells] = Case("euler_blast.toml",
                                      {"mesh.cells": [cells, cells], **FOR_GRADIENTS, **settings})
    *results, kernels = section.measure({
        **{f"{name}, {cells}²": partial(section.time_case, case, "gradient")
           for (name, cells), case in cases.items()},
        "kernels": partial(section.time_kernels, section.base())}).values()
    return [Accuracy(name, cells, 100 * (run["summary"]["gradient"]["A1"] / TRUE_DERIVATIVE - 1),
                     run[WALL], run[WALL] / (1e-9 * kernels["triad"]))
            for (name, cells), run in zip(cases, results)]


def accuracy(section: Section) -> str:
    """The time to the Euler equations' derivative, on several meshes.

    The case is input/euler_blast.toml, with its own faster settings and with the defaults.
    """
    found = accuracies(section, [DEFAULT_DEGREE])
    finest = [one for one in found if one.settings == OWN_SETTINGS][-2:]
    basis = f"input/euler_blast.toml, {finest[0].cells}²"
    section.record("accurate_time", finest[0].triads / 1e10, basis)
    section.record("accurate_error", max(abs(one.error) for one in finest), basis)
    return table(["settings", "cells", "error of dJ/dA1, %", "seconds", "10¹⁰ triads"],
                 [["faster" if one.settings == OWN_SETTINGS else "defaults", f"{one.cells}²",
                   f"{one.error:.1f}", one.seconds, one.triads / 1e10] for one in found])


def adaptive(section: Section) -> str:
    """A gradient on an adaptive mesh and on the uniform mesh of its finest level, in 2D and 3D.

    The case is a compact blast, on 2 ranks and with 4 GB for checkpoints.
    """
    rows = []
    for dimension, file in ((2, "adaptive_blast.toml"), (3, "adaptive_blast_3d.toml")):
        case = Case(file, FOR_GRADIENTS | {"igr.scheme": "paper"})
        cells = case.cells[0] << case["refine.levels"]
        cases = {"adaptive": case,
                 "uniform": case.changed({"mesh.cells": [cells] * dimension, "refine.levels": 0})}
        results = section.measure({
            f"{mesh_text(dimension, cells)}, {name}":
            partial(section.time_case, case, "gradient", ranks=2) for name, case in cases.items()})
        refined, uniform = results.values()
        found, exact = ([run["summary"]["objective"], *run["summary"]["gradient"].values()]
                        for run in (refined, uniform))
        error = 100 * max(abs(value / reference - 1) for value, reference in zip(found, exact))
        section.record(f"adaptive_time_{dimension}", uniform[WALL] / refined[WALL], f"input/{file}")
        section.record(f"adaptive_error_{dimension}", error, f"input/{file}")
        rows += [[name, run["summary"]["cells"], *(f"{value:.6g}" for value in values)]
                 for (name, run), values in zip(results.items(), (found, exact))]
    return table(["run", "cells at the end", "J", "dJ/dA", "dJ/dwidth"], rows)


def extras(section: Section) -> None:
    """What forcing, an inflow, gauges and a running objective add to a run.

    Both runs use the robust scheme between walls, an inflow and an outflow. The extras are an
    inflow and a heat source that vary in space and time, two gauges, and a running objective.
    """
    plain = replace(section.base(), overrides=OPEN_BOX)
    without, loaded = section.measure(
        {"plain": plain, "with extras": replace(plain, overrides=OPEN_BOX | EXTRAS)}, 3).values()
    section.record("extras", 100 * (loaded[WALL] / without[WALL] - 1), plain)


def wavy_box(work: Workload, count: int, is_differentiated: bool) -> Workload:
    """The workload on a periodic map, whose waves have `count` amplitudes."""
    names = ["xi", "eta", "zeta"][:work.dimension]
    wave = "*".join(f"sin(2*pi*{name})" for name in names)
    settings: Settings = {"igr.scheme": "robust"}
    if is_differentiated:
        settings["parameters.c"] = [0.004] * count
    amplitude = "spline(c, xi)" if is_differentiated else "0.004"
    settings["mesh.map"] = [f"{name} + {amplitude}*{wave}" for name in names]
    return replace(work, overrides=settings)


def curved(section: Section) -> None:
    """A stage on a map against a Cartesian one, and what derivatives by the shape add.

    All runs use the robust scheme. The map is a gentle wave, so that the flow and the elliptic
    iterations stay as they are. The gradients are in 2D, by the case's own parameters, and then by
    4 or 40 coefficients of the map as well.
    """
    for suffix, work in (("", section.base()),
                         ("_3d", section.shortened(of_like_size(section.cells, 3, 4)))):
        plain, mapped = section.measure({
            f"{work.mesh}, Cartesian": replace(work, overrides={"igr.scheme": "robust"}),
            f"{work.mesh}, mapped": wavy_box(work, 0, False)}, 3).values()
        section.record(f"mapped_stage{suffix}", mapped[COST] / plain[COST], work)
    work = section.base()
    without, few, many = section.measure({
        "gradient, fixed shape": wavy_box(work, 0, False).gradient(),
        "gradient, 4 coefficients": wavy_box(work, 4, True).gradient(),
        "gradient, 40 coefficients": wavy_box(work, 40, True).gradient()}, 3).values()
    section.record("shape_derivatives", 100 * (many[WALL] / without[WALL] - 1), work)
    section.record("shape_count", many[WALL] / few[WALL], work)


def gases(section: Section) -> None:
    """What a second gas, a tracer and a gas law add to a stage.

    The case is input/euler_blast.toml on the robust scheme's defaults, with the benchmark's cells
    and degree. The other gases differ so little from its own that the flow and the elliptic
    iterations stay as they are.
    """
    wave = "0.5 + 0.4*sin(2*pi*y)"
    cold = "{0}*(1 - 0.4*rho/({1}*1.84))*exp(-{1}*1.84/rho)"
    additions: dict[str, Settings] = {
        "one ideal gas": {},
        "second_gas": {"gases.other.gamma": 1.41, "initial.gases.other": wave},
        "tracer": {"initial.tracers.dye": wave},
        "jwl_expression": {"gas.pressure": " + ".join(
            [cold.format(8.545, 4.6), cold.format(0.205, 1.35), "0.4*rho*e"])}}
    plain = Case("euler_blast.toml", defaults_at(4) | {
        "mesh.cells": [section.cells] * 2, "output.fields": [],
        "time.end": 0.1 if section.whole else 0.008 * section.window / section.cells})
    runs = section.measure({name: partial(section.time_case, plain.changed(settings), "run")
                            for name, settings in additions.items()}, 3)
    without = runs.pop("one ideal gas")[COST]
    for name, run in runs.items():
        section.record(name, 100 * (run[COST] / without - 1),
                       f"input/euler_blast.toml, {section.cells}²")


def viscosity(section: Section) -> None:
    """A viscous stage against an inviscid one.

    Both use the robust scheme. The viscosity follows Sutherland's law, and is so small that the
    flow, the time steps and the elliptic iterations stay as they are.
    """
    inviscid: Settings = {"igr.scheme": "robust"}
    viscous = inviscid | {"gas.viscosity": "1e-6*T^1.5/(T + 0.4)"}
    for suffix, work in (("", section.base()),
                         ("_3d", section.shortened(of_like_size(section.cells, 3, 4)))):
        without, added = section.measure({
            f"{work.mesh}, inviscid": replace(work, overrides=inviscid),
            f"{work.mesh}, viscous": replace(work, overrides=viscous)}, 3).values()
        section.record(f"viscous_stage{suffix}", added[COST] / without[COST], work)
