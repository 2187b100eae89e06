"""A viscous flow from Python."""

import numpy as np
from pytest import approx

import igrad


def test_a_loss_of_the_heating_has_derivatives_by_the_law_and_the_nodes():
    channel = igrad.Simulation({
        "parameters": {"mu": 0.05}, "mesh": {"cells": [4, 4], "degree": 4},
        "gas": {"viscosity": "mu*sqrt(T)"}, "time": {"end": 0.1, "steps": 150},
        "boundary": {"y": {"type": "no_slip", "temperature": "1 + t"}},
        "initial": {"density": 1, "pressure": 1, "velocity": ["0.3*sin(pi*y)", 0]},
        "elliptic": {"tolerance": 1e-13},
        "gauges": {"heat": {"value": "heat_flux + force_x", "on": "y_low"}}})
    flat = channel.positions()
    x, y = flat.T
    bump = np.stack([0 * x, (1 - y) * np.sin(np.pi * x)**2], axis=1)

    def trace(height, mu):
        channel.set_positions(flat + height * bump)
        return channel.run({"mu": mu}).gauges["heat"]

    by_height, by_mu = ((trace(0.05 + a, 0.05 + b)**2 - trace(0.05 - a, 0.05 - b)**2).sum() / 2e-5
                        for a, b in ((1e-5, 0), (0, 1e-5)))
    found = channel.gradient(
        weights=igrad.Weights(objective=0, gauges={"heat": 2 * trace(0.05, 0.05)}))
    assert [(found.by_positions * bump).sum(), found.gradient["mu"]] == approx(
        [by_height, by_mu], rel=1e-5)
