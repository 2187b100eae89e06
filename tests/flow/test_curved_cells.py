"""What holds on any curved mesh: uniform streams, conservation, and exact shape derivatives."""

import numpy as np
import pytest
from cases import compute, fields_of
from pytest import approx

STREAM = [0.7, -0.4, 0.3]
TWISTS = {
    1: ["xi + a*sin(2*pi*xi)"],
    2: ["xi + a*sin(2*pi*eta)*cos(2*pi*xi) + 0.3*eta", "eta + b*sin(2*pi*(xi + eta))"],
    3: ["xi + a*sin(2*pi*eta)*sin(2*pi*zeta)", "eta + b*sin(2*pi*(xi + zeta)) + 0.2*xi",
        "-zeta + a*cos(2*pi*(xi - eta))"]}
MESHES = [(1, 2), (2, 1), (2, 3), (3, 1), (3, 2), (3, 3)]


def twisted(dimension):
    return {"parameters": {"a": 0.05, "b": 0.04}, "igr.scheme": "robust",
            "mesh.cells": [[], [5], [5, 4], [4, 3, 3]][dimension], "mesh.map": TWISTS[dimension]}


def pulse(dimension):
    axes = ["xi", "eta", "zeta"][:dimension]
    return "exp(-(" + " + ".join(f"({axis} - 0.45)^2" for axis in axes) + ")/0.15^2)"


@pytest.mark.parametrize("dimension, ranks", MESHES)
def test_a_uniform_stream_stays_uniform(tmp_path, dimension, ranks):
    keys = twisted(dimension) | {
        "initial": {"density": 1.3, "velocity": STREAM[:dimension], "pressure": 2},
        "time": {"end": 0.01, "steps": 10}}
    if dimension > 1:
        keys["refine"] = {"levels": 4 - dimension, "where": "abs(xi - 0.4) + abs(eta - 0.5) < 0.15"}
    compute(tmp_path / "out", keys, ranks=ranks, warns=True)
    fields = fields_of(tmp_path / "out")
    assert dimension == 1 or len(np.unique(fields.widths[:, 0].round(9))) == 5 - dimension
    exact = {"density": 1.3, "pressure": 2} | {
        f"velocity_{axis}": speed for axis, speed in zip("xyz"[:dimension], STREAM)}
    for name, value in exact.items():
        assert np.abs(fields.values(name) - value).max() < 1e-12


def test_a_stream_along_a_mapped_axis_stays_uniform(tmp_path):
    stream = {"density": 1, "velocity": [0, 2], "pressure": 1}
    compute(tmp_path / "out", {
        "mesh": {"cells": [4, 5], "symmetry": "cylindrical",
                 "map": ["xi*(1 + 0.3*eta^2)", "eta + 0.1*sin(2*xi + eta)"]},
        "refine": {"levels": 1, "where": "eta > 0.6"},
        "boundary": dict.fromkeys(["x_high", "y"], {"type": "inflow"} | stream),
        "initial": stream, "time": {"end": 0.02, "steps": 20}})
    assert np.abs(fields_of(tmp_path / "out").values("pressure") - 1).max() < 1e-11


@pytest.mark.parametrize("dimension, ranks", [(1, 1), (2, 3), (3, 2)])
def test_totals_are_conserved_while_the_mesh_follows_a_blast(tmp_path, dimension, ranks):
    summary = compute(tmp_path / "out", twisted(dimension) | {
        "initial": {"density": 1, "velocity": STREAM[:dimension],
                    "pressure": f"1 + 30*{pulse(dimension)}"},
        "refine": {"levels": 4 - dimension, "every": 3} if dimension > 1 else None,
        "time.end": 0.06 / dimension**2, "output.fields": []}, ranks=ranks, warns=True)
    first, last = (np.hstack(list(summary["totals"][end].values())) for end in ("initial", "final"))
    assert last == approx(first, rel=1e-13, abs=0)


