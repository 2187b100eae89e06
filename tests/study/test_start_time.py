"""time.start shifts the clock, and nothing else."""

import pytest
from cases import compute, fields_of
from program import read_table
from pytest import approx


def shifted(start, steps):
    return {
        "parameters.A": 0.3, "mesh.cells": 12, "igr.scheme": "robust", "elliptic.tolerance": 1e-13,
        "definitions.since": f"t - ({start})",
        "time": {"start": start, "end": start + 0.25} | steps,
        "initial": {"density": 1, "pressure": "1 + A*sin(2*pi*x)"},
        "forcing.energy": "A*since*cos(2*pi*x)", "gauges.middle": 0.5, "output.interval": 0.125,
        "objective.running.heat": "since*p^2", "objective.terminal.motion": "since*u^2",
        "objective.peak.highest": {"value": "p + since", "at": 0.7}}


@pytest.mark.parametrize("steps", [{"steps": 40}, {"cfl": 0.4}])
@pytest.mark.parametrize("start", [-1, 2])
def test_results_and_gradients_move_with_the_clock(tmp_path, start, steps):
    plain = compute(tmp_path / "plain", shifted(0, steps), "gradient")
    later = compute(tmp_path / "later", shifted(start, steps), "gradient")
    assert later["integrals"] == approx(plain["integrals"], rel=1e-10)
    assert later["gradient"] == approx(plain["gradient"], rel=1e-9)
    times = [read_table(tmp_path / name / "gauges.csv")["time"] for name in ("plain", "later")]
    assert times[1] == approx(times[0] + start, abs=1e-12)
    assert [fields_of(tmp_path / "later", frame).time for frame in (0, 1, 2)] == approx(
        [start, start + 0.125, start + 0.25], abs=0.01)


@pytest.mark.parametrize("steps", [{"steps": 40}, {"cfl": 0.4}])
def test_a_stopped_job_resumes(tmp_path, steps):
    keys = shifted(-1, steps)
    whole = compute(tmp_path / "whole", keys, "gradient")
    assert compute(tmp_path / "out", keys, "gradient", "--stop-after", 7)["status"] == "stopped"
    resumed = compute(tmp_path / "out", keys, "gradient", "--resume", ranks=2)
    assert resumed["gradient"] == approx(whole["gradient"], rel=1e-9)
