"""A simulation's nodes, and values at them."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, Iterable, Mapping, Union

import numpy as np
from numpy.typing import ArrayLike

from .errors import BadRequest
from .sampling import AXES, Array, Indices, Polynomials

if TYPE_CHECKING:
    from ._core import Ranks

FIELDS = ("density", "velocity", "pressure")


def array_of(buffer: bytearray) -> Array:
    return np.frombuffer(buffer, dtype=float)


class Nodes:
    """This rank's nodes, cell by cell. A point on a face has a node in each cell that touches it.

    `positions` has the shape (nodes, dimension). `weights` holds the quadrature weights, whose sum
    over all ranks is the volume of the gas. `box_positions` holds each node's xi, eta and zeta,
    which differ from its position only with curved cells.
    """

    def __init__(self, parts: Mapping[str, Any], ranks: Ranks | None) -> None:
        self.dimension = len(parts["size"])
        self.degree: int = parts["degree"]
        self.positions: Array = array_of(parts["positions"]).reshape(-1, self.dimension)
        self.box_positions: Array = array_of(parts["box_positions"]).reshape(-1, self.dimension)
        self.weights: Array = array_of(parts["weights"])
        self._box = {name: np.array(parts[name]) for name in ("origin", "size", "periodic")}
        self._ranks = ranks

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<{len(self)} nodes of degree {self.degree} in {self.dimension}D>"

    def sum(self, shares: ArrayLike) -> Array:
        """Sums numbers over the ranks."""
        values = np.asarray(shares, dtype=float)
        if self._ranks is None:
            return values
        return array_of(self._ranks.sum(values.ravel())).reshape(values.shape)

    def fields(self, /, **arrays: ArrayLike) -> NodeFields:
        """Makes arrays at these nodes ready for sampling, as in
        `nodes.fields(mach=values).grid("mach", 99)`."""
        return NodeFields(self, {name: np.asarray(array, float) for name, array in arrays.items()})


class NodeFields(Polynomials):
    """The polynomials that arrays of nodal values define. All ranks must call `sample` and `grid`
    together and with the same points, and each rank gets the whole result. `profile` covers only
    this rank's cells. With curved cells, sample the fields that `in_box()` returns."""

    subject = "this flow"

    def __init__(self, nodes: Nodes, arrays: dict[str, Array]) -> None:
        for name, array in arrays.items():
            if array.shape not in ((len(nodes),), nodes.positions.shape):
                raise BadRequest(f"{name} has the shape {array.shape}, but the nodes need "
                                 f"{(len(nodes),)} or {nodes.positions.shape}")
        self.nodes, self.dimension, self._arrays = nodes, nodes.dimension, arrays
        self.origin, self.size, self.periodic = nodes._box.values()
        self.scalars = [name for name, array in arrays.items() if array.ndim == 1]
        self.vectors = [name for name, array in arrays.items() if array.ndim == 2]
        count = nodes.degree + 1
        line = nodes.box_positions[:count, 0] if len(nodes) else np.arange(count)
        self._knots = (line - line[0]) / (line[-1] - line[0])

    def __getitem__(self, name: str) -> Array:
        return self._arrays[name]

    @property
    def corners(self) -> Array:
        return self.nodes.box_positions[::self._cell_points]

    @property
    def widths(self) -> Array:
        return self.nodes.box_positions[self._cell_points - 1::self._cell_points] - self.corners

    def in_box(self) -> NodeFields:
        """The same fields as functions of xi, eta and zeta. The vector `position` joins them."""
        nodes = copy.copy(self.nodes)
        nodes.positions = nodes.box_positions
        return NodeFields(nodes, {"position": self.nodes.positions} | self._arrays)

    def sample(self, name: str, points: ArrayLike) -> Array:
        if self.nodes.sum(self._is_curved()):
            raise BadRequest(
                "sample() and grid() do not search curved cells for a point. Call them on "
                "in_box(), which takes xi, eta and zeta, and has the field 'position_x' and so on")
        return super().sample(name, points)

    def profile(self, name: str, points_per_cell: int = 12) -> tuple[Array, Array]:
        x, values = super().profile(name, points_per_cell)
        if not self._is_curved():
            return x, values
        x = self.nodes.fields().in_box().profile("position_x", points_per_cell)[1]
        x = np.where(np.isnan(x), np.roll(x, -1), x)
        return (x, values) if x[0] < x[-1] else (x[::-1], values[::-1])

    def _is_curved(self) -> bool:
        rounding = 1e-13 * (self.size + np.abs(self.origin))
        return bool((np.abs(self.nodes.positions - self.nodes.box_positions) > rounding).any())

    def _values_in(self, name: str, cells: Indices, offsets: Array) -> Array:
        own = super()._values_in(name, cells, offsets)
        is_own = ~np.isnan(own)
        values, owners = self.nodes.sum([np.where(is_own, own, 0), is_own])
        return np.where(owners > 0, values, np.nan)

    def _read(self, name: str, first: int, end: int) -> Array:
        whole = name in self._arrays
        array = self._arrays[name] if whole else self._arrays[name[:-2]][:, AXES.index(name[-1])]
        block = array[first * self._cell_points:end * self._cell_points]
        shape = (-1,) + (len(self._knots),) * self.dimension + (array.shape[1:] or (1,))
        # A second component of zero makes a 1D vector's name give its magnitude too.
        if array.ndim == 2 and self.dimension == 1:
            return np.concatenate([block.reshape(shape), 0 * block.reshape(shape)], axis=-1)
        return block.reshape(shape).swapaxes(1, self.dimension)


