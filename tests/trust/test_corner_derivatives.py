"""The damping at convex corners conserves, and is differentiated exactly."""

import numpy as np
import pytest
from cases import compute
from trust import assert_exact_derivatives


def blast_at(cells, solid):
    axes = "xyz"[:len(cells)]
    return {"parameters": {"A": 3, "U": 0.4, "gamma": 1.5}, "gas.gamma": "gamma",
            "mesh.cells": cells, "mesh.solid": solid, "boundary": dict.fromkeys(axes, "wall"),
            "time.end": 0.05, "initial.density": 1,
            "initial.velocity": ["U*sin(pi*x)"] + [0] * (len(cells) - 1),
            "initial.pressure": "1 + A*exp(-((x - 0.4)^2 + (y - 0.6)^2)/0.3^2)",
            "objective.terminal.mix": "p^2*(1 + x*y) + rho*u*v"}


BODIES = [
    (blast_at([4, 4], "x > 0.5 and y < 0.5"), 3),
    (blast_at([4, 4], "y < x - 0.1") | {"mesh.degree": 1}, 2),
    (blast_at([4, 4], "y < x - 0.1") | {"mesh.degree": 4}, 1),
    (blast_at([4, 4], "x > 0.5 and y < 0.5") | {"refine": {"levels": 1, "every": 3}}, 2),
    (blast_at([4, 4], "x < 0.25 and y < 0.5") | {"mesh.symmetry": "cylindrical"}, 1),
    (blast_at([3, 3, 2], "x > 2/3 and y < 1/3 and z < 0.5") | {"mesh.degree": 2}, 2),
]


@pytest.mark.parametrize("keys, ranks", BODIES)
def test_corners_conserve_and_have_exact_derivatives(tmp_path, keys, ranks):
    totals = compute(tmp_path / "out", keys, ranks=ranks, warns=True)["totals"]
    np.testing.assert_allclose(*([totals[end][name] for name in ("mass", "energy")]
                                 for end in ("initial", "final")), rtol=1e-13)
    assert_exact_derivatives(tmp_path / "out", keys, ranks)
