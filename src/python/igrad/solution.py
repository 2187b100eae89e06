"""The arguments and results of a simulation's calls."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import errors
from .nodes import FlowValues, Nodes, State, array_of
from .parameter_arrays import ParameterArrays
from .sampling import Array


@dataclass
class Weights:
    """Makes the objective a weighted sum of a solution's outputs. If the weights are a loss's
    partial derivatives, the gradient is the loss's gradient. `final_state` holds this rank's
    weights, and the other members must be the same on all ranks."""

    objective: float = 1
    integrals: Mapping[str, float] = field(default_factory=dict)
    gauges: Mapping[str, ArrayLike] = field(default_factory=dict)
    final_state: State = field(default_factory=dict[str, ArrayLike])


@dataclass
class Estimate:
    """`error` estimates the size of the error in `value`. Unless `settled` is true, the estimate
    may be too small."""

    value: float
    extrapolated: float
    error: float
    settled: bool
    values: list[float]


@dataclass
class Convergence:
    """`limit` is "euler" or "navier_stokes" if alpha vanishes with the cells' size, and else
    "igr"."""

    limit: str
    cells: list[list[int]]
    objective: Estimate
    gradient: dict[str, Any]  # An Estimate, or a list of them for an array.


@dataclass
class Trust:
    """Whether the derivatives describe the objective's trend. `verdict` is "ok" or "unstable",
    depending on how much the adjoint grew. `trust["verdict"]` works too, as in a summary."""

    amplification: float
    verdict: str

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]


@dataclass
class Steady:
    """How far a steady flow and its adjoints were converged. `steady["residual"]` works too."""

    converged: bool
    residual: float
    iterations: int
    adjoint_residual: float | None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]


class Solution:
    """The result of a call. Numbers are the same on all ranks, and arrays by node are this rank's.

    Every call gives `objective`, `integrals`, `constraints`, `steps`, `robust`, `final_state`, and
    `gauges`, which holds the columns of gauges.csv. `final_fields` has the fields that the case's
    [output] table adds, and `surfaces[NAME]` the columns of surface_NAME.csv.

    A gradient adds `gradient`, `trust`, `by_initial_state` and `shock_error_estimate`. The
    integrals named in `of` have their derivatives in `jacobian[INTEGRAL][PARAMETER]` and
    `jacobian_by_initial_state[INTEGRAL]`. With `constraints=True`, `constraint_jacobian` and
    `constraint_jacobian_by_initial_state` hold the constraints' derivatives in the same way.
    The derivative by an array of parameters is an array.

    With a map or given positions, a gradient also has `by_positions`, `jacobian_by_positions` and
    `constraint_jacobian_by_positions`. `tangent` adds `directional_derivative` and `trust`.

    `converge` adds `convergence`, and a case with [steady] adds `steady`.
    """

    def __init__(self, parts: Mapping[str, Any], final_nodes: Nodes,
                 initial_nodes: Nodes | None, arrays: ParameterArrays) -> None:
        self.objective: float = parts["objective"]
        self.integrals: dict[str, float] = parts["integrals"]
        self.constraints: dict[str, float] = parts["constraints"]
        self.steps: int = parts["steps"]
        self.robust: dict[str, int] = parts["robust"]
        self.steady: Steady | None = Steady(**parts["steady"]) if parts["steady"] else None
        self.gauges: dict[str, Array] = {
            name: array_of(trace) for name, trace in parts["gauges"].items()}
        self.final_nodes = final_nodes
        self.final_state = FlowValues(final_nodes, parts["final_state"])
        self.final_fields = final_nodes.fields(**{
            name: array_of(values).reshape(-1, 3)
            if name == "vorticity" and final_nodes.dimension == 3 else array_of(values)
            for name, values in parts["final_fields"].items()})
        self.surfaces: dict[str, dict[str, Array]] = {
            surface: {name: array_of(values) for name, values in columns.items()}
            for surface, columns in parts["surfaces"].items()}

        self.gradient = arrays.joined(parts["gradient"])
        self.trust: Trust | None = Trust(**parts["trust"]) if parts["trust"] else None
        self.shock_error_estimate: float | None = parts["shock_error_estimate"]
        self._by_initial_state = None if initial_nodes is None else FlowValues(
            initial_nodes, parts["by_initial_state"])

        def rows(key: str) -> tuple[dict[str, dict[str, Any]], dict[str, FlowValues]]:
            return ({name: arrays.joined(row["gradient"]) for name, row in parts[key].items()},
                    {name: FlowValues(self.by_initial_state.nodes, row["by_initial_state"])
                     for name, row in parts[key].items()})

        self.jacobian, self.jacobian_by_initial_state = rows("jacobian")
        self.constraint_jacobian, self.constraint_jacobian_by_initial_state = rows(
            "constraint_jacobian")
        self.directional_derivative: float | None = parts["directional_derivative"]
        self._by_positions: dict[str, Any] = {}
        if parts["has_by_positions"]:
            def vectors(row: Mapping[str, Any]) -> Array:
                return array_of(row["by_positions"]).reshape(-1, final_nodes.dimension)

            self._by_positions = {"objective": vectors(parts)} | {
                key: {name: vectors(row) for name, row in parts[key].items()}
                for key in ("jacobian", "constraint_jacobian")}
        self._position_warnings: list[str] = [message for message in parts["position_warnings"]
                                              if message not in parts["warnings"]]
        self.convergence: Convergence | None = None
        if found := parts["convergence"]:
            self.convergence = Convergence(
                found["limit"], found["cells"], Estimate(**found["objective"]),
                arrays.joined({name: Estimate(**estimate)
                               for name, estimate in found["gradient"].items()}, list))

    @property
    def by_initial_state(self) -> FlowValues:
        """The objective's partial derivatives by each initial value."""
        if self._by_initial_state is None:
            raise AttributeError("a run has no derivatives. Call gradient()")
        return self._by_initial_state

    @property
    def by_positions(self) -> Array:
        """The objective's partial derivatives by each number in `simulation.positions()`. The
        derivative by a point on a face is the sum over its copies."""
        return np.asarray(self._shape_derivatives("objective"))

    @property
    def jacobian_by_positions(self) -> dict[str, Array]:
        """The same as `by_positions`, for each integral named in `of`."""
        return dict(self._shape_derivatives("jacobian"))

    @property
    def constraint_jacobian_by_positions(self) -> dict[str, Array]:
        """The same as `by_positions`, for each constraint."""
        return dict(self._shape_derivatives("constraint_jacobian"))

    def _shape_derivatives(self, key: str) -> Any:
        if not self._by_positions:
            raise AttributeError("derivatives by the positions come from gradient(), in a case "
                                 "with a mesh.map or after set_positions()")
        for message in self._position_warnings:
            warnings.warn(message, errors.Warning, stacklevel=3)
        return self._by_positions[key]

    def __repr__(self) -> str:
        gradient = f", gradient={self.gradient}" if self.gradient else ""
        return f"Solution(objective={self.objective}{gradient}, steps={self.steps})"
