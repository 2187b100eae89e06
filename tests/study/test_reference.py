"""The reference cases at the default elliptic tolerance."""

import pytest

from reference import NAMES, solve_and_compare


# The tight tests take every case on every number of ranks.
@pytest.mark.parametrize("name, ranks", [(name, 1 + i % 3) for i, name in enumerate(NAMES)])
def test_gradient(name, ranks, tmp_path):
    solve_and_compare("gradient", name, tmp_path, ranks, tight=False)
