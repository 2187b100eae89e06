"""Jumps in the initial state: the totals that smoothing keeps, and derivatives by their places."""

import math

import pytest
from cases import compute
from program import SUPPORT, launch, only_error, read_summary
from starts import attempt

ROBUST = {"igr.scheme": "robust", "initial.density": 1, "output.fields": []}
R = 0.013


def mass_and_slopes(folder, keys, command="gradient", ranks=1):
    process = attempt(folder, ROBUST | {"initial.pressure": 1, "objective.terminal.m": "rho - 1"}
                      | keys, command, ranks=ranks)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    summary = read_summary(folder)
    return summary["objective"], summary["gradient"]


@pytest.mark.parametrize("command, ranks", [("gradient", 2), ("tangent", 1)])
@pytest.mark.parametrize("cells, density, volume, slope, tolerance", [
    ([8], "if(abs(x - 0.3) < R, 2, 1)", 2 * R, 2, 1e-9),
    ([8, 6], "if((x - 0.3)^2 + (y - 0.5)^2 < R^2, 2, 1)", math.pi * R**2, 2 * math.pi * R, 1e-3),
    ([4, 4, 3], "1 + (sqrt((x - 0.3)^2 + (y - 0.5)^2 + (z - 0.4)^2) <= R)",
     4 / 3 * math.pi * R**3, 4 * math.pi * R**2, 2e-3),
    ([8, 6], "if(abs(x - 0.3) < R and abs(y - 0.5) < 2*R, 2, 1)", 8 * R**2, 16 * R, 1e-9),
    # On a face, by two conditions that complement each other.
    ([8, 2], "(x > 0.1)*((x < 0.487 + R)*2 + (x >= 0.487 + R)) + (x <= 0.1)", 0.4, 1, 1e-9),
    ([8], "if(x > 0.1 and floor(x + 0.5 - R) < 0.5, 2, 1)", 0.4 + R, 1, 1e-9),
    ([8], "if(if(abs(x - 0.3) < R, 1, 0) > 0.5, 2, 1)", 2 * R, 2, 1e-9),
    # The formula has no value beyond the jump.
    ([8], "if(abs(x - 0.3) < R, 2 + 0*sqrt(R - abs(x - 0.3)), 1)", 2 * R, 2, 1e-9),
])
def test_a_small_body_keeps_its_mass_and_has_its_derivative(tmp_path, command, ranks, cells,
                                                            density, volume, slope, tolerance):
    keys = {"parameters.R": R, "mesh.cells": cells, "initial.density": density}
    mass, slopes = mass_and_slopes(tmp_path / "out", keys, command, ranks)
    assert mass == pytest.approx(volume, rel=tolerance)
    assert slopes["R"] == pytest.approx(slope, rel=tolerance)


def test_a_moving_body_carries_its_first_moment(tmp_path):
    keys = {"parameters.c": 0.503, "mesh.cells": [24, 20], "mesh.degree": 3,
            "initial.density": "if((x - c)^2 + (y - 0.5)^2 < 0.05^2, 2, 1)",
            "objective.terminal.m": "(rho - 1)*x"}
    _, slopes = mass_and_slopes(tmp_path / "out", keys)
    assert slopes["c"] == pytest.approx(math.pi * 0.05**2, rel=2e-3)


@pytest.mark.parametrize("density, smoothing", [
    ("2 + sin(2*pi*x)", "0"), ("1 + max(0, 0.1 - abs(x - 0.5))", "0"),
    ("if(abs(x - 0.5) < 0.2, 1.2 - abs(x - 0.5), 1)", "0"),
    ("if(abs(x - 0.5) < 0.2, 2, 1)", "2.7*h/3"), ("if(abs(x - 0.5) < 0.2, A, 1)", "2.7*h/3")])
