"""The discrete adjoint beside the continuous one, as the shock widens from one cell to three."""

from common.pictures import figure_grid
from common.runner import Case, Runner

from . import PAGE_WIDTH, Outcome
from .measures import relative_l1, samples
from .sensitivities import STYLES, SYMBOLS

WIDTHS = (1, 2, 3)
METHODS = ("discrete", "continuous")


def sine_adjoint(runner: Runner, full: bool) -> Outcome:
    figure, axes = figure_grid(len(WIDTHS), len(SYMBOLS), 2.3, PAGE_WIDTH, sharex=True)
    rows = []
    for row, width in zip(axes, WIDTHS):
        case = Case("paper/sine_adjoint.toml", {"definitions.width": width})
        results = {method: runner.gradient(case, method) for method in METHODS}
        adjoints = {method: results[method].series("adjoint")[0] for method in METHODS}
        distances = {}
        for panel, (name, symbol) in zip(row, SYMBOLS.items()):
            # The adjoint's "density" is taken at fixed momentum and energy.
            name = "primitive_density" if name == "density" else name
            for method, adjoint in adjoints.items():
                panel.plot(*adjoint.profile(name), label=method, **STYLES[method])
            panel.set_title(f"{symbol}† at t = 0, √α = {width} Δx")
            distances[name] = relative_l1(samples(adjoints["continuous"], name),
                                          samples(adjoints["discrete"], name))
        slopes = {method: results[method].summary()["gradient"]["A"] for method in METHODS}
        rows.append({"width": width, "relative_l1_distance": distances, "dJ/dA": slopes})
    axes[0, 0].legend(fontsize=8)
    for panel in axes[-1]:
        panel.set_xlabel("x")
    return {"sine_adjoint": figure}, {"widths": rows}
