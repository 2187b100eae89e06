"""The verdict on a gradient, wherever a gradient is given."""

import re

import pytest
from program import solve
from trust import CASES, outcome, quiet


@pytest.mark.parametrize("command", ["gradient", "tangent"])
def test_the_warning_says_when_and_where(tmp_path, command):
    _, (warning,) = outcome(command, "unstable_patch", tmp_path, ranks=3)
    first, last, place = map(float, re.search(
        r"between t = (\S+) and t = (\S+), near x = ([\d.]+\d)", warning).groups())
    # The size is taken after every eighth step, and those last for 0.04.
    assert 0.16 <= first < last <= 0.44 and place == pytest.approx(0.7, abs=0.1)


def test_the_amplification_depends_on_neither_units_nor_ranks_nor_stops(tmp_path):
    def amplification(settings, *options, **keywords):
        summary, _ = outcome("gradient", "unstable_patch", tmp_path, settings, *options, **keywords)
        return summary["trust"]["amplification"]

    plain = amplification({})
    assert amplification({"objective.value": "1e-9*probe - 7"}, ranks=2) == pytest.approx(plain)
    summary = {"status": "stopped"}
    while summary["status"] == "stopped":
        summary = solve("gradient", CASES / "unstable_patch.toml", tmp_path / "chain", "--resume",
                        "--stop-after", "70")
    assert summary["trust"]["amplification"] == plain


def test_a_misfit_near_0_is_ok(tmp_path):
    summary = quiet("gradient", "start_load", tmp_path, {"objective.value": "(load - 17.365)^2"})
    assert summary["objective"] < 1e-3 and summary["trust"]["amplification"] < 10


def test_a_peak_at_the_start_is_not_amplified(tmp_path):
    summary = quiet("gradient", "start_load", tmp_path, {
        "objective.value": "first", "objective.peak.first": "rho*u*exp(-100*t)"})
    assert summary["trust"]["amplification"] == pytest.approx(1)


@pytest.mark.parametrize("command, settings", [
    ("converge", {}), ("verify", {}),
    ("optimize", {"optimize.bounds.a": [-1, 1], "optimize.iterations": 2})])
def test_other_commands_pass_the_verdict_on(tmp_path, command, settings):
    summary, warnings = outcome(command, "unstable_patch", tmp_path, settings)
    assert summary["trust"]["verdict"] == "unstable"
    assert any("unstable" in warning for warning in warnings)
    if command == "converge":
        assert not summary["convergence"]["gradient"]["a"]["settled"]


def test_verify_gives_the_wide_slope(tmp_path):
    row = quiet("verify", "start_load", tmp_path)["verify"]["U"]
    below, above = (quiet("run", "start_load", tmp_path, {"parameters.U": speed})["objective"]
                    for speed in (2.91, 3.09))
    assert row["wide_slope"] == pytest.approx((above - below) / 0.18, rel=1e-5)

    rough, warnings = outcome("verify", "start_load", tmp_path,
                              {"objective.value": "load + 0.1*sin(100*pi*U)"})
    assert rough["verify"]["U"]["verdict"] == "ok"
    assert rough["verify"]["U"]["wide_slope"] == pytest.approx(row["wide_slope"])
    assert len(warnings) == 1 and "differs from the slope over a wide step" in warnings[0]
