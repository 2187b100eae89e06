"""The exact solution of a Riemann problem in a polytropic gas."""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np

from igrad_tools.fields import Array

GAMMA = 1.4


class State(NamedTuple):
    density: float
    velocity: float
    pressure: float

    @property
    def sound_speed(self) -> float:
        return math.sqrt(GAMMA * self.pressure / self.density)


class Wave:
    """The shock or rarefaction that runs into a gas and leaves a pressure behind. The side is -1
    for the left wave and 1 for the right one."""

    def __init__(self, ahead: State, side: int, pressure: float) -> None:
        self.ahead, self.side = ahead, side
        ratio = pressure / ahead.pressure
        if ratio > 1:
            mach = math.sqrt((GAMMA + 1) / (2 * GAMMA) * (ratio - 1) + 1)
            compression = (GAMMA + 1) * mach**2 / ((GAMMA - 1) * mach**2 + 2)
            push = ahead.sound_speed * mach * (1 - 1 / compression)
        else:
            mach = 1
            compression = ratio ** (1 / GAMMA)
            push = 2 * ahead.sound_speed / (GAMMA - 1) * (compression ** ((GAMMA - 1) / 2) - 1)
        self.behind = State(ahead.density * compression, ahead.velocity + side * push, pressure)
        self.head = ahead.velocity + side * mach * ahead.sound_speed
        self.tail = (self.head if ratio > 1
                     else self.behind.velocity + side * self.behind.sound_speed)

    def at(self, speed: Array) -> Array:
        """Density, velocity and pressure where x/t has these values."""
        ahead = self.ahead
        fan = np.clip(speed, min(self.head, self.tail), max(self.head, self.tail))
        sound = (2 * ahead.sound_speed
                 + self.side * (GAMMA - 1) * (fan - ahead.velocity)) / (GAMMA + 1)
        compression = (sound / ahead.sound_speed) ** (2 / (GAMMA - 1))
        inside = [ahead.density * compression, fan - self.side * sound,
                  ahead.pressure * compression**GAMMA]
        return np.select([self.side * (speed - self.head) >= 0,
                          self.side * (speed - self.tail) <= 0],
                         [np.c_[list(ahead)], np.c_[list(self.behind)]], np.array(inside))


class Riemann:
    """The jump starts at x = 0.5. The states must not open a vacuum."""

    def __init__(self, left: State, right: State, time: float) -> None:
        self.time = time
        low, high = 1e-12, 1e12
        for _ in range(100):
            pressure = math.sqrt(low * high)
            self.left, self.right = Wave(left, -1, pressure), Wave(right, 1, pressure)
            if self.left.behind.velocity > self.right.behind.velocity:
                low = pressure
            else:
                high = pressure
        self.contact = self.left.behind.velocity

    def at(self, x: Array) -> Array:
        """Density, velocity and pressure."""
        speed = (x - 0.5) / self.time
        return np.where(speed < self.contact, self.left.at(speed), self.right.at(speed))

    def integral(self, integrand: Callable[[Array, Array], Array]) -> float:
        """Of a smooth function of x and the state over [0, 1], by Gauss's rule between waves."""
        speeds = [self.left.head, self.left.tail, self.contact, self.right.tail, self.right.head]
        edges = np.clip([0] + [0.5 + self.time * speed for speed in speeds] + [1], 0, 1)
        nodes, weights = np.polynomial.legendre.leggauss(64)  # type: ignore[no-untyped-call]
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (nodes + 1)).ravel()
        return float((half * weights).ravel() @ integrand(x, self.at(x)))
