"""Steps and meshes that see the forcing, and warnings where they cannot."""

import math

import pytest
from program import SUPPORT, launch, read_summary, read_table, solve

PULSE, COLD, SMALL = (SUPPORT / f"faults/{name}.toml"
                      for name in ("short_pulse", "cold_gas", "small_source"))
both_schemes = pytest.mark.parametrize("scheme", ["paper", "robust"])


def quiet_run(case, folder, settings, command="run", ranks=1):
    process = launch(command, case, folder, settings=settings, ranks=ranks)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    return read_summary(folder)


@both_schemes
@pytest.mark.parametrize("case", [PULSE, SMALL], ids=["pulse", "small"])
def test_the_energy_is_added(tmp_path, case, scheme):
    summary = quiet_run(case, tmp_path, {"igr.scheme": scheme}, ranks=2)
    assert summary["objective"] == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("source, added", [
    ("if(t > 0.03 and t < 0.03001, 1e5, 0)", 1),
    ("max(0, 1 - abs(t - 0.07)/1e-6)/1e-6", 1),
    ("5 + 1e-5/(pi*((t - 0.05)^2 + 1e-10))", 0.5 + 2 / math.pi * math.atan(5000)),
    ("10*sin(4000*pi*t)^2", 0.5),
    ("exp(-((t - 0.02)/1e-5)^2 - ((x - 0.5)/0.1)^2)/(1e-6*pi)", 1),
    ("if(t > 0.05, exp(-(t - 0.05)/1e-7)/1e-7, 0)", 1),
])
def test_pulses_of_other_shapes(tmp_path, source, added):
    summary = quiet_run(PULSE, tmp_path, {"forcing.energy": source})
    assert summary["objective"] == pytest.approx(added, rel=1e-3)


def test_a_pulse_of_no_amplitude_has_its_derivative(tmp_path):
    settings = {"parameters.A": 0, "forcing.energy": "A*exp(-((t - 0.04)/1e-4)^2)/(1e-4*sqrt(pi))"}
    summary = quiet_run(PULSE, tmp_path, settings, "gradient")
    assert summary["gradient"]["A"] == pytest.approx(1, rel=1e-4)


def test_a_source_that_is_small_and_short(tmp_path):
    source = "exp(-((x - 0.44)^2 + (y - 0.56)^2)/0.015^2 - ((t - 0.003)/1e-6)^2)"
    settings = {"forcing.energy": source + "/(pi^1.5*0.015^2*1e-6)"}
    assert quiet_run(SMALL, tmp_path, settings)["objective"] == pytest.approx(1, rel=1e-3)


@both_schemes
def test_heated_cold_gas(tmp_path, scheme):
    settings = {"igr.scheme": scheme}
    fine = quiet_run(COLD, tmp_path / "fine", settings | {"time.steps": 400})
    free = quiet_run(COLD, tmp_path / "free", settings)
    assert free["objective"] == pytest.approx(fine["objective"], rel=1e-4)


@pytest.mark.parametrize("source", ["sin(60*t + 2*pi*x)", "exp(-((t - 0.05)/0.01)^2)",
                                    "sin(90*t)^2 + cos(90*t)^2"])
def test_a_resolved_forcing_keeps_the_stable_steps(tmp_path, source):
    solve("run", PULSE, tmp_path, settings={"forcing.energy": source})
    assert read_table(tmp_path / "history.csv")["cfl"][1:-1] == pytest.approx(0.5, rel=1e-9)


@pytest.mark.parametrize("command, case, settings, words", [
    ("run", PULSE, {"time.steps": 40}, "which the steps miss"),
    ("check", PULSE, {"time.steps": 40}, "which the steps miss"),
    ("run", SMALL, {"refine.levels": 0}, "the mesh misses it"),
    ("run", SMALL, {"refine.levels": 1}, "the mesh misses it"),
    ("run", SMALL, {"refine.where": "x - 0.8"}, "the mesh misses it"),
    ("run", COLD, {"time.steps": 2, "time.end": 0.08}, "has sped up"),
])
def test_fixed_steps_or_meshes_warn(tmp_path, command, case, settings, words):
    assert words in launch(command, case, tmp_path, settings=settings).stderr
