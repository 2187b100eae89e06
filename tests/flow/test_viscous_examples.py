"""Published viscous flows, on coarse meshes. `tools/validate` has the manual's figures."""

import pytest
from common.runner import Case, Runner
from program import IGRAD
from pytest import approx
from validation import viscous, viscous_examples
from validation.viscous_examples import NOSE, STREET, TUBE


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 1, tmp_path)


def test_the_plate_has_the_friction_of_blasius(runner):
    assert abs(viscous.blasius_error(runner, [16, 10])) < 0.02


def test_the_steady_wake_has_its_length(runner):
    assert viscous.steady_cylinder(runner, [8, 8]) == approx(
        list(viscous.CYLINDER_40.values()), rel=0.02)


def test_the_aerofoil_separates_at_its_place(runner):
    assert viscous.aerofoil(runner, [24, 12]) == approx(list(viscous.AEROFOIL.values()), rel=0.02)


def test_the_cylinder_sheds_vortices(runner):
    results = runner.run(STREET.changed({"mesh.cells": [12, 28], "time.end": 32}))
    assert viscous_examples.shedding(results) == approx(
        list(viscous_examples.SHEDDING.values()), rel=0.05)


def test_the_tube_has_the_published_features(runner):
    results = runner.run(TUBE.changed({"mesh.cells": [54, 18]}))
    assert viscous_examples.tube_values(results) == approx(
        list(viscous_examples.TUBE_VALUES.values()), rel=0.15)


def test_the_vortex_loses_its_energy(runner):
    case = Case(viscous.CASES / "taylor_green.toml", {"mesh.cells": [8] * 3, "time.end": 5})
    energy = runner.run(case).gauges()["kinetic"]
    assert energy[0] - energy[-1] == approx(0.125 - viscous.TAYLOR_GREEN["energy at t = 5"],
                                            rel=0.1)


@pytest.mark.parametrize("cells", [[16, 12], NOSE.cells])
def test_the_heating_of_the_nose_follows_its_derivative(runner, cells):
    case = NOSE.changed({"mesh.cells": cells})
    summary = runner.run(case, "gradient").summary()
    assert summary["integrals"]["tip"] == approx(viscous_examples.stagnation_heating(case),
                                                 rel=0.05)
    assert summary["gradient"]["length"] == approx(
        viscous_examples.heating_slope(runner, case, "length"), rel=0.05)
