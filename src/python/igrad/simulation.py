"""A case that can be solved any number of times."""

from __future__ import annotations

import copy
import os
import warnings
from functools import partial
from typing import Any, Callable, Iterable, Mapping, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import errors
from .case_text import assignments, case_text
from .compiled import core as _core
from .nodes import FlowValues, Nodes, State, array_of, flat_fields, flat_vectors
from .parameter_arrays import ParameterArrays, as_number
from .progress import Progress, ProgressLine
from .sampling import Array
from .solution import Solution, Weights

Value = TypeVar("Value")
Parameters = Mapping[str, ArrayLike]
TerminalObjective = Callable[[FlowValues], tuple[float, State]]


def names_in(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class Simulation:
    """A case, given as a file's path or as a dict shaped like the file. `overrides` maps dotted
    keys to values, as --set does. A simulation writes no result files.

    `comm` is an mpi4py communicator, which by default holds all ranks. These ranks must make the
    same calls, and an igrad.Error is raised on all of them. A failure or Ctrl-C leaves the
    simulation as it was.

    With `progress=True`, long calls show a line on stderr, and with False they show none.
    `progress` may also be a function of the task's name, the fraction done and the flow's time.

    A simulation can be copied, and on one rank it can be pickled. Unpickling reads the case's data
    files again.
    """

    def __init__(self, case: str | os.PathLike[str] | Mapping[str, object],
                 overrides: Mapping[str, object] | None = None, *, comm: Any = None,
                 progress: bool | Progress = True) -> None:
        if not isinstance(overrides, (Mapping, type(None))):
            raise errors.BadRequest("overrides are a dict, such as {'mesh.cells': [64, 64]}")
        if comm is not None and not hasattr(comm, "py2f"):
            raise errors.BadRequest("comm must be a communicator of mpi4py")
        source: str | bytes = case_text(case) if isinstance(case, Mapping) else os.fsencode(case)
        self.progress = progress
        self._load(source, isinstance(case, Mapping), assignments(overrides or {}),
                   None if comm is None else comm.py2f(), is_alone=False)
        self._warn(self._core.warnings(), stacklevel=3)

    def _load(self, source: str | bytes, is_text: bool, overrides: list[str], handle: int | None,
              is_alone: bool) -> None:
        self._core, ranks = _core.load(source, is_text, overrides, handle, is_alone)
        self._ranks = ranks if ranks.size > 1 else None
        self._terminal: TerminalObjective | None = None
        self._given_fields: Mapping[str, Any] | None = None
        self._given_positions: Array | None = None
        self._arrays = ParameterArrays(self._core.parameter_names())
        self.rank = ranks.rank
        self.dimension = self._core.dimension()

    def __copy__(self) -> Simulation:
        other = type(self).__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Simulation:
        # The compiled part is replaced, and never changed, so copies share it.
        other = memo[id(self)] = copy.copy(self)
        vars(other).update(copy.deepcopy(self._python_part(), memo))
        return other

    def __getstate__(self) -> dict[str, Any]:
        if self._ranks is not None:
            raise errors.BadRequest(
                "a Simulation on several ranks cannot be pickled, since its communicator cannot "
                "leave this job. Give it comm=MPI.COMM_SELF, or send its case and parameters")
        return self._python_part() | {"_text": self._core.text()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._load(state["_text"], True, [], None, is_alone=True)
        vars(self).update({name: value for name, value in state.items() if name != "_text"})
        self._core = self._core.changed({}, self._given_fields, self._given_positions)

    def _python_part(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items()
                if name not in ("_core", "_ranks")}

    @property
    def parameters(self) -> dict[str, Any]:
        """A copy of the parameters' numbers and arrays, by name and in the case's order."""
        values = self._core.parameters()
        return self._arrays.joined({name: values[name] for name in self._core.parameter_names()})

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The case's optimize.bounds. An array whose entries share one pair has just that pair."""
        bounds = self._core.design()["bounds"]
        ranges: dict[str, tuple[float, float]] = {}
        for name, pairs in self._arrays.joined(bounds, list).items():
            entries = self._arrays.entries(name)
            if len({bounds[entry] for entry in entries}) == 1:
                ranges[name] = bounds[entries[0]]
            else:
                ranges.update(zip(entries, pairs))
        return ranges

    @property
    def constraints(self) -> dict[str, tuple[float, float]]:
        """The ranges of the case's optimize.constraints."""
        return dict(self._core.design()["constraints"])

    @property
    def maximizes(self) -> bool:
        """Whether the case's optimize.sense asks for a maximum."""
        return bool(self._core.design()["maximize"])

    def copy(self) -> Simulation:
        """Returns a simulation that can be changed without affecting this one."""
        return copy.copy(self)

    def set_parameters(self, values: Parameters) -> None:
        """Sets these parameters for all later calls. The other parameters keep their values."""
        self._core = self._changed(values, None, None, stacklevel=4)

    def set_initial_state(self, state: State) -> None:
        """Replaces the case's initial fields by arrays at `nodes()`, for all later calls. A dict
        may leave out fields, which then come from the case, unless the case has initial smoothing
        or an initial file. The mesh must be uniform."""
        self._core = self._changed(None, state, None, stacklevel=4)
        self._given_fields = copy.deepcopy(self._flat_fields(state))

    def set_positions(self, positions: ArrayLike) -> None:
        """Moves the nodes for all later calls, by an array like that of `positions()`. The copies
        of a point on a face must agree. The positions replace those of mesh.map, and a case without
        a map is treated as if it had the identity."""
        self._core = self._changed(None, None, positions, stacklevel=4)
        self._given_positions = flat_vectors("positions", positions, self.dimension)

    def set_terminal_objective(self, function: TerminalObjective | None) -> None:
        """Adds a function of the final state to the objective. The function returns this rank's
        share of the value, and the partial derivatives as a dict of arrays shaped like the
        state. If the function uses the nodes' positions or weights, the derivatives by the shape
        leave that dependence to you."""
        self._terminal = function

    def nodes(self) -> Nodes:
        """This rank's nodes of the initial mesh."""
        with self._progress_line():
            return Nodes(self._core.nodes(), self._ranks)

    def positions(self) -> Array:
        """This rank's nodes of the unrefined mesh, with the shape (nodes, dimension). Without mesh
        refinement, these are the positions of `nodes()`."""
        return array_of(self._core.positions()).reshape(-1, self.dimension)

    def initial_state(self) -> FlowValues:
        """The initial state at `nodes()`, after any smoothing."""
        nodes = self.nodes()
        with self._progress_line():
            return FlowValues(nodes, self._core.initial_state())

    def run(self, parameters: Parameters | None = None, *, initial_state: State | None = None,
            positions: ArrayLike | None = None) -> Solution:
        """Computes the flow. The arguments hold for this call only."""
        return self._solve("run", parameters, initial_state, positions=positions)

    def gradient(self, parameters: Parameters | None = None, *, initial_state: State | None = None,
                 positions: ArrayLike | None = None, wrt: str | Iterable[str] | None = None,
                 of: str | Iterable[str] = (), constraints: bool = False,
                 weights: Weights | None = None, method: str = "discrete") -> Solution:
        """Computes the flow as `run` does, and the objective's derivatives by the initial state
        and by the parameters in `wrt` (by default, all). Each integral named in `of` is
        differentiated too, and with `constraints=True` so is each of the case's constraints.
        `weights` replaces the objective by a weighted sum of the solution's outputs. With a map or
        given positions, the derivatives by the positions come too."""
        return self._solve("gradient", parameters, initial_state, wrt, of, constraints, weights,
                           method, positions)

    def tangent(self, displacements: ArrayLike, parameters: Parameters | None = None, *,
                initial_state: State | None = None, positions: ArrayLike | None = None) -> Solution:
        """Computes the flow as `run` does, and the objective's `directional_derivative` along
        displacements of `positions()`. It needs a map or given positions."""
        return self._solve("tangent", parameters, initial_state, positions=positions,
                           displacements=displacements)

    def converge(self, parameters: Parameters | None = None, *,
                 wrt: str | Iterable[str] | None = None, method: str = "discrete") -> Solution:
        """Computes a gradient, and estimates its errors from coarser meshes. The estimates are in
        the solution's `convergence`."""
        return self._solve("converge", parameters, None, wrt, method=method)

    def _progress_line(self) -> ProgressLine:
        return ProgressLine(is_shown=self.progress is True and self.rank == 0,
                            is_steady=b"[steady]" in self._core.text().splitlines())

    def _warn(self, messages: Iterable[str], stacklevel: int) -> None:
        # Every rank warns, because a filter may turn warnings into errors, which all must raise.
        for message in messages:
            warnings.warn(message, errors.Warning, stacklevel)

    def _agreed(self, convert: Callable[[], Value]) -> Value:
        """Calls `convert`, and raises an error on all ranks if it fails on any rank."""
        def any_has_failed(has_failed: bool) -> bool:
            return self._ranks is not None and any(self._ranks.sum(np.array([has_failed], float)))

        try:
            value = convert()
        except (errors.Error, AttributeError, TypeError, ValueError) as error:
            any_has_failed(True)
            if isinstance(error, errors.Error):
                raise
            raise errors.BadRequest("parameters are a dict of numbers, fields a dict of arrays, "
                                    f"and positions an array ({error})") from error
        if any_has_failed(False):
            raise errors.BadRequest("another rank has given bad arguments")
        return value

    def _flat_fields(self, state: State) -> dict[str, Array]:
        return flat_fields(state, self.dimension, self._core.composition())

    def _flat_vectors(self, name: str, vectors: ArrayLike | None) -> Array | None:
        return None if vectors is None else flat_vectors(name, vectors, self.dimension)

    def _changed(self, parameters: Parameters | None, state: State | None,
                 positions: ArrayLike | None, stacklevel: int) -> _core.Simulation:
        values, fields, places = self._agreed(lambda: (
            {} if parameters is None else self._arrays.split(parameters),
            None if state is None else self._flat_fields(state),
            self._flat_vectors("positions", positions)))
        core = self._core.changed(values, fields, places)
        known = set(self._core.warnings())
        self._warn([message for message in core.warnings() if message not in known], stacklevel)
        return core

    def _plain_weights(self, weights: Weights) -> dict[str, Any]:
        return {"objective": as_number(weights.objective),
                "integrals": {name: as_number(value) for name, value in weights.integrals.items()},
                "gauges": {name: np.asarray(trace, dtype=float).ravel()
                           for name, trace in weights.gauges.items()},
                "final_state": self._flat_fields(weights.final_state)}

    def _solve(self, command: str, parameters: Parameters | None, state: State | None,
               wrt: str | Iterable[str] | None = None, of: str | Iterable[str] = (),
               constraints: bool = False, weights: Weights | None = None,
               method: str = "discrete", positions: ArrayLike | None = None,
               displacements: ArrayLike = ()) -> Solution:
        errors.require_known("method", method, ("discrete", "continuous"), "igrad")
        core = self._changed(parameters, state, positions, stacklevel=5)
        options: dict[str, Any] = {
            "parameters": None if wrt is None else names_in(wrt),
            "continuous": method == "continuous", "of": list(dict.fromkeys(names_in(of))),
            "constraints": bool(constraints),
            "weights": weights and self._agreed(partial(self._plain_weights, weights))}
        if command == "tangent":
            options["displacements"] = self._agreed(
                partial(flat_vectors, "displacements", displacements, self.dimension))
        terminal = self._terminal and TerminalCall(self._terminal, self._ranks)
        try:
            with self._progress_line() as line:
                show: Progress = line
                if callable(self.progress):
                    show = self.progress
                parts = core.solve(command, options, terminal, show)
        except errors.Error as error:
            cause = terminal.failure if terminal else None
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise error from cause
        self._warn(parts["warnings"], stacklevel=4)
        first = None if command in ("run", "tangent") else Nodes(parts["initial_nodes"],
                                                                 self._ranks)
        return Solution(parts, Nodes(parts["final_nodes"], self._ranks), first, self._arrays)


class TerminalCall:
    """Wraps a terminal objective for the C++ library, and keeps any exception that it raises."""

    def __init__(self, function: TerminalObjective, ranks: _core.Ranks | None) -> None:
        self._function, self._ranks = function, ranks
        self.failure: BaseException | None = None

    def __call__(self, parts: dict[str, Any], buffers: dict[str, bytearray]) -> tuple[float, Any]:
        try:
            state = FlowValues(Nodes(parts, self._ranks), buffers)
            value, derivatives = self._function(state)
            flat = flat_fields(derivatives, state.dimension, state.composition)
            return as_number(value), {name: flat[name] if flat[name].size
                                      else np.zeros(state[name].size) for name in flat}
        except BaseException as failure:
            self.failure = failure
            raise
