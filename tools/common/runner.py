"""Runs igrad on a case. Only `Runner.run` needs NumPy and h5py."""

from __future__ import annotations

import hashlib
import json
import math
import os
import shlex
import tempfile
import tomllib
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping, Sequence, TypeVar

import igrad
from igrad import BadRequest, Error, SolverError
from igrad.case_text import assignments

from . import ROOT, Json, Settings
from .programs import core_count, first_line_of

# With fewer nodes, a rank would mostly wait for messages.
LEAST_NODES_PER_RANK = 4000
DEFAULT_DEGREE = 3
# Open MPI counts cores and not threads, and would refuse two ranks on one core with two threads.
ALLOW_MORE_RANKS = {"OMPI_MCA_rmaps_base_oversubscribe": "1"}
SHARE_CORES = {"OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_MCA_hwloc_base_binding_policy": "none"}

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Case:
    """A case file, and settings that override its keys. A relative path starts in input/."""

    file: str | Path
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        return ROOT / "input" / self.file

    def contents(self) -> Json:
        try:
            return tomllib.loads(self.path.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise BadRequest(f"cannot read {self.path}: {error}. Restore the file") from error

    def __getitem__(self, key: str) -> Any:
        """The value of a key such as "mesh.degree", or None if the case does not set it."""
        table, name = key.split(".")
        return self.settings.get(key, self.contents().get(table, {}).get(name))

    @property
    def cells(self) -> list[int]:
        cells = self["mesh.cells"]
        return [cells] if isinstance(cells, int) else list(cells)

    def changed(self, settings: Mapping[str, Any]) -> Case:
        return Case(self.file, {**self.settings, **settings})

    def on_mesh(self, cells: int, steps_per_cell: float) -> Case:
        """The case with `cells` cells along each axis, and a number of time steps to match."""
        return self.changed({"mesh.cells": [cells] * len(self.cells),
                             "time.steps": math.ceil(steps_per_cell * cells - 1e-9)})


@dataclass(frozen=True)
class Runner:
    program: Path
    ranks: int  # The most that `run` and `each` use.
    folder: Path  # Each run has its result folder in here.
    launcher: Sequence[str] = ("mpirun", "-n")
    defaults: Settings = field(default_factory=dict)  # A case's own settings override these.
    is_verbose: bool = False  # Whether to print each run's command and warnings.

    def launch(self, folder: Path, case: Case, command: str = "run", options: Sequence[str] = (),
               ranks: int = 1, environment: Mapping[str, str] | None = None) -> Json:
        """Runs igrad on exactly `ranks` ranks, and returns the summary. The folder receives the
        results, and igrad's output as igrad.log."""
        folder.mkdir(parents=True, exist_ok=True)
        for_mpi = ALLOW_MORE_RANKS | (SHARE_CORES if ranks > core_count() else {})
        with warnings.catch_warnings(record=True, action="always") as caught:
            summary = igrad.launch(
                command, case.path, folder, {**self.defaults, **case.settings},
                options=["--force", *options], program=self.program, log=folder / "igrad.log",
                launcher=[*self.launcher, str(ranks)] if ranks > 1 else [],
                environment={**for_mpi, **(environment or {})})
        for warning in caught if self.is_verbose else []:
            print(f"  igrad: warning: {warning.message}", flush=True)
        return summary

    def run(self, case: Case, command: str = "run", *options: str) -> igrad.Results:
        """Returns the results of a run, and reuses those of an equal run that has finished."""
        settings = {**self.defaults, **case.settings}
        settings.pop("checkpoint.memory", None)  # Like the number of ranks, it changes no result.
        words = [*options, *sorted(assignments(settings))]
        request = json.dumps([version_of(self.program), case.contents(), command, words],
                             sort_keys=True)
        digest = hashlib.sha256(request.encode()).hexdigest()[:10]
        mesh = "x".join(map(str, case.cells))
        folder = self.folder / f"{case.path.stem}-{mesh}-{command}-{digest}"
        if is_finished(folder):
            return igrad.Results(folder)

        description = f"igrad {command} {case.file} {shlex.join(words)}"
        if self.is_verbose:
            print(f"  {description}", flush=True)
        context = f"See {folder / 'igrad.log'}" if self.is_verbose else f"The run: {description}"
        try:
            self.launch(folder, case, command, options, self.ranks_for(case))
        except Error as error:
            raise type(error)(f"{error}. {context}") from error
        if not is_finished(folder):
            raise SolverError(f"the run has stopped before its end. {context}")
        return igrad.Results(folder)

    def gradient(self, case: Case, method: str = "discrete") -> igrad.Results:
        return self.run(case, "gradient", "--method", method)

    def ranks_for(self, case: Case) -> int:
        nodes_per_edge: int = (case["mesh.degree"] or DEFAULT_DEGREE) + 1
        nodes = math.prod(count * nodes_per_edge for count in case.cells)
        return min(self.ranks, nodes // LEAST_NODES_PER_RANK)

    def each(self, work: Callable[[Runner, Job], Outcome], jobs: Iterable[Job]) -> list[Outcome]:
        """Returns work(runner, job) for each job. The jobs run side by side, on one rank each."""
        with ProcessPoolExecutor(self.ranks, initializer=self._take_own_temporary_folder) as pool:
            return list(pool.map(partial(work, replace(self, ranks=1)), jobs))

    def _take_own_temporary_folder(self) -> None:
        """Jobs that start together would otherwise race to create Open MPI's session folder."""
        os.environ["TMPDIR"] = tempfile.mkdtemp(dir=self.folder)


@cache
def version_of(program: Path) -> str:
    version = first_line_of(str(program), "--version") or ""
    if not version.startswith("igrad "):
        raise BadRequest(f"{program} --version did not answer as igrad does. Rebuild it with "
                         "tools/build, or name another program with --igrad")
    return version


def is_finished(folder: Path) -> bool:
    try:
        results = igrad.Results(folder)
        return results.summary().get("status") == "completed" and all(
            path.exists() for name in results.series_names for path in results.series(name).paths)
    except Error:
        return False
