"""Hard Riemann problems on the unit tube, as settings for input/sod.toml."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from common import Settings
from igrad import Fields
from igrad.fields import Array

from .riemann import Riemann, State


@dataclass(frozen=True)
class Window:
    """The integral of a power of the density times a Gaussian."""

    power: int
    centre: float
    width: float

    @property
    def integrand(self) -> str:
        return f"rho^{self.power}*exp(-((x - {self.centre})/{self.width})^2)"

    def of(self, exact: Riemann) -> float:
        def integrand(x: Array, state: Array) -> Array:
            bell = np.exp(-((x - self.centre) / self.width) ** 2)
            return np.asarray(state[0] ** self.power * bell)

        return exact.integral(integrand)


@dataclass(frozen=True)
class Tube:
    left: State
    right: State
    jump: float
    end: float
    gamma: float = 1.4
    shock_window: float | None = None

    @property
    def exact(self) -> Riemann:
        return Riemann(self.left, self.right, self.end, self.gamma, self.jump)

    @property
    def window(self) -> Window:
        """A narrow window at the shock if the tube names one, or a wide one near the last wave."""
        if self.shock_window is not None:
            return Window(2, self.shock_window, 0.06)
        return Window(1, round(self.jump + self.end * self.exact.right.head - 0.03, 2), 0.12)

    def settings(self, nodes: int, degree: int = 3) -> Settings:
        """Puts `nodes` nodes on the unit tube. The periodic domain is so much longer that the waves
        from its ends do not reach the tube."""
        cells = nodes // (degree + 1)
        speeds = [abs(state.velocity) + state.sound_speed_at(self.gamma)
                  for state in (self.left, self.right)]
        fastest = max(*speeds, abs(self.exact.left.head), abs(self.exact.right.head))
        padding = math.ceil((fastest * self.end + 0.1) * cells)
        return jump_settings(self.left, self.right, self.jump) | {
            "mesh.cells": cells + 2 * padding, "mesh.size": 1 + 2 * padding / cells,
            "mesh.origin": -padding / cells, "mesh.degree": degree, "gas.gamma": self.gamma,
            "time.end": self.end, "objective.terminal.window": self.window.integrand}

    def density_error(self, fields: Fields) -> float:
        """The relative L¹ error of the density."""
        x = (np.arange(20_000) + 0.5) / 20_000
        exact = self.exact.at(x)[0]
        return float(np.abs(fields.sample("density", x[:, None]) - exact).sum() / exact.sum())

    def exact_derivatives(self) -> dict[str, float]:
        window = self.window

        def moved(pressure: float, jump: float) -> float:
            left = self.left._replace(pressure=self.left.pressure * (1 + pressure))
            return window.of(replace(self, left=left, jump=self.jump + jump).exact)

        return {"p_left": (moved(1e-5, 0) - moved(-1e-5, 0)) / (2e-5 * self.left.pressure),
                "x0": (moved(0, 1e-6) - moved(0, -1e-6)) / 2e-6}


def jump_settings(left: State, right: State, jump: float) -> Settings:
    return {"parameters.x0": jump, "parameters.p_left": left.pressure,
            "initial.density": f"if(x < x0, {left.density}, {right.density})",
            "initial.velocity": f"if(x < x0, {left.velocity}, {right.velocity})",
            "initial.pressure": f"if(x < x0, p_left, {right.pressure})"}


def behind_shock(mach: float) -> State:
    """The state behind a shock that runs into gas at rest, of density 1.4 and sound speed 1."""
    compression = 6 * mach**2 / (mach**2 + 5)
    return State(1.4 * compression, mach * (1 - 1 / compression), (7 * mach**2 - 1) / 6)


TUBES = {
    "Sod": Tube(State(1, 0, 1), State(0.125, 0, 0.1), 0.5, 0.2, shock_window=0.82),
    "Lax": Tube(State(0.445, 0.698, 3.528), State(0.5, 0, 0.571), 0.5, 0.13, shock_window=0.8),
    "two rarefactions": Tube(State(1, -2, 0.4), State(1, 2, 0.4), 0.5, 0.15),
    "Mach 10": Tube(behind_shock(10), State(1.4, 0, 1), 0.2, 0.05, shock_window=0.67),
    "Mach 100": Tube(behind_shock(100), State(1.4, 0, 1), 0.2, 0.005),
    "Toro 3": Tube(State(1, 0, 1000), State(1, 0, 0.01), 0.5, 0.012),
    "Toro 4": Tube(State(5.99924, 19.5975, 460.894), State(5.99242, -6.19633, 46.095), 0.4, 0.035),
    "Noh": Tube(State(1, 1, 1e-6), State(1, -1, 1e-6), 0.5, 0.6, 5 / 3),
    "Leblanc": Tube(State(1, 0, 0.2 / 3), State(1e-3, 0, 2e-10 / 3), 1 / 3, 2 / 3, 5 / 3),
}


def woodward_colella(nodes: int, degree: int = 3) -> Settings:
    """Woodward and Colella's two blasts, with a mirror image in place of the walls."""
    return {"mesh.cells": 2 * (nodes // (degree + 1)), "mesh.size": 2, "mesh.origin": -1,
            "mesh.degree": degree, "time.end": 0.038, "parameters.x0": 0.1,
            "parameters.p_left": 1000, "initial.density": 1,
            "initial.pressure": "if(abs(x) < x0, p_left, if(abs(x) < 0.9, 0.01, 100))"}


@dataclass(frozen=True)
class RandomTube:
    """A periodic unit tube. Where its ends meet, a second Riemann problem starts, whose waves do
    not reach those of the first. The pressures of `tube` include the stiffness p_inf, so that the
    exact solution is that of an ideal gas."""

    tube: Tube
    stiffness: float
    degree: int

    def derivative_of(self, window: Window) -> float:
        """The exact derivative by the diaphragm's position, which the second problem ignores."""
        ahead, behind = (replace(self.tube, jump=self.tube.jump + step) for step in (1e-5, -1e-5))
        return (window.of(ahead.exact) - window.of(behind.exact)) / 2e-5

    @property
    def window(self) -> Window:
        """The window lies on the side of the diaphragm where the waves' effects cancel least."""
        return max((Window(1, round(self.tube.jump + offset, 2), 0.12) for offset in (-0.1, 0.1)),
                   key=lambda window: abs(self.derivative_of(window)))

    def settings(self) -> Settings:
        tube = self.tube
        left, right = (side._replace(pressure=side.pressure - self.stiffness)
                       for side in (tube.left, tube.right))
        return jump_settings(left, right, tube.jump) | {
            "mesh.cells": 300 // (self.degree + 1), "mesh.size": 1, "mesh.origin": 0,
            "mesh.degree": self.degree, "gas.gamma": tube.gamma, "gas.p_inf": self.stiffness,
            "time.end": tube.end, "objective.terminal.window": self.window.integrand}


def random_tube(seed: int) -> RandomTube:
    """Draws ratios of density and pressure up to 1e6, Mach numbers up to 50, and any degree. Every
    third tube holds a stiffened gas."""
    draw = random.Random(seed)
    stiffness = 10 ** draw.uniform(-2, 2) if seed % 3 == 0 else 0
    gamma = draw.uniform(1.1, 7 if stiffness else 3)
    sides, speeds = [], []
    for _ in range(2):
        density, pressure = (10 ** draw.uniform(-3, 3) for _ in range(2))
        sound = math.sqrt(gamma * (pressure + stiffness) / density)
        velocity = sound * draw.choice([0, 1, 5, 50]) * draw.uniform(-1, 1)
        sides.append(State(density, velocity, pressure + stiffness))
        speeds.append(abs(velocity) + sound)
    for left, right in (sides, sides[::-1]):
        exact = Riemann(left, right, 1, gamma)
        speeds += [abs(exact.left.head), abs(exact.right.head)]
    degree = draw.randint(1, 7)
    return RandomTube(Tube(sides[0], sides[1], draw.uniform(0.4, 0.6), 0.2 / max(speeds), gamma),
                      stiffness, degree)
