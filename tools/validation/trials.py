"""Compares derivatives with their right values, and tabulates their verdicts."""

from dataclasses import dataclass
from typing import Any, Mapping, Sequence

from common.markdown import write_table


@dataclass(frozen=True)
class Trial:
    """One computed derivative, beside its right value."""

    name: str
    derivative: float
    right: float
    trust: Mapping[str, Any]
    is_near_zero: bool = False  # The right value is so small that no ratio to it means much.

    @property
    def ratio(self) -> float:
        return self.derivative / self.right

    @property
    def is_ok(self) -> bool:
        return bool(self.trust["verdict"] == "ok")

    @property
    def is_good(self) -> bool:
        return abs(self.ratio - 1) <= 0.1

    @property
    def is_misleading(self) -> bool:
        return not self.is_near_zero and not 0.5 < self.ratio < 2

    def __str__(self) -> str:
        return (f"{self.name}: {self.derivative:.4g} for {self.right:.4g}"
                f"{', which is near 0' if self.is_near_zero else ''}; "
                f"{self.trust['verdict']} at {self.trust['amplification']:.3g}")


def write_record(name: str, families: Mapping[str, Sequence[Trial]]) -> None:
    """Writes the table, and prints each derivative that is off by over 10% or not called ok."""
    everything = [trial for trials in families.values() for trial in trials]
    for trial in everything:
        if not (trial.is_ok and trial.is_good):
            print(trial)
    rows = []
    total = {"All": everything} if len(families) > 1 else {}
    for family, trials in {**families, **total}.items():
        ok = [trial for trial in trials if trial.is_ok]
        unstable = [trial for trial in trials if not trial.is_ok]
        rows.append([family, len(trials), len(ok), sum(trial.is_good for trial in ok),
                     sum(trial.is_near_zero and not trial.is_good for trial in ok),
                     sum(trial.is_misleading for trial in ok), len(unstable),
                     sum(trial.is_good for trial in unstable)])
    write_table("validation.md", name,
                ["flow", "derivatives", "`ok`", "of those, within 10%",
                 "further off, with a slope near 0", "wrong in sign or by a factor of 2",
                 "`unstable`", "of those, within 10%"], rows)
