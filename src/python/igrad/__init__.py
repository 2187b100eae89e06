"""Compressible flow with shocks, and its exact gradients.

    simulation = igrad.Simulation("blast.toml", {"mesh.cells": [64, 64]})
    solution = simulation.gradient({"A1": 5.5})
    solution.objective, solution.gradient["A1"], solution.final_state.pressure

`igrad.open` reads the program's result folders, and `igrad.launch` starts the program. The modules
`igrad.scipy` and `igrad.torch` connect a simulation to those libraries.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import BadRequest, Error, FileError, SolverError, Warning
from .program import launch

if TYPE_CHECKING:
    from .fields import Fields
    from .nodes import FlowValues, Nodes
    from .results import Results, open
    from .series import Series
    from .simulation import Simulation
    from .solution import Convergence, Estimate, Solution, Steady, Trust, Weights

__version__ = "0.1.0"
__all__ = ["BadRequest", "Convergence", "Error", "Estimate", "Fields", "FileError", "FlowValues",
           "Nodes", "Results", "Series", "Simulation", "Solution", "SolverError", "Steady",
           "Trust", "Warning", "Weights", "launch", "open"]

# Modules load on first use, so that reading results needs no MPI, solving needs no h5py, and
# starting the program needs neither.
_MODULES = {"Fields": "fields", "FlowValues": "nodes", "Nodes": "nodes", "Results": "results",
            "Series": "series", "open": "results", "Simulation": "simulation",
            "Convergence": "solution", "Estimate": "solution", "Solution": "solution",
            "Steady": "solution", "Trust": "solution", "Weights": "solution"}

if not TYPE_CHECKING:
    def __getattr__(name: str) -> Any:
        if name in ("scipy", "torch"):
            return importlib.import_module(f".{name}", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module 'igrad' has no attribute '{name}'")
        return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "scipy", "torch"]
