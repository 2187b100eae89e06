"""Gases and tracers in field files, restart files and files of arrays."""

import h5py
import numpy as np
import pytest
from cases import compute, fields_of
from program import ROOT, solve
from pytest import approx

import igrad

CASE = {
    "parameters.g": 1.6, "mesh.cells": [5, 4], "boundary.y": "wall", "gases.light.gamma": "g",
    "time": {"end": 0.06, "steps": 24}, "elliptic.tolerance": 1e-13,
    "initial": {"density": "1 - 0.7*(y > 0.5)", "pressure": "1 + 2*(abs(x - 0.5) + y < 0.3)",
                "gases.light": "y > 0.5", "tracers.dye": "sin(2*pi*x)"},
    "objective.terminal.mix": "v*light + dye^2*p"}


def test_format_3_stays_readable(tmp_path):
    path = ROOT / "tests/io/format_3.hdf"
    solve("run", ROOT / "tests/study/gases_restart.toml", tmp_path, settings={
        "initial.file": str(path), "output.fields": ["density"]})
    for fields in (igrad.Fields(path), fields_of(tmp_path, 0)):
        x = fields.positions()[..., 0]
        assert fields.values("light") == approx(x / 2, abs=1e-12)
        assert fields.values("light_density") == approx(x / 2, abs=1e-12)
        assert fields.values("dye") == approx(x**2, abs=1e-12)


@pytest.mark.parametrize("keys", [{}, {"refine": {"levels": 1, "every": 4}, "mesh.cells": [3, 3],
                                       "time": {"end": 0.03, "steps": 24}}])
def test_a_job_resumes_on_other_ranks(tmp_path, keys):
    whole = compute(tmp_path / "whole", CASE | keys, "gradient")
    compute(tmp_path / "out", CASE | keys, "gradient", "--stop-after", 10, ranks=2)
    compute(tmp_path / "out", CASE | keys, "gradient", "--resume", "--stop-after", 22, ranks=3)
    resumed = compute(tmp_path / "out", CASE | keys, "gradient", "--resume")
    assert resumed["objective"] == approx(whole["objective"], rel=1e-10)
    assert resumed["gradient"] == approx(whole["gradient"], rel=1e-8)


def test_a_run_goes_on_from_a_result(tmp_path):
    whole = compute(tmp_path / "whole", CASE)
    compute(tmp_path / "half", CASE | {"time": {"end": 0.03, "steps": 12}})
    # The components move up by one, since the file lacks the tracer that comes first.
    summary = compute(tmp_path / "out", CASE | {
        "time": {"start": 0.03, "end": 0.06, "steps": 12}, "forcing.tracers.dye": 0,
        "initial": {"file": "half", "tracers.added": 2}}, ranks=2)
    assert summary["objective"] == approx(whole["objective"], rel=1e-9)
    assert fields_of(tmp_path / "out").values("added") == approx(2)


def test_arrays_hold_a_share_and_a_tracer(tmp_path):
    x = np.arange(32) / 32
    with h5py.File(tmp_path / "arrays.h5", "w") as file:
        file["density"], file["pressure"], file["velocity"] = 2 + 0 * x, 1 + 0 * x, 0 * x
        file["light"], file["dye"] = np.sin(np.pi * x)**2, np.cos(2 * np.pi * x)
    compute(tmp_path / "out", {"mesh.cells": 8, "gases.light.gamma": 1.6, "time.end": 0.01,
                               "forcing.tracers.dye": 0, "initial.file": "arrays.h5"})
    fields = fields_of(tmp_path / "out")
    x = fields.positions()[..., 0]
    assert fields.values("pressure") == approx(1, abs=1e-10)
    assert fields.values("light_density") == approx(2 * np.sin(np.pi * x)**2, abs=2e-2)
    assert fields.values("dye") == approx(np.cos(2 * np.pi * x), abs=2e-2)
