"""Surface tables, and gauges of any measurement."""

import numpy as np
import pytest
from cases import attempt, compute
from program import only_error, read_table

from igrad import Results

DRAG = {"value": "traction*nx", "on": "solid"}
BLOCK = {"parameters.A": 3, "mesh.cells": [6, 5], "time.end": 0.1, "elliptic.tolerance": 1e-12,
         "mesh.solid": "abs(x - 0.5) < 0.2 and abs(y - 0.4) < 0.2",
         "boundary": {"x": "wall", "y": "wall"}, "initial.density": 1,
         "initial.pressure": "1 + A*exp(-((x - 0.1)^2 + (y - 0.2)^2)/0.3^2)",
         "objective.terminal.drag": DRAG, "output.surfaces": ["y_low", "solid"]}
GAUGES = {"gauges.drag": DRAG, "gauges.mass": {"value": "rho"}, "gauges.spot": [0.2, 0.3],
          "gauges.double": {"value": "2*p", "at": [0.2, 0.3]},
          "gauges.wide": {"value": "p", "at": [0.2, 0.3], "width": "h"}}


def test_gauges_record_measurements_and_change_nothing(tmp_path):
    keys = BLOCK | {"elliptic.tolerance": 1e-4, "objective.running.impulse": DRAG,
                    "objective.terminal.wide": GAUGES["gauges.wide"]}
    plain = compute(tmp_path / "plain", keys, "gradient", warns=True)
    for _ in range(3):
        gauged = compute(tmp_path / "out", keys | GAUGES, "gradient", "--resume", "--stop-after",
                         plain["steps"] - 2, warns=True)
    for name in ("integrals", "gradient", "elliptic"):
        assert gauged[name] == plain[name]
    table = Results(tmp_path / "out").gauges()
    assert len(table["time"]) == plain["steps"] + 1
    np.testing.assert_allclose(table["mass"], 1 - 2/6 * 2/5, rtol=1e-13)
    np.testing.assert_allclose(table["double"], 2 * table["spot_pressure"], rtol=1e-14)
    for name in ("drag", "wide"):
        assert table[name][-1] == pytest.approx(plain["integrals"][name], rel=1e-13)
    impulse = np.diff(table["time"]) @ (table["drag"][1:] + table["drag"][:-1]) / 2
    assert impulse == pytest.approx(plain["integrals"]["impulse"], rel=0.01)


def test_tables_run_along_the_surfaces_on_any_ranks(tmp_path):
    keys = BLOCK | {"refine": {"levels": 1, "where": "x < 0.3"}, "time.end": 0.02}
    summary = compute(tmp_path / "one", keys, warns=True)
    compute(tmp_path / "three", keys, ranks=3, warns=True)
    for name in ("y_low", "solid"):
        one, three = (read_table(tmp_path / f"{run}/surface_{name}.csv")
                      for run in ("one", "three"))
        assert one.dtype.names == ("x", "y", "nx", "ny", "area", "density", "velocity_x",
                                   "velocity_y", "pressure", "traction", "version")
        np.testing.assert_allclose(three.tolist(), one.tolist(), atol=1e-9)
    floor, solid = map(Results(tmp_path / "one").surface, ("y_low", "solid"))
    assert (np.diff(floor["x"]) > -1e-15).all() and (floor["ny"] == -1).all()
    assert floor["area"] @ floor["x"]**2 == pytest.approx(1/3)
    perimeter = 2 * (2/6 + 2/5)
    assert solid["area"].sum() == pytest.approx(perimeter)
    assert np.hypot(np.diff(solid["x"]), np.diff(solid["y"])).sum() == pytest.approx(perimeter)
    assert np.diff(solid["x"]) @ solid["y"][1:] == pytest.approx(2/6 * 2/5)  # Clockwise.
    assert solid["area"] @ (solid["traction"] * solid["nx"]) == pytest.approx(
        summary["integrals"]["drag"], rel=1e-12)


@pytest.mark.parametrize("mesh, area", [
    ({"cells": [4], "size": [2], "symmetry": "spherical"}, 16 * np.pi),
    ({"cells": [2, 2, 3], "size": [2, 3, 0.5]}, 1.5)])
