"""Problems by their numbers in W. Hock and K. Schittkowski, Test Examples for Nonlinear Programming
Codes (Springer, 1981), with the published starts and least values. The variables are a to g."""

from dataclasses import dataclass, field
from math import inf, log, pi, sqrt

NAMES = "abcdefg"
OPEN = (-inf, inf)
POSITIVE = (0, inf)


@dataclass
class Problem:
    objective: str
    start: list
    least: float
    at_least_zero: list = field(default_factory=list)
    zero: list = field(default_factory=list)
    bounds: list = None

    def keys(self):
        """Of a case whose flow plays no part."""
        limits = [(value, {"min": 0}) for value in self.at_least_zero]
        limits += [(value, {"min": 0, "max": 0}) for value in self.zero]
        return {"parameters": dict(zip(NAMES, self.start)), "mesh": {"cells": 1, "degree": 2},
                "time": {"end": 1e-3, "steps": 1}, "initial": {"density": 1, "pressure": 1},
                "igr.alpha": 0, "output.fields": [], "objective.value": self.objective,
                "optimize.bounds": dict(zip(NAMES, map(list, self.bounds
                                                       or [OPEN] * len(self.start))))} | {
            f"optimize.constraints.g{number}": {"value": value} | limit
            for number, (value, limit) in enumerate(limits)}


