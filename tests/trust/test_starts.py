"""Starts without artefacts: jumps at walls are smoothed, and smooth parts are left alone."""

import numpy as np
import pytest
from cases import attempt, compute, fields_of
from program import read_summary, solve
from trust import CASES

INSTANT = {"igr.scheme": "robust", "time.end": 1e-9, "time.steps": 1}
SCALE_HEIGHT = 1e5 / (9.81 * 1.2)


def walled(cells):
    return {"mesh.cells": cells, "boundary": dict.fromkeys("xyz"[:len(cells)], "wall")}


def first_state(folder, keys, ranks=1):
    """The fields and the totals at time 0."""
    summary = compute(folder, INSTANT | keys, ranks=ranks, warns=True)
    return fields_of(folder, 0), summary["totals"]["initial"]


def points_of(fields, name):
    """The coordinates of all output points, by axis, and a field's values there."""
    values = fields.values(name)
    fractions = np.indices(values.shape[1:]).reshape(values.ndim - 1, 1, -1) / (values.shape[1] - 1)
    places = fields.corners.T[:, :, None] + fractions * fields.widths.T[:, :, None]
    return places.reshape(len(places), -1), values.ravel()


def piston_pressure(speed):
    """Behind the shock that stops a gas of pressure 1 and sound speed 1, at gamma = 1.4."""
    return 1 + 1.4 * speed * (0.6 * speed + np.sqrt(1 + (0.6 * speed)**2))


@pytest.mark.parametrize("cells", [20, 80])
def test_a_stream_loads_a_wall_as_its_reflected_shock_does(tmp_path, cells):
    summary = solve("gradient", CASES / "start_load.toml", tmp_path, settings={"mesh.cells": cells})
    assert summary["objective"] == pytest.approx(piston_pressure(3), rel=0.15)
    slope = (piston_pressure(3.001) - piston_pressure(2.999)) / 0.002
    assert summary["gradient"]["U"] == pytest.approx(slope, rel=0.15)


def test_a_wall_feels_the_acoustic_load_of_a_speed_that_is_0(tmp_path):
    summary = compute(tmp_path / "out", walled([40]) | {
        "parameters.U": 0, "initial": {"density": 1.4, "velocity": "U", "pressure": 1},
        "time.end": 0.02, "objective.terminal.load": {"value": "traction", "on": "x_high"},
        "mesh.size": 0.1}, "gradient", warns=True)
    assert summary["gradient"]["U"] == pytest.approx(1.4, rel=1e-3)


OPEN = {"type": "outflow"}
PLATE = [{"type": "wall", "where": "abs(y - 0.55) < 0.05"}, OPEN]


@pytest.mark.parametrize("keys, velocity, jumps", [
    (walled([4]), "-0.1", True),
    (walled([4]), "sin(pi*x)", False),
    (walled([4]) | {"parameters.U": 0}, "U", True),
    (walled([4]) | {"parameters.U": 0}, "U*sin(pi*x)", False),
    (walled([4]) | {"igr.revision": 1}, "1", False),
    ({"mesh.cells": 4, "mesh.symmetry": "spherical", "boundary.x_high": OPEN}, "-1", True),
    ({"mesh.cells": 4, "mesh.symmetry": "spherical", "boundary.x_high": OPEN}, "-x", False),
    ({"mesh.cells": [4, 4], "boundary.y": "wall"}, [1, 0], False),
    ({"mesh.cells": [2, 10], "boundary": {"x_low": OPEN, "x_high": PLATE}}, [1, 0], True),
    ({"mesh.cells": [2, 10], "boundary": {"x_low": OPEN, "x_high": PLATE}},
     ["max(0.5 - y, 0)", 0], False),
    ({"mesh.cells": [4, 4], "mesh.solid": "y < 0.5"}, [1, 0], False),
    ({"mesh.cells": [4, 4], "mesh.solid": "y < 0.5 and x < 0.25"}, [1, 0], True),
    ({"mesh.cells": [2, 2, 4], "mesh.solid": "z > 0.75"}, [1, 1, "z*(0.75 - z)"], False),
    ({"mesh.cells": [2, 2, 4], "mesh.solid": "z > 0.75"}, [1, 1, "0.75 - z"], True),
])
def test_only_a_flow_through_a_wall_is_a_jump(tmp_path, keys, velocity, jumps):
    first_state(tmp_path / "out",
                keys | {"initial": {"density": 1, "velocity": velocity, "pressure": 1}})
    assert ('smoothing = "0"' not in (tmp_path / "out/case.toml").read_text()) == jumps


