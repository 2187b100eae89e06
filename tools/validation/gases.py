"""Gas laws, several gases, charges and detonations against exact and published values."""

from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from common import Settings
from common.markdown import write_table
from common.runner import Case, Runner
from igrad import Fields, Results

from .real_gases import Law, chapman_jouguet_speed, jwl, star_state
from .riemann import State
from .supersonic import slope_of

CASES = Path(__file__).with_name("gas_cases")
AIR_PRESSURE = 101325
# For 10 kg of TNT on the ground, by the distance in m: overpressure in kPa, arrival time in ms and
# impulse in kPa ms. They are those of Kingery and Bulmash, from the fits by Swisdak (1994).
KINGERY_BULMASH = {3: (653, 1.86, 404), 5: (202, 4.81, 251), 10: (49.3, 15.8, 136)}
# In m/s: measured by Haas and Sturtevant (1987), and computed by Quirk and Karni (1996).
CYLINDER_SPEEDS = {"refracted shock": (900, 943), "transmitted shock": (393, 377),
                   "upstream face": (170, 178), "jet": (230, 227)}


@dataclass(frozen=True)
class Tube:
    """`laws` gives the left and the right gas for a value of the parameter `law`."""

    left: State
    right: State
    length: float
    time: float
    parameter: str
    value: float
    laws: Callable[[float], tuple[Law, Law]]
    settings: Settings

    def star(self, driver: float, value: float) -> tuple[float, float]:
        left, right = self.laws(value)
        return star_state(self.left._replace(pressure=driver), left, self.right, right)

    def exact(self) -> list[float]:
        """The star pressure and speed, then their derivatives by the driver, and by the law."""
        driver = self.left.pressure
        return [*self.star(driver, self.value),
                *(slope_of(lambda own: self.star(own * driver, self.value)[i], 1) / driver
                  for i in (0, 1)),
                *(slope_of(lambda own: self.star(driver, own * self.value)[i], 1) / self.value
                  for i in (0, 1))]

    def case(self, nodes: int) -> Case:
        pressure, speed = self.star(self.left.pressure, self.value)
        left, right = self.laws(self.value)
        edges = [-left.push(self.left, pressure)[1], speed, right.push(self.right, pressure)[1]]
        # The windows lie in the wider of the two parts of the star region.
        low, high = max(edges[:2], edges[1:], key=lambda ends: ends[1] - ends[0])
        window = {"at": self.length / 2 + (low + high) / 2 * self.time,
                  "width": (high - low) * self.time / 8}
        return Case(CASES / "tube.toml", {
            "mesh.cells": nodes // 4, "time.end": self.time, "definitions.length": self.length,
            "parameters.driver": self.left.pressure, "parameters.law": self.value,
            "definitions.left_density": self.left.density,
            "definitions.right_density": self.right.density,
            "definitions.right_pressure": self.right.pressure,
            "objective.terminal.pressure": {"value": "p", **window},
            "objective.terminal.speed": {"value": "u", **window}, **self.settings})


def two_gases(left: State, right: State, time: float, gammas: tuple[float, float],
              p_inf: float = 0) -> Tube:
    return Tube(left, right, 1, time, "γ on the left", gammas[0],
                lambda gamma: (Law(gamma, p_inf), Law(gammas[1])),
                {"gas.gamma": gammas[1], "gases.first": {"gamma": "law", "p_inf": p_inf},
                 "initial.gases.first": "is_left"})


def jwl_tube(left: State, right: State, time: float, constants: list[float]) -> Tube:
    a, b, r1, r2, omega, density = constants
    keys = {"A": a, "B": b, "R1": r1, "R2": r2, "omega": "law", "density": density}
    return Tube(left, right, 100, time, "ω", omega,
                lambda own: (jwl(a, b, r1, r2, own, density),) * 2,
                {"gas.jwl": keys})


TUBES = {
    "Shyue's JWL": jwl_tube(State(1.7, 0, 10), State(1, 0, 0.5), 12,
                            [8.545, 0.205, 4.6, 1.35, 0.25, 1.84]),
    "Lee's JWL": jwl_tube(State(0.9525, 0, 1), State(3.81, 0, 2), 20,
                          [632.1, -0.04472, 11.3, 1.13, 0.8938, 1.905]),
    "Sod's, γ = 1.4 and 1.6": two_gases(State(1, 0, 1), State(0.125, 0, 0.1), 0.2, (1.4, 1.6)),
    "strong, γ = 1.4 and 1.6": two_gases(State(1, 0, 500), State(1, 0, 0.2), 0.015, (1.4, 1.6)),
    "helium and air": two_gases(State(1.2329, 0, 7.68e5), State(0.1161, 0, 1e4), 3e-4,
                                (5 / 3, 1.4)),
    "water and air": two_gases(State(1000, 0, 1e9), State(50, 0, 1e5), 1.6e-4, (4.4, 1.4), 6e8)}


