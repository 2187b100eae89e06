"""What a user is told about a boundary, a solid or a symmetry that cannot be."""

import pytest
from cases import attempt, compute
from program import only_error, solve

CASE = {"parameters.a": 0.5, "mesh.cells": [4, 4], "time.end": 0.01,
        "initial": {"density": 1, "pressure": "1 + a"}, "objective.terminal.heat": "p"}
INFLOW = {"type": "inflow", "density": 1, "pressure": 1}


@pytest.mark.parametrize("keys, message", [
    ({"boundary.x_low": "wall"}, "x_high needs a condition too"),
    ({"boundary.z": "wall"}, "no such side"),
    ({"boundary.x": "wal"}, "did you mean 'wall'"),
    ({"boundary.left": "wall"}, "unknown key"),
    ({"boundary.x": "inflow"}, "density is missing"),
    ({"boundary.x": []}, "the list is empty"),
    ({"boundary.x": {}}, "type is missing"),
    ({"boundary.x": {"type": "wall", "pressure": 1}}, "the type wall has type, where"),
    ({"boundary.x": [INFLOW | {"presure": 1}]}, "did you mean 'pressure'"),
    ({"boundary.x": [{"type": "wall", "where": "y < 0.5"}]}, "no entry covers the side x_low"),
    ({"boundary.x": INFLOW | {"density": "0.5 - y"}}, "the density is -0.125"),
    ({"boundary.x": INFLOW | {"pressure": "1 - 200*t"}}, "the pressure is 0 "),
    ({"boundary.x": INFLOW | {"pressure": "p"}}, "not on the flow"),
    ({"boundary.x": {"type": "outflow", "pressure": -1}}, "the pressure is -1"),
    ({"boundary.x": INFLOW | {"density": "if(y < a, 1, 2)"}}, "tanh"),
    ({"boundary.x": INFLOW | {"density": "if(t < a/100, 1, 2)"}}, "tanh"),
    ({"boundary.x": [{"type": "wall", "where": "y < a"}, "outflow"]}, "not differentiated"),
    ({"mesh.solid": "x < a"}, "not differentiated"),
    ({"mesh.solid": "x < 2"}, "no gas is left"),
    ({"mesh.symmetry": "spherical"}, "needs 1 count"),
    ({"mesh.symmetry": "cylindrical"}, "x_high needs a condition too"),
    ({"mesh.symmetry": "cylindrical", "mesh.origin": [-1, 0]}, "cannot be negative"),
    ({"mesh.symmetry": "cylindrical", "boundary.x_low": "outflow"}, "x = 0 is a wall"),
    ({"mesh.symmetry": "cylindrical", "boundary.x": "wall", "mesh.degree": 1, "refine.levels": 1},
     "raise mesh.degree"),
    ({"forcing.energy": "if(p > 2, -1, 0)"}, "jumps as the flow's state changes"),
])
def test_refused_before_the_run(tmp_path, keys, message):
    assert message in only_error(attempt(tmp_path / "out", CASE | keys, "gradient"), 2)
    assert not (tmp_path / "out/history.csv").exists()


def test_the_continuous_method_is_refused_by_name(tmp_path):
    keys = CASE | {"boundary.x": "wall", "igr.scheme": "paper"}
    process = attempt(tmp_path / "out", keys, "gradient", "--method", "continuous")
    assert "the continuous method" in only_error(process, 2)


def test_an_inflow_that_fails_between_the_samples_is_named(tmp_path):
    keys = CASE | {"boundary.x": INFLOW | {"pressure": "1 - 2*exp(-((t - 0.00512)/1e-6)^2)"}}
    assert "boundary.x: the pressure is" in only_error(attempt(tmp_path / "out", keys, ranks=2), 2)


@pytest.mark.parametrize("keys, message", [
    ({"mesh.solid": "x^2 + y^2 < 0.3"}, "staircase"),
    ({"mesh.solid": "x < 0.25 or abs(y - 0.6) < 0.001"}, "staircase"),
    ({"mesh.solid": "x < 0.01"}, "there is no solid"),
    ({"boundary.x": [INFLOW | {"where": "y < 0.01"}, "wall"]}, "entry 1 holds at the centre of no"),
    ({"boundary.x": [INFLOW | {"where": "y < 0.3"}, "wall"]}, "follow the 'where' of entry 1"),
    ({"mesh.cells": [2, 4, 4], "boundary.x_low": "wall", "boundary.x_high": [
        {"type": "wall", "where": "y < 0.25"}, INFLOW | {"where": "y^2 + z^2 < x/2"}, "wall"]},
     "of entry 2 near (x, y, z) = (1, "),
])
def test_warned_of(tmp_path, keys, message):
    process = attempt(tmp_path / "out", CASE | keys)
    assert process.returncode == 0 and message in process.stderr


@pytest.mark.parametrize("keys", [
    {"boundary.x": [INFLOW | {"where": "abs(y - 0.5) <= 0.25"}, "wall"]},
    {"boundary.x": [{"type": "wall", "where": "y < 0.5"}, INFLOW | {"where": "y > 0.3"}]},
    {"boundary.x": [INFLOW | {"where": "y > 0.3"}, "wall"], "mesh.solid": "abs(y - 3/8) < 1/8"}])
def test_an_edge_on_the_faces_or_out_of_sight_draws_no_warning(tmp_path, keys):
    compute(tmp_path / "out", CASE | keys | {"parameters.a": 0})


def test_converge_keeps_the_width_of_an_inlet(tmp_path):
    on_a_face, beside_it = (compute(tmp_path / f"out{number}", {
        "mesh": {"cells": [20, 10], "degree": 2, "size": [1, 0.5]}, "time.end": 0.1,
        "boundary": {"x": "wall", "y_high": "wall", "y_low": [
            INFLOW | {"density": 1.4, "velocity": [0, 3], "where": f"x < {edge}"}, "wall"]},
        "initial": {"density": 1.4, "pressure": 1}, "objective.terminal.added": "rho - 1.4"},
        "converge", warns=True)["convergence"] for number, edge in enumerate([0.1, 0.124]))
    assert on_a_face == beside_it and all(cells[0] % 10 == 0 for cells in on_a_face["cells"])
    assert on_a_face["objective"]["extrapolated"] == pytest.approx(1.4 * 3 * 0.1 * 0.1, rel=5e-3)


def test_overrides_reshape_a_side_and_the_saved_case_repeats_them(tmp_path):
    keys = CASE | {"boundary": {"x_low": INFLOW, "x_high": "outflow",
                                "y": [{"type": "outflow", "where": "x < 0.5"}, "wall"]}}
    wanted = keys["boundary"] | {"x_low": "wall", "x_high": {"type": "outflow", "pressure": 1.45}}
    expected = compute(tmp_path / "written", keys | {"boundary": wanted})["objective"]
    for number, wall in enumerate(["wall", '{type = "wall"}']):
        folder = tmp_path / str(number)
        assert compute(folder, keys, "run", "--set", f"boundary.x_low={wall}", "--set",
                       "boundary.x_high.pressure=1.45")["objective"] == expected
        assert solve("run", folder / "case.toml", folder / "again")["objective"] == expected
