"""Bad input about viscosity gets one clear error, and a doubtful mesh gets a warning."""

import pytest
from cases import attempt, compute
from program import only_error

CHANNEL = {"parameters.mu": 0.01, "mesh.cells": [2, 4], "gas.viscosity": "mu", "time.end": 0.2,
           "boundary.y": "no_slip", "initial": {"density": 1, "pressure": 1, "velocity": [0.3, 0]}}


@pytest.mark.parametrize("changes, words", [
    ({"gas.viscosity": -1}, "gas.viscosity"),
    ({"parameters.mu": -0.01}, "gas.viscosity"),
    ({"gas.viscosity": "mu*(0.5 - T)"}, "the viscosity is -0.005"),
    ({"gas.viscosity": "mu*sqrt(0.5 - T)"}, "must be finite"),
    ({"gas.viscosity": "mu*(1.2 - T)", "forcing.energy": 10}, "not negative in every state"),
    ({"gas.viscosity": "mu*x"}, "T, rho and the parameters only"),
    ({"parameters.T": 2, "gas.viscosity": "mu*T"}, "hides the temperature"),
    ({"gas.viscosity": None}, "cannot stick to a wall"),
    ({"parameters.mu": 0}, "cannot stick to a wall"),
    ({"gas.prandtl": 0}, "gas.prandtl"),
    ({"gas.viscosity": None, "gas.prandtl": 1, "boundary.y": "wall"}, "set gas.viscosity"),
    ({"gas.viscosity": None, "gases.other.viscosity": 1}, "needs a viscosity too"),
    ({"igr.scheme": "paper"}, "gas.viscosity needs"),
    ({"boundary.y": {"type": "no_slip", "temperature": "x - 0.5"}}, "temperature"),
    ({"boundary.y": {"type": "no_slip", "temperature": "p"}}, "not on the flow"),
    ({"boundary.y": {"type": "no_slip", "velocity": [1]}}, "velocity"),
    ({"boundary.y": {"type": "wall", "temperature": 1}}, "the type wall has"),
    ({"boundary.solid": "no_slip"}, "no solid"),
    ({"boundary.solid": "outflow", "mesh.solid": "x < 0.5 and y < 0.25"}, "all solids take one"),
    ({"objective.terminal.heat": "heat_flux"}, "surface"),
    ({"objective.terminal.slope": "dx(u*v)"}, "rho, u"),
    ({"objective.terminal.slope": "dz(u)"}, "dz"),
    ({"forcing.energy": "dx(u)"}, "dx")])
def test_bad_input_gets_one_error(tmp_path, changes, words):
    assert words in only_error(attempt(tmp_path / "out", CHANNEL | changes, ranks=2), 2)


def test_a_jump_in_time_of_a_wall_is_not_differentiated(tmp_path):
    process = attempt(tmp_path / "out", CHANNEL | {
        "boundary.y": {"type": "no_slip", "temperature": "if(t < 10*mu, 1, 2)"},
        "objective.terminal.heat": "p"}, "gradient")
    assert "mu" in only_error(process, 2)


@pytest.mark.parametrize("changes, words", [
    ({"parameters.mu": 1e-4}, "misses the wall's velocity"),
    ({"parameters.mu": 1e-4, "initial": {"density": 1, "pressure": 1},
      "boundary.y": {"type": "no_slip", "temperature": 2}}, "misses the wall's temperature"),
    ({"parameters.mu": 0.1, "boundary.y": {"type": "no_slip", "velocity": [0.3, 0.1]}},
     "points through"),
    ({"parameters.mu": 1e-4, "mesh.cells": [2, 8], "boundary.y_high": "wall",
      "mesh.map": ["xi", "0.002*(exp(5*eta) - 1)"]}, None),
    ({"parameters.mu": 1e-4, "initial": {"density": 1, "pressure": 1}}, None)])
def test_only_a_doubtful_wall_draws_a_warning(tmp_path, changes, words):
    process = attempt(tmp_path / "out", CHANNEL | changes, ranks=2)
    assert process.returncode == 0, process.stderr
    assert words in process.stderr if words else "warning" not in process.stderr, process.stderr


@pytest.mark.parametrize("drop, warns", [(0, True), (108, False)])
def test_a_slow_inflow_that_is_not_taken_up_draws_a_warning(tmp_path, drop, warns):
    # The channel needs 108 Pa to carry this flow.
    still = {"temperature": 300, "pressure": 1e5}
    process = attempt(tmp_path / "out", {
        "mesh": {"cells": [12, 4], "size": [1e-2, 1e-4]}, "gas": {"R": 287, "viscosity": 1.8e-5},
        "boundary": {"y": "no_slip", "x_high": {"type": "outflow", "pressure": 1e5},
                     "x_low": still | {"type": "inflow", "pressure": 1e5 + drop,
                                       "velocity": ["3e8*y*(1e-4 - y)", 0]}},
        "steady": {}, "initial": still})
    assert process.returncode == 0 and ("not taken up" in process.stderr) == warns, process.stderr


def test_a_case_keeps_its_own_meaning_of_the_new_names(tmp_path):
    summary = compute(tmp_path / "out", {
        "parameters": {"dx": 2, "force_x": 3}, "definitions": {'"dy(s)"': "5*s", "force_y": 7},
        "mesh.cells": [2, 2], "boundary.x": "wall", "time.end": 0.01,
        "initial": {"density": 1, "pressure": 1},
        "objective.terminal.heat_flux": {"value": "dx*force_x*dy(rho)*force_y", "on": "x_low"}})
    assert summary["integrals"] == pytest.approx({"heat_flux": 210})