def test_tables_of_gas_at_rest(tmp_path, mesh, area):
    compute(tmp_path / "out", {"mesh": mesh, "boundary.x": "wall", "time.end": 0.01,
                               "initial": {"density": 2, "pressure": 3},
                               "output.surfaces": "x_high"}, warns=True)
    table = Results(tmp_path / "out").surface("x_high")
    assert table["area"].sum() == pytest.approx(area)
    for name, value in {"x": 2, "nx": 1, "density": 2, "pressure": 3, "traction": 3}.items():
        np.testing.assert_allclose(table[name], value)


@pytest.mark.parametrize("keys, surface, ranks", [
    ({"mesh": {"cells": [6, 2], "map": ["(2 + eta)*cos(2*pi*xi)", "(1 + eta)*sin(2*pi*xi)"]},
      "boundary.y": "wall"}, "y_low", 3),
    ({"mesh": {"cells": [4, 3], "map": ["xi + 0.2*eta^2", "eta + 0.1*xi"],
               "solid": "abs(xi - 0.5) < 0.25 and abs(eta - 0.5) < 0.1"},
      "boundary": dict.fromkeys("xy", "wall"), "refine": {"levels": 1, "where": "xi < 0.4"}},
     "solid", 2),
    ({"mesh": {"cells": [3, 3, 2], "map": ["xi + 0.3*eta", "eta + 0.2*zeta", "2*zeta"],
               "solid": "abs(xi - 0.5) < 0.1 and abs(eta - 0.5) < 0.1 and zeta < 0.5"},
      "boundary": dict.fromkeys("xy", "wall")}, "solid", 1),
    ({"mesh": {"cells": [4], "area": "1 + x^2"}, "boundary.x": "wall"}, "x_high", 1)])
def test_a_volume_has_the_sensitivity_one(tmp_path, keys, surface, ranks):
    compute(tmp_path / "out", keys | {
        "initial": {"density": 1, "pressure": 1}, "time.end": 1e-3, "output.surfaces": [surface],
        "objective.terminal.volume": "1"}, "gradient", ranks=ranks, warns=True)
    # The faces of a curved wall meet at slight angles, whose squares enter.
    table = Results(tmp_path / "out").surface(surface)
    np.testing.assert_allclose([table["sensitivity"], table["smoothed_sensitivity"]], 1, rtol=1e-6)


def test_smoothing_removes_short_waves_and_keeps_the_sum(tmp_path):
    """The sensitivity of a volume integral is its integrand."""
    compute(tmp_path / "out", {
        "mesh": {"cells": [24, 2], "map": ["xi", "2*eta"]}, "boundary.y": "wall",
        "initial": {"density": 1, "pressure": 1}, "time.end": 1e-3, "output.surfaces": ["y_low"],
        "objective.terminal.sum": "2 + sin(2*pi*x) + 9*cos(24*pi*x + 1)"}, "gradient", warns=True)
    table = Results(tmp_path / "out").surface("y_low")
    exact, smooth = table["sensitivity"], table["smoothed_sensitivity"]
    assert np.ptp(exact) > 15 and np.abs(smooth - 2 - np.sin(2 * np.pi * table["x"])).max() < 0.06
    assert table["area"] @ smooth == pytest.approx(table["area"] @ exact, rel=1e-12)


def test_the_axis_is_no_part_of_a_cone(tmp_path):
    summary = compute(tmp_path / "out", {
        "mesh": {"cells": [12, 8], "symmetry": "cylindrical",
                 "map": ["xi + (1 - xi)*max(eta - 0.5, 0)", "eta"]},
        "boundary": dict.fromkeys("xy", "wall"), "initial": {"density": 1, "pressure": 1},
        "time.end": 1e-3, "output.surfaces": ["x_low"],
        "objective.terminal.area": {"value": "1", "on": "x_low"},
        "objective.terminal.base": {"value": "ny", "on": "x_low"}})
    assert summary["integrals"]["area"] == pytest.approx(np.pi * 0.5 * np.hypot(0.5, 0.5), rel=1e-3)
    assert summary["integrals"]["base"] == pytest.approx(np.pi * 0.5**2, rel=1e-12)
    assert Results(tmp_path / "out").surface("x_low")["y"].min() == pytest.approx(0.5)


