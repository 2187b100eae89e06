"""A flow and its gradient do not depend on the units in which the case is written."""

import pytest

from program import SUPPORT, solve


def in_units(folder, length, density, speed, method):
    settings = {
        "definitions.L": length, "definitions.R": density, "definitions.U": speed,
        "parameters.A": 0.5, "parameters.spread": 0.02, "elliptic.tolerance": 1e-8,
        "mesh.cells": [6, 5], "mesh.size": ["L", "L"], "igr.alpha": "spread*L^2",
        "time.end": "0.1*L/U", "time.steps": 30, "output.fields": [],
        "initial.density": "R*(1 + 0.3*cos(2*pi*(x + y)/L))", "initial.pressure": "R*U^2",
        "initial.velocity": ["A*U*sin(2*pi*x/L + 1)", "0.2*U*cos(2*pi*y/L + 0.3)"],
        "objective.terminal.J": "rho*u^2/(R*U^2*L^2)"}
    return solve("gradient", SUPPORT / "uniform.toml", folder, "--method", method,
                 settings=settings)


@pytest.mark.parametrize("method", ["discrete", "continuous"])
def test_units(method, tmp_path):
    plain = in_units(tmp_path / "plain", 1, 1, 1, method)
    for name, units in {"nebula": (1e15, 1e-20, 1e4), "capsule": (1e-6, 1e5, 1e5),
                        "cluster_cgs": (1e24, 1e-27, 1e8)}.items():
        scaled = in_units(tmp_path / name, *units, method)
        assert scaled["objective"] == pytest.approx(plain["objective"], rel=1e-7), name
        assert scaled["gradient"] == pytest.approx(plain["gradient"], rel=1e-6), name
        for count in ("iterations", "adjoint_iterations"):
            assert scaled["elliptic"][count] <= 1.1 * plain["elliptic"][count], (name, count)
