"""Flow round convex corners, and its derivatives."""

import pytest
from trust import outcome, quiet


def test_the_step(tmp_path):
    summary = quiet("gradient", "step_gradient_explodes", tmp_path)
    assert summary["gradient"]["mach"] == pytest.approx(0.06, rel=0.06)
    assert summary["trust"]["verdict"] == "ok"


def test_the_block(tmp_path):
    summary = quiet("gradient", "block_nose_gradient_explodes", tmp_path)
    assert summary["gradient"]["mach"] == pytest.approx(0.0427, rel=0.03)


@pytest.mark.parametrize("end, tolerance", [(0.06, 0.15), (1.5, 0.03)])
def test_a_staircase_that_starts_at_full_speed(tmp_path, end, tolerance):
    summary, warnings = outcome("gradient", "wedge_start", tmp_path, {"time.end": end})
    assert len(warnings) == 1 and "staircase" in warnings[0]
    below, above = (outcome("run", "wedge_start", tmp_path,
                            {"time.end": end, "parameters.mach": mach})[0]["objective"]
                    for mach in (2.45, 2.55))
    assert summary["gradient"]["mach"] == pytest.approx((above - below) / 0.1, rel=tolerance)


@pytest.mark.parametrize("settings", [
    {"mesh.degree": 1}, {"mesh.degree": 5},
    {"refine.levels": 1, "refine.where": "0.3^2 - (x - 0.6)^2 - (y - 0.2)^2"},
], ids=["degree 1", "degree 5", "refined"])
def test_the_flow_stays_attached(tmp_path, settings):
    """No gas flows back along the top of the step, once the start is over."""
    back = {"value": "if(t > 1, 0 - u, -9)", "at": [0.75, 0.2], "width": 0.02}
    summary = quiet("run", "step_gradient_explodes", tmp_path, settings | {
        "mesh.cells": [12, 10], "mesh.size": [1.2, 1], "time.end": 2,
        "objective.terminal.load": "p",
        **{f"objective.peak.back.{key}": value for key, value in back.items()}})
    assert summary["integrals"]["back"] < -0.5
