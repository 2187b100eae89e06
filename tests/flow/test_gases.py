"""Several gases and tracers: contacts, conservation, derivatives and a reaction."""

import numpy as np
import pytest
from cases import compute, fields_of
from common.runner import Runner
from program import IGRAD, read_table
from pytest import approx
from trust import assert_exact_derivatives
from validation import gases

WARPED = ["xi + 0.04*sin(2*pi*xi)*sin(2*pi*eta)", "eta + 0.03*sin(2*pi*xi)"]
MESHES = {
    "line": {"mesh.cells": [50]}, "plane": {"mesh.cells": [8, 7]},
    "space": {"mesh.cells": [4, 3, 3]}, "mapped": {"mesh.cells": [8, 8], "mesh.map": WARPED},
    "refined": {"mesh.cells": [6, 6], "refine.levels": 1}}


def ball(keys, centre, radius):
    axes = "xyz"[:len(keys["mesh.cells"])]
    return " + ".join(f"({axis} - {centre})^2" for axis in axes) + f" < ({radius})^2"


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("gas", [{"gamma": "5/3"}, {"gamma": 4.4, "p_inf": 6}],
                         ids=["ideal", "stiffened"])
def test_a_contact_keeps_its_pressure(tmp_path, mesh, gas):
    keys = MESHES[mesh]
    velocity, inside = [1, 0.5, -0.3][:len(keys["mesh.cells"])], ball(keys, 0.5, 0.25)
    compute(tmp_path / "out", keys | {"gases.other": gas, "time.end": 0.2, "initial": {
        "density": f"if({inside}, 0.138, 1)", "velocity": velocity, "pressure": 1,
        "gases.other": inside}})
    first, last = fields_of(tmp_path / "out", 0), fields_of(tmp_path / "out")
    assert np.abs(last.values("pressure") - 1).max() < 1e-10
    assert np.abs(last.values("velocity") - np.linalg.norm(velocity)).max() < 1e-10
    ahead = [[0.5 + 0.2 * speed for speed in velocity]]
    assert last.sample("other", ahead) == approx(first.sample("other", [[0.5] * len(velocity)]),
                                                 abs=0.1)


def four_gases(mesh):
    keys = MESHES[mesh]
    # A ball is slow to cut in 3D.
    products = "x + z/4 < 2.5*radius" if mesh == "space" else ball(keys, 0.3, "radius")
    return keys | {
        "parameters": {"radius": 0.17, "g": 1.6, "A": 8.5, "rate": 2.0},
        "gases.light.gamma": "g", "gases.liquid": {"gamma": 3, "p_inf": "A/8"},
        "gases.products.jwl": {"A": "A", "B": 0.2, "R1": 4.6, "R2": 1.35, "omega": 0.25,
                               "density": 1.84},
        "time": {"end": 0.04, "steps": 30}, "elliptic.tolerance": 1e-13,
        "initial": {"density": f"if({products}, 1.7, 1 - 0.5*(x > 0.6) + (x > 0.8))",
                    "pressure": f"if({products}, 5, 1)", "gases.products": products,
                    "velocity": [0.3] * len(keys["mesh.cells"]), "tracers.dye": "sin(pi*x)^2",
                    "gases.light": "x > 0.6 and x <= 0.8", "gases.liquid": "0.7*(x > 0.8)"}}


@pytest.mark.parametrize("mesh", MESHES)
def test_each_mass_is_conserved_on_any_ranks(tmp_path, mesh):
    for ranks in (1, 3):
        compute(tmp_path / f"on_{ranks}", four_gases(mesh), ranks=ranks, warns=True)
    one, three = (read_table(tmp_path / f"on_{ranks}/history.csv") for ranks in (1, 3))
    for name in ("mass", "momentum_x", "energy", "mass_light", "mass_liquid", "mass_products",
                 "mass_dye"):
        assert one[name][0] > 1e-3
        assert np.r_[one[name], three[name]] == approx(one[name][0], rel=1e-13)
    assert three["min_pressure"] == approx(one["min_pressure"], rel=1e-9)


@pytest.mark.parametrize("mesh, ranks", [("line", 1), ("plane", 2), ("space", 1), ("mapped", 1),
                                         ("refined", 3)])
