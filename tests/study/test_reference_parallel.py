"""The reference cases with tight elliptic solves, on several ranks."""

import pytest

from program import SUPPORT, solve
from reference import NAMES, solve_and_compare


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_gradient(name, ranks, tmp_path):
    solve_and_compare("gradient", name, tmp_path, ranks, tight=True)


def test_more_ranks_than_cells(tmp_path):
    settings = {"mesh.cells": [2, 1], "time.steps": 5, "checkpoint.slots": 2, "output.every": 2}
    one, four = (solve("gradient", SUPPORT / "smooth_2d.toml", tmp_path / str(ranks), ranks=ranks,
                       settings=settings) for ranks in (1, 4))
    assert four["objective"] == pytest.approx(one["objective"], rel=1e-12)
    assert four["gradient"] == pytest.approx(one["gradient"], rel=1e-9)
