"""Values at points and peaks, beside exact solutions."""

import numpy as np
import pytest
from cases import compute
from program import read_table
from trust import outcome, quiet

MESHES = [100, 200, 400, 800]


@pytest.mark.parametrize("cells", MESHES)
def test_the_peak_of_a_reflected_shock(tmp_path, cells):
    summary = quiet("gradient", "peak_derivative", tmp_path, {"mesh.cells": cells})
    assert summary["objective"] == pytest.approx(51.67, rel=0.01)
    assert summary["gradient"]["M"] == pytest.approx(48.29, rel=0.03)


def test_a_peak_rises_as_the_charge_comes_nearer(tmp_path):
    places = np.linspace(0.291, 0.309, 7)
    found = [quiet("gradient", "peak_wrong_sign", tmp_path, {"parameters.x0": x0}) for x0 in places]
    slope = np.polyfit(places, [summary["objective"] for summary in found], 1)[0]
    assert slope == pytest.approx(2.4, rel=0.15)
    assert found[-1]["gradient"]["x0"] == pytest.approx(slope, rel=0.15)
    assert [summary["gradient"]["x0"] for summary in found] == pytest.approx([slope] * 7, rel=0.2)


def test_a_peak_lies_between_the_steps(tmp_path):
    """A standing sound wave has its top at t = 0.5, and no step ends near that."""
    summary = compute(tmp_path / "out", {
        "parameters.a": 1e-6, "mesh.cells": 8, "boundary.x": "wall",
        "time": {"end": 0.9, "steps": 100},
        "initial": {"density": 1.4, "velocity": "a*sin(pi*x)", "pressure": 1},
        "objective.peak.top": {"value": "p", "at": 1}}, "gradient")
    assert summary["gradient"]["a"] == pytest.approx(1.4, rel=5e-5)


@pytest.mark.parametrize("cells", MESHES)
def test_a_width_takes_the_noise_from_a_points_derivative(tmp_path, cells):
    summary = quiet("gradient", "point_derivative", tmp_path,
                    {"mesh.cells": cells, "objective.terminal.wall.width": "2*h"})
    assert summary["objective"] == pytest.approx(0.7804, rel=1e-3)
    assert summary["gradient"]["P"] == pytest.approx(0.9459, rel=0.03)


@pytest.mark.parametrize("command, cells", [("gradient", 400), ("gradient", 100), ("tangent", 100)])
def test_a_noisy_bare_point_is_told_of_the_width(tmp_path, command, cells):
    summary, warnings = outcome(command, "point_derivative", tmp_path, {"mesh.cells": cells})
    assert summary["gradient"]["P"] == pytest.approx(0.9459, rel=0.15)
    assert len(warnings) == 1 and "terminal.wall" in warnings[0] and "width" in warnings[0]


def test_a_bare_point_in_smooth_flow_draws_no_warning(tmp_path):
    quiet("gradient", "point_derivative", tmp_path,
          {"mesh.cells": 100, "time.end": 0.2, "objective.terminal.wall.at": 0.4})


@pytest.mark.parametrize("settings", [{}, {"mesh.degree": 6}, {"gauges.g.width": "h/20"}])
def test_a_gauge_shows_no_state_that_gas_cannot_have(tmp_path, settings):
    summary = quiet("run", "negative_gauge", tmp_path, {"gauges.g": 0.61} | settings)
    assert -0.0101 < summary["objective"] < 0
    gauges = read_table(tmp_path / "gauges.csv")
    assert gauges["g_pressure"].min() > 0 and gauges["g_density"].min() > 0
