"""The least that shows a new build to be right: a few of the longer files' cases, once each."""

import pytest
from program import SUPPORT, solve
from reference import solve_and_compare


@pytest.mark.parametrize("name, ranks", [("sine_1d", 1), ("forced_2d", 3), ("blast_3d", 2)])
def test_a_reference_gradient(tmp_path, name, ranks):
    solve_and_compare("gradient", name, tmp_path, ranks, tight=True)


def test_an_adaptive_gradient_that_is_resumed_on_other_ranks(tmp_path):
    case, settings = SUPPORT / "adaptive.toml", {"elliptic.tolerance": 1e-12}
    row = solve("verify", case, tmp_path / "verify", "--wrt", "A")["verify"]["A"]
    folder = tmp_path / "gradient"
    stopped = solve("gradient", case, folder, "--stop-after", 30, ranks=2, settings=settings)
    assert stopped["status"] == "stopped"
    resumed = solve("gradient", case, folder, "--resume", ranks=3, settings=settings)
    assert resumed["gradient"]["A"] == pytest.approx(row["differences"], rel=1e-6)
    assert resumed["gradient"]["A"] == pytest.approx(row["discrete_tangent"], rel=1e-9)
