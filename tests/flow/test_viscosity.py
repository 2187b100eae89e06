"""Viscous flows with exact solutions, and the balance of their loads."""

import math

import numpy as np
import pytest
import viscous_solution
from cases import compute, fields_of
from common.runner import Case, Runner
from program import IGRAD, read_table
from pytest import approx
from validation import viscous

from igrad import Results


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 1, tmp_path)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_a_manufactured_solution_converges(tmp_path, degree):
    def errors(cells):
        found = compute(tmp_path / str(cells), viscous_solution.keys() | {
            "mesh.cells": [cells, cells], "mesh.degree": degree}, warns=True)["integrals"]
        assert len(np.unique(fields_of(tmp_path / str(cells)).widths[:, 0].round(9))) == 2
        return np.abs([math.sqrt(found["squared"]), found["drag"], found["heating"]])

    orders = np.log2(errors(4) / errors(8))
    assert orders.min() > degree + 0.5


def test_beckers_shock_converges(runner):
    coarse, fine = (viscous.becker_error(runner, cells, 3) for cells in (64, 128))
    assert fine < min(coarse / 8, 1e-4)


@pytest.mark.parametrize("degree", [2, 3])
def test_couette_flow_and_its_derivatives_are_exact(runner, degree):
    case = Case(viscous.CASES / "couette.toml", {"mesh.degree": degree})
    summary = runner.run(case, "gradient", "--of", "friction,heating,middle").summary()

    def exact(speed, warm, mu, Pr):
        return {"friction": mu * speed, "heating": mu * (3.5 / Pr * (warm - 1) + speed**2 / 2),
                "middle": 1 + 0.45 * (warm - 1) + Pr * speed**2 * 0.45 * 0.55 / 7}

    given = case.contents()["parameters"]
    assert summary["integrals"] == approx(exact(**given), rel=1e-4)
    for name, value in given.items():
        for output, shifted in exact(**given | {name: value + 1e-20j}).items():
            slope, scale = complex(shifted).imag / 1e-20, shifted.real / value
            assert summary["jacobian"][output][name] == approx(slope, rel=1e-4, abs=1e-5 * scale)


@pytest.mark.parametrize("cells", [8, 16])
def test_the_damping_leaves_a_resolved_layer_alone(tmp_path, cells):
    # Stokes's first problem. The wall's speed rises in proportion to the time.
    summary = compute(tmp_path / "out", {
        "parameters": {"mu": 0.004, "rise": 0.01}, "mesh.cells": [1, cells], "mesh.size": [1, 0.5],
        "gas.viscosity": "mu", "boundary.y_low": {"type": "no_slip", "velocity": ["rise*t", 0]},
        "boundary.y_high": "wall", "initial": {"density": 1, "pressure": 1}, "time.end": 1,
        "objective.terminal.friction": {"value": "-force_x", "on": "y_low"}}, "gradient")
    friction = 2 * 0.01 * math.sqrt(0.004 / math.pi)
    assert summary["objective"] == approx(friction, rel=2e-3)
    assert summary["gradient"] == approx({"mu": friction / 0.008, "rise": friction / 0.01},
                                         rel=5e-3)


@pytest.mark.parametrize("geometry", [{}, {"mesh.map": ["0.8*xi + 0.2*xi^2", "eta"]}],
                         ids=["plain", "mapped"])
def test_flow_in_a_pipe_is_poiseuilles(tmp_path, geometry):
    summary = compute(tmp_path / "out", geometry | {
        "mesh.cells": [6, 1], "mesh.size": [1, 4],
        "mesh.symmetry": "cylindrical", "gas.viscosity": 0.1, "forcing.momentum": [0, 0.02],
        "boundary.x_high": {"type": "no_slip", "temperature": 1}, "time.end": 6,
        "initial": {"density": 1, "pressure": 1, "velocity": [0, "0.051*(1 - x^2)"]},
        "objective.terminal": {"speed": {"value": "v", "at": [0.5, 0.5]},
                               "shear": {"value": "force_y", "on": "x_high"}, "volume": "1"}})
    found = summary["integrals"]
    assert found["speed"] == approx(0.05 * 0.75, rel=3e-3)
    assert found["shear"] == approx(0.02 * found["volume"], rel=3e-3)


@pytest.mark.parametrize("symmetry, power", [(None, 0), ("cylindrical", 1), ("spherical", 2)])
def test_heat_is_conducted_through_a_shell(tmp_path, symmetry, power):
    summary = compute(tmp_path / "out", {
        "mesh.cells": 4, "mesh.origin": 1, "mesh.symmetry": symmetry,
        "gas": {"viscosity": 0.2, "prandtl": 0.7, "R": 2}, "time.end": 6,
        "boundary.x_low": {"type": "no_slip", "temperature": 1.2},
        "boundary.x_high": {"type": "no_slip", "temperature": 1},
        "initial": {"temperature": 1.1, "pressure": 2},
        "objective.terminal.heat": {"value": "heat_flux", "on": "x_high"}})
    conductance = [1, 2 * math.pi / math.log(2), 8 * math.pi][power]
    assert summary["objective"] == approx(0.2 * 7 / 0.7 * 0.2 * conductance, rel=1e-3)


