"""The derivative of two colliding blasts by the adiabatic constant."""

from __future__ import annotations

from .outcome import Outcome
from .runner import Case, Runner
from .sensitivities import compare_sensitivities


def reproduce(runner: Runner, full: bool) -> Outcome:
    case = Case("paper/two_blasts.toml")
    figure, numbers = compare_sensitivities(runner, case, "gamma", step=1e-6, zoom=(0.78, 1))
    return Outcome({"two_blasts": figure}, numbers)
