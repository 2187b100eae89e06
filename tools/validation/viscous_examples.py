"""The examples of docs/viscosity.md, with their pictures."""

import numpy as np

from common.markdown import write_table
from common.pictures import figure_grid, write_picture
from common.runner import Case, Runner
from igrad import Results

from .bodies import mesh_name
from .supersonic import pitot_pressure
from .survey import WIDE_STEP
from .viscous import compare, first_zero

STREET, TUBE, NOSE = (Case(f"{name}.toml")
                      for name in ("vortex_street", "viscous_tube", "heated_nose"))
SHEDDING = {"mean drag": 1.32, "Strouhal number": 0.165}
# Zhou and others, arXiv 1705.09062.
WALL_DENSITIES = {0.303: 39.84, 0.523: 52.65, 0.658: 36.96, 0.732: 108.39, 0.796: 59.44,
                  0.862: 117.65, 0.944: 96.43}
TUBE_VALUES = {"triple point, x": 0.58, "triple point, y": 0.137, "height of the vortex": 0.166} | {
    f"ρ on the wall at x = {x}": density for x, density in WALL_DENSITIES.items()}


def shedding(results: Results) -> list[float]:
    """The values of SHEDDING over the last two periods."""
    table = results.gauges()
    time, lift = table["time"], table["lift"]
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))
    start, end = (first_zero(time[i:], lift[i:]) for i in (rises[-3], rises[-1]))
    return [float(np.interp(np.linspace(start, end, 2000), time, table["drag"]).mean()),
            2 / (end - start)]


def tube_values(results: Results) -> list[float]:
    """The triple point is where straight lines through the shock's front foot and through its upper
    part cross. The vortex ends at the steepest rise of the density above its centre."""
    fields = results.series()[-1]
    (x, y), density = fields.grid("density", [2000, 1000])

    def shock_between(low: float, high: float) -> np.poly1d:
        rows = np.flatnonzero((y > low) & (y < high))
        near = (x > 0.45) & (x < 0.62)
        rises = np.gradient(density[near][:, rows], axis=0)
        return np.poly1d(np.polyfit(y[rows], x[near][rises.argmax(axis=0)], 1))

    foot, shock = shock_between(0.08, 0.12), shock_between(0.16, 0.2)
    height = float((foot - shock).roots[0])
    above = (y > 0.155) & (y < 0.2)
    rises = np.gradient(density[np.searchsorted(x, 0.81), above])
    wall = fields.sample("density", [[place, 0] for place in WALL_DENSITIES])
    return [float(shock(height)), height, float(y[above][rises.argmax()]), *map(float, wall)]


def stagnation_heating(case: Case) -> float:
    """Fay and Riddell's correlation for the nose as a sphere, with the Newtonian estimate of the
    velocity gradient."""
    mach, wall = case["parameters.mach"], case["parameters.wall"]
    pressure, total = pitot_pressure(mach), 1 + 0.2 * mach**2
    stream = 1.4 * mach / case["definitions.Re"]
    # The density times the viscosity, at the layer's edge and at the wall.
    edge, cold = (1.4 * pressure * stream * T**0.5 * 1.5 / (T + 0.5) for T in (total, wall))
    gradient = (2 * (pressure - 1) * total / (1.4 * pressure))**0.5
    return float(0.763 * 0.72**-0.6 * edge**0.4 * cold**0.1 * gradient**0.5 * 2.5 * (total - wall))


def heating_slope(runner: Runner, case: Case, name: str) -> float:
    value: float = case[f"parameters.{name}"]
    below, above = (runner.run(case.changed({f"parameters.{name}": value * (1 + step)})).summary()
                    for step in (-WIDE_STEP, WIDE_STEP))
    return float(above["objective"] - below["objective"]) / (2 * WIDE_STEP * value)


