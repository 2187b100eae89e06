"""Checks of given positions that hold on any number of ranks."""

import numpy as np
import pytest
from pytest import approx

import igrad

# Everything that can depend on the position does.
BENT = {
    "parameters": {"s": 0.3},
    "mesh": {"cells": [4, 2], "origin": [-1, 0], "size": [2, 1]},
    "boundary": {"x_low": {"type": "inflow", "density": "1 + 0.1*y", "velocity": ["s", 0],
                           "pressure": "1 + 0.2*sin(x + y)"},
                 "x_high": "outflow", "y": "wall"},
    "elliptic.tolerance": 1e-13,
    "time": {"end": 0.03, "steps": 4},
    "initial": {"density": "1 + 0.1*y", "velocity": ["s", 0], "pressure": "1 + 0.2*sin(x + y)",
                "smoothing": 0},
    "forcing.energy": "0.3*x*y",
    "objective.terminal.moment": "p^2*(2 + x*y)",
    "objective.running.load": {"value": "traction*ny*(1 + x)", "on": "y_low"},
}
MAP = {"parameters.a": 0.1, "mesh.map": ["xi + a*xi*eta", "eta + a*(1 - eta)*(1 + xi^2)"]}


def bend(flat):
    """The derivative of MAP by its parameter."""
    xi, eta = flat.T
    return np.stack([xi * eta, (1 - eta) * (1 + xi**2)], axis=1)


def check_against_map():
    # The smoothing reads other ranks' cells, but not all of them. Two cells leave a rank empty.
    for overrides in [{"mesh.cells": [2, 1]},
                      {"mesh.cells": [24, 1], "initial.smoothing": "0.2*h", "time.end": 0.01,
                       "initial.pressure": "1 + 0.2*sin(y - 1) + 0.3*(x > 0.31)"},
                      {"refine": {"levels": 1, "where": "xi > 0.5"}}]:
        expected = igrad.Simulation(BENT, overrides | MAP).gradient()
        simulation = igrad.Simulation(BENT, overrides)
        flat = simulation.positions()
        simulation.set_positions(flat + 0.1 * bend(flat))
        found = simulation.gradient()
        assert found.objective == approx(expected.objective, rel=1e-12)
        assert found.gradient["s"] == approx(expected.gradient["s"], rel=1e-9)
        slopes = [found.final_nodes.sum((solution.by_positions * bend(flat)).sum())
                  for solution in (found, expected)]
        slopes.append(simulation.tangent(bend(flat)).directional_derivative)
        assert slopes == approx([expected.gradient["a"]] * 3, rel=1e-9)


def check_refusals():
    simulation = igrad.Simulation(BENT, {"parameters.n": 4, "mesh.cells": ["n", 2]})
    flat = simulation.positions()
    xi, eta = flat.T
    in_last_column = np.repeat(xi.reshape(-1, 16).mean(axis=1) > 0.5, 16)
    torn = flat + np.outer(in_last_column, [0, 1])

    def refused(words, call, *arguments):
        with pytest.raises(igrad.BadRequest, match=words):
            call(*arguments)

    refused("needs a mesh.map", simulation.tangent, flat)
    refused(r"need \(nodes, 2\)", simulation.set_positions, flat.T)
    refused("unrefined mesh", simulation.set_positions, flat[1:])
    refused("must be finite", simulation.set_positions, np.where(torn > 1.9, np.nan, flat))
    refused(r"copies of a point on a face disagree.*holds \(0.5, ", simulation.set_positions,
            flat + 1e-3 * (torn - flat))
    refused("given positions: the mesh is tangled", simulation.set_positions,
            np.stack([(xi - 0.3)**2, eta], axis=1))
    assert (simulation.positions() == flat).all()

    simulation.set_positions(flat + 1e-7 * (torn - flat))
    on_seam = np.isclose(xi, 0.5)
    assert (simulation.positions() - flat)[on_seam, 1] == approx(5e-8, rel=1e-6)
    refused("displacements: the copies", simulation.tangent, torn)
    refused("set_positions", simulation.converge)
    refused("no longer fit", simulation.set_parameters, {"n": 6})

    periodic = igrad.Simulation(BENT | {"boundary": {"y": "wall"}}, {"initial.pressure": 1})
    refused("periodic ends along x", periodic.set_positions, flat + 0.1 * bend(flat))
