"""The reference cases with tight elliptic solves, on one rank, by adjoint and by tangents."""

import pytest

from reference import NAMES, solve_and_compare


@pytest.mark.parametrize("name", NAMES)
def test_adjoint_and_tangents_agree(name, tmp_path):
    adjoint, tangent = (solve_and_compare(command, name, tmp_path / command, 1, tight=True)
                        for command in ("gradient", "tangent"))
    assert tangent["objective"] == adjoint["objective"]
    assert tangent["gradient"] == pytest.approx(adjoint["gradient"], rel=1e-9, abs=0)
