"""Adapts a simulation to scipy.optimize.minimize.

    problem = igrad.scipy.Problem(simulation)
    result = scipy.optimize.minimize(problem, problem.x0, jac=True, bounds=problem.bounds,
                                     constraints=problem.constraints)
    problem.parameters(result.x)
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Iterable

import numpy as np
from numpy.typing import ArrayLike

from .errors import BadRequest, require_known
from .parameter_arrays import value_of
from .sampling import Array
from .simulation import Simulation, names_in
from .solution import Solution


class Problem:
    """The objective and its gradient as a function of a vector of parameters.

    `names` lists the vector's parameters. The default is the parameters in the case's
    optimize.bounds, or without bounds all of [parameters], in the case's order. The objective is
    negated if the case maximises. One gradient serves the objective and all constraints at a point.
    An array of parameters takes one place in the vector for each of its entries.

    `x0`, `bounds` and `constraints` come from the case, and are meant for the arguments of
    `minimize` with those names. A Problem can be copied and pickled.
    """

    def __init__(self, simulation: Simulation, names: str | Iterable[str] | None = None) -> None:
        self._simulation = simulation.copy()
        start, bounds = simulation.parameters, simulation.bounds
        self.names = list(bounds or start) if names is None else names_in(names)
        self._arrays = simulation._arrays
        known = start | self._arrays.split(start)
        for name in self.names:
            require_known("parameter", name, known, "the case")
        self._entries = [entry for name in self.names for entry in self._arrays.entries(name)]
        if not self.names or len(set(self._entries)) < len(self._entries):
            raise BadRequest("name one or more parameters to vary, each of them once")
        self.x0: Array = self._vector(start)
        ranges = {entry: pair for name, pair in bounds.items()
                  for entry in self._arrays.entries(name)}
        self.bounds = [ranges.get(entry, (-math.inf, math.inf)) for entry in self._entries]
        self.constraints: list[dict[str, Any]] = []
        for name, (low, high) in simulation.constraints.items():
            sides = [("eq", low, 1)] if low == high else [("ineq", low, 1), ("ineq", high, -1)]
            self.constraints += [self._constraint(name, *side) for side in sides
                                 if math.isfinite(side[1])]
        self._sign = -1 if simulation.maximizes else 1
        self._last: tuple[dict[str, float], Solution] | None = None

    def __repr__(self) -> str:
        return f"<igrad.scipy.Problem of x = [{', '.join(self.names)}]>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        solution = self.solution(x)
        return self._sign * solution.objective, self._sign * self._vector(solution.gradient)

    def parameters(self, x: ArrayLike) -> dict[str, Any]:
        """Maps each parameter's name to its number or array in the vector."""
        return self._arrays.joined(self._by_entry(x))

    def solution(self, x: ArrayLike) -> Solution:
        """The whole solution at the point x, with its gradient and constraints."""
        values = self._by_entry(x)
        if self._last is None or self._last[0] != values:
            self._last = values, self._simulation.gradient(values, wrt=self.names, constraints=True)
        return self._last[1]

    def _by_entry(self, x: ArrayLike) -> dict[str, float]:
        values = np.asarray(x, dtype=float).ravel()
        if len(values) != len(self._entries):
            raise BadRequest(f"expected a number for each of {self.names}, {len(self._entries)} in "
                             f"all, not {len(values)}")
        return dict(zip(self._entries, values.tolist()))

    def _vector(self, by_name: dict[str, Any]) -> Array:
        return np.array([value_of(by_name, entry) for entry in self._entries])

    def _constraint(self, name: str, kind: str, limit: float, sign: int) -> dict[str, Any]:
        return {"type": kind, "fun": partial(self._margin, name, limit, sign),
                "jac": partial(self._margin_gradient, name, sign)}

    def _margin(self, name: str, limit: float, sign: int, x: ArrayLike) -> float:
        return sign * (self.solution(x).constraints[name] - limit)

    def _margin_gradient(self, name: str, sign: int, x: ArrayLike) -> Array:
        return sign * self._vector(self.solution(x).constraint_jacobian[name])
