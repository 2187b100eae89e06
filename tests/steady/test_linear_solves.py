"""The tangents and adjoints of steady flows."""

import numpy as np
import pytest
from cases import compute, fields_of
from pytest import approx
from steady_cases import CASES, DUCT, HEATER, RAMP


def parameters_of(keys):
    single = {key.split(".")[1]: keys[key] for key in keys if key.startswith("parameters.")}
    return keys.get("parameters", single)


@pytest.mark.parametrize("name", CASES)
def test_adjoint_tangent_and_differences_agree_on_any_ranks(tmp_path, name):
    keys = CASES[name]
    summary = compute(tmp_path / "adjoint", keys, "gradient")
    assert summary["steady"]["adjoint_residual"] <= 1e-10 and summary["trust"]["verdict"] == "ok"
    tangent = compute(tmp_path / "tangent", keys, "tangent", ranks=3)
    assert tangent["objective"] == approx(summary["objective"], rel=1e-8)
    assert tangent["gradient"] == approx(summary["gradient"], rel=1e-7)
    assert tangent["trust"]["verdict"] == "ok"
    for parameter, value in parameters_of(keys).items():
        below, above = (
            compute(tmp_path / f"{parameter}{sign}", keys,
                    settings={f"parameters.{parameter}": value * (1 + sign * 1e-5)})["objective"]
            for sign in (-1, 1))
        assert (above - below) / (2e-5 * value) == approx(summary["gradient"][parameter], rel=1e-5)


@pytest.mark.parametrize("keys, guess", [
    (DUCT, {"density": "1 - 0.3*x", "velocity": 1.5, "pressure": "if(x < 0.7, 0.5, 1.6)"}),
    (RAMP, {"density": "2 + sin(9*y)", "velocity": [2.5, 0.3], "pressure": 0.6}),
    (HEATER, {"density": 1, "pressure": 1.5})], ids=["duct", "ramp", "heater"])
def test_the_first_guess_does_not_matter(tmp_path, keys, guess):
    usual = compute(tmp_path / "usual", keys, "gradient")
    other = compute(tmp_path / "other", keys | {"initial": guess}, "gradient")
    assert other["objective"] == approx(usual["objective"], rel=1e-8)
    assert other["gradient"] == approx(usual["gradient"], rel=1e-6)


def test_empty_ranks_and_further_outputs(tmp_path):
    keys = DUCT | {"mesh": DUCT["mesh"] | {"cells": 2, "area": "2 - flare*(x + 1)/20"},
                   "parameters": DUCT["parameters"] | {"back": 1.9}}
    alone, spread = (compute(tmp_path / command, keys, command, "--of", "mass_flow", ranks=ranks)
                     for command, ranks in (("tangent", 1), ("gradient", 3)))
    assert spread["gradient"] == approx(alone["gradient"], rel=1e-7)
    assert spread["jacobian"]["mass_flow"] == approx(alone["jacobian"]["mass_flow"], rel=1e-7)
    assert alone["jacobian"]["mass_flow"]["back"] < 0


def test_a_choked_mass_flow_has_its_exact_derivatives(tmp_path):
    summary = compute(tmp_path / "duct", DUCT, "gradient", "--of", "mass_flow",
                      settings={"mesh.cells": 96})
    slopes = summary["jacobian"]["mass_flow"]
    assert slopes["total"] == approx(summary["integrals"]["mass_flow"] / 4, rel=1e-4)
    assert slopes["back"] == approx(0, abs=1e-4)


def test_slow_water_is_not_called_unstable(tmp_path):
    keys = DUCT | {"gas.gamma": "3*g", "gas.p_inf": 6e4, "objective.value": "mass_flow"}
    summary = compute(tmp_path / "out", keys, "gradient")
    # Bernoulli's mass flow is proportional to the root of the pressure's drop, which is 0.4.
    assert summary["gradient"]["total"] == approx(summary["objective"] / 0.8, rel=0.02)
    assert summary["trust"]["verdict"] == "ok"


def test_refinement_follows_the_shock(tmp_path):
    keys = RAMP | {"refine.levels": 2}
    summary = compute(tmp_path / "refined", keys, "verify", ranks=2, warns=True)
    assert [row["verdict"] for row in summary["verify"].values()] == ["ok", "ok"]
    uniform = compute(tmp_path / "uniform", RAMP, "gradient", settings={"mesh.cells": [24, 16]})
    assert 24 < summary["cells"] < 0.8 * uniform["cells"]
    assert summary["objective"] == approx(uniform["objective"], rel=1e-3)
    assert summary["gradient"] == approx(uniform["gradient"], rel=3e-3)


def test_verify_and_converge(tmp_path):
    rows = compute(tmp_path / "verify", DUCT, "verify", warns=True)["verify"]
    for row in rows.values():
        assert row["verdict"] == "ok"
        assert row["differences"] == approx(row["discrete_adjoint"], rel=1e-5)
    found = compute(tmp_path / "converge", RAMP | {"mesh": RAMP["mesh"] | {"cells": [18, 12]}},
                    "converge")["convergence"]["objective"]
    # The oblique shock's pressure is 1.8285, over a rise of 0.2 * 2/3.
    exact = 0.8285 * 0.4 / 3
    assert abs(found["value"] - exact) < 2 * found["error"] < 0.1 * exact


def test_the_adjoint_field_is_the_gradient_by_a_source(tmp_path):
    keys = HEATER | {"parameters": HEATER["parameters"] | {"extra": 0.0}, "mesh.cells": [12, 6],
                     "forcing.energy": HEATER["forcing.energy"] + " + extra",
                     "objective.terminal.warmth": "p/rho"}
    summary = compute(tmp_path / "out", keys, "gradient")
    _, values = fields_of(tmp_path / "out", series="adjoint").grid("energy", 200)
    assert np.mean(values) == approx(summary["gradient"]["extra"], rel=0.01)
