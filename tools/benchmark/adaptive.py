"""Adaptive meshes beside the uniform mesh of their finest level."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from checkout import ROOT

from .markdown import paragraphs, table
from .sections import WALL, Jobs, Section
from .targets import Measured
from .workload import Workload

CASES = {2: "adaptive_blast.toml", 3: "adaptive_blast_3d.toml"}


@dataclass(frozen=True)
class CompactBlast(Workload):
    """The case as it is; `cells` counts those of its finest level along an edge."""

    @property
    def case(self) -> Path:
        return ROOT / "input" / CASES[self.dimension]

    def settings(self) -> dict[str, object]:
        return {"output.fields": [], "checkpoint.memory": "4 GB",
                "igr.scheme": "paper"} | self.overrides


def pair_of(dimension: int) -> Jobs:
    case = tomllib.loads((ROOT / "input" / CASES[dimension]).read_text(encoding="utf-8"))
    cells = case["mesh"]["cells"][0] << case["refine"]["levels"]
    uniform: dict[str, object] = {"mesh.cells": [cells] * dimension, "refine.levels": 0}
    works = {"adaptive": CompactBlast(dimension, cells, command="gradient", ranks=2),
             "uniform": CompactBlast(dimension, cells, command="gradient", ranks=2,
                                     overrides=uniform)}
    return {f"{work.mesh}, {name}": work for name, work in works.items()}


def adaptive(section: Section) -> str:
    rows = []
    for dimension in CASES:
        results = section.measure(pair_of(dimension))
        refined, uniform = results.values()
        found, exact = ([summary["objective"], *summary["gradient"].values()]
                        for summary in (refined.runs[0]["summary"], uniform.runs[0]["summary"]))
        error = 100 * max(abs(value / reference - 1) for value, reference in zip(found, exact))
        basis = f"input/{CASES[dimension]}"
        section.measured[f"adaptive_time_{dimension}"] = Measured(uniform[WALL] / refined[WALL],
                                                                  basis)
        section.measured[f"adaptive_error_{dimension}"] = Measured(error, basis)
        rows += [[name, series.runs[0]["summary"]["cells"], series["iterations"], series[WALL],
                  *(f"{value:.6g}" for value in values)]
                 for (name, series), values in zip(results.items(), (found, exact))]
    return paragraphs(
        "The discrete gradient of a compact blast on 2 ranks, with 4 GB for checkpoints.",
        table(["mesh", "cells at the end", "iterations per solve", "seconds", "J", "dJ/dA",
               "dJ/dwidth"], rows))
