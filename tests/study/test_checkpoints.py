"""Storage and output change what a gradient costs, and never its value."""

import functools

import pytest

from program import SUPPORT, solve

STEPS = 30


def gradient(folder, settings, *options, case="smooth_1d.toml", **keywords):
    # Under a loose tolerance, any difference between a solve and its repetition would show.
    base = {"elliptic.tolerance": 1e-4, "time.steps": STEPS, "output.fields": []}
    return solve("gradient", SUPPORT / case, folder, *options, settings=base | settings, **keywords)


@functools.cache
def fewest_steps(steps, slots):
    """To reverse so many steps, by trying every place for the next checkpoint."""
    if steps == 1:
        return 1
    if slots == 1:
        return steps * (steps + 1) // 2
    return min(k + fewest_steps(steps - k, slots - 1) + fewest_steps(k, slots)
               for k in range(1, steps))


@pytest.fixture(scope="module")
def unlimited(tmp_path_factory):
    return gradient(tmp_path_factory.mktemp("unlimited"), {})


def test_ample_memory_repeats_no_step(unlimited):
    assert unlimited["checkpoint"]["forward_steps"] == STEPS


@pytest.mark.parametrize("slots", [1, 2, 5, 29])
def test_slots_give_the_binomial_optimum(slots, unlimited, tmp_path):
    summary = gradient(tmp_path, {"checkpoint.slots": slots})
    assert summary["checkpoint"]["slots"] == slots
    assert summary["checkpoint"]["forward_steps"] == fewest_steps(STEPS, slots)
    assert summary["objective"] == unlimited["objective"]
    assert summary["gradient"] == unlimited["gradient"]


def test_small_memory_budget(unlimited, tmp_path):
    summary = gradient(tmp_path, {"checkpoint.memory": "20 kB"})
    assert summary["checkpoint"]["forward_steps"] > STEPS
    assert summary["gradient"] == unlimited["gradient"]


@pytest.mark.parametrize("output", [{"output.every": 1}, {"output.interval": 0.023}])
def test_output_changes_nothing(output, unlimited, tmp_path):
    fields = {"output.fields": ["density", "sigma"], "checkpoint.slots": 3}
    assert gradient(tmp_path, fields | output)["gradient"] == unlimited["gradient"]
    assert len(list(tmp_path.glob("adjoint/*.hdf"))) >= 5


@pytest.mark.parametrize("method, ranks", [("discrete", 2), ("continuous", 1)])
def test_unknown_number_of_steps(method, ranks, tmp_path):
    case = tmp_path / "case.toml"
    case.write_text((SUPPORT / "smooth_1d.toml").read_text().replace("steps = 24", "cfl = 0.3"))
    ample, scarce = (
        solve("gradient", case, tmp_path / name, "--method", method, ranks=ranks,
              settings={"elliptic.tolerance": 1e-4, "output.fields": []} | storage)
        for name, storage in (("ample", {}), ("scarce", {"checkpoint.slots": 2})))
    assert scarce["checkpoint"]["forward_steps"] > 2 * ample["steps"]
    assert scarce["gradient"] == ample["gradient"]


def test_memory_does_not_grow_with_the_steps(tmp_path):
    def peak(steps, storage):
        settings = {"mesh.cells": [16, 16], "time.end": 0.01, "time.steps": steps} | storage
        summary = gradient(tmp_path, settings, "--force", case="smooth_2d.toml")
        return summary["performance"]["peak_memory_mb"]

    budget = {"checkpoint.memory": "8 MB"}
    short = peak(20, budget)
    assert peak(200, budget) < short + 4
    assert peak(200, {}) > short + 50, "storing every step must show, or the test sees nothing"
