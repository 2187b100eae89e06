"""`igrad verify` on cases whose derivatives are right. verify_test.cpp shows that it can fail."""

import pytest

from program import REFERENCE, SUPPORT, launch, read_summary, solve

METHODS = ["discrete_tangent", "discrete_adjoint", "continuous_tangent", "continuous_adjoint"]


def assert_sharp(row):
    """The differences confirm the derivative, and would expose a relative error of 1e-4."""
    for method in METHODS[:2]:
        assert abs(row[method] - row["differences"]) <= row["differences_error"]
    assert row["differences_error"] <= 1e-4 * abs(row["differences"])


def test_every_kind_of_parameter(tmp_path):
    process = launch("verify", SUPPORT / "smooth_1d.toml", tmp_path,
                     settings={"elliptic.tolerance": 1e-2})
    assert process.returncode == 0, process.stdout + process.stderr
    summary = read_summary(tmp_path)
    assert list(summary["verify"]) == ["wave", "push", "g", "stiffness", "spread", "target"]
    for name, row in summary["verify"].items():
        assert f"dJ/d{name}: ok" in process.stdout
        assert_sharp(row)
        assert row["discrete_adjoint"] == summary["gradient"][name]
        assert row["taylor_order"] == pytest.approx(2, abs=0.05)
        for method in METHODS:
            assert row[method] == pytest.approx(row["differences"], rel=1e-2)
    for label in METHODS + ["central differences", "Taylor"]:
        assert process.stdout.count("  " + label.replace("_", " ")) == 6


def test_awkward_parameters(tmp_path):
    settings = {"parameters.push": 0, "parameters.unused": 3, "parameters.tiny": 1e-12,
                "parameters.huge": 1e9, "initial.pressure": "1 + tiny + huge/1e10*sin(2*pi*x)",
                "objective.value": "final"}
    rows = solve("verify", SUPPORT / "smooth_1d.toml", tmp_path, "--wrt",
                 "push,target,unused,tiny,huge", settings=settings)["verify"]
    for name in ("push", "target", "tiny", "huge"):
        assert_sharp(rows[name])
    assert "taylor_order" not in rows["target"], "the objective is linear in it"
    assert [rows["unused"][key] for key in METHODS + ["differences"]] == [0] * 5


@pytest.mark.parametrize("integrand", ["rho", "rho*u"])
def test_objective_that_is_conserved(integrand, tmp_path):
    settings = {"parameters.A": 0.5, "parameters.g": 1.4, "gas.gamma": "g",
                "initial.velocity": ["A*sin(2*pi*x)"], "objective.terminal.total": integrand}
    rows = solve("verify", SUPPORT / "uniform.toml", tmp_path, settings=settings)["verify"]
    for row in rows.values():
        assert abs(row["discrete_adjoint"]) < 1e-13
        assert row["differences_error"] < 1e-8


def test_steps_that_follow_the_flow_on_two_ranks(tmp_path):
    case = tmp_path / "case.toml"
    case.write_text((SUPPORT / "smooth_2d.toml").read_text().replace("steps = 12", "cfl = 0.9"))
    summary = solve("verify", case, tmp_path / "out", "--wrt", "wave", ranks=2)
    assert_sharp(summary["verify"]["wave"])


@pytest.mark.parametrize("case, settings", [
    ("sine_1d", {"mesh.cells": [32], "time.steps": 224, "igr.alpha": (3 / 64)**2}),
    ("triple_blast_2d", {"mesh.cells": [8, 8], "time.steps": 57}),
])
def test_flows_with_shocks(case, settings, tmp_path):
    summary = solve("verify", REFERENCE / f"{case}.toml", tmp_path, settings=settings)
    for row in summary["verify"].values():
        assert_sharp(row)
