"""igrad converge. `tools/validate estimates` has the whole record, of which these are a few."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from cases import attempt, compute
from program import IGRAD, read_summary
from common.runner import Runner
from validation.estimates import BAND, problems, trials

WAVE = {"parameters.A": 0.2, "mesh.cells": 19, "mesh.degree": 3, "time.end": 0.25,
        "time.steps": 100, "igr.scheme": "robust",
        "initial.density": "1 + A*sin(2*pi*x)", "initial.velocity": 1, "initial.pressure": 1,
        "objective.terminal.J": "rho^2*(1 + cos(2*pi*x))"}


def ratios_on(problem, nodes, folder):
    return [ratio for degree in (2, 3, 4)
            for _, ratio, _ in trials(Runner(IGRAD, 1, folder), problem, nodes, degree)]


def is_mostly_in_band(ratios):
    return sum(BAND[0] <= ratio <= BAND[1] for ratio in ratios) >= 0.9 * len(ratios)


def test_estimates_on_the_tubes_of_sod_and_lax(tmp_path):
    sod, lax = problems()[:2]
    # Sod's derivative by x0 crosses the truth near this mesh, so no estimate is close to its error.
    others = dict(sod.truth)
    crossing = {"x0": others.pop("x0")}
    assert min(ratios_on(replace(sod, truth=crossing), 300, tmp_path)) >= BAND[0]
    assert is_mostly_in_band(ratios_on(replace(sod, truth=others), 300, tmp_path)
                             + ratios_on(lax, 300, tmp_path))


def test_estimates_on_those_tubes_without_the_filter(tmp_path):
    def unfiltered(problem):
        return replace(problem,
                       settings=lambda *mesh: problem.settings(*mesh) | {"igr.revision": 1})

    assert is_mostly_in_band([ratio for problem in problems()[:2]
                              for ratio in ratios_on(unfiltered(problem), 300, tmp_path)])


def test_estimates_on_sedovs_blast_are_not_too_small(tmp_path):
    planar = next(problem for problem in problems() if problem.family == "Sedov")
    assert min(ratios_on(planar, 80, tmp_path)) >= BAND[0]


def test_smooth_flow_with_a_prime_count_and_fixed_steps(tmp_path):
    found = compute(tmp_path / "out", WAVE, "converge")["convergence"]
    assert found["limit"] == "euler" and found["cells"] == [[19], [12], [8], [5]]
    for estimate, truth in ((found["objective"], 1 + 0.2**2 / 2 - 0.2),
                            (found["gradient"]["A"], 0.2 - 1)):
        assert estimate["settled"]
        assert BAND[0] * abs(estimate["value"] - truth) <= estimate["error"] < 1e-5


def test_each_mesh_is_the_case_with_its_steps_scaled(tmp_path):
    keys = WAVE | {"mesh.cells": 20, "igr.alpha": 1e-3, "initial.velocity": "sin(2*pi*x)/4"}
    found = compute(tmp_path / "all", keys, "converge", ranks=2, warns=True)["convergence"]
    assert found["limit"] == "igr" and found["cells"][-1] == [5]
    own = compute(tmp_path / "one", keys | {"mesh.cells": 5, "time.steps": 25}, "gradient")
    assert found["gradient"]["A"]["values"][-1] == approx(own["gradient"]["A"], rel=1e-6)


@pytest.mark.parametrize("cells, goes_finer", [(12, False), (3, True)])
def test_solids_keep_their_shape(tmp_path, cells, goes_finer):
    process = attempt(tmp_path / "out", {
        "mesh.cells": [cells, cells], "mesh.degree": 2, "mesh.solid": "x > 0.65 and y < 0.34",
        "boundary": {"x": "wall", "y": "wall"}, "time.end": 0.001, "initial.density": 1,
        "initial.pressure": 1, "objective.terminal.area": "rho"}, "converge")
    assert process.returncode == 0 and ("finer" in process.stderr) == goes_finer, process.stderr
    values = read_summary(tmp_path / "out")["convergence"]["objective"]["values"]
    assert len(values) >= 3 and values == approx([8 / 9] * len(values), rel=1e-12)


def test_a_point_in_late_kelvin_helmholtz_flow_has_not_settled(tmp_path):
    process = attempt(tmp_path / "out", {
        "parameters.A": 0.05, "mesh.cells": [16, 16], "mesh.degree": 2, "igr.scheme": "robust",
        "definitions.band": "(tanh((y - 0.25)/0.03) - tanh((y - 0.75)/0.03))/2", "time.end": 4,
        "initial.density": "1 + band", "initial.velocity": ["band - 0.5", "A*sin(2*pi*x)"],
        "initial.pressure": 2.5, "objective.terminal.probe": {"value": "rho", "at": [0.4, 0.3]}},
        "converge")
    assert process.returncode == 0 and "not settled" in process.stderr, process.stderr
    found = read_summary(tmp_path / "out")["convergence"]
    assert not found["objective"]["settled"] and not found["gradient"]["A"]["settled"]
    assert math.isfinite(found["objective"]["error"])