def test_each_gas_has_its_viscosity(tmp_path):
    # Two layers carry one stress, so their resistances add.
    summary = compute(tmp_path / "out", {
        "mesh": {"cells": [1, 8], "size": [4, 1]}, "gas": {"viscosity": 0.1, "R": 1},
        "gases.thick": {"viscosity": 0.3, "R": 1}, "time.end": 6, "boundary.y_low": "no_slip",
        "boundary.y_high": {"type": "no_slip", "velocity": [0.01, 0]},
        "initial": {"density": 1, "pressure": 1, "gases.thick": "y", "velocity": ["0.01*y", 0]},
        "objective.terminal.friction": {"value": "force_x/4", "on": "y_low"}})
    assert summary["objective"] == approx(0.01 * 0.2 / math.log(3), rel=1e-3)


WARM = {"type": "no_slip", "temperature": "1 + 0.3*x"}
BOXES = {
    "line": {"mesh.cells": [12], "boundary.x": WARM},
    "solid": {"mesh.cells": [6, 6], "mesh.solid": "abs(x - 0.5) < 1/6 and y < 1/3",
              "boundary": {"x": "no_slip", "y_low": WARM, "y_high": "wall", "solid": WARM},
              "refine": {"levels": 1, "every": 4}},
    "mapped": {"mesh.cells": [5, 4], "mesh.map": ["xi + 0.1*eta^2", "eta + 0.1*sin(3*xi)"],
               "boundary": {"x": "wall", "y": WARM}},
    "space": {"mesh.cells": [3, 2, 3], "boundary": {"x": WARM, "y": "wall", "z": "no_slip"}}}


@pytest.mark.parametrize("box, ranks", [("line", 1), ("solid", 3), ("mapped", 2), ("space", 2)])
def test_the_loads_balance_momentum_and_energy(tmp_path, box, ranks):
    keys = BOXES[box]
    axes = "xyz"[:len(keys["mesh.cells"])]
    surfaces = [f"{axis}_{end}" for axis in axes for end in ("low", "high")]
    surfaces += ["solid"] * ("mesh.solid" in keys)
    loads = [f"force_{axis}" for axis in axes] + ["heat_flux"]
    summary = compute(tmp_path / "out", keys | {
        "gas.viscosity": "0.02*sqrt(T)", "time.end": 0.03, "output.surfaces": surfaces,
        "initial": {"density": "1 + 0.2*x", "pressure": "1 + 3*exp(-((x - 0.3)/0.2)^2)",
                    "velocity": [0.3, -0.2, 0.1][:len(axes)]},
        "objective.running": {f"{load}_{surface}": {"value": load, "on": surface}
                              for load in loads for surface in surfaces},
        "gauges.heat": {"value": "heat_flux", "on": "x_low"},
        "gauges.push": {"value": "force_x", "on": "x_low"}}, ranks=ranks, warns=True)
    first, last = (np.hstack(list(summary["totals"][end].values())) for end in ("initial", "final"))
    taken = [sum(summary["integrals"][f"{load}_{surface}"] for surface in surfaces)
             for load in loads]
    assert np.abs(taken).min() > 1e-5
    assert first - last == approx([0, *taken], abs=1e-13)
    table, gauges = Results(tmp_path / "out").surface("x_low"), Results(tmp_path / "out").gauges()
    assert [table[load] @ table["area"] for load in ("heat_flux", "force_x")] == approx(
        [gauges["heat"][-1], gauges["push"][-1]], rel=1e-5)


STIFF = {
    "line": {"mesh.cells": [6], "boundary.x": WARM},
    "sphere": {"mesh.cells": [6], "mesh.symmetry": "spherical", "boundary.x_high": WARM},
    "axis": {"mesh.cells": [3, 3], "mesh.symmetry": "cylindrical", "boundary.x_high": WARM},
    "skewed": {"mesh.cells": [3, 3], "mesh.map": ["xi + 0.8*eta", "eta"],
               "boundary": {"x": "wall", "y": WARM}},
    "open": {"mesh.cells": [3, 3], "refine": {"levels": 1, "where": "x < 0.3 and y < 0.3"},
             "boundary": {"x_low": {"type": "inflow", "density": 1, "pressure": 1},
                          "x_high": {"type": "outflow", "pressure": 1},
                          "y": {"type": "far_field", "density": 1, "pressure": 1}}}}


@pytest.mark.parametrize("mesh", STIFF)
@pytest.mark.parametrize("degree, prandtl", [(2, 0.3), (3, 5), (4, 0.72)])
def test_steps_at_the_viscous_limit_are_stable(tmp_path, mesh, degree, prandtl):
    keys = STIFF[mesh]
    ripple = "0.01*sin(97*x" + (" + 61*y)" if len(keys["mesh.cells"]) > 1 else ")")
    compute(tmp_path / "out", keys | {
        "mesh.degree": degree, "gas": {"viscosity": 100, "prandtl": prandtl},
        "time": {"end": 0.1 / (degree * (degree + 1))**2, "cfl": 0.99},
        "initial": {"density": 1, "pressure": f"1 + {ripple}", "smoothing": 0,
                    "velocity": [ripple] * len(keys["mesh.cells"])}}, warns=True)
    assert len(read_table(tmp_path / "out/history.csv")) > 40
    assert fields_of(tmp_path / "out").values("velocity").max() < 0.01
