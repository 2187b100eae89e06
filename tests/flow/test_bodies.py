"""Curved bodies against exact and published flows. `tools/validate` has finer meshes."""

import math

import pytest
from common.runner import Case, Runner
from program import IGRAD
from pytest import approx
from validation import bodies
from validation.supersonic import diamond_drag, pitot_pressure, slope_of, vortex_load


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 1, tmp_path)


def test_the_exact_flows_have_their_known_values():
    assert diamond_drag(0.1, 1.7) == approx(0.0292877, rel=1e-5)
    assert slope_of(lambda own: diamond_drag(own, 1.7), 0.1) == approx(0.589807, rel=1e-5)
    assert pitot_pressure(3) == approx(12.06096, rel=1e-6)
    assert vortex_load(1.384) == approx(3.9348633, rel=1e-7)


@pytest.mark.parametrize("body, cells", [("wedge", [9, 9]), ("wedge", [12, 12]),
                                         ("diamond", [24, 8])])
def test_drag_and_its_derivative_by_the_shape(runner, body, cells):
    assert max(map(abs, bodies.drag_errors(runner, body, cells))) < 0.02


@pytest.mark.parametrize("degree", [2, 3])
def test_the_vortex_and_the_derivative_of_its_load_converge(runner, degree):
    coarse, fine = (bodies.vortex_errors(runner, across, {"mesh.degree": degree})
                    for across in (4, 8))
    assert min(math.log2(before / after) for before, after in zip(coarse, fine)) > degree + 0.5


def test_a_sphere_has_its_stand_off_and_the_pitot_pressure(runner):
    stand_off, nose = bodies.sphere_errors(runner, 3, [24, 16])
    assert abs(stand_off) < 0.03 and abs(nose) < 0.01


def test_the_bow_shock_of_a_sphere_comes_to_rest(runner):
    gauges = runner.run(Case("sphere.toml", {"mesh.cells": [16, 10], "output.fields": [],
                                             "gauges.nose": [0, -1]})).gauges()
    assert gauges["nose_pressure"][gauges["time"] > 4].std() < 1e-4 * pitot_pressure(3)


def test_a_cylinder_at_mach_10_forgets_a_disturbance(runner):
    """A carbuncle would take a large part of the nose's pressure and of the drag."""
    mesh = {"mesh.cells": [20, 10]}
    nose, drag, lift = bodies.cylinder_loads(runner, mesh | bodies.DISTURBED)
    assert nose == approx(1, abs=0.025) and abs(lift) < 0.005
    assert drag == approx(bodies.cylinder_loads(runner, mesh)[1], rel=1e-3)


def test_a_duct_has_its_shock_and_the_derivative_by_its_exit_pressure(runner):
    load, derivative = bodies.duct_errors(runner, 48)
    assert abs(load) < 0.005 and abs(derivative) < 0.02


@pytest.mark.parametrize("cells", [[16, 8], [24, 12]])
def test_the_derivative_by_a_corners_angle_is_the_wide_slope(runner, cells):
    trial = bodies.corner_trial(runner, "diffraction", "angle", {"mesh.cells": cells})
    assert trial.derivative == approx(trial.right, rel=0.05) and trial.trust["verdict"] == "ok"


def test_a_cylinder_reflects_a_shock_as_a_wall_does_at_first(runner):
    """The first peak of the nose's pressure is that of a shock reflected from a flat wall."""
    results = runner.run(Case("cylinder_diffraction.toml", {"time.end": 0.25, "output.fields": [],
                                                            "gauges.nose": [-1, 0]}))
    incident = (7 * 2.81**2 - 1) / 6
    assert results.gauges()["nose_pressure"].max() == approx(
        incident * (8 * incident - 1) / (incident + 6), rel=0.15)


def test_a_round_nose_in_3d_has_the_pitot_pressure_and_no_lift(runner):
    case = Case("nose_3d.toml", {
        "parameters.incidence": 0, "parameters.rz": 1, "mesh.cells": [4, 8, 8], "time.end": 3,
        "objective.terminal.nose": {"value": "p", "at": [0, 0, 0]}})
    loads = bodies.summary_of(runner, case)["integrals"]
    assert loads["nose"] == approx(pitot_pressure(3), rel=0.03)
    assert abs(loads["normal"]) < 1e-8 * loads["axial"]
