"""The reference cases at the default elliptic tolerance."""

import pytest

from reference import NAMES, solve_and_compare


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_gradient(name, ranks, tmp_path):
    solve_and_compare("gradient", name, tmp_path, ranks, tight=False)
