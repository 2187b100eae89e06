"""Steps and meshes that see all that depends on time."""

import math

import pytest
from cases import attempt, compute
from trust import assert_exact_derivatives, outcome, quiet

both_schemes = pytest.mark.parametrize("scheme", ["paper", "robust"])
RESTING = {"mesh.cells": 10, "boundary.x": "wall", "time.end": 1,
           "initial": {"density": 1, "pressure": 1}}


@both_schemes
def test_a_narrow_window_in_time(tmp_path, scheme):
    summary = quiet("run", "time_window", tmp_path, {"igr.scheme": scheme})
    assert summary["objective"] == pytest.approx(1, rel=1e-3)


@both_schemes
def test_an_inflows_pulse_of_no_amplitude(tmp_path, scheme):
    summary = quiet("gradient", "inflow_pulse_at_zero", tmp_path, {"igr.scheme": scheme})
    assert summary["gradient"]["a"] == pytest.approx(7.86e-4, rel=5e-3)


def test_a_mesh_is_refined_for_a_shock_that_enters(tmp_path):
    refined = quiet("gradient", "refined_inflow", tmp_path, ranks=2)["gradient"]["P"]
    uniform = quiet("gradient", "refined_inflow", tmp_path,
                    {"refine.levels": 0, "mesh.cells": [64, 8]})["gradient"]["P"]
    assert refined == pytest.approx(uniform, rel=1e-3)
    # The limit of meshes with up to 512 cells.
    assert refined == pytest.approx(-0.00299, rel=0.03)


def test_a_mesh_is_refined_for_a_pulse_that_enters_later(tmp_path):
    keys = {"parameters.a": 0, "mesh": {"cells": [8, 1], "size": [1, 0.125]}, "refine.levels": 2,
            "boundary.x_low": {"type": "inflow", "density": 1,
                               "pressure": "1 + (0.5 + a)*exp(-((t - 0.3)/0.02)^2)"},
            "boundary.x_high": "wall", "time.end": 0.5, "initial": {"density": 1, "pressure": 1},
            "objective.terminal.sound": "u^2", "output.fields": []}
    refined = compute(tmp_path / "refined", keys, "gradient")
    uniform = compute(tmp_path / "uniform", keys | {
        "mesh": {"cells": [32, 4], "size": [1, 0.125]}, "refine.levels": None}, "gradient")
    assert refined["gradient"] == pytest.approx(uniform["gradient"], rel=5e-3)


@both_schemes
@pytest.mark.parametrize("window, length", [
    ("if(t > 0.3001 and t < 0.3002, 1, 0)", 1e-4), ("if(t >= 0.123, 1, 0)", 0.877),
    ("(abs(t - 0.5) < 0.21)", 0.42), ("if(sin(10*pi*t) > 0.5, 1, 0)", 1 / 3),
    ("floor(3*t)", 1)])
def test_a_window_with_edges_is_integrated_exactly(tmp_path, scheme, window, length):
    summary = compute(tmp_path / "out", RESTING | {
        "parameters": {"P": 2, "heat": 0}, "igr.scheme": scheme,
        "initial": {"density": 1, "pressure": "P"}, "forcing.energy": f"heat*{window}",
        "objective.value": "seen + energy", "objective.terminal.energy": "E",
        "objective.running.seen": {"value": f"p*{window}", "at": 0.4}},
        "gradient", "--of", "energy")
    assert summary["integrals"]["seen"] == pytest.approx(2 * length, rel=1e-7)
    assert summary["gradient"]["P"] == pytest.approx(length + 2.5, rel=1e-10)
    assert summary["jacobian"]["energy"]["heat"] == pytest.approx(length, rel=1e-7)


def test_a_window_leaves_the_objective_smooth(tmp_path):
    """Each pressure gives other steps, which would meet the window's edges at other stages."""
    def summary_at(pressure):
        return compute(tmp_path / "out", RESTING | {
            "parameters.P": pressure, "initial": {"density": 1, "pressure": "P + 0.1*cos(pi*x)"},
            "objective.running.seen": {"value": "if(t > 0.31 and t < 0.36, p, 0)", "at": 0.2}},
            "gradient", "--force")

    below, middle, above = map(summary_at, (0.99, 1, 1.01))
    assert (above["objective"] - below["objective"]) / 0.02 == pytest.approx(
        middle["gradient"]["P"], rel=1e-4)


@both_schemes
def test_switches_in_time_have_exact_derivatives(tmp_path, scheme):
    assert_exact_derivatives(tmp_path / "out", {
        "parameters": {"a": 0.1, "b": 0.2}, "igr.scheme": scheme, "mesh.cells": 6, "time.end": 0.3,
        "boundary.x_low": {"type": "inflow", "density": 1, "pressure": "1 + if(t > 0.05, a, 0)"},
        "boundary.x_high": "wall", "initial": {"density": 1, "pressure": 1},
        "forcing.momentum": "if(t < 0.17, b*x, 0)",
        "objective.running.seen": "if(t > 0.11, p^2*x, 0)",
        "objective.peak.early": {"value": "if(t < 0.2, p, 0)", "at": 0.9}}, 2)


def test_a_peak_sees_a_short_flash(tmp_path):
    summary = compute(tmp_path / "out", RESTING | {
        "objective.peak.flash": {"value": "p*exp(-((t - 0.4321)/1e-3)^2)", "at": 0.5}})
    assert summary["objective"] == pytest.approx(1, rel=1e-3)


def test_a_dense_noisy_trace_does_not_shorten_the_steps(tmp_path):
    rows = (f"{i / 20000},{1 + 0.01 * math.sin(i * i)}\n" for i in range(20001))
    (tmp_path / "trace.csv").write_text("time,value\n" + "".join(rows))
    keys = RESTING | {"data.series.trace": "trace.csv",
                      "objective.running.misfit": {"value": "(p - trace(t))^2", "at": 0.5}}
    plain = compute(tmp_path / "out", RESTING)["steps"]
    assert compute(tmp_path / "fit", keys)["steps"] < 2 * plain


def test_fixed_steps_that_miss_a_window_draw_a_warning(tmp_path):
    _, warnings = outcome("run", "time_window", tmp_path, {"time.steps": 150})
    assert len(warnings) == 1 and "running.mean" in warnings[0] and "steps miss" in warnings[0]
    for edge, is_missed in [(0.503, True), (0.5, False)]:
        process = attempt(tmp_path / "out", RESTING | {
            "time.steps": 100, "objective.running.late": f"if(t > {edge} and t < 0.6, p, 0)"},
            "run", "--force")
        assert process.returncode == 0 and ("jumps at t" in process.stderr) == is_missed
