"""How the continuous adjoint nears the true derivative as the mesh is refined at fixed alpha."""

from typing import Any, Sequence

from common.runner import Case, Runner

from .measures import objective_difference

DERIVATIVES = ("cell", "lifted")


def refine(runner: Runner, cases: Sequence[Case], parameter: str) -> dict[str, Any]:
    """Returns a row for each mesh, under each setting of igr.derivatives. The discrete adjoint
    gives the true derivative, which central differences confirm on the first mesh."""
    study: dict[str, Any] = {}
    for derivatives in DERIVATIVES:
        rows = study[derivatives] = []
        for case in cases:
            case = case.changed({"igr.derivatives": derivatives, "output.fields": [],
                                 "elliptic.tolerance": 1e-7})
            row = {"cells": case["mesh.cells"][0]}
            for method in ("discrete", "continuous"):
                row[method] = runner.gradient(case, method).summary()["gradient"][parameter]
            row["gap"] = row["continuous"] / row["discrete"] - 1
            if not rows:
                row["differences"] = objective_difference(runner, case, parameter)
            rows.append(row)
    return study


def draw_refinement(axes: Any, study: dict[str, Any], parameter: str) -> None:
    for derivatives, rows in study.items():
        cells = [row["cells"] for row in rows]
        axes.loglog(cells, [abs(row["gap"]) for row in rows], "o-", label=derivatives)
    axes.set_title(f"dJ/d{parameter}: |continuous/discrete − 1|", fontsize=10)
    axes.set_xlabel("cells per side")
    axes.set_xticks(cells, map(str, cells))
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
