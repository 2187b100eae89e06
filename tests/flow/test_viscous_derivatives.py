"""Derivatives of viscous flows, and of dx, dy and dz."""

import numpy as np
import pytest
from cases import compute, fields_of
from pytest import approx

WALLS = {
    "slip": "wall", "adiabatic": "no_slip", "heated": {"type": "no_slip", "temperature": "warm"},
    "sliding": {"type": "no_slip", "velocity": ["speed*(1 + t)", 0]},
    "both": {"type": "no_slip", "velocity": ["speed", 0], "temperature": "warm + x*t"}}
PULSE = {
    "parameters": {"mu": 0.02, "S": 0.4, "Pr": 0.7, "warm": 1.3, "speed": 0.4, "bend": 0.1},
    "gas": {"viscosity": "mu*T^1.5*(1 + S)/(T + S)", "prandtl": "Pr"}, "mesh.degree": 2,
    "time": {"end": 0.02, "steps": 12}, "elliptic.tolerance": 1e-13, "output.fields": [],
    "initial.density": "1 + bend*x", "initial.pressure": "warm + 4*exp(-((x - speed)/0.2)^2)"}
STREAM = {"density": 1, "velocity": ["speed", 0], "pressure": "warm"}


def loads_on(surface):
    return {"objective.running.loads": {"value": "force_x + x*heat_flux", "on": surface},
            "objective.peak.heating": {"value": "heat_flux + traction", "on": surface},
            "objective.terminal.steepness": "dx(u)^2 + dx(T)*dx(rho)"}


FLOWS = {name: {"mesh.cells": [4, 3], "mesh.map": ["xi", "eta*(1 + bend*sin(2*pi*xi))"],
                "boundary.y": wall} | loads_on("y_low") for name, wall in WALLS.items()} | {
    "line": {"mesh.cells": [7], "mesh.area": "1 + bend*x^2", "boundary.x": WALLS["heated"]}
    | loads_on("x_low"),
    "solid": {"mesh.cells": [4, 4], "mesh.solid": "x > 0.5 and x < 0.75 and y < 0.25",
              "refine": {"levels": 1, "every": 4}, "gases.light": {"R": 3, "viscosity": "2*mu"},
              "gas": PULSE["gas"] | {"R": 1}, "initial.gases.light": "0.5*y",
              "boundary": {"x_low": {"type": "inflow"} | STREAM, "y_low": WALLS["both"],
                           "x_high": {"type": "outflow", "pressure": "warm"},
                           "y_high": {"type": "far_field"} | STREAM, "solid": WALLS["heated"]}}
    | loads_on("solid"),
    "nose": {"mesh.cells": [3, 3], "mesh.symmetry": "cylindrical",
             "mesh.map": ["(0.5 + eta)*sin(1.5*xi)", "-(0.5 + bend + eta)*cos(1.5*xi)"],
             "boundary": {"x_high": "outflow", "y": WALLS["heated"]}} | loads_on("y_low"),
    "space": {"mesh.cells": [3, 2, 2], "mesh.map": ["xi", "eta + bend*xi*zeta", "zeta + bend*xi^2"],
              "boundary": {"x": "wall", "y": WALLS["heated"], "z": "no_slip"}} | loads_on("y_low")}


@pytest.mark.parametrize("flow", FLOWS)
def test_the_adjoint_meets_the_tangent_through_checkpoints_and_resumes(tmp_path, flow):
    keys = PULSE | FLOWS[flow]
    rows = compute(tmp_path / "verify", keys, "verify", warns=True)["verify"]
    assert {row["verdict"] for row in rows.values()} == {"ok"}
    jobs = []
    while not jobs or jobs[-1]["status"] == "stopped":
        jobs.append(compute(tmp_path / "adjoint", keys | {"checkpoint.slots": 3}, "gradient",
                            "--resume", "--stop-after", 17, ranks=[3, 1, 2][len(jobs) % 3],
                            warns=True))
    assert len(jobs) > 1 and all(jobs[-1]["gradient"].values())
    assert jobs[-1]["gradient"] == approx(
        {name: row["discrete_tangent"] for name, row in rows.items()}, rel=1e-9, abs=0)


WAVE = {
    "parameters": {"a": 0.2, "b": 0.03}, "mesh.cells": [6, 6, 6], "mesh.degree": 4,
    "igr.scheme": "robust", "time": {"end": 1e-9, "steps": 1}, "gas.R": 2,
    "definitions.phase": "2*pi*(x + y - z)", "initial": {
        "temperature": "1 + a*sin(phase)", "pressure": "2 + cos(phase)", "smoothing": 0,
        "velocity": ["sin(2*pi*y)", "a*sin(2*pi*z)", "cos(2*pi*x)"]}}


@pytest.mark.parametrize("geometry", [
    {}, {"mesh.map": ["xi + b*sin(2*pi*eta)", "eta + b*sin(2*pi*zeta)", "zeta"]}],
    ids=["plain", "mapped"])
def test_slopes_have_their_exact_values_and_derivatives(tmp_path, geometry):
    summary = compute(tmp_path / "out", WAVE | geometry | {
        "output.derived.shear": "dy(u)",
        "objective.terminal": {
            "enstrophy": "(dy(w) - dz(v))^2 + (dz(u) - dx(w))^2 + (dx(v) - dy(u))^2",
            "steepness": "dz(T)^2 + dx(p)^2", "point": {"value": "dz(v)", "at": [0.3, 0.4, 0.1]},
            "window": {"value": "dz(v)", "at": [0.3, 0.4, 0.1], "width": 0.1}}},
        "gradient", ranks=2, warns=True)
    point = 2 * np.pi * np.cos(0.2 * np.pi)
    window = point * np.exp(-(0.1 * np.pi)**2)
    assert summary["integrals"] == approx({
        "enstrophy": 2 * np.pi**2 * 2.04, "steepness": 2 * np.pi**2 * 1.04, "point": 0.2 * point,
        "window": 0.2 * window}, rel=2e-3)
    assert summary["gradient"] == approx({"a": 1.6 * np.pi**2 + point + window, "b": 0},
                                         rel=2e-3, abs=0.02)
    fields = fields_of(tmp_path / "out")
    assert fields.values("shear") == approx(
        2 * np.pi * np.cos(2 * np.pi * fields.positions()[..., 1]), abs=0.02)


@pytest.mark.parametrize("scheme", ["paper", "robust"])
def test_slopes_are_differentiated_in_an_inviscid_flow(tmp_path, scheme):
    rows = compute(tmp_path / "out", {
        "parameters": {"a": 2.0, "g": 1.4}, "gas.gamma": "g", "igr.scheme": scheme,
        "mesh.cells": [6, 5], "elliptic.tolerance": 1e-13, "time": {"end": 0.02, "steps": 8},
        "initial": {"density": 1, "pressure": "1 + a*sin(pi*x)^4*sin(pi*y)^4"},
        "objective.running.schlieren": "(sqrt(dx(rho)^2 + dy(rho)^2 + 1e-4) - x)^2",
        "objective.peak.front": {"value": "dx(p)", "at": [0.3, 0.45]}}, "verify")["verify"]
    assert [row["verdict"] for row in rows.values()] == ["ok", "ok"]
