"""The robust scheme on its defaults, against exact solutions."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from program import ROOT, SUPPORT, launch, only_error, read_table, solve
from starts import Results, totals_of
from validation.problems import TUBES, random_tube, woodward_colella

SOD = ROOT / "input/sod.toml"
SEDOV = ROOT / "input/sedov.toml"
PAPER = {"igr.scheme": "paper"}


def assert_conserves(summary):
    first, last = totals_of(summary, "initial"), totals_of(summary, "final")
    np.testing.assert_allclose(last, first, rtol=0, atol=1e-13 * np.abs(first).max())


@pytest.mark.parametrize("name, limit", [
    ("Sod", 0.004), ("Lax", 0.012), ("two rarefactions", 0.012), ("Leblanc", 0.012),
    ("Toro 3", 0.035), ("Noh", 0.035)])
def test_density(tmp_path, name, limit):
    assert_conserves(solve("run", SOD, tmp_path, settings=TUBES[name].settings(800)))
    assert TUBES[name].density_error(Results(tmp_path).series()[-1]) < limit


@pytest.mark.parametrize("degree", range(1, 8))
def test_the_ten_problems_run(tmp_path, degree):
    assert_conserves(solve("run", SOD, tmp_path / "walls", settings=woodward_colella(240, degree)))
    for name, tube in TUBES.items():
        assert_conserves(solve("run", SOD, tmp_path / name, settings=tube.settings(240, degree)))
        assert tube.density_error(Results(tmp_path / name).series()[-1]) < 0.25, name


@pytest.mark.parametrize("name, share", [("Sod", 0), ("Sod", 0.4), ("Lax", 0.7), ("Mach 10", 0.2)])
def test_derivatives_by_pressure_and_diaphragm(tmp_path, name, share):
    tube = replace(TUBES[name], jump=TUBES[name].jump + share / 250)
    summary = solve("gradient", SOD, tmp_path, settings=tube.settings(1000))
    assert summary["gradient"] == pytest.approx(tube.exact_derivatives(), rel=0.05)


@pytest.mark.parametrize("name, limit", [("Sod", 0.004), ("Lax", 0.012)])
def test_the_faster_settings_keep_the_tubes_results(tmp_path, name, limit):
    case = tomllib.loads((ROOT / "input/euler_blast.toml").read_text())
    fast = {f"{table}.{key}": case[table][key] for table, key in [
        ("igr", "alpha"), ("elliptic", "tolerance"), ("time", "scheme"), ("time", "cfl")]}
    solve("run", SOD, tmp_path / "run", settings=TUBES[name].settings(800) | fast)
    assert TUBES[name].density_error(Results(tmp_path / "run").series()[-1]) < limit
    found = solve("gradient", SOD, tmp_path / "both", settings=TUBES[name].settings(2400) | fast)
    assert found["gradient"] == pytest.approx(TUBES[name].exact_derivatives(), rel=0.05)


def test_the_euler_blast_meets_a_finite_volume_codes_limit(tmp_path):
    found = solve("gradient", ROOT / "input/euler_blast.toml", tmp_path)
    assert found["objective"] == pytest.approx(0.0838, rel=0.035)
    assert found["gradient"]["A1"] == pytest.approx(0.00802, rel=0.035)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_riemann_problem(tmp_path, seed):
    problem = random_tube(seed)
    summary = solve("gradient", SOD, tmp_path, settings=problem.settings())
    exact = problem.derivative_of(problem.window)
    assert summary["gradient"]["x0"] == pytest.approx(exact, rel=0.1)
    assert_conserves(summary)


def test_sedov_grows_with_its_energy_alone(tmp_path):
    summary = solve("gradient", SEDOV, tmp_path, settings={"mesh.cells": [20, 20]})
    assert_conserves(summary)
    # The moment of inertia gains as the shock's radius to the fourth, and so as the energy.
    gain = summary["objective"] - 1 / 6
    assert summary["gradient"]["energy"] * 0.311357 == pytest.approx(gain, rel=0.05)
    assert abs(summary["gradient"]["radius"] * 0.02) < 0.02 * gain

    history = read_table(tmp_path / "history.csv")
    assert summary["robust"]["floored_cells"] > 0
    for name, count in summary["robust"].items():
        assert history[name].sum() == count


@pytest.mark.parametrize("settings", [
    {"mesh.cells": [6, 6, 6], "mesh.origin": [-0.5] * 3, "time.end": 0.1,
     "initial.pressure": "if(x^2 + y^2 + z^2 < radius^2, 0.1*energy/radius^3, 1e-9)"},
    {"mesh.cells": [6, 6], "refine.levels": 2, "time.end": 0.05},
    {"mesh.cells": [10, 10], "refine.levels": 1, "refine.where": "0.01 - x^2 - y^2"},
    {"mesh.cells": [10, 10], "refine.levels": 1, "refine.where": "x - 0.25"},
], ids=["3D", "adaptive", "into larger cells", "into smaller cells"])
def test_sedov_runs(tmp_path, settings):
    assert_conserves(solve("run", SEDOV, tmp_path, settings=settings))


def test_a_shear_layer_runs_by_the_first_remedy(tmp_path):
    case, coarser = SUPPORT / "faults/shear_layer.toml", {"mesh.cells": [12, 12]}
    message = only_error(launch("run", case, tmp_path / "paper", settings=coarser), 3)
    assert message.endswith('Try this: set igr.scheme = "robust"')
    assert_conserves(solve("run", case, tmp_path, settings=coarser | {"igr.scheme": "robust"}))


@pytest.mark.parametrize("settings, remedy, mended", [
    ({"time.steps": 45, "initial.pressure": "if(abs(x) < x0, p_left, 1e-5)",
      "initial.density": "if(abs(x) < x0, 1, 1e-5)", "initial.smoothing": "h/8"},
     "remove time.steps", {"time.cfl": 0.5}),
    ({"forcing.energy": -30}, "weaken the forcing", {"forcing.energy": -0.3}),
    ({"forcing.energy": "sqrt(0.1 - t)"}, "make the forcing finite", {"forcing.energy": "sqrt(t)"}),
])
def test_the_remedy_helps(tmp_path, settings, remedy, mended):
    settings = {"mesh.cells": 40} | settings
    assert "Try this: " + remedy in only_error(launch("run", SOD, tmp_path, settings=settings), 3)
    settings.pop("time.steps", None)
    solve("run", SOD, tmp_path, "--force", settings=settings | mended)


def test_the_continuous_method_is_left_out(tmp_path):
    settings = {"mesh.cells": 40}
    for command in ("gradient", "tangent"):
        process = launch(command, SOD, tmp_path, "--method", "continuous", settings=settings)
        assert "does not apply to the robust scheme" in only_error(process, 2)
    row = solve("verify", SOD, tmp_path, settings=settings)["verify"]["x0"]
    assert row["discrete_adjoint"] == pytest.approx(row["differences"], rel=1e-6)
    assert "continuous_adjoint" not in row and "continuous_tangent" not in row


def test_the_papers_scheme_has_no_more_columns(tmp_path):
    summary = solve("run", ROOT / "input/tutorial.toml", tmp_path, settings=PAPER)
    assert "robust" not in summary
    columns = read_table(tmp_path / "history.csv").dtype.names
    assert columns[-3:] == ("iterations", "cells", "version")


def test_the_order_against_a_manufactured_solution_with_sigma(tmp_path):
    errors = [solve("run", SUPPORT / "manufactured_sigma.toml", tmp_path / str(cells),
                    settings={"mesh.cells": cells})["objective"] for cells in (16, 32, 64)]
    assert (np.log2(errors[:-1]) - np.log2(errors[1:]) > 3.5).all(), errors