def shaped(dimension):
    """Walls that the parameters move, and a mesh that changes during the run."""
    axes = ["xi", "eta", "zeta"][:dimension]
    last = "xyz"[dimension - 1]
    lift = f"(1 - {axes[-1]})*spline(c, xi)" + ("*(1 + eta)" if dimension == 3 else "")
    positions = [f"{axis}*(1 + s*{axes[-1]})" for axis in axes[:-1]]
    positions.append(f"s*xi + {axes[-1]} + {lift}")
    return {
        "parameters": {"s": 0.15, "c": [0.02, 0.1, -0.05, 0.04]},
        "mesh": {"cells": [[], [8], [6, 4], [3, 2, 2]][dimension], "map": positions},
        "boundary": dict.fromkeys("xyz"[:dimension], "wall"),
        "refine": {"levels": 1, "every": 3} if dimension > 1 else None,
        "initial": {"density": "1 + 0.2*x", "pressure": f"1 + 8*{pulse(dimension)}"},
        "elliptic.tolerance": 1e-13, "time": {"end": 0.06 / dimension, "steps": 24},
        "objective.terminal.kinetic": f"rho*u^2*(1 + {last})",
        "objective.running.load": {"value": "traction*(nx + x)", "on": f"{last}_low"},
        "output.fields": []}


def flat(gradient):
    return np.hstack(list(gradient.values()))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_adjoint_meets_the_tangent_through_checkpoints_and_resumes(tmp_path, dimension):
    keys = shaped(dimension)
    tangent = flat(compute(tmp_path / "tangent", keys, "tangent", warns=True)["gradient"])
    jobs = []
    while not jobs or jobs[-1]["status"] == "stopped":
        jobs.append(compute(tmp_path / "adjoint", keys | {"checkpoint.slots": 3}, "gradient",
                            "--resume", "--stop-after", 19, ranks=1 + len(jobs) % 3, warns=True))
    assert any(0 < job.get("adjoint_step", 0) < 24 for job in jobs)
    assert flat(jobs[-1]["gradient"]) == approx(tangent, rel=1e-9, abs=0)


def test_verify_passes_for_a_shape(tmp_path):
    rows = compute(tmp_path / "out", shaped(2), "verify", "--wrt", "s,c[1]", warns=True)["verify"]
    assert [row["verdict"] for row in rows.values()] == ["ok", "ok"]


def test_thin_cells_take_no_more_elliptic_iterations_than_square_ones(tmp_path):
    def iterations(aspect):
        summary = compute(tmp_path / str(aspect), {
            "mesh": {"cells": [12, 12], "map": ["xi", f"eta/{aspect}"]},
            "boundary": {"x": "wall", "y": "wall"}, "output.fields": [],
            "initial": {"density": 1, "pressure": f"1 + 20*{pulse(2)}"}, "time.end": 0.1 / aspect})
        return summary["elliptic"]["iterations"] / summary["elliptic"]["solves"]

    assert 0 < iterations(100) <= 1.5 * iterations(1)


@pytest.mark.parametrize("start, geometry", [
    (0, {"mesh.symmetry": "spherical", "mesh.map": "0.9*xi + 0.1*xi^2"}),
    (0.1, {"mesh.area": "4*pi*x^2"})])
def test_a_sphere_may_be_written_as_a_map_or_as_a_duct(tmp_path, start, geometry):
    shell = {"mesh.cells": 40, "mesh.origin": start, "mesh.size": 1 - start, "boundary.x": "wall",
             "initial": {"density": 1, "pressure": "1 + 0.2*exp(-((x - 0.5)/0.15)^2)"},
             "time.end": 0.15, "objective.terminal.kinetic": "rho*u^2"}
    plain = compute(tmp_path / "plain", shell | {"mesh.symmetry": "spherical"})
    mapped = compute(tmp_path / "mapped", shell | geometry)
    assert mapped["objective"] == approx(plain["objective"], rel=1e-4)


def test_converge_keeps_a_kink_on_the_faces(tmp_path):
    """The objective is the volume times the pressure, which every such mesh gives exactly."""
    summary = compute(tmp_path / "out", {
        "parameters.a": 0.3, "mesh": {"cells": [18, 6], "map": ["xi", "eta*(1 + a*abs(xi - 1/3))"]},
        "boundary": {"x": "wall", "y": "wall"}, "initial": {"density": 1, "pressure": 2},
        "time.end": 0.01, "objective.terminal.heat": "p"}, "converge")
    assert summary["gradient"]["a"] == approx(2 * 5 / 18, rel=1e-10)
    # The estimate is never below the elliptic tolerance.
    assert summary["convergence"]["objective"]["error"] < 1.001e-6 * summary["objective"]
