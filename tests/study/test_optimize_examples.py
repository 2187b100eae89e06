"""The worked examples of docs/optimization.md."""

import numpy as np
import pytest
from pytest import approx

from program import ROOT, read_table, solve

EXAMPLES = ROOT / "input" / "optimize"


def fit(name, folder, shared=None, own=None, truth=None):
    solve("run", EXAMPLES / f"{name}_truth.toml", folder / "truth",
          settings=(shared or {}) | (truth or {}))
    return solve("optimize", EXAMPLES / f"{name}_fit.toml", folder / "fit",
                 settings={"data.observed": str(folder / "truth")} | (shared or {}) | (own or {}))


def test_blasts_are_recovered(tmp_path):
    truth = dict(A1=6, x1=0.3, y1=0.34, A2=5, x2=0.7, y2=0.4, A3=5.5, x3=0.52, y3=0.74)
    assert fit("blasts", tmp_path)["optimum"] == approx(truth, abs=1e-4, rel=0)
    start = read_table(tmp_path / "fit" / "optimization.csv")[0]
    for name, value in truth.items():
        assert abs(start[f"parameter_{name}"] / value - 1) == approx(0.2)


def test_velocity_is_recovered_after_the_shock(tmp_path):
    assert fit("velocity", tmp_path)["optimization"]["ending"] == "converged"
    found, truth = (read_table(tmp_path / name / "flow" / "flow_000000.csv")["velocity"]
                    for name in ("fit", "truth"))
    assert np.abs(found - truth).max() < 0.05


def test_a_charge_is_found_from_noisy_traces(tmp_path):
    found = solve("optimize", EXAMPLES / "charge_fit.toml", tmp_path)["optimum"]
    assert (found["xc"], found["yc"]) == approx((0.3, 0.6), abs=0.005)
    assert found["energy"] == approx(0.3, rel=0.05)


def test_screens_lower_the_peak_load_within_their_limits(tmp_path):
    summary = solve("optimize", EXAMPLES / "screens.toml", tmp_path / "design")
    assert summary["optimization"]["ending"] == "converged"
    assert sum(summary["optimum"].values()) == approx(6, rel=1e-3)
    assert summary["integrals"]["push"] == approx(0.06, rel=1e-3)
    # Along the limit on the wire, one neighbour is worse and the other is not allowed.
    k1, k2 = summary["optimum"].values()
    less, more = (solve("run", EXAMPLES / "screens.toml", tmp_path / str(move), settings={
        "parameters.k1": k1 + move, "parameters.k2": k2 - move}) for move in (-0.1, 0.1))
    assert less["objective"] > summary["objective"] and more["integrals"]["push"] > 0.06


def test_a_reflector_comes_close_to_the_parabola_that_focuses_sound(tmp_path):
    """That parabola has its focus at the sensor, and c = 0.4."""
    case, coarse = EXAMPLES / "reflector.toml", {"mesh.cells": [10, 6]}
    summary = solve("optimize", case, tmp_path / "design",
                    settings=coarse | {"optimize.iterations": 8})
    parabola = solve("run", case, tmp_path / "parabola",
                     settings=coarse | {"parameters.c": [0.4] * 4})["objective"]
    assert parabola < summary["objective"] < 1.1 * parabola
    assert summary["objective"] > 1.4 * summary["optimization"]["initial_objective"]


# A strong wave's flow is no smooth function of its start in L2, so that takes a weak one.
@pytest.mark.parametrize("length, truth", [
    (0.1, {}), (0, {"initial.velocity": "0.05*sin(2*pi*x) + 0.02*cos(6*pi*x)"})])
def test_iterations_do_not_depend_on_the_mesh(tmp_path, length, truth):
    counts = []
    for cells, degree in ((16, 2), (64, 4)):
        shared = {"mesh.cells": cells, "mesh.degree": degree, "igr.alpha": 4e-3, "time.end": 0.1,
                  "time.steps": cells * degree**2 // 6 + 10}
        summary = fit("velocity", tmp_path / str(cells), shared,
                      {"optimize.length": length, "optimize.tolerance": 1e-3}, truth)
        assert summary["optimization"]["ending"] == "converged"
        counts.append(summary["optimization"]["iterations"])
    assert abs(counts[1] - counts[0]) <= 2, counts
