"""Tangent, adjoint and differences with every type of boundary, and across restarts."""

import h5py
import numpy as np
import pytest
from cases import compute, fields_of
from program import SUPPORT, launch, only_error, solve
from restarting import assert_identical

CASE = SUPPORT / "channel.toml"
INFLOW = "boundary.x_low.velocity"
VARIANTS = {
    "2D": {},
    "adaptive": {"refine.levels": 2, "refine.every": 3, "refine.threshold": 0.01, "time.end": 0.03},
    "cylinder": {"mesh.symmetry": "cylindrical", "mesh.origin": [0.2, 0]},
    "3D": {"mesh.cells": [6, 5, 2], "mesh.size": [1.2, 1, 0.5], "time.end": 0.05,
           "mesh.solid": "x > 0.6 and x < 0.8 and y < 0.4 and z < 0.25",
           "boundary.z_low": "wall", "boundary.z_high": "outflow", INFLOW: ["U", "0.1*y", 0.1],
           "initial.velocity": ["0.2 + 0.9*x*y^2", "0.1*y", "0.3*z"],
           "forcing.momentum": ["-drag*rho*u*x", 0, "-rho"]},
}


@pytest.mark.parametrize("scheme", ["paper", "robust"])
@pytest.mark.parametrize("name", VARIANTS)
def test_every_type(tmp_path, name, scheme):
    settings = VARIANTS[name] | {"igr.scheme": scheme}
    rows = solve("verify", CASE, tmp_path, ranks=1 + (scheme == "paper"),
                 settings=settings)["verify"]
    for row in rows.values():
        assert row["discrete_adjoint"] == pytest.approx(row["discrete_tangent"], rel=1e-9)
        assert row["discrete_adjoint"] == pytest.approx(row["differences"], rel=1e-4)
        assert "continuous_adjoint" not in row


@pytest.mark.parametrize("symmetry, cells", [("spherical", [12]), ("cylindrical", [5, 4])])
def test_at_the_axis_while_the_floor_acts(tmp_path, symmetry, cells):
    r2 = " + ".join(f"{axis}^2" for axis in "xy"[:len(cells)])
    keys = {"parameters": {"R": 0.21, "g": 1.4}, "gas.gamma": "g", "elliptic.tolerance": 1e-13,
            "mesh": {"cells": cells, "symmetry": symmetry, "degree": 2}, "time.end": 0.2,
            "boundary": dict.fromkeys("xy"[:len(cells)], "wall"), "refine.levels": len(cells) - 1,
            "initial": {"density": 1, "pressure": f"if({r2} < R^2, 1, 1e-6)", "smoothing": "h/6"},
            "objective.terminal.kinetic": "rho*u^2"}
    summary = compute(tmp_path / "out", keys, "verify", warns=True)
    assert summary["robust"]["floored_cells"] > 0
    for row in summary["verify"].values():
        assert row["discrete_adjoint"] == pytest.approx(row["discrete_tangent"], rel=1e-9)
        assert row["discrete_adjoint"] == pytest.approx(row["differences"], rel=1e-4)


def test_resumed_on_the_same_and_on_other_ranks(tmp_path):
    settings = VARIANTS["adaptive"] | {"checkpoint.slots": 3}
    whole = solve("gradient", CASE, tmp_path / "whole", settings=settings)
    stops = ("--resume", "--stop-after", 2 * whole["steps"] // 3 + 1)
    for folder, counts in (("same", (1, 1, 1)), ("other", (2, 3, 1))):
        for ranks in counts:
            last = solve("gradient", CASE, tmp_path / folder, *stops, ranks=ranks,
                         settings=settings)
        assert last["gradient"] == pytest.approx(whole["gradient"], rel=1e-9)
    assert_identical(tmp_path / "same", tmp_path / "whole")
    changed = settings | {"boundary.y_high": "wall"}
    assert "boundary.y_high was" in only_error(
        launch("gradient", CASE, tmp_path / "same", "--resume", settings=changed), 2)


def test_results_with_a_solid_serve_as_start_and_as_observations(tmp_path):
    truth = solve("run", CASE, tmp_path / "truth",
                  settings={"output.fields": ["density", "velocity", "pressure"]})
    settings = {"initial.file": str(tmp_path / "truth"), "data.observed": str(tmp_path / "truth"),
                "mesh.cells": [12, 10], "time.end": 1e-9,
                "objective.terminal.misfit": "(p - observed_p)^2"}
    later = solve("run", CASE, tmp_path / "later", ranks=2, settings=settings)
    assert later["totals"]["initial"]["mass"] == pytest.approx(truth["totals"]["final"]["mass"])
    assert later["integrals"]["misfit"] < 1e-4
    process = launch("run", CASE, tmp_path / "open", settings=settings | {"mesh.solid": "x > 1"})
    assert "where the case has gas" in only_error(process, 2)


def test_arrays_are_not_read_beyond_a_wall_or_inside_a_solid(tmp_path):
    x, y = np.meshgrid(*2 * [(np.arange(48) + 0.5) / 48], indexing="ij")
    with h5py.File(tmp_path / "start.h5", "w") as file:
        file.attrs["offset"] = 0.5
        file["density"] = np.where((x > 0.5) & (y < 0.25), 0, 1 + x**2 + x * y)
    compute(tmp_path / "out", {
        "mesh": {"cells": [8, 8], "solid": "x > 0.5 and y < 0.25"}, "time.end": 1e-6,
        "boundary": {"x": "wall", "y": "outflow"},
        "initial": {"file": "start.h5", "velocity": [0, 0], "pressure": 1}})
    found = fields_of(tmp_path / "out", 0).sample("density", np.stack([x, y], axis=-1))
    np.testing.assert_allclose(found, np.where((x > 0.5) & (y < 0.25), np.nan, 1 + x**2 + x * y),
                               rtol=1e-11)
