"""Exact waves in stiffened and JWL gases, and the Chapman-Jouguet detonation."""

import math
from dataclasses import dataclass

from scipy.integrate import quad
from scipy.optimize import brentq

from .riemann import State


@dataclass(frozen=True)
class Law:
    """The JWL law with omega = gamma - 1, lowered by gamma p_inf. Each of `terms` is an amplitude,
    and the product of its R with the reference density."""

    gamma: float
    p_inf: float = 0
    terms: tuple[tuple[float, float], ...] = ()

    def energy(self, density: float, pressure: float) -> float:
        omega = self.gamma - 1
        rest = sum(amplitude * (1 - omega * density / stiff) * math.exp(-stiff / density)
                   for amplitude, stiff in self.terms)
        return (pressure + self.gamma * self.p_inf - rest) / (omega * density)

    def cold_pressure(self, density: float) -> float:
        return sum(amplitude * math.exp(-stiff / density)
                   for amplitude, stiff in self.terms) - self.p_inf

    def isentrope(self, start: State, density: float) -> float:
        heat = start.pressure - self.cold_pressure(start.density)
        return self.cold_pressure(density) + heat * math.pow(density / start.density, self.gamma)

    def sound_speed(self, density: float, pressure: float) -> float:
        cold = sum(amplitude * stiff / density * math.exp(-stiff / density)
                   for amplitude, stiff in self.terms)
        return math.sqrt((cold + self.gamma * (pressure - self.cold_pressure(density))) / density)

    def push(self, ahead: State, pressure: float) -> tuple[float, float]:
        """The change of velocity across the wave that leaves this pressure, in the wave's
        direction, and the speed of that wave's rear edge. The gas ahead is at rest."""
        first = ahead.density
        if pressure > ahead.pressure:
            def misfit(own: float) -> float:
                work = (pressure + ahead.pressure) / 2 * (1 / first - 1 / own)
                return self.energy(own, pressure) - self.energy(first, ahead.pressure) - work

            density = brentq(misfit, first, first * (self.gamma + 1) / (self.gamma - 1), rtol=1e-14)
            change = math.sqrt((pressure - ahead.pressure) * (1 / first - 1 / density))
            return change, change / (1 - first / density)
        density = brentq(lambda own: self.isentrope(ahead, own) - pressure, first / 1000, first,
                         rtol=1e-14)
        change = quad(lambda own: self.sound_speed(own, self.isentrope(ahead, own)) / own, first,
                      density, epsrel=1e-12)[0]
        return change, change + self.sound_speed(density, pressure)


def jwl(a: float, b: float, r1: float, r2: float, omega: float, density: float) -> Law:
    return Law(1 + omega, 0, ((a, r1 * density), (b, r2 * density)))


def star_state(left: State, left_law: Law, right: State, right_law: Law) -> tuple[float, float]:
    """The pressure and the velocity between the waves of two gases that start at rest."""
    low, high = sorted([left.pressure, right.pressure])
    pressure = brentq(lambda own: left_law.push(left, own)[0] + right_law.push(right, own)[0],
                      max(low, 1e-3 * high) * (1 + 1e-9), high * (1 - 1e-9), rtol=1e-14)
    return pressure, right_law.push(right, pressure)[0]


def tailored_ratio(driver: Law, driver_constant: float, air: Law, air_constant: float) -> float:
    """The ratio of a shock tunnel's pressures at which the reflected shock stops the driver gas at
    the pressure of the stopped air. Both gases start at one temperature."""
    def misfit(ratio: float) -> float:
        first = State(ratio / driver_constant, 0, ratio)
        test = State(1 / air_constant, 0, 1)
        pressure, speed = star_state(first, driver, test, air)
        shocked = State(test.density / (1 - speed / air.push(test, pressure)[1]), 0, pressure)
        expanded = State(first.density * math.pow(pressure / ratio, 1 / driver.gamma), 0, pressure)
        stopped = brentq(lambda own: air.push(shocked, own)[0] - speed, 1.001 * pressure,
                         10 * pressure)
        return driver.push(expanded, stopped)[0] - speed

    return float(brentq(misfit, 20, 200))


def chapman_jouguet_speed(gamma: float, heat: float) -> float:
    """In an ideal gas whose pressure and density are 1."""
    return math.sqrt((gamma**2 - 1) * heat / 2 + gamma) + math.sqrt((gamma**2 - 1) * heat / 2)