def _field_property(name: str) -> Any:
    def overwrite(self: FlowValues, values: Array) -> None:
        self._arrays[name][...] = values

    return property(lambda self: self._arrays[name], overwrite)


class FlowValues(NodeFields):
    """Density, velocity and pressure at `nodes`, or an objective's partial derivatives by those
    values. Dividing the derivatives by `nodes.weights` gives the L2 gradient. The velocity has the
    shape (nodes, dimension). A case's gases and tracers are read by name, as in
    `state["helium"]`, and `composition` holds them all."""

    density: Array = _field_property("density")
    velocity: Array = _field_property("velocity")
    pressure: Array = _field_property("pressure")

    def __init__(self, nodes: Nodes, buffers: Mapping[str, bytearray]) -> None:
        arrays = {name: array_of(buffers[name]) for name in buffers}
        arrays["velocity"] = arrays["velocity"].reshape(-1, nodes.dimension)
        super().__init__(nodes, arrays)

    @property
    def composition(self) -> dict[str, Array]:
        return {name: array for name, array in self._arrays.items() if name not in FIELDS}

    def __repr__(self) -> str:
        return f"<density, velocity and pressure at {len(self.nodes)} nodes>"


State = Union[FlowValues, Mapping[str, ArrayLike]]


def flat_fields(state: State, dimension: int, composition: Iterable[str]) -> dict[str, Array]:
    """Flattens the fields for the C++ library. A field that is left out becomes an empty array."""
    given = state._arrays if isinstance(state, FlowValues) else state
    flat = {name: np.empty(0) for name in (*FIELDS, *composition)}
    if not isinstance(given, Mapping) or not given.keys() <= flat.keys():
        *others, last = map(repr, flat)
        raise BadRequest("a state is a FlowValues, or a dict with any of the keys "
                         f"{', '.join(others)} and {last}")
    for name, values in given.items():
        array = np.asarray(values, dtype=float)
        tails: list[tuple[int, ...]] = [(dimension,)] if name == "velocity" else [()]
        if array.ndim == 0 or array.shape[1:] not in tails + [()] * (dimension == 1):
            wanted = f"(nodes, {dimension})" if name == "velocity" else "(nodes,)"
            raise BadRequest(f"{name} has the shape {array.shape}, but needs {wanted}")
        flat[name] = array.ravel()
    return flat


def flat_vectors(name: str, vectors: ArrayLike, dimension: int) -> Array:
    """Copies positions or displacements for the C++ library, which checks their number."""
    array = np.array(vectors, dtype=float)
    if array.shape[1:] != (dimension,) and (array.ndim, dimension) != (1, 1):
        raise BadRequest(f"the {name} have the shape {array.shape}, but need (nodes, {dimension}), "
                         "as positions() has")
    return array.ravel()