@pytest.mark.parametrize("settings", [{}, {"mesh.cells": 10}, {"mesh.symmetry": "spherical"}])
def test_an_atmosphere_with_a_jump_stays_at_rest(tmp_path, settings):
    summary = solve("run", CASES / "atmosphere_jump.toml", tmp_path, settings=settings)
    assert summary["objective"] < 0.1


HILL = {"mesh.solid": "y < 2500 and x > 5000"}


@pytest.mark.parametrize("cells, height, more, ranks", [
    ([2], "x/10", {}, 3),
    ([12], "x", {"mesh.symmetry": "cylindrical"}, 2),
    ([8, 8], "y", HILL, 1),
    ([8, 8], "sqrt((x + 9000)^2 + (y + 9000)^2) - 13000", HILL, 3),
    ([8, 8], "(x + y)/2", HILL | {"mesh.symmetry": "cylindrical"}, 2),
    ([8, 8], "y", {"refine": {"levels": 2, "where": "x < 2000 and y < 2000"}}, 2),
    ([4, 4, 4], "(x + y + z)/6", HILL, 1),
])
def test_a_jump_of_no_size_changes_nothing(tmp_path, cells, height, more, ranks):
    """The jump lies close to a wall, and 10 Pa are 1e-4 of the pressure."""
    fields, _ = first_state(tmp_path / "out", walled(cells) | more | {
        "mesh.size": [10000] * len(cells), "parameters.step": 0,
        "definitions.thinning": f"exp(-({height})/{SCALE_HEIGHT})",
        "initial": {"density": "1.2*thinning",
                    "pressure": "1e5*thinning*if(x < 410, 1 + step, 1)"}}, ranks)
    places, pressure = points_of(fields, "pressure")
    above = eval(height.replace("^", "**"), {"sqrt": np.sqrt} | dict(zip("xyz", places)))
    np.testing.assert_allclose(pressure, 1e5 * np.exp(-above / SCALE_HEIGHT), atol=10)


@pytest.mark.parametrize("shape, exact, tolerance", [
    ("exp(-((x - 0.7)/0.06)^2)", lambda x: np.exp(-((x - 0.7) / 0.06)**2), 5e-4),
    ("max(0, 1 - 10*abs(x - 0.7))", lambda x: np.maximum(0, 1 - 10 * abs(x - 0.7)), 1e-3),
])
def test_a_jump_becomes_a_tanh_and_a_bump_keeps_its_shape(tmp_path, shape, exact, tolerance):
    fields, _ = first_state(tmp_path / "out", walled([40]) | {
        "initial": {"density": f"if(x < 0.213, 3, 1) + x + {shape}", "pressure": 1}})
    (x,), density = points_of(fields, "density")
    front = 2 - np.tanh((x - 0.213) / (2.7 / 160))
    np.testing.assert_allclose(density[x > 0.4], (front + x + exact(x))[x > 0.4], atol=tolerance)
    np.testing.assert_allclose(density[x < 0.4], (front + x)[x < 0.4], atol=0.01)


def test_without_a_jump_a_given_width_blurs_everything(tmp_path):
    """The kernel sech^2 scales a wave by a/sinh(a), where a = pi k width/2."""
    fields, _ = first_state(tmp_path / "out", {
        "mesh.cells": 20,
        "initial": {"density": "2 + 0.1*sin(2*pi*x)", "pressure": 1, "smoothing": 0.1}})
    (x,), density = points_of(fields, "density")
    a = np.pi**2 * 0.1
    np.testing.assert_allclose(density, 2 + 0.1 * a / np.sinh(a) * np.sin(2 * np.pi * x), atol=1e-4)


