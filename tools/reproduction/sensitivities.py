"""The forward sensitivity fields of a 1D case, by three methods."""

from __future__ import annotations

from typing import Any

import numpy as np

from .measures import TIGHT, neighbours, relative_l1, samples
from .outcome import figure_grid
from .runner import Case, Runner

SYMBOLS = {"velocity_x": "u", "density": "ρ", "pressure": "p"}
STYLES: dict[str, dict[str, Any]] = {
    "differences": {"color": "0.75", "linewidth": 4},
    "discrete": {"color": "C0", "linewidth": 1.2},
    "continuous": {"color": "C3", "linewidth": 1.2, "linestyle": "--"},
}


def compare_sensitivities(runner: Runner, case: Case, parameter: str, step: float,
                          zoom: tuple[float, float]) -> tuple[Any, dict[str, Any]]:
    """A figure of the final flow, its derivative and a close-up; and the methods' distances."""
    results = {method: runner.tangent(case.changed(TIGHT), method, parameter)
               for method in ("discrete", "continuous")}
    flow = results["discrete"].series()[-1]
    lower, upper = (run.series()[-1] for run in neighbours(runner, case, parameter, step))
    figure, axes = figure_grid(3, len(SYMBOLS), height=2.3)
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
