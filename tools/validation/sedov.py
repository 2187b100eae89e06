"""Sedov's blast in a gas with a density of 1 and gamma = 1.4, from its similarity equations."""

import math

import numpy as np

from igrad.fields import Array

from .riemann import GAMMA

SURFACE = {1: 1, 2: 2 * math.pi, 3: 4 * math.pi}


def profile(dimension: int, steps: int = 4000) -> tuple[Array, Array]:
    """Radii from the shock at 1 inwards, and density, velocity and pressure there. The shock's
    speed is 1."""
    decay = -dimension / 2

    def slope(radius: float, state: Array) -> Array:
        density, velocity, pressure = state
        drift, spread = velocity - radius, (dimension - 1) * velocity / radius
        matrix = np.array([[drift, density, 0], [0, drift, 1 / density],
                           [0, GAMMA * pressure, drift]])
        sources = np.array([density * spread, decay * velocity,
                            (2 * decay + GAMMA * spread) * pressure])
        return np.asarray(np.linalg.solve(matrix, -sources))

    radii = np.linspace(1, 0.1, steps + 1)
    step = radii[1] - radii[0]
    states = [np.array([GAMMA + 1, 2 * (GAMMA - 1) / (GAMMA + 1), 2 * (GAMMA - 1) / (GAMMA + 1)])
              / (GAMMA - 1)]
    for radius in radii[:-1]:
        middle = states[-1] + step / 2 * slope(radius, states[-1])
        states.append(states[-1] + step * slope(radius + step / 2, middle))
    return radii, np.array(states).T


def integrals(dimension: int, energy: float, time: float) -> tuple[float, float]:
    """The shock's radius, and the kinetic energy."""
    radii, (density, velocity, pressure) = profile(dimension)
    area = SURFACE[dimension] * radii ** (dimension - 1)

    def total(values: Array) -> float:
        return float(-np.diff(radii) @ (values[1:] + values[:-1]) / 2)

    kinetic = total(area * density * velocity**2 / 2)
    # Near the centre the pressure is even, and there is next to no mass.
    core = area[-1] * radii[-1] / dimension * pressure[-1]
    whole = kinetic + (total(area * pressure) + core) / (GAMMA - 1)
    radius = (energy / whole * ((dimension + 2) / 2 * time) ** 2) ** (1 / (dimension + 2))
    return radius, energy * kinetic / whole