def test_derivatives_are_exact(tmp_path, mesh, ranks):
    assert_exact_derivatives(tmp_path / "out", four_gases(mesh) | {
        "time": {"end": 0.01, "steps": 5}, "mesh.degree": 2,
        "forcing": {"tracers.dye": "-rate*rho*dye*T", "energy": "rate*rho*dye*T"},
        "objective.terminal.mix": "p*light + products_density*x + dye^2 + u*liquid",
        "objective.running.heat": {"value": "T*dye", "at": [0.45] * len(MESHES[mesh]["mesh.cells"]),
                                   "width": 0.2}}, ranks)


@pytest.mark.parametrize("cells", [100, 200])
def test_the_derivative_by_an_interfaces_place_is_the_true_one(tmp_path, cells):
    # A weak pulse is delayed by the slower gas, for as long as it travels in it.
    summary = compute(tmp_path / "out", {
        "parameters.place": 0.503, "mesh.cells": cells, "boundary.x": "outflow", "time.end": 0.75,
        "gases.slow.gamma": 1.1, "definitions.pulse": "1e-4*exp(-((x - 0.25)/0.05)^2)",
        "initial": {"density": "if(x > place, 1.1/0.64, 1.4*(1 + pulse/1.4))",
                    "velocity": ["pulse/1.4"], "pressure": "1 + pulse", "gases.slow": "x > place"},
        "objective.value": "moment/amount",
        "objective.terminal": {"amount": "(p - 1)*(x > 0.6)", "moment": "x*(p - 1)*(x > 0.6)"}},
        "gradient", settings={"mesh.size": 1.2})
    assert summary["objective"] == approx(0.503 + 0.8 * (0.75 - 0.253), rel=2e-3)
    assert summary["gradient"]["place"] == approx(1 - 0.8, rel=0.02)


@pytest.mark.parametrize("scheme", ["paper", "robust"])
def test_a_tracer_moves_with_the_gas_and_leaves_it_alone(tmp_path, scheme):
    keys = {"mesh.cells": [10, 10], "igr.scheme": scheme, "time": {"end": 0.25, "steps": 150},
            "initial.density": "1 + 0.2*sin(2*pi*y)", "initial.pressure": 1,
            "initial.velocity": [1, -2], "elliptic.tolerance": 1e-13}
    dyed = keys | {"initial.tracers": {"dye": "sin(2*pi*(x + y))", "level": 3},
                   "forcing.tracers.age": "rho"}
    compute(tmp_path / "plain", keys)
    compute(tmp_path / "dyed", dyed)
    plain, fields = fields_of(tmp_path / "plain"), fields_of(tmp_path / "dyed")
    x, y = np.moveaxis(fields.positions(), -1, 0)
    assert fields.values("density") == approx(plain.values("density"), abs=1e-12)
    assert fields.values("dye") == approx(np.sin(2 * np.pi * (x + y + 0.25)), abs=3e-3)
    assert fields.values("level") == approx(3, abs=1e-11)
    assert fields.values("age") == approx(0.25, abs=1e-6)


def test_a_steady_flow_takes_its_gas_from_the_inlet(tmp_path):
    # Each part of the gas decays for the time x/u that it has spent in the tube.
    summary = compute(tmp_path / "out", {
        "parameters": {"rate": 3.0, "share": 0.4}, "mesh.cells": 10, "steady": {},
        "gases.helium.gamma": "5/3", "forcing.tracers.fuel": "-rate*rho*fuel",
        "boundary.x_low": {"type": "inflow", "density": 1, "velocity": [2], "pressure": 1,
                           "gases.helium": "share", "tracers.fuel": 1},
        "boundary.x_high": "outflow", "initial": {"density": 1, "velocity": [2], "pressure": 1},
        "objective.terminal.left": {"value": "fuel*helium", "at": 1}}, "gradient")
    left = np.exp(-3 / 2)
    assert summary["objective"] == approx(0.4 * left, rel=1e-5)
    assert summary["gradient"] == approx({"rate": -0.2 * left, "share": left}, rel=1e-4)


def test_a_detonation_runs_at_its_speed(tmp_path):
    assert abs(gases.detonation_error(Runner(IGRAD, 1, tmp_path), 300)) < 0.02
