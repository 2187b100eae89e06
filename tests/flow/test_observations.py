"""data.observed: stored fields in integrands."""

import h5py
import numpy as np
import pytest
from program import only_error, solve
from starts import assert_exact_derivatives, attempt, write_case

BLAST = {"parameters.A": 2, "parameters.gamma": 1.4, "gas.gamma": "gamma", "mesh.cells": [6, 5],
         "time.end": 0.01, "time.steps": 3, "initial.density": "1 + sin(2*pi*x)/4",
         "initial.velocity": ["0.1 + sin(2*pi*y)/A", 0.2],
         "initial.pressure": "1 + A*(sin(pi*x)*sin(pi*y))^2"}
MISFIT = " + ".join(f"({name} - observed_{name})^2" for name in ("rho", "u", "v", "p", "E"))


@pytest.fixture(name="keys")
def keys_with_truth(tmp_path):
    solve("run", write_case(tmp_path / "truth", BLAST), tmp_path / "truth")
    return {**BLAST, "data.observed": "truth", "objective.terminal.misfit": MISFIT}


def test_the_misfit_vanishes_at_the_truth(tmp_path, keys):
    summary = solve("gradient", write_case(tmp_path / "fit", keys), tmp_path / "fit")
    assert summary["objective"] < 1e-26
    np.testing.assert_allclose(list(summary["gradient"].values()), 0, atol=1e-12)


def test_derivatives_are_exact_on_another_mesh(tmp_path, keys):
    assert_exact_derivatives(tmp_path / "fit", {
        **keys, "parameters.A": 1.7, "parameters.gamma": 1.5, "mesh.cells": [4, 7],
        "objective.running.masked": "if(observed_p > 2, A*(p - observed_p)^2, 0)"}, ranks=3)


def test_arrays_give_their_integrals_and_name_what_they_lack(tmp_path):
    wave = np.sin(2 * np.pi * np.arange(64) / 64)
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.update(density=2 + wave, velocity=wave, pressure=3 + 0 * wave)
    keys = {"mesh.cells": 16, "mesh.degree": 4, "initial.density": 1, "initial.pressure": 1,
            "data.observed": "data.h5", "objective.terminal.energy": "observed_E",
            "objective.terminal.moment": "observed_u*sin(2*pi*x)"}
    integrals = solve("run", write_case(tmp_path / "a", keys), tmp_path / "a")["integrals"]
    assert integrals == pytest.approx({"energy": 3 / 0.4 + 0.5, "moment": 0.5}, abs=1e-7)

    varied = {**keys, "parameters.g": 1.4, "gas.gamma": "g"}
    assert "change with the parameters" in only_error(attempt(tmp_path / "b", varied), 2)
    with h5py.File(tmp_path / "data.h5", "a") as file:
        del file["velocity"]
    for command in ("run", "check"):
        assert "'velocity' for observed_u" in only_error(attempt(tmp_path / "b", keys, command), 2)
