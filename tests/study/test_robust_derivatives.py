"""Tangent, adjoint and differences while floor, cap and halving act."""

import pytest
from program import SUPPORT, solve
from restarting import assert_identical

CASE = SUPPORT / "cold_blast.toml"
ADAPTIVE = {"refine.levels": 2, "refine.every": 2, "refine.threshold": 0.3, "mesh.cells": [5, 4],
            "time.end": 0.04}
VARIANTS = {
    "2D": {},
    "adaptive": ADAPTIVE,
    "adaptive, revision 1": ADAPTIVE | {"igr.revision": 1},
    "hanging": {"refine.levels": 1, "refine.where": "0.4 - x", "time.end": 0.05},
    "3D": {"mesh.cells": [9, 3, 2], "mesh.size": [1, 1, 0.5], "time.end": 0.05,
           "initial.velocity": ["if(x > 0.1 and x < 0.6, 2, -2)", 0.1, "0.02*sin(2*pi*z)"]},
}
# In the others, the limit that sigma's stiffness sets leaves no step to halve.
HALVING = {"hanging", "adaptive, revision 1"}
# The cases with many steps would take minutes on more ranks than a small machine has cores.
RANKS = {"2D": [1], "adaptive": [2], "adaptive, revision 1": [1, 2, 3], "hanging": [3], "3D": [2]}
SETTINGS = {"mesh.degree": 2}


@pytest.mark.parametrize("name", VARIANTS)
def test_adjoint_equals_tangent_with_few_slots_and_a_resume(tmp_path, name):
    settings = SETTINGS | VARIANTS[name]
    for ranks in RANKS[name]:
        tangent = solve("tangent", CASE, tmp_path / f"t{ranks}", ranks=ranks, settings=settings)
        counts = tangent["robust"]
        assert counts["floored_cells"] > 0 and counts["capped_nodes"] > 0, counts
        assert counts["halvings"] > 0 or name not in HALVING, counts
        arguments = dict(ranks=ranks, settings=settings | {"checkpoint.slots": 3})
        whole = solve("gradient", CASE, tmp_path / f"whole{ranks}", **arguments)
        assert whole["gradient"] == pytest.approx(tangent["gradient"], rel=1e-9)

    folder, stops = tmp_path / "parts", ("--resume", "--stop-after", 2 * whole["steps"] // 3 + 1)
    statuses = [solve("gradient", CASE, folder, *stops, **arguments)["status"] for _ in range(3)]
    assert statuses == ["stopped", "stopped", "completed"]
    assert_identical(folder, tmp_path / f"whole{ranks}")


@pytest.mark.parametrize("name", ["2D", "adaptive"])
def test_they_agree_with_differences(tmp_path, name):
    # In the colliding streams, the objective curves too sharply for differences.
    settings = SETTINGS | VARIANTS[name] | {"initial.velocity": ["0.6*sin(2*pi*x + 0.3)", 0.1],
                                            "parameters.spread": 0.5}
    rows = solve("verify", CASE, tmp_path, "--wrt", "R,g", settings=settings)
    assert rows["robust"]["floored_cells"] > 0 and rows["robust"]["capped_nodes"] > 0
    for row in rows["verify"].values():
        assert row["discrete_adjoint"] == pytest.approx(row["differences"], rel=1e-4)
