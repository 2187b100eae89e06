"""The exact solution of a Riemann problem in a polytropic gas."""

import math
from typing import Callable, NamedTuple

import numpy as np

from igrad.fields import Array

GAMMA = 1.4


class State(NamedTuple):
    density: float
    velocity: float
    pressure: float

    def sound_speed_at(self, gamma: float) -> float:
        return math.sqrt(gamma * self.pressure / self.density)


class Wave:
    """The shock or rarefaction that runs into a gas and leaves a pressure behind. The side is -1
    for the left wave and 1 for the right one."""

    def __init__(self, ahead: State, side: int, pressure: float, gamma: float = GAMMA) -> None:
        self.ahead, self.side, self.gamma = ahead, side, gamma
        self.sound = ahead.sound_speed_at(gamma)
        ratio = pressure / ahead.pressure
        if ratio > 1:
            mach = math.sqrt((gamma + 1) / (2 * gamma) * (ratio - 1) + 1)
            compression = (gamma + 1) * mach**2 / ((gamma - 1) * mach**2 + 2)
            push = self.sound * mach * (1 - 1 / compression)
        else:
            mach = 1
            compression = ratio ** (1 / gamma)
            push = 2 * self.sound / (gamma - 1) * (compression ** ((gamma - 1) / 2) - 1)
        self.behind = State(ahead.density * compression, ahead.velocity + side * push, pressure)
        self.head = ahead.velocity + side * mach * self.sound
        self.tail = (self.head if ratio > 1
                     else self.behind.velocity + side * self.behind.sound_speed_at(gamma))

    def at(self, speed: Array) -> Array:
        """Density, velocity and pressure where x/t has these values."""
        ahead, gamma = self.ahead, self.gamma
        fan = np.clip(speed, min(self.head, self.tail), max(self.head, self.tail))
        sound = np.maximum(2 * self.sound + self.side * (gamma - 1) * (fan - ahead.velocity),
                           0) / (gamma + 1)
        compression = (sound / self.sound) ** (2 / (gamma - 1))
        inside = [ahead.density * compression, fan - self.side * sound,
                  ahead.pressure * compression**gamma]
        return np.select([self.side * (speed - self.head) >= 0,
                          self.side * (speed - self.tail) <= 0],
                         [np.c_[list(ahead)], np.c_[list(self.behind)]], np.array(inside))


class Riemann:
    """Where the exact solution has a vacuum, this one has a gas of almost no pressure."""

    def __init__(self, left: State, right: State, time: float, gamma: float = GAMMA,
                 jump: float = 0.5) -> None:
        self.time, self.jump = time, jump
        low, high = 1e-150, 1e20
        for _ in range(100):
            pressure = math.sqrt(low * high)
            self.left, self.right = Wave(left, -1, pressure, gamma), Wave(right, 1, pressure, gamma)
            if self.left.behind.velocity > self.right.behind.velocity:
                low = pressure
            else:
                high = pressure
        self.contact = self.left.behind.velocity

    def at(self, x: Array) -> Array:
        """Density, velocity and pressure."""
        speed = (x - self.jump) / self.time
        return np.where(speed < self.contact, self.left.at(speed), self.right.at(speed))

    def integral(self, integrand: Callable[[Array, Array], Array]) -> float:
        """Integrates a smooth function of x and the state over [0, 1], by Gauss's rule between
        the waves."""
        speeds = [self.left.head, self.left.tail, self.contact, self.right.tail, self.right.head]
        edges = np.clip([0] + [self.jump + self.time * speed for speed in speeds] + [1], 0, 1)
        nodes, weights = np.polynomial.legendre.leggauss(64)  # type: ignore[no-untyped-call]
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (nodes + 1)).ravel()
        return float((half * weights).ravel() @ integrand(x, self.at(x)))
