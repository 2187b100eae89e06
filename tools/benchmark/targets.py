"""The project's targets for speed and memory."""

from common import Json
from common.markdown import cell, paragraphs, table

# Rounding alone moves iteration counts a little, so "not growing" allows 5%.
NO_GROWTH = 1.05
# What each target measures, and its limit.
TARGETS: dict[str, tuple[str, float]] = {
    "stage": ("IGR stage: times faster than step-67's Euler stage", 8),
    "stage_triads": ("IGR stage, in triads", 75),
    "euler_stage": ("stage with alpha = 0: times faster than step-67's", 15),
    "robust_stage": ("robust stage / the paper's, the larger of 2D and 3D", 1.2),
    "sip_apply": ("SIP apply, in triads", 6),
    "tangent_kernel": ("hyperbolic kernel, the tangent's / the flow's", 2.2),
    "accurate_time": ("gradient of the Euler blast, in 1e10 triads", 3.3),
    "accurate_error": ("error of that gradient, there and on a finer mesh, percent", 3.5),
    "extras": ("forcing, inflow, gauges and a running objective add, percent", 15),
    "mapped_stage": ("stage on a map / Cartesian", 1.4),
    "mapped_stage_3d": ("the same in 3D", 1.4),
    "shape_derivatives": ("derivatives by the shape add to a gradient, percent", 25),
    "shape_count": ("gradient by 40 coefficients of a map / by 4", 1.1),
    "second_gas": ("a second gas adds to a stage, percent", 50),
    "tracer": ("a tracer adds to a stage, percent", 20),
    "jwl_expression": ("a JWL law as an expression adds to a stage, percent", 60),
    "viscous_stage": ("viscous stage with Sutherland's law / inviscid", 1.7),
    "viscous_stage_3d": ("the same in 3D", 1.7),
    "steady_time": ("steady aerofoil, flow and gradient: igrad's time / SU2's", 1),
    "steady_memory": ("the same: igrad's peak memory, MB", 1000),
    "steady_lift": ("the same: error of the lift, percent", 5),
    "steady_drag": ("the same: error of the drag, percent", 4),
    "steady_gradient": ("steady gradient, in steady runs", 2),
    "iterations": ("iterations per solve, the most of any mesh or rank count", 6),
    "iterations_by_mesh": ("iterations: the most on finer meshes / coarsest", NO_GROWTH),
    "iterations_by_ranks": ("iterations: the most on 2 to 4 ranks / 1 rank", NO_GROWTH),
    "three_dimensions": ("cost per node, 3D / 2D", 1.6),
    "robust_3d": ("robust stage at equal iterations, 3D / 2D", 1.6),
    "paper_gradient": ("discrete gradient of the paper's scheme, in forward runs", 3.5),
    "robust_gradient": ("discrete gradient of the robust scheme, in forward runs", 3.5),
    "discrete_1": ("discrete gradient, 1 parameter, in forward runs", 3.5),
    "discrete_50": ("discrete gradient, 50 parameters, in forward runs", 3.5),
    "continuous_1": ("continuous gradient, 1 parameter, in forward runs", 3.5),
    "continuous_50": ("continuous gradient, 50 parameters, in forward runs", 3.5),
    "two_ranks": ("throughput of 2 ranks / two runs side by side", 0.85),
    "memory": ("forward memory beyond start-up, bytes per node", 450),
    "large_time": ("time per node, ten times the nodes / base", 1.3),
    "large_memory": ("memory per node, ten times the nodes / base", 1.3),
    "odd_cells": ("cost per node, odd cell count / base", 1.2),
    "headline": ("whole gradient on 2 ranks, seconds", 180),
    "headline_aim": ("whole gradient on 2 ranks, seconds, against a further aim", 60),
    "adaptive_time_2": ("adaptive gradient in 2D: times faster than uniform", 3),
    "adaptive_error_2": ("adaptive gradient in 2D: largest deviation, percent", 1),
    "adaptive_time_3": ("adaptive gradient in 3D: times faster than uniform", 3),
    "adaptive_error_3": ("adaptive gradient in 3D: largest deviation, percent", 1),
    "many_parameters": ("ten times the parameters in a forcing / base", 13),
    "many_stripes": ("ten times the stripes in the initial state / base", 13),
    "many_files": ("ten times the field files / base", 13),
    "jump_2": ("a start with a jump / a smooth one, in 2D", 2),
    "jump_3": ("a start with a jump / a smooth one, in 3D", 2),
}
# All other limits are upper limits.
LOWER_LIMITS = {"stage", "euler_stage", "two_ranks", "adaptive_time_2", "adaptive_time_3"}


def target_record(key: str, measured: float | None = None, basis: str | None = None) -> Json:
    what, limit = TARGETS[key]
    verdict = "not measured"
    if measured is not None:
        is_met = measured >= limit if key in LOWER_LIMITS else measured <= limit
        verdict = "met" if is_met else "missed"
    return {"what": what,
            "target": f"at {'least' if key in LOWER_LIMITS else 'most'} {cell(limit)}",
            "measured": measured, "verdict": verdict, "basis": basis}


def target_text(records: Json) -> str:
    rows = [list(record.values()) for record in records.values() if record["measured"] is not None]
    return paragraphs("## Targets", "The limits are set for 160² cells (3D: 20³) of degree 4, and "
                      "for whole runs.",
                      table(["what", "target", "measured", "verdict", "basis"], rows))
