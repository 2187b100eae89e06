"""Arrays of parameters, through the program's commands."""

import numpy as np
import pytest
from pytest import approx

from program import launch, only_error, read_summary, solve

CASE = """
parameters = { c = [0.1, 0.4, "1/5", 0.3], A = 1 }
mesh.cells = 8
time.end = 0.2
initial = { density = "1 + 0.1*bernstein(c, x)*sin(pi*x)^2", pressure = 1 }
forcing.energy = "A*linear(c, t/0.2)*spline(c, sin(pi*x)^2)"
objective.terminal.heat = "p^2"
"""

# In a uniform gas the pressure rises by 0.4 times the integral of the heating.
HEATER = {"initial.density": 1, "forcing.energy": "A*linear(c, t/0.2)",
          "objective.terminal.heat": "p/0.4"}


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


def test_every_command_gives_lists(case, tmp_path):
    summary = solve("gradient", case, tmp_path / "g", "--of", "heat", ranks=2)
    gradient = summary["gradient"]
    assert list(gradient) == ["c", "A"] and len(gradient["c"]) == 4
    assert summary["jacobian"]["heat"]["c"] == approx(gradient["c"])

    assert solve("tangent", case, tmp_path / "t", "--wrt", "c")["gradient"] == {
        "c": approx(gradient["c"], rel=1e-6)}
    assert (tmp_path / "t" / "tangent_c-3.hdf.series").exists()
    assert solve("gradient", case, tmp_path / "e", "--wrt", "c[1],c[0]")["gradient"] == approx(
        {"c[1]": gradient["c"][1], "c[0]": gradient["c"][0]}, rel=1e-6)

    rows = solve("verify", case, tmp_path / "v", "--wrt", "c")["verify"]["c"]
    assert [row["verdict"] for row in rows] == ["ok"] * 4
    rows = solve("converge", case, tmp_path / "c")["convergence"]["gradient"]["c"]
    assert [row["value"] for row in rows] == approx(gradient["c"], rel=1e-6)


def test_resume_knows_the_array(case, tmp_path):
    whole = solve("gradient", case, tmp_path / "whole", "--wrt", "c")
    folder = tmp_path / "parts"
    launch("gradient", case, folder, "--wrt", "c", "--stop-after", "3")
    assert read_summary(folder)["status"] == "stopped"
    changed = launch("gradient", case, folder, "--wrt", "c", "--resume",
                     settings={"parameters.c[2]": 0.25})
    assert "parameters.c" in only_error(changed, 2)
    for _ in range(2):
        assert solve("gradient", case, folder, "--wrt", "c", "--resume")["gradient"] == whole[
            "gradient"]


def test_the_optimum_loads_again(case, tmp_path):
    summary = solve("optimize", case, tmp_path / "o", settings={
        "objective.value": "0*heat + sum(i, 4, (c[i] - i/4)^2)", "optimize.bounds.c": [0.1, 0.6]})
    assert summary["optimum"] == {"c": approx([0.1, 0.25, 0.5, 0.6], abs=1e-5)}
    again = solve("run", tmp_path / "o" / "optimum.toml", tmp_path / "r")
    assert again["objective"] == summary["objective"]


def test_a_long_history_takes_one_step_for_each_entry(case, tmp_path):
    settings = HEATER | {"parameters.c": [0] * 1001, "output.fields": []}
    process = launch("gradient", case, tmp_path / "g", settings=settings)
    assert "warning" not in process.stderr and len(process.stdout.splitlines()) < 15
    summary = read_summary(tmp_path / "g")
    assert summary["steps"] == 1000
    assert summary["gradient"]["c"] == approx(2e-4 * np.r_[0.5, [1] * 999, 0.5], rel=1e-6)


@pytest.mark.parametrize("argument, duration", [
    ("(t - 0.0513)/0.02", 0.02), ("t/0.04 - floor(t/0.04)", 0.2), ("sin(pi*t/0.2)", None)])
def test_steps_miss_no_entry(case, tmp_path, argument, duration):
    settings = HEATER | {"parameters.c": [0] * 41, "forcing.energy": f"A*linear(c, {argument})"}
    summary = solve("gradient", case, tmp_path / "g", settings=settings)
    s = np.linspace(0, 1, 41)[1:-2]
    exact = duration / 40 if duration else 2 * 0.2 / np.pi / np.sqrt(1 - s**2) / 40
    assert summary["gradient"]["c"][1:-2] == approx(exact * np.ones_like(s), rel=0.1)
    assert summary["steps"] < 300


@pytest.mark.parametrize("settings, words", [
    ({"time.steps": 50}, "the steps miss"),
    ({"forcing.energy": "A*spline(c, x)"}, "may miss entries"),
    ({"forcing.energy": "A", "initial.density": "1 + linear(c, x)"}, "may miss entries"),
    ({"forcing.energy": "A*sum(i, 199, c[i])"}, "c[199] is not used")])
def test_entries_without_effect_draw_a_warning(case, tmp_path, settings, words):
    settings = HEATER | {"parameters.c": [0] * 200} | settings
    assert words in launch("run", case, tmp_path / "r", settings=settings).stderr


@pytest.mark.parametrize("options, words", [
    ("--set parameters.c=[]", "cannot be empty"),
    ("--set parameters.c=[[1,2],[3,4]]", "cannot hold lists"),
    ("--set parameters.c=[1,2,3,nan]", "finite"),
    ("--set parameters.c=[1,2,3]", "at least 4"),
    ("--set parameters.c=1", "not an array"),
    ("--set parameters.c[4]=1", "has 4 entries"),
    ("--set parameters.A[0]=1", "not an array"),
    ("--set parameters.A=c[0]", "independent number"),
    ("--set time.end=c[2]", "not differentiated"),
    ("--wrt c[4]", "c[0] to c[3]")])
def test_bad_input(case, tmp_path, options, words):
    assert words in only_error(launch("gradient", case, tmp_path / "g", *options.split()), 2)
