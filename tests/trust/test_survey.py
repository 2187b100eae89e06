"""Verdicts on real flows. `tools/validate survey` has the whole record."""

import pytest
from program import IGRAD, ROOT, solve
from trust import outcome, quiet
from common.runner import Runner
from validation.problems import TUBES
from validation.survey import FLOWS, trials_of


@pytest.mark.parametrize("command, case, settings", [
    ("gradient", "unstable_shear", {}),
    ("tangent", "step_gradient_explodes", {"igr.revision": 1, "time.end": 5})])
def test_a_chaotic_flow_is_unstable_but_not_at_first(tmp_path, command, case, settings):
    early = quiet(command, case, tmp_path, settings | {"time.end": 0.5})["trust"]
    assert early["verdict"] == "ok" and 0.1 < early["amplification"] < 30
    summary, warnings = outcome(command, case, tmp_path, settings)
    assert summary["trust"]["verdict"] == "unstable"
    assert len(warnings) == 1 and "unstable" in warnings[0] and "coarser mesh" in warnings[0]


@pytest.mark.parametrize("name, degree, more", [
    ("Mach 100", 2, {}), ("Leblanc", 3, {}), ("Noh", 3, {"igr.filter": 0.1}),
    ("Toro 3", 3, {"time.scheme": "ssprk43"})])
def test_the_longest_steps_leave_a_derivative_sound(tmp_path, name, degree, more):
    short, long = (solve("gradient", ROOT / "input/sod.toml", tmp_path / str(cfl),
                         settings=TUBES[name].settings(300, degree) | more | {"time.cfl": cfl})
                   for cfl in (0.25, 1))
    assert long["steps"] < 0.8 * short["steps"] and long["trust"]["verdict"] == "ok"
    assert long["gradient"]["x0"] == pytest.approx(short["gradient"]["x0"], rel=0.03)


@pytest.mark.parametrize("case", ["tube", "oblique"])
def test_flows_of_the_survey(tmp_path, case):
    flow = next(flow for flow in FLOWS if flow.case == case)
    trials = trials_of(Runner(IGRAD, 1, tmp_path), flow)
    assert len(trials) >= 8
    assert [str(trial) for trial in trials if not (trial.is_ok and trial.is_good)] == []
