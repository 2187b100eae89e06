"""The project's targets for speed and memory."""

from dataclasses import dataclass
from typing import Mapping

from common import Json
from common.markdown import cell, table


@dataclass(frozen=True)
class Measured:
    value: float
    basis: str


@dataclass(frozen=True)
class Target:
    what: str
    limit: float
    at_least: bool = False

    def verdict(self, measured: Measured | None) -> str:
        if measured is None:
            return "not measured"
        met = measured.value >= self.limit if self.at_least else measured.value <= self.limit
        return "met" if met else "missed"


# Rounding alone moves iteration counts a little, so "not growing" allows 5%.
NO_GROWTH = 1.05
TARGETS = {
    "stage": Target("IGR stage: times faster than step-67's Euler stage", 8, at_least=True),
    "stage_triads": Target("IGR stage, in triads", 75),
    "euler_stage": Target("stage with alpha = 0: times faster than step-67's", 15, at_least=True),
    "robust_stage": Target("robust stage / the paper's, the larger of 2D and 3D", 1.2),
    "sip_apply": Target("SIP apply, in triads", 6),
    "tangent_kernel": Target("hyperbolic kernel, the tangent's / the flow's", 2.2),
    "accurate_time": Target("gradient of the Euler blast, in 1e10 triads", 3.3),
    "accurate_error": Target("error of that gradient, there and on a finer mesh, percent", 3.5),
    "extras": Target("forcing, inflow, gauges and a running objective add, percent", 15),
    "iterations": Target("iterations per solve, the most of any mesh or rank count", 6),
    "iterations_by_mesh": Target("iterations: the most on finer meshes / coarsest", NO_GROWTH),
    "iterations_by_ranks": Target("iterations: the most on 2 to 4 ranks / 1 rank", NO_GROWTH),
    "three_dimensions": Target("cost per node, 3D / 2D", 1.6),
    "robust_3d": Target("robust stage at equal iterations, 3D / 2D", 1.6),
    "paper_gradient": Target("discrete gradient of the paper's scheme, in forward runs", 3.5),
    "robust_gradient": Target("discrete gradient of the robust scheme, in forward runs", 3.5),
    "discrete_1": Target("discrete gradient, 1 parameter, in forward runs", 3.5),
    "discrete_50": Target("discrete gradient, 50 parameters, in forward runs", 3.5),
    "continuous_1": Target("continuous gradient, 1 parameter, in forward runs", 3.5),
    "continuous_50": Target("continuous gradient, 50 parameters, in forward runs", 3.5),
    "two_ranks": Target("throughput of 2 ranks / two runs side by side", 0.85, at_least=True),
    "memory": Target("forward memory beyond start-up, bytes per node", 450),
    "large_time": Target("time per node, ten times the nodes / base", 1.3),
    "large_memory": Target("memory per node, ten times the nodes / base", 1.3),
    "odd_cells": Target("cost per node, odd cell count / base", 1.2),
    "headline": Target("whole gradient on 2 ranks, seconds", 180),
    "headline_aim": Target("whole gradient on 2 ranks, seconds, against a further aim", 60),
    "adaptive_time_2": Target("adaptive gradient in 2D: times faster than uniform", 3, True),
    "adaptive_error_2": Target("adaptive gradient in 2D: largest deviation, percent", 1),
    "adaptive_time_3": Target("adaptive gradient in 3D: times faster than uniform", 3, True),
    "adaptive_error_3": Target("adaptive gradient in 3D: largest deviation, percent", 1),
}


def target_records(measured: Mapping[str, Measured]) -> Json:
    records: Json = {}
    for key, target in TARGETS.items():
        found = measured.get(key)
        records[key] = {
            "what": target.what,
            "target": f"at {'least' if target.at_least else 'most'} {cell(target.limit)}",
            "measured": found.value if found else None,
            "verdict": target.verdict(found),
            "basis": found.basis if found else None}
    return records


def target_table(measured: Mapping[str, Measured]) -> str:
    """The targets that have been measured."""
    return table(["what", "target", "measured", "verdict", "basis"],
                 [list(record.values()) for key, record in target_records(measured).items()
                  if key in measured])