def test_only_a_jump_is_smoothed_by_default(tmp_path, density, smoothing):
    keys = ROBUST | {"parameters.A": 1, "mesh.cells": 16, "initial.density": density,
                     "initial.pressure": 1}
    assert attempt(tmp_path / "out", keys).returncode == 0
    assert f'smoothing = "{smoothing}"' in (tmp_path / "out/case.toml").read_text()


@pytest.mark.parametrize("keys, remedy", [
    ({"igr.scheme": "paper"}, 'set igr.scheme = "robust"'),
    ({"initial.smoothing": 0}, "make initial.smoothing positive"),
    ({"initial.density": "2 + (x - R)/abs(x - R)/2"}, "write the jump with if"),
    ({"forcing.mass": "if(x < R, 1, 0)"}, "smooth the jump"),
])
def test_jumps_that_are_not_followed_are_refused(tmp_path, keys, remedy):
    keys = ROBUST | {"parameters.R": 0.41, "mesh.cells": 8, "initial.density": "if(x < R, 2, 1)",
                     "initial.pressure": 1, "objective.terminal.m": "rho"} | keys
    assert "motion; " + remedy in only_error(attempt(tmp_path / "out", keys, "gradient"), 2)


@pytest.mark.parametrize("scheme, radius, warns", [("paper", 0.01, True), ("paper", 0.2, False),
                                                   ("robust", 0.01, False)])
def test_the_loss_of_a_charges_energy_is_named(tmp_path, scheme, radius, warns):
    keys = ROBUST | {"igr.scheme": scheme, "mesh.cells": [12, 12], "initial.smoothing": "h",
                     "initial.pressure": f"if((x - 0.52)^2 + (y - 0.47)^2 < {radius}^2, 100, 1)"}
    assert ("% of its energy" in attempt(tmp_path / "out", keys).stderr) == warns


@pytest.mark.parametrize("width", [0.017, 0.02, 0.023, 0.03, 0.04])
def test_a_resolved_state_draws_no_such_warning(tmp_path, width):
    band = f"(tanh((y - 0.25)/{width}) - tanh((y - 0.75)/{width}))/2"
    process = launch("check", SUPPORT / "faults/shear_layer.toml", tmp_path,
                     settings={"definitions.band": band})
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr


@pytest.mark.parametrize("keys, axis", [
    ({"initial.density": "if(x < 0.5, 1, 0.125)"}, "x"),
    ({"initial.velocity": ["y", 0]}, "y"),
    ({"initial.pressure": "1 + 5*exp(-((x - 0.5)^2 + (y - 0.05)^2)/0.1^2)"}, "y"),
    ({"initial.density": "2 + (x - floor(x) - 0.5)^2"}, None),
    ({"initial.density": "if(abs(x - 0.5) < 0.2, 2, 1)"}, None),
])
def test_a_jump_across_the_seam_is_named(tmp_path, keys, axis):
    keys = ROBUST | {"mesh.cells": [12, 12], "initial.pressure": 1} | keys
    warnings = attempt(tmp_path / "out", keys, "check").stderr
    assert f"both ends of {axis}" in warnings if axis else "seam" not in warnings


@pytest.mark.parametrize("switch", ["(x > {0}/60 and x < {1}/60)", "(floor(60*x) == {0})"])
def test_many_stripes_each_have_their_share(tmp_path, switch):
    heights = {f"a{i}": 0.01 * (i % 7) for i in range(60)}
    stripes = " + ".join(f"a{i}*{switch.format(i, i + 1)}" for i in range(60))
    summary = compute(tmp_path / "out", {
        "parameters": heights | {"edge": 0.37}, "mesh.cells": [5, 2], "time.end": 1e-6,
        "boundary": {"x": "wall", "y": "wall"}, "objective.terminal.mass": "rho",
        "initial": {"density": f"1 + if(y < edge, {stripes}, 0)", "pressure": 1}}, "gradient")
    assert summary["gradient"] == pytest.approx(
        dict.fromkeys(heights, 0.37 / 60) | {"edge": sum(heights.values()) / 60}, rel=1e-9)
