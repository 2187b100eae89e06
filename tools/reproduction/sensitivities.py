"""The forward sensitivity fields of two 1D cases, by three methods."""

from typing import Any

import numpy as np

from common.pictures import figure_grid
from common.runner import Case, Runner

from . import PAGE_WIDTH, Outcome
from .measures import TIGHT, neighbours, relative_l1, samples

SYMBOLS = {"velocity_x": "u", "density": "ρ", "pressure": "p"}
STYLES: dict[str, dict[str, Any]] = {
    "differences": {"color": "0.75", "linewidth": 4},
    "discrete": {"color": "C0", "linewidth": 1.2},
    "continuous": {"color": "C3", "linewidth": 1.2, "linestyle": "--"},
}


def compare_sensitivities(runner: Runner, case: Case, parameter: str, step: float,
                          zoom: tuple[float, float]) -> tuple[Any, dict[str, Any]]:
    """Draws the final flow, its derivative and a close-up. Returns the figure, and each method's
    distance from central differences."""
    results = {method: runner.run(case.changed(TIGHT), "tangent", "--method", method,
                                  "--wrt", parameter)
               for method in ("discrete", "continuous")}
    flow = results["discrete"].series()[-1]
    lower, upper = (run.series()[-1] for run in neighbours(runner, case, parameter, step))
    figure, axes = figure_grid(3, len(SYMBOLS), 2.3, PAGE_WIDTH)
    distances: dict[str, dict[str, float]] = {method: {} for method in results}
    for (top, middle, bottom), (name, symbol) in zip(axes.T, SYMBOLS.items()):
        curves = {method: samples(result.series(f"tangent_{parameter}")[-1], name)
                  for method, result in results.items()}
        curves["differences"] = (samples(upper, name) - samples(lower, name)) / (2 * step)
        for method in results:
            distances[method][name] = relative_l1(curves[method], curves["differences"])

        (x,), values = flow.grid(name, len(curves["differences"]))
        near = np.logical_and(zoom[0] <= x, x <= zoom[1])
        top.plot(x, values, color="black", linewidth=1.2)
        for method, style in STYLES.items():
            middle.plot(x, curves[method], label=method, **style)
            bottom.plot(x[near], curves[method][near], **style)
        middle.axvspan(*zoom, color="C1", alpha=0.08)
        top.set_title(f"{symbol} at t = {flow.time:g}")
        middle.set_title(f"∂{symbol}/∂{parameter}")
        bottom.set(title="the shaded part", xlabel="x")
    axes[1, 0].legend(fontsize=8)
    return figure, {"step": step, "relative_l1_distance_from_differences": distances}


def cyclic_shift(runner: Runner, full: bool) -> Outcome:
    """The derivative of a shocked sine wave under a shift."""
    case, zoom = Case("paper/cyclic_shift.toml"), (0.68, 0.82)
    figure, numbers = compare_sensitivities(runner, case, "shift", 1e-5, zoom)
    # In a symmetric flow the flux is not differentiable, so differences are only of first order.
    _, numbers["smaller_step"] = compare_sensitivities(runner, case, "shift", 1e-6, zoom)
    return {"cyclic_shift": figure}, numbers


def two_blasts(runner: Runner, full: bool) -> Outcome:
    """The derivative of two colliding blasts by the adiabatic constant."""
    case = Case("paper/two_blasts.toml")
    figure, numbers = compare_sensitivities(runner, case, "gamma", step=1e-6, zoom=(0.78, 1))
    return {"two_blasts": figure}, numbers
