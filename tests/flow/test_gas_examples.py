"""The examples of docs/gases.md, on coarse meshes. `tools/validate` has the manual's figures."""

import pytest
from common.runner import Case, Runner
from program import IGRAD
from pytest import approx
from validation import gas_examples, gases
from validation.designs import optimum_of
from validation.real_gases import Law, tailored_ratio


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 1, tmp_path)


def optimized(runner, case):
    summary = runner.run(case, "optimize").summary()
    assert summary["optimization"]["ending"] == "converged"
    return summary


def test_the_tunnel_is_tailored(runner):
    assert optimized(runner, gas_examples.TUNNEL)["optimum"]["ratio"] == approx(
        tailored_ratio(Law(5 / 3), 2077, Law(1.4), 287), rel=0.01)


def test_the_fit_finds_the_law(runner):
    case = gas_examples.JWL_FIT.changed({"mesh.cells": 150})
    assert optimized(runner, case)["optimum"]["A"] == approx(371.2, rel=0.02)


def test_the_layer_ends_flatter_on_a_finer_mesh_too(runner):
    layer = gas_examples.LAYER
    summary = optimized(runner, layer.changed({"mesh.cells": [24, 6], "optimize.tolerance": 0.1}))
    flat, shaped = (runner.run(case).summary()["objective"]
                    for case in (layer, optimum_of(layer, summary)))
    assert shaped < 0.4 * flat


def test_the_cylinder_has_the_measured_speeds(runner):
    results = runner.run(Case("helium_cylinder.toml", {"time.end": 240e-6}))
    assert gases.cylinder_speeds(results) == approx(
        [measured for measured, _ in gases.CYLINDER_SPEEDS.values()], rel=0.1)


def test_tnt_meets_the_published_curves(runner):
    for distance, values in gases.blast_values(runner, 250, [3, 5]).items():
        assert values[:2] == approx(gases.KINGERY_BULMASH[distance][:2], rel=0.2)


def test_the_street_gets_the_charge(runner):
    charge = runner.run(Case("tnt_charge.toml", {"mesh.cells": 100}))
    street = runner.run(Case("tnt_street.toml", {
        "initial.file": str(charge.folder), "mesh.cells": [8, 14, 8], "time.end": 8e-3}))
    assert street.history()["mass_products"][0] == approx(10 / 2, rel=2e-3)
    # A wall that faces the charge takes more than twice the pressure of the passing wave.
    on_wall, in_street = street.series()[-1].sample("peak", [[0, -3.999, 0], [4, 0, 0]])
    assert on_wall > 2 * in_street > 2e5
