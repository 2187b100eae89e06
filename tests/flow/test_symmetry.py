"""Cylinders and spheres, against Sedov's and Noh's solutions."""

import numpy as np
import pytest
from cases import compute, fields_of

SYMMETRIES = {1: None, 2: "cylindrical", 3: "spherical"}
BALL = {1: 1, 2: np.pi, 3: 4 / 3 * np.pi}


def assert_conserves(summary):
    for name in ("mass", "energy"):
        totals = summary["totals"]
        assert totals["final"][name] == pytest.approx(totals["initial"][name], rel=1e-12)


@pytest.mark.parametrize("d, energy, radius, cells, charge", [
    (1, 0.0673185, 0.5, 160, 0.005), (2, 0.311357, 0.75, 80, 0.03), (3, 0.851072, 1, 64, 0.08)])
def test_sedov(tmp_path, d, energy, radius, cells, charge):
    summary = compute(tmp_path / "out", {
        "parameters.energy": energy, "boundary.x": "wall", "time.end": 1,
        "mesh.cells": cells, "mesh.size": 1.2 * radius, "mesh.symmetry": SYMMETRIES[d],
        "definitions.r0": charge, "initial.density": 1,
        "initial.pressure": f"1e-9 + if(x < r0, 0.4*energy/({BALL[d]}*r0^{d}), 0)",
        # In a self-similar flow, this is a fixed share of the radius.
        "objective": {"value": "moment/heat", "terminal": {"moment": "x*p", "heat": "p"}}},
        "gradient")
    assert summary["totals"]["initial"]["energy"] == pytest.approx(energy, rel=2e-3)
    assert_conserves(summary)
    x, density = fields_of(tmp_path / "out").profile("density")
    assert x[density.argmax()] == pytest.approx(radius, rel=0.02)
    assert summary["gradient"]["energy"] / summary["objective"] == pytest.approx(
        1 / ((d + 2) * energy), rel=0.05)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_nohs_plateau_converges(tmp_path, d):
    errors = []
    for cells in (50, 200):
        compute(tmp_path / str(cells), {
            "mesh.cells": cells, "mesh.symmetry": SYMMETRIES[d], "gas.gamma": "5/3",
            "time.end": 0.6, "initial": {"density": 1, "velocity": -1, "pressure": 1e-6},
            "boundary": {"x_low": "wall", "x_high": {
                "type": "inflow", "density": f"(1 + t)^{d - 1}", "velocity": -1,
                "pressure": 1e-6}}})
        plateau = fields_of(tmp_path / str(cells)).sample(
            "density", np.linspace(0.08, 0.15, 500)[:, None])
        # The mean converges; ripples of some 3% stay behind so strong a shock.
        errors.append(abs(plateau.mean() / 4**d - 1))
    assert errors[1] < errors[0] / 2 and errors[1] < 0.2


@pytest.mark.parametrize("scheme", ["paper", "robust"])
def test_a_sphere_is_the_same_as_a_body_of_revolution(tmp_path, scheme):
    """With cells of three levels, which come and go."""
    def keys(r2):
        return {"igr": {"scheme": scheme, "alpha": 1e-3}, "time.end": 0.15, "parameters.A": 2,
                "initial": {"density": 1, "pressure": f"1 + A*exp(-({r2})/0.2^2)"},
                "objective.terminal.heat": "(p - 1)^2"}

    sphere = compute(tmp_path / "sphere", keys("x^2") | {
        "mesh": {"cells": 40, "symmetry": "spherical"}, "boundary.x_high": "wall"}, "gradient")
    body = compute(tmp_path / "body", keys("x^2 + y^2") | {
        "mesh": {"cells": [6, 6], "symmetry": "cylindrical"}, "refine.levels": 2,
        "boundary": {"x_high": "wall", "y": "wall"}}, "gradient", ranks=2)
    assert_conserves(body)
    assert body["totals"]["initial"]["mass"] == pytest.approx(np.pi, rel=1e-4)
    assert sphere["totals"]["initial"]["mass"] == pytest.approx(BALL[3], rel=1e-6)
    assert 2 * body["objective"] == pytest.approx(sphere["objective"], rel=2e-3)
    assert 2 * body["gradient"]["A"] == pytest.approx(sphere["gradient"]["A"], rel=2e-3)
    # The adjoint is per volume of the body, and so the same field too.
    x = np.linspace(0.1, 0.5, 9)[:, None]
    expected = fields_of(tmp_path / "sphere", 0, "adjoint").sample("energy", x)
    found = fields_of(tmp_path / "body", 0, "adjoint").sample("energy", x * [0.6, 0.8])
    assert found == pytest.approx(expected, abs=0.03 * np.abs(expected).max())


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("d", [2, 3])
def test_noise_stays_small_at_the_largest_step(tmp_path, d, degree):
    summary = compute(tmp_path / "out", {
        "mesh": {"cells": 8, "degree": degree, "symmetry": SYMMETRIES[d]}, "igr.scheme": "paper",
        "boundary.x_high": "wall", "time": {"end": 20, "cfl": 0.99}, "igr.alpha": 0,
        "initial": {"density": 1, "pressure": "1 + 1e-8*sin(1000*x + 1)"},
        "objective.terminal.noise": "u^2"}, warns=True)
    assert summary["objective"] < 1e-15
