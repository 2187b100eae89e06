"""data.series in objectives, inflows and forcing."""

import re

import numpy as np
import pytest
from cases import attempt, compute
from program import only_error, solve

REST = {"mesh.cells": 8, "time.end": 0.1, "initial": {"density": 1, "pressure": 1},
        "data.series.trace": "trace.csv"}


def save(folder, times, values):
    rows = "".join(f"{float(t)!r},{float(v)!r}\n" for t, v in zip(times, values))
    (folder / "trace.csv").write_text("time,value\n" + rows)


@pytest.mark.parametrize("rows", [1001, 1_000_001])
def test_a_pulse_between_the_steps_is_not_missed(tmp_path, rows):
    times = np.linspace(0, 0.1, rows)
    save(tmp_path, times, np.maximum(0, 1 - abs(times - 0.0437) / 2e-4) / 2e-4)
    summary = compute(tmp_path / "out", REST | {
        "forcing.energy": "trace(t)", "objective.terminal.added": "E - 2.5"}, ranks=2)
    assert summary["objective"] == pytest.approx(1, rel=2e-3)


def test_it_is_the_same_as_its_formula_with_derivatives_by_a_delay(tmp_path):
    save(tmp_path, [-1, 0.0313, 2], [-2 * 1.0313, 0, 2 - 0.0313])
    keys = REST | {
        "parameters": {"A": 0.3, "delay": 0.011}, "time.steps": 40, "elliptic.tolerance": 1e-12,
        "boundary": {"x_high": "wall", "x_low": {
            "type": "inflow", "density": 1, "velocity": "A*f(t - delay)", "pressure": 1}},
        "forcing.momentum": "f(t - A*x)",
        "objective.running.misfit": {"value": "(u - f(t + delay))^2", "at": 0.1}}
    table, formula = (
        compute(tmp_path / name, keys | {'definitions."f(s)"': f}, command, warns=True)
        for name, f, command in (("table", "trace(s)", "gradient"),
                                 ("formula", "min(2*(s - 0.0313), s - 0.0313)", "tangent")))
    assert table["objective"] == pytest.approx(formula["objective"], rel=1e-11)
    assert table["gradient"] == pytest.approx(formula["gradient"], rel=1e-9)


def test_noise_that_spoils_the_derivative_by_a_delay_is_named_and_cured(tmp_path):
    times = np.linspace(-0.2, 1.2, 14001)
    pulse = 0.1 * np.exp(-((times - 0.5) / 0.1)**2)
    keys = REST | {"parameters.delay": 0.05003, "mesh.cells": 20, "time.end": 1,
                   "objective.running.misfit": {
                       "value": "(p + 0.1*exp(-((t - 0.5)/0.1)^2) - trace(t - delay))^2",
                       "at": 0.5}}
    exact = 0.02 * np.sqrt(np.pi / 2) * 0.5003 * np.exp(-0.5003**2 / 2)
    save(tmp_path, times, 1 + pulse)
    clean = compute(tmp_path / "clean", keys, "gradient")
    assert clean["gradient"]["delay"] == pytest.approx(exact, rel=2e-3)
    save(tmp_path, times, 1 + pulse + np.random.default_rng(1).normal(0, 0.005, len(times)))
    for command in ("gradient", "tangent"):
        warning = attempt(tmp_path / command, keys, command).stderr
        width = float(re.search(r"by 'delay' may be wrong.* smoothing = (\S+)", warning)[1])
    cured = compute(tmp_path / "cured", keys | {
        "data.series.trace": {"file": "trace.csv", "smoothing": width}}, "gradient")
    assert cured["gradient"]["delay"] == pytest.approx(exact, rel=0.03)


def test_start_and_increment_settle_a_file_that_counts_its_samples(tmp_path):
    (tmp_path / "trace.csv").write_text(
        "X,CH1,Start,Increment,\nSequence,Volt,-1e-03,1e-03,\n0,0,\n1,0,\n2,4,\n3,2,\n4,1,\n")
    keys = REST | {"time.end": 2e-3, "objective.running.area": "trace(t)"}
    assert "increment = " in only_error(attempt(tmp_path / "refused", keys), 2)
    summary = compute(tmp_path / "out", keys | {
        "data.series.trace": {"file": "trace.csv", "start": -1e-3, "increment": "1/1000"}})
    assert summary["objective"] == pytest.approx(5e-3, rel=1e-3)