@pytest.mark.parametrize("cells, pressure, smoothing", [
    ([10], "if(abs(x - 0.43) < 0.01, 1 - ((x - 0.43)/0.01)^2, 0)", None),
    ([10], "if(x < 0.43, exp(5*x), 0)", None),
    ([10], "if(x > 0.3 and x < 0.43, 0.43 - x, 0)", None),
    ([10], "if(x < 0.43, sqrt(0.43 - x), 0)", None),
    ([6, 5], "if((x - 0.4)^2 + (y - 0.1)^2 < 0.2^2, 1 + x + 3*x*y, 0)", None),
    ([10], "if(x < 0.41, exp(5*x), 0)", "h/20"),
])
def test_a_charge_with_a_profile_stays_admissible_in_cold_gas(tmp_path, cells, pressure, smoothing):
    keys = walled(cells) | {"initial.density": 1, "initial.pressure": f"1e-9 + {pressure}",
                            "initial.smoothing": smoothing}
    _, totals = first_state(tmp_path / "new", keys)
    _, blurred = first_state(tmp_path / "old", keys | {"igr.revision": 1})
    history = np.genfromtxt(tmp_path / "new/history.csv", delimiter=",", names=True)
    assert history["min_pressure"][0] > 0.25e-9
    # In a cell that is much wider than the front, staying admissible comes first.
    assert totals["energy"] == pytest.approx(blurred["energy"], rel=5e-3 if smoothing else 1e-13)


@pytest.mark.parametrize("cells, more, ranks", [
    ([2], {"boundary": None}, 3),
    ([9], {"initial.smoothing": "spread*h/4", "definitions.cold": 1e-3}, 1),
    ([8], {"mesh.symmetry": "spherical", "initial.smoothing": None}, 2),
    ([4, 4], {"mesh.solid": "x > 0.75 and y < 0.5",
              "refine": {"levels": 1, "where": "x < 0.25"}}, 2),
    ([4, 3], {"mesh.symmetry": "cylindrical", "initial.smoothing": None}, 1),
    ([2, 2, 2], {}, 1),
])
def test_derivatives_are_exact(tmp_path, cells, more, ranks):
    last = "xyz"[len(cells) - 1]
    keys = walled(cells) | {
        "igr": {"scheme": "robust", "alpha": 0}, "time": {"end": 0.002, "steps": 2},
        "parameters": {"lapse": 1.6, "place": 0.413, "kink": 0.617, "U": 0.2, "gamma": 1.5,
                       "spread": 0.7},
        "gas.gamma": "gamma", "definitions.cold": 0.5, "output.fields": [],
        "initial.smoothing": "spread*h",
        "initial.density": f"exp(-lapse*{last}) + spread*abs(x - kink)/4",
        "initial.velocity": ["U*(1 + x)"] * len(cells),
        "initial.pressure": f"exp(-lapse*x*{last})*if(x < place, 1, cold)",
        "objective.terminal.mix": f"(rho^2*(1 + u) + sqrt(p))*(2 + sin(5*x + 1) + {last})"} | more
    adjoint = compute(tmp_path / "out", keys, "gradient", ranks=ranks, warns=True)["gradient"]
    tangent = compute(tmp_path / "out", keys, "tangent", "--force", warns=True)["gradient"]
    assert min(map(abs, adjoint.values())) > 1e-5
    assert tangent == pytest.approx(adjoint, rel=1e-10)
    # The derivative by a jump's place takes tiny steps, over which the differences average.
    attempt(tmp_path / "out", keys, "verify", "--force")
    for name, row in read_summary(tmp_path / "out")["verify"].items():
        if name == "place":
            assert adjoint[name] == pytest.approx(row["differences"], rel=1e-5)
        else:
            assert row["verdict"] == "ok", name


def test_derivatives_by_a_jump_and_a_kink_are_those_of_the_integral(tmp_path):
    summary = compute(tmp_path / "out", INSTANT | walled([40]) | {
        "parameters": {"place": 0.213, "kink": 0.617, "slope": 2},
        "initial": {"density": "1 + if(x < place, 1 + x, 0) + slope*max(x - kink, 0)",
                    "pressure": 1},
        "objective.terminal.moment": "rho*x"}, "gradient")
    place, kink = 0.213, 0.617
    assert summary["gradient"] == pytest.approx(
        {"place": (1 + place) * place, "kink": kink**2 - 1,
         "slope": 1 / 3 - kink / 2 + kink**3 / 6}, rel=2e-3)
