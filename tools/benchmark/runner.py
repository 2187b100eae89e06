"""Runs workloads for the benchmark, and keeps every measurement."""

import csv
import os
import statistics
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping

from igrad import launch
from igrad.case_text import assignments

from .command import RunFailed, note
from .programs import Json, output_of
from .workload import Workload

# The steps that the elliptic solver's guess needs to settle.
SETTLING_STEPS = 40
OVERSUBSCRIBED = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_mpi_yield_when_idle": "1",
                  "OMPI_MCA_hwloc_base_binding_policy": "none"}


def core_count() -> int:
    return len(os.sched_getaffinity(0))


@dataclass
class Series:
    """The repetitions of one measurement."""
    runs: list[Json]

    def __getitem__(self, key: str) -> float:
        return float(statistics.median(run[key] for run in self.runs))

    def count(self, key: str) -> int:
        return round(self[key])

    def optional(self, key: str) -> float | None:
        return self[key] if key in self.runs[0] else None

    def spread(self, key: str) -> str | None:
        values = [run[key] for run in self.runs]
        return f"{min(values):.3g} to {max(values):.3g}" if len(values) > 1 else None


def flattened(summary: Json, history: list[dict[str, str]]) -> Json:
    """A run's figures under plain keys, beside its summary."""
    run = {**summary["performance"], "nodes": summary["nodes"], "steps": summary["steps"]}
    elliptic = summary.get("elliptic", {})
    if elliptic.get("solves"):
        run["iterations"] = elliptic["iterations"] / elliptic["solves"]
        solves_per_step = elliptic["solves"] / summary["steps"]
        by_step = [float(row["iterations"]) / solves_per_step for row in history[1:]]
        run["iterations_by_step"] = [round(value, 3) for value in by_step]
        if len(by_step) > SETTLING_STEPS:
            run["settled_iterations"] = statistics.fmean(by_step[SETTLING_STEPS:])
    if "checkpoint" in summary:
        run["forward_sweeps"] = summary["checkpoint"]["forward_steps"] / summary["steps"]
        run["derivatives"] = sum(value != 0 for value in summary["gradient"].values())
    return run | {"summary": {key: summary[key] for key in summary if key != "performance"}}


class Runner:
    def __init__(self, build: Path, launcher: list[str]) -> None:
        self.programs = build / "bin"
        self.launcher = launcher
        self.runs: dict[str, list[Json]] = {}

    def igrad(self, work: Workload) -> Json:
        with tempfile.TemporaryDirectory(prefix="igrad-bench-") as scratch:
            folder = Path(scratch) / "result"
            with warnings.catch_warnings(action="ignore"):
                summary = launch(
                    work.command, work.case, folder, work.settings(), options=work.options,
                    launcher=[*self.launcher, str(work.ranks)] if work.ranks > 1 else [],
                    program=self.programs / "igrad",
                    environment=OVERSUBSCRIBED if work.ranks > core_count() else None)
            history = csv.DictReader((folder / "history.csv").read_text().splitlines())
            run = flattened(summary, list(history))
        if run["summary"]["ranks"] != work.ranks:
            raise RunFailed(f"igrad did not run on {work.ranks} ranks. Use a --launcher of its MPI")
        return run | {"settings": work.settings(), "options": work.options}

    def side_by_side(self, work: Workload) -> Json:
        """Two independent runs at once, and the cost that their joint throughput amounts to."""
        with ThreadPoolExecutor(2) as pool:
            pair = list(pool.map(self.igrad, [work, work]))
        cost = statistics.harmonic_mean([run["ns_per_node_stage"] for run in pair])
        return pair[0] | {"ns_per_node_stage": cost, "pair": pair}

    def kernels(self, work: Workload) -> Json:
        output = output_of([str(self.programs / "igrad-kernels"), str(work.case),
                            *assignments(work.settings())])
        lines = (line.rpartition(",") for line in output.splitlines())
        return {name: float(value) for name, _, value in lines}

    def interleave(self, jobs: Mapping[str, Workload | Callable[[], Json]],
                   rounds: int) -> dict[str, Series]:
        """In rounds, there and back, so that a slow spell of the machine falls on all alike."""
        for number in range(rounds):
            for name in list(jobs)[::-1 if number % 2 else 1]:
                note(f"  {name} ({number + 1} of {rounds})")
                job = jobs[name]
                run = self.igrad(job) if isinstance(job, Workload) else job()
                self.runs.setdefault(name, []).append(run)
        return {name: Series(self.runs[name]) for name in jobs}