def test_a_table_of_a_1d_field_is_read_back(tmp_path):
    keys = REST | {"mesh.origin": 0.1, "mesh.size": 0.7, "data.series.trace": None,
                   "initial": {"density": 1, "pressure": "2 + sin(2*pi*x/0.7)"}, "time.end": 0.02}
    steps = compute(tmp_path / "first", keys)["steps"]
    summary = compute(tmp_path / "out", keys | {
        "data.series.trace": {"file": f"first/flow/flow_{steps:06}.csv", "column": "pressure"},
        "objective.terminal.misfit": "(p - trace(x))^2"}, warns=True)
    assert summary["objective"] < 1e-7


def test_a_resume_heeds_what_the_file_holds_and_not_where_it_is(tmp_path):
    save(tmp_path, [0, 1], [0, 1])
    keys = REST | {"objective.running.mean": "trace(t)",
                   "data.series.trace": {"file": "trace.csv", "column": 2}}
    compute(tmp_path / "out", keys, "run", "--stop-after", 2)
    (tmp_path / "trace.csv").rename(tmp_path / "moved.csv")
    save(tmp_path, [0, 1], [0, 2])
    assert "checksum" in only_error(attempt(tmp_path / "out", keys, "run", "--resume"), 2)
    resumed = solve("run", tmp_path / "out.toml", tmp_path / "out", "--resume", ranks=2,
                    settings={"data.series.trace.file": str(tmp_path / "moved.csv")})
    again = solve("run", tmp_path / "out/case.toml", tmp_path / "again")
    assert [resumed["objective"], again["objective"]] == pytest.approx([0.005] * 2, rel=1e-13)


def test_a_job_keeps_the_gauges_that_it_reads(tmp_path):
    keys = REST | {"gauges.a": 0.5, "data.series.trace": None}
    compute(tmp_path / "out", keys)
    keys |= {"data.series.trace": {"file": "out/gauges.csv", "column": "a_pressure"},
             "objective.running.mean": "trace(t)"}
    assert "which it reads" in only_error(attempt(tmp_path / "out", keys, "run", "--force"), 2)
    assert compute(tmp_path / "other", keys)["objective"] == pytest.approx(0.1)


@pytest.mark.parametrize("keys, status, message", [
    ({"time.end": 0.3}, 2, "row 4: the times end at 0.2, but forcing.energy needs them from 0 to"),
    ({"forcing.energy": "trace(t - x/10)"}, 2, "row 2: the times start at 0"),
    ({"forcing.energy": "trace(p)"}, 2, "not on the flow"),
    ({"forcing.energy": "trace"}, 2, "takes 1 argument"),
    ({"initial": {"density": "trace(x)", "pressure": 1}}, 2, "cannot be used here"),
    ({"data.series.trace": {"file": "trace.csv", "colum": 2}}, 2, "did you mean 'column'"),
    ({"data.series.trace": {"file": "trace.csv", "column": 0}}, 2, "from 1"),
    ({"data.series.trace": {"column": 2}}, 2, "file is missing"),
    ({"data.series.trace": {"file": "trace.csv", "start": 1}}, 2, "needs increment"),
    ({"data.series.trace": {"file": "trace.csv", "increment": 0}}, 2, "greater than 0"),
    ({"data.series.trace": {"file": "trace.csv", "increment": "A"}, "parameters.A": 1}, 2,
     "stays the same while parameters vary"),
    ({"data.series.trace": {"file": "trace.csv", "delimiter": "tab"}}, 2, "expected one of"),
    ({"data.series.sin": "trace.csv"}, 2, "built-in function"),
    ({"data.series.trace": "absent.csv"}, 4, "No such file"),
])
def test_refusals(tmp_path, keys, status, message):
    save(tmp_path, [0, 0.1, 0.2], [1, 2, 3])
    process = attempt(tmp_path / "out", REST | {"forcing.energy": "trace(t)"} | keys,
                      ranks=2 if status == 4 else 1)
    assert message in only_error(process, status)
