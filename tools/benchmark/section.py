"""Times the runs of one section of the benchmark, and keeps every measurement."""

import csv
import math
import statistics
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Callable, Sequence

from common import Json
from common.command_line import note
from common.markdown import table
from common.programs import output_of
from common.runner import Case, Runner
from igrad import SolverError
from igrad.case_text import assignments

from .targets import target_record
from .workload import Workload

# After so many time steps, the elliptic solver's initial guess is as good as it gets.
SETTLING_STEPS = 40
COST = "ns_per_node_stage"
WALL = "wall_seconds"
COLUMNS = {"nodes": "nodes", "steps": "steps", "iterations": "iterations per solve",
           WALL: "seconds", "forward_sweeps": "forward sweeps", "peak_memory_mb": "peak memory, MB",
           COST: "forward ns per node and stage"}
Jobs = dict[str, Workload | Callable[[], Json]]


def medians(runs: list[Json]) -> Json:
    """The median of each number over the repetitions. All else is from the first repetition."""
    return runs[0] | {key: statistics.median(run[key] for run in runs)
                      for key, value in runs[0].items() if isinstance(value, (int, float))}


def figures_of(summary: Json, history: list[dict[str, str]]) -> Json:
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


@dataclass
class Section:
    """The options of one section, and what the section has measured so far."""
    runner: Runner
    cells: int = 160
    degrees: Sequence[int] = ()
    window: int = 60
    whole: bool = False
    repetitions: int | None = None
    peer: Path | None = None  # deal.II's program step-67.
    targets: Json = field(default_factory=dict)
    su2: Path | None = None  # The folder of SU2's programs.
    runs: dict[str, list[Json]] = field(default_factory=dict)

    def shortened(self, work: Workload, divisor: int = 1) -> Workload:
        """The workload's first window/divisor steps, unless the section times whole runs."""
        return work if self.whole else replace(work, window=math.ceil(self.window / divisor))

    def base(self, divisor: int = 1) -> Workload:
        return self.shortened(Workload(2, self.cells), divisor)

    def record(self, target: str, value: float, basis: Workload | str) -> None:
        self.targets[target] = target_record(target, value, str(basis))

    def time_case(self, case: Case, command: str, options: Sequence[str] = (),
                  ranks: int = 1) -> Json:
        with tempfile.TemporaryDirectory(dir=self.runner.folder) as scratch:
            summary = self.runner.launch(Path(scratch), case, command, options, ranks)
            history = list(csv.DictReader(Path(scratch, "history.csv").read_text().splitlines()))
        if summary["ranks"] != ranks:
            raise SolverError(f"igrad did not run on {ranks} ranks. Use a --launcher of its MPI")
        return figures_of(summary, history) | {"settings": case.settings, "options": options}

    def time_workload(self, work: Workload) -> Json:
        return self.time_case(work.case, work.command, work.options, work.ranks)

    @property
    def kernels_program(self) -> Path:
        return self.runner.program.with_name("igrad-kernels")

    def time_kernels(self, work: Workload) -> Json:
        """Nanoseconds per node for each kernel, and for a triad."""
        output = output_of([str(self.kernels_program), str(work.case.path),
                            *assignments(work.case.settings)])
        lines = (line.rpartition(",") for line in output.splitlines())
        return {name: float(value) for name, _, value in lines}

    def measure(self, jobs: Jobs, rounds: int = 1) -> dict[str, Json]:
        """`rounds` is the default for windows. A whole run is long enough to be timed once."""
        return self.interleave(jobs, self.repetitions or (1 if self.whole else rounds))

    def interleave(self, jobs: Jobs, rounds: int = 1) -> dict[str, Json]:
        """Reverses the order in each round, so that a slow spell affects all jobs alike."""
        for number in range(rounds):
            for name in list(jobs)[::-1 if number % 2 else 1]:
                note(f"  {name} ({number + 1} of {rounds})")
                job = jobs[name]
                run = self.time_workload(job) if isinstance(job, Workload) else job()
                self.runs.setdefault(name, []).append(run)
        return {name: medians(self.runs[name]) for name in jobs}

    def table_of_runs(self) -> str:
        rows = []
        for name, runs in self.runs.items():
            if COST in runs[0]:
                costs = [run[COST] for run in runs]
                spread = f"{min(costs):.3g} to {max(costs):.3g}" if len(costs) > 1 else None
                rows.append([name, *map(medians(runs).get, COLUMNS), spread])
        return table(["run", *COLUMNS.values(), "range"], rows) if rows else ""
