"""A simulation as a differentiable function of PyTorch.

    out = igrad.torch.solve(simulation, {"A": amplitude}, {"pressure": network(positions)})
    loss = ((out.gauges["wall_pressure"] - measured)**2).mean() + out.integrals["work"]
    loss.backward()
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Mapping

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from .errors import BadRequest
from .nodes import FIELDS, Nodes
from .parameter_arrays import value_of
from .sampling import Array
from .simulation import Simulation
from .solution import Solution, Weights

Label = tuple[str, str]  # The kind of a tensor, and its name.


@dataclass
class State:
    """The flow at this rank's nodes. The velocity has the shape (nodes, dimension)."""

    density: Tensor
    velocity: Tensor
    pressure: Tensor


@dataclass
class ComposedState(State):
    """The State of a case with gases or tracers, which `composition` holds by name."""

    composition: dict[str, Tensor]


@dataclass
class Outputs:
    """Tensors of doubles on the CPU. `gauges["time"]` and the nodes carry no derivatives, even if
    the shape varies. So write an integral over a varying shape in the case, and not with the nodes'
    weights."""

    objective: Tensor
    integrals: dict[str, Tensor]
    gauges: dict[str, Tensor]
    final_state: State
    final_nodes: Nodes


@dataclass
class Call:
    """What the forward and backward passes of one `solve` share."""

    simulation: Simulation
    inputs: list[Label]
    outputs: list[Label] = field(default_factory=list)
    solution: Solution | None = None


def as_array(tensor: Tensor) -> Array:
    array: Array = tensor.detach().to("cpu", torch.float64).numpy()
    return array


def of_kind(kind: str, labels: list[Label], values: Any) -> dict[str, Any]:
    return {name: value for (own, name), value in zip(labels, values)
            if own == kind and value is not None}


def as_tensor(value: Any) -> Tensor:
    """Stacks a list of tensors, because torch.tensor would detach them from their graph."""
    if isinstance(value, (list, tuple)) and any(isinstance(item, (Tensor, list, tuple))
                                                for item in value):
        return torch.stack([as_tensor(item).to(torch.float64) for item in value])
    return value if isinstance(value, Tensor) else torch.tensor(value, dtype=torch.float64)


def derivative_in(solution: Solution, kind: str, name: str) -> Any:
    if kind == "parameter":
        return value_of(solution.gradient, name)
    return solution.by_positions if kind == "positions" else solution.by_initial_state[name]


def refuse_forward_mode(*_: Any) -> Any:
    raise BadRequest("igrad.torch has first derivatives in reverse mode only, and none in forward "
                     "mode. Use backward() or torch.autograd.grad")


class FirstDerivatives(torch.autograd.Function):
    """Returns its first argument, a list of derivatives, as a function of its other arguments. An
    attempt at second derivatives then fails. Without this, PyTorch would treat the first
    derivatives as constants, and silently give zeros."""

    @staticmethod
    def forward(ctx: Any, *arguments: Any, **_: Any) -> Any:
        return tuple(arguments[0])

    @staticmethod
    def backward(ctx: Any, *seeds: Any) -> Any:
        raise BadRequest("igrad.torch has no second derivatives, and so no hessian, and no jvp by "
                         "a double backward. Take differences of two gradients instead")

    jvp = staticmethod(refuse_forward_mode)


class Flow(torch.autograd.Function):
    """Maps the inputs of `solve` to a flat tuple of outputs, which `solve` then names."""

    @staticmethod
    def forward(ctx: Any, *arguments: Any, **_: Any) -> tuple[Tensor, ...]:
        call, *inputs = arguments
        arrays = list(map(as_array, inputs))
        call.simulation.set_parameters(of_kind("parameter", call.inputs, arrays))
        for positions in of_kind("positions", call.inputs, arrays).values():
            call.simulation.set_positions(positions)
        if fields := of_kind("field", call.inputs, arrays):
            call.simulation.set_initial_state(fields)
        solution = call.solution = call.simulation.run()
        values = {("objective", ""): solution.objective}
        values |= {("integral", name): value for name, value in solution.integrals.items()}
        values |= {("gauge", name): trace for name, trace in solution.gauges.items()
                   if name != "time"}
        values |= {("field", name): solution.final_state[name]
                   for name in (*FIELDS, *solution.final_state.composition)}
        call.outputs = list(values)
        ctx.call, ctx.inputs = call, inputs
        ctx.set_materialize_grads(False)
        return tuple(torch.tensor(value, dtype=torch.float64) for value in values.values())

    @staticmethod
    def backward(ctx: Any, *seeds: Tensor | None) -> tuple[Tensor | None, ...]:
        call = ctx.call
        arrays = [None if seed is None else as_array(seed) for seed in seeds]
        weights = Weights(of_kind("objective", call.outputs, arrays).get("", 0),
                          *(of_kind(kind, call.outputs, arrays)
                            for kind in ("integral", "gauge", "field")))
        needs = [need or None for need in ctx.needs_input_grad[1:]]
        found = call.simulation.gradient(wrt=of_kind("parameter", call.inputs, needs),
                                         weights=weights)
        derivatives = [
            torch.as_tensor(derivative_in(found, *label), dtype=given.dtype,
                            device=given.device).reshape(given.shape)
            for label, given, need in zip(call.inputs, ctx.inputs, needs) if need]
        tied = iter(FirstDerivatives.apply(derivatives, *ctx.inputs, *seeds))
        return None, *(need and next(tied) for need in needs)

    jvp = staticmethod(refuse_forward_mode)


def solve(simulation: Simulation, parameters: Mapping[str, Tensor | ArrayLike] | None = None,
          initial_state: Mapping[str, Tensor | Array] | State | None = None,
          positions: Tensor | Array | None = None) -> Outputs:
    """Runs the flow. `backward` on any loss of the outputs then costs one gradient.

    The arguments are those of `Simulation.run`, as tensors. On several ranks, every rank must form
    the same loss from integrals and gauges, and add the share of its own nodes. The derivatives by
    the parameters are then those of the loss over all ranks, and so are those by this rank's
    fields and positions.
    """
    fields = initial_state
    if isinstance(fields, State):
        composition = fields.composition if isinstance(fields, ComposedState) else {}
        fields = {name: getattr(fields, name) for name in FIELDS} | composition
    inputs = {(kind, name): as_tensor(value)
              for kind, given in (("parameter", parameters), ("field", fields))
              for name, value in (given or {}).items()}
    if positions is not None:
        inputs["positions", ""] = as_tensor(positions)
        if simulation._terminal and inputs["positions", ""].requires_grad:
            raise BadRequest(
                "a terminal objective has no derivative by the nodes' positions and weights. Write "
                "it with the tensors of final_state, or in the case under [objective.terminal]")
    call = Call(simulation.copy(), list(inputs))
    tensors = Flow.apply(call, *inputs.values())
    solution, call.solution = call.solution, None
    assert solution is not None
    gauges = of_kind("gauge", call.outputs, tensors)
    if gauges:
        gauges["time"] = torch.tensor(solution.gauges["time"])
    final = of_kind("field", call.outputs, tensors)
    density, velocity, pressure = map(final.pop, FIELDS)
    state = (ComposedState(density, velocity, pressure, final) if final
             else State(density, velocity, pressure))
    return Outputs(tensors[0], of_kind("integral", call.outputs, tensors), gauges, state,
                   solution.final_nodes)
