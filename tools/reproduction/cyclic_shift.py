"""The derivative of a shocked sine wave under a shift."""

from __future__ import annotations

from .outcome import Outcome
from .runner import Case, Runner
from .sensitivities import compare_sensitivities


def reproduce(runner: Runner, full: bool) -> Outcome:
    case, zoom = Case("paper/cyclic_shift.toml"), (0.68, 0.82)
    figure, numbers = compare_sensitivities(runner, case, "shift", 1e-5, zoom)
    # A symmetric flow sits on the flux's kinks, where differences are only of first order.
    _, numbers["smaller_step"] = compare_sensitivities(runner, case, "shift", 1e-6, zoom)
    return Outcome({"cyclic_shift": figure}, numbers)
