"""initial.smoothing, against exact profiles, totals and Riemann solutions."""

import numpy as np
import pytest
from program import ROOT, only_error, solve
from starts import Results, assert_exact_derivatives, attempt, start
from validation.tubes import density_error, sod, sod_derivative

# Pressures of 1000 and 0.01, with a sliding block that touches the periodic seam.
BLOCKS = [
    ([10], "x < 0.3", 0.3),
    ([37], "x < 0.5", 0.5),
    ([10, 5], "x < 0.3 and y > 0.6", 0.12),
    ([6, 1], "x > 0.5", 0.5),
    ([4, 3, 5], "x < 0.25 and y > 0.5 and z < 0.4", 0.05),
]


def block(cells, inside, smoothing, degree):
    return {"mesh.cells": cells, "mesh.degree": degree, "initial.smoothing": smoothing,
            "initial.density": f"if({inside}, 2, 0.01)",
            "initial.velocity": [f"if({inside}, 3, -1)"] * len(cells),
            "initial.pressure": f"if({inside}, 1000, 0.01)"}


@pytest.mark.parametrize("number", range(len(BLOCKS)))
def test_keeps_totals_and_bounds_on_any_ranks(tmp_path, number):
    cells, inside, volume = BLOCKS[number]
    keys = block(cells, inside, ["h", "h/50", "0.7*h", 0.9, "h/2"][number], 2 + number % 3)
    fields, totals = start(tmp_path / "one", keys)

    def conserved(rho, u, p):
        return np.array([rho] + [rho * u] * len(cells) + [p / 0.4 + len(cells) * rho * u * u / 2])

    exact = volume * conserved(2, 3, 1000) + (1 - volume) * conserved(0.01, -1, 0.01)
    np.testing.assert_allclose(totals, exact, rtol=1e-14)
    history = Results(tmp_path / "one").history()
    assert history["min_density"][0] > 0.01 * (1 - 1e-12)
    assert history["min_pressure"][0] > 0.01 * (1 - 1e-9)

    spread, _ = start(tmp_path / "three", keys, ranks=3)
    for name in ("density", "momentum_x", "energy"):
        np.testing.assert_array_equal(spread.values(name), fields.values(name))


@pytest.mark.parametrize("cells, axis, jump", [([64], 0, 0.5), ([64], 0, 0.4871),
                                               ([2, 300], 1, 0.5), ([1, 2, 64], 2, 0.5)])
def test_a_step_becomes_a_tanh_across_the_seam_too(tmp_path, cells, axis, jump):
    width = 2 / cells[axis]
    fields, _ = start(tmp_path / "step", {
        "mesh.cells": cells, "mesh.degree": 4, "initial.smoothing": width, "initial.pressure": 1,
        "initial.density": f"if({'xyz'[axis]} < {jump}, 3, 1)"})
    points = np.full((2000, len(cells)), 0.3)
    x = points[:, axis] = np.linspace(0, 1, len(points))
    exact = 1 + np.tanh(x / width) - np.tanh((x - jump) / width) + np.tanh((x - 1) / width) + 1
    # A jump misplaced by one Lobatto weight would be off by 0.025.
    np.testing.assert_allclose(fields.sample("density", points), exact, atol=3e-3)
    by_cell = np.moveaxis(fields.values("density"), 1 + axis, 1)
    ends = by_cell[np.argsort(fields.corners[:, axis])][:: np.prod(cells) // cells[axis]]
    np.testing.assert_allclose(ends[:, -1], np.roll(ends[:, 0], -1, axis=0), rtol=1e-13)


@pytest.mark.parametrize("cells, ranks", [([2], 3), ([40], 2), ([7, 4], 3), ([3, 2, 4], 2)])
def test_derivatives_are_exact(tmp_path, cells, ranks):
    last = "xyz"[len(cells) - 1]
    assert_exact_derivatives(tmp_path / "case", {
        "parameters.high": 2, "parameters.slide": 0.3, "parameters.spread": 0.8,
        "parameters.gamma": 1.5, "parameters.stiff": 0.2,
        "mesh.cells": cells, "gas.gamma": "gamma", "gas.p_inf": "stiff",
        "initial.smoothing": "spread^2*h", "initial.density": "if(x < 0.4, high, 1)",
        "initial.velocity": [f"0.1 + slide*({last} > 0.7)"] * len(cells),
        "initial.pressure": f"if(x + {last} < 0.9, high^2, 1)",
        "objective.terminal.mix": f"(rho*u^2 + p^2 + E)*(2 + sin(2*pi*x + 1) + {last})",
        "time.end": 0.002}, ranks)


def test_refined_cells_get_the_values_of_a_uniform_mesh(tmp_path):
    keys = block([8, 2], "abs(x - 0.5) < 0.125", "h/2", 2)
    refined = {**keys, "refine.levels": 2, "refine.where": "0.22 - abs(x - 0.5)"}
    fields, _ = start(tmp_path / "refined", refined, ranks=3)
    uniform, _ = start(tmp_path / "uniform", {**keys, "mesh.cells": [32, 8]})
    assert len(fields.corners) < len(uniform.corners)
    points = [0.3, 0] + [0.4, 1] * np.random.default_rng(1).random((300, 2))
    np.testing.assert_allclose(fields.sample("density", points), uniform.sample("density", points),
                               rtol=1e-12)
    assert_exact_derivatives(tmp_path / "varied", {
        **refined, "parameters.spread": 0.8, "parameters.high": 2, "initial.smoothing": "spread*h",
        "initial.density": "if(x < 0.3, high, 1)", "initial.pressure": 1, "time.end": 0.001,
        "objective.terminal.mix": "rho^2*(2 + x)"}, ranks=2)


def test_a_bad_state_is_not_averaged_away(tmp_path):
    keys = {**block([20], "x < 0.5", "h", 2), "initial.density": "if(abs(x - 0.9) < 0.01, -1, 9)"}
    assert "initial.density is -1 at x = 0.89" in only_error(attempt(tmp_path / "bad", keys), 2)


def test_sod_and_its_derivative_converge_to_the_exact_solution(tmp_path):
    # The exact solver itself, against the star state that textbooks give.
    np.testing.assert_allclose(sod().right.behind, [0.26557, 0.92745, 0.30313], atol=1e-5)
    errors = []
    for cells in (400, 1600):
        folder = tmp_path / str(cells)
        settings = {"mesh.cells": cells, "mesh.degree": 2, "igr.scheme": "paper",
                    "initial.smoothing": "h"}
        summary = solve("gradient", ROOT / "input/sod.toml", folder, "--wrt", "p_left",
                        settings=settings)
        errors.append([density_error(Results(folder).series()[-1], sod()),
                       abs(summary["gradient"]["p_left"] / sod_derivative() - 1)])
    coarse, fine = np.array(errors)
    assert (fine < coarse / 3).all() and (fine < [1.5e-3, 5e-3]).all(), errors
