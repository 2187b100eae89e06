"""Exact steady flows of a gas with gamma = 1.4. Angles are in radians."""

import math
from typing import Callable


def root_of(function: Callable[[float], float], low: float, high: float) -> float:
    """The function must rise through zero between the bounds."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return low


def slope_of(function: Callable[[float], float], value: float) -> float:
    step = 1e-5 * value
    return (function(value + step) - function(value - step)) / (2 * step)


def oblique_shock_angle(mach: float, turn: float) -> float:
    """The angle of a weak shock that is well attached."""
    def turn_by(angle: float) -> float:
        return math.atan(2 / math.tan(angle) * ((mach * math.sin(angle))**2 - 1)
                         / (mach**2 * (1.4 + math.cos(2 * angle)) + 2))

    return root_of(lambda angle: turn_by(angle) - turn, math.asin(1 / mach), math.radians(64))


def behind_oblique_shock(mach: float, turn: float) -> tuple[float, float]:
    """The ratio of pressures, and the Mach number behind that shock."""
    angle = oblique_shock_angle(mach, turn)
    normal = (mach * math.sin(angle))**2
    return (7 * normal - 1) / 6, math.sqrt((normal + 5) / (7 * normal - 1)) / math.sin(angle - turn)


def behind_expansion(mach: float, turn: float) -> float:
    """The ratio of pressures across a Prandtl-Meyer fan."""
    def fan_angle(number: float) -> float:
        root = math.sqrt(number**2 - 1)
        return math.sqrt(6) * math.atan(root / math.sqrt(6)) - math.atan(root)

    behind = root_of(lambda number: fan_angle(number) - fan_angle(mach) - turn, mach, 50)
    return math.pow((5 + mach**2) / (5 + behind**2), 3.5)


def wedge_drag(degrees: float, mach: float) -> float:
    """The excess force on a wedge of length 1, in a stream of pressure 1."""
    turn = math.radians(degrees)
    return (behind_oblique_shock(mach, turn)[0] - 1) * math.tan(turn)


def diamond_drag(thickness: float, mach: float) -> float:
    """The drag coefficient of a diamond of chord 1."""
    turn = math.atan(thickness)
    front, front_mach = behind_oblique_shock(mach, turn)
    return front * (1 - behind_expansion(front_mach, 2 * turn)) * thickness / (0.7 * mach**2)


def cone_pressure(degrees: float, mach: float) -> float:
    """The pressure on a cone over the stream's, by the Taylor–Maccoll equation."""
    def behind(shock: float) -> tuple[float, float]:
        """The cone's angle and pressure for this shock. Speeds are shares of the highest."""
        speed = (1 + 5 / mach**2)**-0.5
        normal = (mach * math.sin(shock))**2
        along = speed * math.cos(shock)
        across = -speed * math.sin(shock) * (normal + 5) / (6 * normal)
        first_heat = 1 - along**2 - across**2

        def bend(angle: float, u: float, v: float) -> float:
            sound = 0.2 * (1 - u**2 - v**2)
            return (v**2 * u - sound * (2 * u + v / math.tan(angle))) / (sound - v**2)

        # The midpoint rule, with the velocity across the rays as the variable that ends at 0.
        angle, steps = shock, 4000
        step = -across / steps
        for _ in range(steps):
            turn = step / 2 / bend(angle, along, across)
            turn = step / bend(angle + turn, along + across * turn, across + step / 2)
            angle, along, across = angle + turn, along + (across + step / 2) * turn, across + step
        return angle, (7 * normal - 1) / 6 * ((1 - along**2) / first_heat)**3.5

    return behind(root_of(lambda shock: behind(shock)[0] - math.radians(degrees),
                          1.01 * math.asin(1 / mach), math.radians(55)))[1]


def pitot_pressure(mach: float) -> float:
    return math.pow(1.2 * mach**2, 3.5) * math.pow(6 / (7 * mach**2 - 1), 2.5)


def vortex_load(radius: float) -> float:
    """The force along one axis on a quarter of the outer wall of body_cases/vortex.toml."""
    return radius * math.pow(1 + 0.2 * 2.25**2 * (1 - 1 / radius**2), 3.5) / 1.4
