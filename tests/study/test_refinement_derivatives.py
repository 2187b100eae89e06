"""Derivatives, checkpoints and restarts through changes of the mesh."""

import numpy as np
import pytest
from program import ROOT, read_table, solve
from restarting import assert_close, assert_identical

CASE = ROOT / "tests/support/adaptive.toml"
TIGHT = {"elliptic.tolerance": 1e-12}
IN_3D = {"mesh.cells": [6, 5, 5], "mesh.degree": 2, "refine.levels": 1, "refine.threshold": 0.05,
         "time.end": 0.025, "time.steps": 13, "initial.velocity": [5, 1, 0.5],
         "initial.pressure": "1 + A*exp(-(r2 + wrap(z - 0.5)^2)/0.12^2)"}


def changes_of_mesh(folder):
    return np.count_nonzero(np.diff(read_table(folder / "history.csv")["cells"]))


@pytest.mark.parametrize("settings", [{}, {"time.cfl": 0.7, "igr.derivatives": "cell"}, IN_3D])
def test_adjoint_equals_tangent_on_any_ranks_with_few_slots(tmp_path, settings):
    tangent = solve("tangent", CASE, tmp_path / "tangent", settings=TIGHT | settings)
    assert changes_of_mesh(tmp_path / "tangent") >= 2
    for ranks, slots in ((1, 2), (2, 3), (3, 5)):
        adjoint = solve("gradient", CASE, tmp_path / str(ranks), ranks=ranks,
                        settings=TIGHT | settings | {"checkpoint.slots": slots})
        assert adjoint["gradient"] == pytest.approx(tangent["gradient"], rel=1e-9)


@pytest.mark.parametrize("settings, ranks", [({}, 2), (IN_3D, 1)])
def test_every_method_agrees_with_differences_on_the_replayed_meshes(tmp_path, settings, ranks):
    summary = solve("verify", CASE, tmp_path, "--wrt", "A", settings=settings, ranks=ranks)
    for row in summary["verify"].values():
        for method, gap in (("discrete", 1e-6), ("continuous", 0.05)):
            for direction in ("tangent", "adjoint"):
                assert row[f"{method}_{direction}"] == pytest.approx(row["differences"], rel=gap)


@pytest.mark.parametrize("memory", ["2 MB", "6 MB"])
def test_a_budget_changes_the_steps_but_not_the_gradient(tmp_path, memory):
    roomy = solve("gradient", CASE, tmp_path / "roomy")
    tight = solve("gradient", CASE, tmp_path / "tight", settings={"checkpoint.memory": memory})
    assert tight["checkpoint"]["forward_steps"] > roomy["checkpoint"]["forward_steps"]
    assert tight["gradient"] == roomy["gradient"]


def chain(command, folder, *options, ranks, settings):
    for job in range(40):
        summary = solve(command, CASE, folder, "--resume", "--stop-after", 9, *options,
                        ranks=ranks[job % len(ranks)], settings=settings)
        if summary["status"] == "completed":
            assert job > 1
            return summary
    raise AssertionError("the chain does not end")


@pytest.mark.parametrize("command, method", [("tangent", "discrete"), ("gradient", "discrete"),
                                             ("gradient", "continuous")])
def test_resumed_jobs_replay_the_meshes(tmp_path, command, method):
    options = ("--method", method, "--wrt", "A,g")
    settings = TIGHT | {"checkpoint.slots": 4, "output.every": 5}
    whole = solve(command, CASE, tmp_path / "whole", *options, settings=settings)
    chain(command, tmp_path / "same", *options, ranks=[1], settings=settings)
    assert_identical(tmp_path / "same", tmp_path / "whole")
    assert_close(chain(command, tmp_path / "mixed", *options, ranks=[3, 1, 2], settings=settings),
                 whole, 1e-9)