# A ramp at Mach 2, on which the parameter raises a bump.
RAMP = {"parameters.height": 0, "definitions.bump": "exp(-((3*xi - 1.4)/0.3)^2)",
        "mesh.cells": [12, 4], "time.end": 0.5, "output.surfaces": ["y_low"],
        "mesh.map": ["3*xi", "eta + (0.17*max(3*xi - 1, 0) + height*bump)*(1 - eta)"],
        "boundary": {"x_low": {"type": "inflow", "density": 1.4, "velocity": [2, 0], "pressure": 1},
                     "x_high": "outflow", "y": "wall"},
        "initial": {"density": 1.4, "velocity": [2, 0], "pressure": 1, "smoothing": 0},
        "objective.running.drag": {"value": "traction*nx", "on": "y_low"}}


def test_the_sensitivity_predicts_a_shape_derivative(tmp_path):
    summary = compute(tmp_path / "out", RAMP, "gradient", warns=True)
    wall = Results(tmp_path / "out").surface("y_low")
    np.testing.assert_allclose(wall["y"], 0.17 * np.maximum(wall["x"] - 1, 0), atol=1e-14)
    assert wall["area"].sum() == pytest.approx(1 + 2 * np.hypot(1, 0.17))
    along_normal = np.exp(-((wall["x"] - 1.4) / 0.3)**2) * wall["ny"]
    predicted = wall["area"] @ (wall["sensitivity"] * along_normal)
    assert predicted == pytest.approx(summary["gradient"]["height"], rel=0.02)
    assert wall["smoothed_sensitivity"][-1] == wall["sensitivity"][-1]


def test_the_sensitivity_is_exact_for_its_own_motion_of_the_mesh(tmp_path):
    keys = RAMP | {"elliptic.tolerance": 1e-12, "time.end": 0.2,
                   "mesh.map": ["3*xi", "eta + height*bump*max(1 - 4*eta, 0)"],
                   "objective.running.drag": {"value": "x*traction^2", "on": "y_low"},
                   "forcing.energy": "5*exp(-((3*xi - 1.2)/0.4)^2 - (eta/0.4)^2)"}
    exact = compute(tmp_path / "moved", keys, "tangent", warns=True)
    fixed = keys | {"parameters.height": None, "definitions.height": 0}
    for ranks in (2, 1):
        compute(tmp_path / "out", fixed, "gradient", "--resume", "--stop-after",
                exact["steps"] + 2, ranks=ranks, warns=True)
    wall = Results(tmp_path / "out").surface("y_low")
    along_normal = -np.exp(-((wall["x"] - 1.4) / 0.3)**2)
    assert wall["area"] @ (wall["sensitivity"] * along_normal) == pytest.approx(
        exact["gradient"]["height"], rel=1e-8)

    compute(tmp_path / "late", fixed | {"output.surfaces": None}, "gradient", "--stop-after",
            exact["steps"] + 2, warns=True)
    process = attempt(tmp_path / "late", fixed, "gradient", "--resume")
    assert process.returncode == 0 and "the tables have no sensitivity" in process.stderr
    assert "sensitivity" not in Results(tmp_path / "late").surface("y_low")


def test_a_reused_folder_keeps_no_stale_table(tmp_path):
    folder = tmp_path / "out"
    compute(folder, BLOCK | {"time.end": 0.01}, warns=True)
    (folder / "surface_mine.csv").write_text("kept")

    def tables():
        return sorted(path.stem[len("surface_"):] for path in folder.glob("surface_*"))

    compute(folder, BLOCK | {"time.end": 0.01, "output.surfaces": ["x_low"]}, "run", "--force",
            warns=True)
    assert tables() == ["mine", "x_low"]
    compute(folder, BLOCK, "run", "--resume", "--stop-after", 1, warns=True)
    assert tables() == ["mine"]
    compute(folder, BLOCK, "run", "--resume", warns=True)
    assert tables() == ["mine", "solid", "y_low"]


@pytest.mark.parametrize("keys, words", [
    ({"output.surfaces": ["z_low"]}, "expected one of"),
    ({"boundary": {"x": "wall"}}, "that side is periodic"),
    ({"gauges.time": {"value": "p"}}, "has a column 'time' already"),
    ({"gauges": {"a": [0.1, 0.1], "a_pressure": {"value": "p"}}}, "has a column 'a_pressure'"),
    ({"gauges.a": {"on": "solid"}}, 'value = "traction*nx"'),
    ({"gauges.a": {"value": "traction", "at": [0.1, 0.1]}}, "over a surface")])
def test_refusals(tmp_path, keys, words):
    assert words in only_error(attempt(tmp_path / "out", BLOCK | keys), 2)
