"""Which alpha, smoothing and degree carry the paper's scheme through Riemann problems."""

from common.markdown import write_table
from common.runner import Case, Runner
from igrad import SolverError

from . import problems
from .riemann import Riemann, State
from .tubes import TUBES, density_error

NODES = 240
ALPHAS = ("h^2/4", "h^2", "5*h^2")
PROBLEMS = {
    "Sod": (TUBES["sod"][1], ("h/2", "h", "3*h")),
    "Mach 10": (TUBES["mach_10"][1], ("h", "3*h")),
    "pressure ratio 10⁵": (problems.TUBES["Toro 3"].exact, ("h", "3*h")),
    "two rarefactions": (problems.TUBES["two rarefactions"].exact, ("h", "3*h")),
}


def outcome(runner: Runner, exact: Riemann, degree: int, smoothing: str, alpha: str) -> str:
    jumps = {f"initial.{name}": f"if(x < 0.5, {left}, {right})"
             for name, left, right in zip(State._fields, exact.left.ahead, exact.right.ahead)}
    try:
        results = runner.run(Case("sod.toml", {
            **jumps, "time.end": exact.time, "mesh.degree": degree, "mesh.origin": -0.5,
            "mesh.cells": 2 * NODES // (degree + 1), "igr.alpha": alpha, "igr.scheme": "paper",
            "initial.smoothing": smoothing}))
    except SolverError:
        return "fails"
    return f"{density_error(results.series()[-1], exact):.3f}"


def survey(runner: Runner) -> None:
    write_table("choosing-settings.md", "survey",
                ["problem", "degree", "smoothing", *(f"α = `{alpha}`" for alpha in ALPHAS)],
                [[title, degree, f"`{width}`",
                  *(outcome(runner, exact, degree, width, alpha) for alpha in ALPHAS)]
                 for title, (exact, widths) in PROBLEMS.items()
                 for degree in (2, 4) for width in widths])