BANANA = "100*(b - a^2)^2 + (1 - a)^2"
PROBLEMS = {
    1: Problem(BANANA, [-2, 1], 0, bounds=[OPEN, (-1.5, inf)]),
    4: Problem("(a + 1)^3/3 + b", [1.125, 0.125], 8 / 3, bounds=[(1, inf), POSITIVE]),
    5: Problem("sin(a + b) + (a - b)^2 - 1.5*a + 2.5*b + 1", [0, 0], -sqrt(3) / 2 - pi / 3,
               bounds=[(-1.5, 4), (-3, 3)]),
    6: Problem("(1 - a)^2", [-1.2, 1], 0, zero=["10*(b - a^2)"]),
    7: Problem("log(1 + a^2) - b", [2, 2], -sqrt(3), zero=["(1 + a^2)^2 + b^2 - 4"]),
    8: Problem("-1", [2, 1], -1, zero=["a^2 + b^2 - 25", "a*b - 9"]),
    9: Problem("sin(pi*a/12)*cos(pi*b/16)", [0, 0], -0.5, zero=["4*a - 3*b"]),
    10: Problem("a - b", [-10, 10], -1, ["-3*a^2 + 2*a*b - b^2 + 1"]),
    11: Problem("(a - 5)^2 + b^2 - 25", [4.9, 0.1], -8.498464223, ["b - a^2"]),
    12: Problem("a^2/2 + b^2 - a*b - 7*a - 7*b", [0, 0], -30, ["25 - 4*a^2 - b^2"]),
    14: Problem("(a - 2)^2 + (b - 1)^2", [2, 2], 9 - 2.875 * sqrt(7), ["1 - a^2/4 - b^2"],
                ["a - 2*b + 1"]),
    18: Problem("a^2/100 + b^2", [2, 2], 5, ["a*b - 25", "a^2 + b^2 - 25"],
                bounds=[(2, 50), (0, 50)]),
    19: Problem("(a - 10)^3 + (b - 20)^3", [20.1, 5.84], -6961.81381,
                ["(a - 5)^2 + (b - 5)^2 - 100", "82.81 - (b - 5)^2 - (a - 6)^2"],
                bounds=[(13, 100), (0, 100)]),
    22: Problem("(a - 2)^2 + (b - 1)^2", [2, 2], 1, ["2 - a - b", "b - a^2"]),
    23: Problem("a^2 + b^2", [3, 1], 2,
                ["a + b - 1", "a^2 + b^2 - 1", "9*a^2 + b^2 - 9", "a^2 - b", "b^2 - a"],
                bounds=[(-50, 50)] * 2),
    24: Problem("((a - 3)^2 - 9)*b^3/(27*sqrt(3))", [1, 0.5], -1,
                ["a/sqrt(3) - b", "a + sqrt(3)*b", "6 - a - sqrt(3)*b"], bounds=[POSITIVE] * 2),
    26: Problem("(a - b)^2 + (b - c)^4", [-2.6, 2, 2], 0, zero=["(1 + b^2)*a + c^4 - 3"]),
    27: Problem("(a - 1)^2/100 + (b - a^2)^2", [2, 2, 2], 0.04, zero=["a + c^2 + 1"]),
    28: Problem("(a + b)^2 + (b + c)^2", [-4, 1, 1], 0, zero=["a + 2*b + 3*c - 1"]),
    29: Problem("-a*b*c", [1, 1, 1], -16 * sqrt(2), ["48 - a^2 - 2*b^2 - 4*c^2"]),
    31: Problem("9*a^2 + b^2 + 9*c^2", [1, 1, 1], 6, ["a*b - 1"],
                bounds=[(-10, 10), (1, 10), (-10, 1)]),
    32: Problem("(a + 3*b + c)^2 + 4*(a - b)^2", [0.1, 0.7, 0.2], 1, ["6*b + 4*c - a^3 - 3"],
                ["1 - a - b - c"], [POSITIVE] * 3),
    34: Problem("-a", [0, 1.05, 2.9], -log(log(10)), ["b - exp(a)", "c - exp(b)"],
                bounds=[(0, 100), (0, 100), (0, 10)]),
    35: Problem("9 - 8*a - 6*b - 4*c + 2*a^2 + 2*b^2 + c^2 + 2*a*b + 2*a*c", [0.5] * 3, 1 / 9,
                ["3 - a - b - 2*c"], bounds=[POSITIVE] * 3),
    36: Problem("-a*b*c", [10] * 3, -3300, ["72 - a - 2*b - 2*c"],
                bounds=[(0, 20), (0, 11), (0, 42)]),
    37: Problem("-a*b*c", [10] * 3, -3456, ["72 - a - 2*b - 2*c", "a + 2*b + 2*c"],
                bounds=[(0, 42)] * 3),
    39: Problem("-a", [2] * 4, -1, zero=["b - a^3 - c^2", "a^2 - b - d^2"]),
    40: Problem("-a*b*c*d", [0.8] * 4, -0.25, zero=["a^3 + b^2 - 1", "a^2*d - c", "d^2 - b"]),
    43: Problem("a^2 + b^2 + 2*c^2 + d^2 - 5*a - 5*b - 21*c + 7*d", [0] * 4, -44,
                ["8 - a^2 - b^2 - c^2 - d^2 - a + b - c + d",
                 "10 - a^2 - 2*b^2 - c^2 - 2*d^2 + a + d", "5 - 2*a^2 - b^2 - c^2 - 2*a + b + d"]),
    61: Problem("4*a^2 + 2*b^2 + 2*c^2 - 33*a + 16*b - 24*c", [0] * 3, -143.6461422,
                zero=["3*a - 2*b^2 - 7", "4*a - c^2 - 11"]),
    63: Problem("1000 - a^2 - 2*b^2 - c^2 - a*b - a*c", [2] * 3, 961.7151721,
                zero=["8*a + 14*b + 7*c - 56", "a^2 + b^2 + c^2 - 25"], bounds=[POSITIVE] * 3),
    64: Problem("5*a + 50000/a + 20*b + 72000/b + 10*c + 144000/c", [1] * 3, 6299.842428,
                ["1 - 4/a - 32/b - 120/c"], bounds=[(1e-5, inf)] * 3),
    66: Problem("0.2*c - 0.8*a", [0, 1.05, 2.9], 0.5181632741, ["b - exp(a)", "c - exp(b)"],
                bounds=[(0, 100), (0, 100), (0, 10)]),
    71: Problem("a*d*(a + b + c) + c", [1, 5, 5, 1], 17.0140173, ["a*b*c*d - 25"],
                ["a^2 + b^2 + c^2 + d^2 - 40"], [(1, 5)] * 4),
    76: Problem("a^2 + b^2/2 + c^2 + d^2/2 - a*c + c*d - a - 3*b + c - d", [0.5] * 4, -103 / 22,
                ["5 - a - 2*b - c - d", "4 - 3*a - b - 2*c + d", "b + 4*c - 1.5"],
                bounds=[POSITIVE] * 4),
    77: Problem("(a - 1)^2 + (a - b)^2 + (c - 1)^2 + (d - 1)^4 + (e - 1)^6", [2] * 5, 0.24150513,
                zero=["a^2*d + sin(d - e) - 2*sqrt(2)", "b + c^4*d^2 - 8 - sqrt(2)"]),
    78: Problem("a*b*c*d*e", [-2, 1.5, 2, -1, -1], -2.91970041,
                zero=["a^2 + b^2 + c^2 + d^2 + e^2 - 10", "b*c - 5*d*e", "a^3 + b^3 + 1"]),
    79: Problem("(a - 1)^2 + (a - b)^2 + (b - c)^2 + (c - d)^4 + (d - e)^4", [2] * 5, 0.0787768209,
                zero=["a + b^2 + c^3 - 2 - 3*sqrt(2)", "b - c^2 + d + 2 - 2*sqrt(2)", "a*e - 2"]),
    100: Problem("(a - 10)^2 + 5*(b - 12)^2 + c^4 + 3*(d - 11)^2 + 10*e^6 + 7*f^2 + g^4 - 4*f*g"
                 " - 10*f - 8*g", [1, 2, 0, 4, 0, 1, 1], 680.6300573,
                 ["127 - 2*a^2 - 3*b^4 - c - 4*d^2 - 5*e", "282 - 7*a - 3*b - 10*c^2 - d + e",
                  "196 - 23*a - b^2 - 6*f^2 + 8*g", "-4*a^2 - b^2 + 3*a*b - 2*c^2 - 5*f + 11*g"]),
}