def tube_errors(runner: Runner, name: str, nodes: int) -> list[float]:
    """The relative errors of the numbers in Tube.exact()."""
    summary = runner.run(TUBES[name].case(nodes), "gradient", "--of", "speed").summary()
    found = [summary["integrals"]["pressure"], summary["integrals"]["speed"],
             *(row[parameter] for parameter in ("driver", "law")
               for row in (summary["gradient"], summary["jacobian"]["speed"]))]
    return [own / exact - 1 for own, exact in zip(found, TUBES[name].exact())]


def tubes(runner: Runner) -> None:
    meshes = [(name, 1600) for name in TUBES] + [("water and air", 6400)]
    rows = []
    for name, nodes in meshes:
        errors = [f"{100 * own:+.2f}%" for own in tube_errors(runner, name, nodes)]
        rows.append([name, f"{nodes:,}", *errors[:4], TUBES[name].parameter, *errors[4:]])
    write_table("validation.md", "gas-tubes",
                ["tube", "nodes", "P*", "u*", "dP*/dP", "du*/dP", "a", "dP*/da", "du*/da"], rows)


def last_place_above(fields: Fields, name: str, level: float, side: int = 1) -> float:
    """The furthest point on y = 0, to the right or left, at which a field exceeds a level."""
    x = np.linspace(fields.origin[0], fields.origin[0] + fields.size[0], 4001)[::side]
    values = fields.sample(name, np.column_stack([x, 0 * x]))
    last = np.flatnonzero(values > level)[-1]
    return float(np.interp(level, values[[last + 1, last]], x[[last + 1, last]]))


def cylinder_speeds(results: Results) -> list[float]:
    """In the order of CYLINDER_SPEEDS, each over about the times that Quirk and Karni took."""
    def speed(first: float, last: float, place: Callable[[Fields], float]) -> float:
        files = [own for own in results.series() if first <= 1e6 * own.time < last + 5]
        return float(np.polyfit([own.time for own in files], list(map(place, files)), 1)[0])

    def shock(fields: Fields) -> float:
        return last_place_above(fields, "pressure", 1.1 * AIR_PRESSURE)

    def face(fields: Fields) -> float:
        return last_place_above(fields, "helium", 0.5, -1)

    return [speed(10, 40, shock), speed(70, 240, shock), speed(10, 50, face), speed(140, 240, face)]


def helium_cylinder(runner: Runner) -> None:
    meshes = [[100, 20], [200, 40]]
    found = [cylinder_speeds(runner.run(Case("helium_cylinder.toml", {
        "mesh.cells": cells, "time.end": 240e-6}))) for cells in meshes]
    write_table("validation.md", "helium-cylinder",
                ["speed, m/s", "measured", "computed", *(f"{x} × {y} cells" for x, y in meshes)],
                [[name, *published, *(f"{own:.0f}" for own in speeds)]
                 for (name, published), *speeds in zip(CYLINDER_SPEEDS.items(), *found)])


def blast_values(runner: Runner, cells: int, distances: list[int]) -> dict[int, list[float]]:
    """The values of KINGERY_BULMASH for input/tnt_charge.toml."""
    farthest = max(distances)
    table = runner.run(Case("tnt_charge.toml", {
        "mesh.cells": cells, "mesh.size": 1.3 * farthest, "time.end": 2.6e-3 * (farthest - 1),
        "gauges": {f"at{own}": own for own in distances}})).gauges()
    time, found = 1e3 * table["time"], {}
    for distance in distances:
        excess = (table[f"at{distance}_pressure"] - AIR_PRESSURE) / 1e3
        peak = int(excess.argmax())
        end = peak + int(np.flatnonzero(excess[peak:] < 0)[0])
        found[distance] = [excess[peak], time[np.argmax(excess > excess[peak] / 2)],
                           float(np.diff(time[:end]) @ excess[1:end])]
    return found


def tnt(runner: Runner) -> None:
    write_table("validation.md", "tnt",
                ["distance, m", "overpressure, kPa", "arrival, ms", "impulse, kPa ms"],
                [[distance, *(f"{own:.3g} against {fit} ({100 * (own / fit - 1):+.0f}%)"
                              for own, fit in zip(values, KINGERY_BULMASH[distance]))]
                 for distance, values in blast_values(runner, 1000, [3, 5, 10]).items()])


def detonation_error(runner: Runner, cells: int) -> float:
    """The relative error of the speed at which the fuel is burnt, in the last third of the run."""
    history = runner.run(Case(CASES / "detonation.toml", {"mesh.cells": cells})).history()
    is_late = history["time"] > 2 / 3 * history["time"][-1]
    speed = -np.polyfit(history["time"][is_late], history["mass_fuel"][is_late], 1)[0]
    return float(speed / chapman_jouguet_speed(1.2, 50) - 1)


def detonation(runner: Runner) -> None:
    write_table("validation.md", "detonation", ["cells", "error of the speed"],
                [[cells, f"{100 * detonation_error(runner, cells):+.2f}%"] for cells in (300, 600)])