def tube(runner: Runner) -> None:
    runs = {mesh_name(cells): runner.run(TUBE.changed({"mesh.cells": cells}))
            for cells in (TUBE.cells, [144, 48])}
    compare("viscous tube", TUBE_VALUES, {name: tube_values(run) for name, run in runs.items()})
    results = runner.run(TUBE.changed({"mesh.cells": TUBE.cells}))
    figure, (plane, wall) = figure_grid(1, 2, 2.9, width_ratios=[1.6, 1])
    (x, y), density = results.series()[-1].grid("density", 1000)
    plane.contour(x, y, density.T, np.linspace(22, 121, 22), linewidths=0.6)
    plane.set(title="density, t = 1", xlim=(0.4, 1), ylim=(0, 0.25), aspect=1, xlabel="x")
    table = results.surface("y_low")
    wall.plot(table["x"], table["density"], linewidth=1.2)
    wall.plot(list(WALL_DENSITIES), list(WALL_DENSITIES.values()), "ko", markersize=4,
              label="published")
    wall.set(title="density on the wall", xlim=(0.25, 1), xlabel="x")
    wall.legend(fontsize=8)
    write_picture(figure, "viscous-tube")


def street(runner: Runner) -> None:
    results = runner.run(STREET)
    compare("cylinder at Re 100", SHEDDING, {
        "20 × 20": shedding(runner.run(STREET.changed({"mesh.cells": [20, 20]}))),
        mesh_name(STREET.cells): shedding(results)})
    figure, (wake, loads) = figure_grid(1, 2, 2.7, width_ratios=[1.7, 1])
    x, y = np.meshgrid(np.linspace(-1.5, 13, 580), np.linspace(-3, 3, 240))
    wake.pcolormesh(x, y, results.series()[-1].sample("vorticity", np.stack([x, y], axis=-1)),
                    shading="nearest", cmap="RdBu_r", vmin=-2, vmax=2)
    wake.set(title="vorticity", aspect=1, facecolor="0.6", xlabel="x")
    for name in ("drag", "lift"):
        loads.plot(results.gauges()["time"], results.gauges()[name], linewidth=1.2, label=name)
    loads.set(xlabel="t", ylim=(-1, 2))
    loads.legend(fontsize=8, ncols=2)
    write_picture(figure, "viscous-street")


def nose(runner: Runner) -> None:
    rows = []
    for cells in ([16, 12], NOSE.cells, [36, 24]):
        case = NOSE.changed({"mesh.cells": cells})
        summary = runner.run(case, "gradient").summary()
        rows.append([mesh_name(cells), *(f"{value:.3f}" for value in (
            summary["integrals"]["tip"], summary["objective"], summary["gradient"]["length"],
            heating_slope(runner, case, "length")))])
    write_table("validation.md", "heated nose", ["cells", "heat flux at the tip", "whole heating",
                                                 "derivative by the length", "wide slope"], rows)
    print(f"Fay and Riddell: {stagnation_heating(NOSE):.3f}")

    figure, (plane, heat, shape) = figure_grid(1, 3, 2.9, width_ratios=[1.5, 1, 1])
    results = runner.run(NOSE.changed({"mesh.cells": NOSE.cells}), "gradient")
    (x, y), values = results.series()[-1].grid("temperature", 600)
    figure.colorbar(plane.pcolormesh(x, y, values.T, shading="nearest", cmap="inferno"), shrink=0.7)
    plane.set(title="temperature", aspect=1, facecolor="0.75", xlabel="x")
    wall = results.surface("y_low")
    angle = np.degrees(np.arctan2(wall["x"], -wall["y"]))
    heat.plot(angle, wall["heat_flux"], linewidth=1.2)
    heat.plot(0, stagnation_heating(NOSE), "ko", markersize=4, label="Fay and Riddell")
    heat.set(title="heat flux", xlabel="degrees from the tip", ylim=(0, None))
    heat.legend(fontsize=8)
    shape.plot(angle, wall["smoothed_sensitivity"], linewidth=1.2)
    shape.set(title="sensitivity to the shape", xlabel="degrees from the tip")
    write_picture(figure, "viscous-nose")
