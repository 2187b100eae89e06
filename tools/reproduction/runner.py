"""Runs igrad, once for each distinct request."""

from __future__ import annotations

import hashlib
import json
import math
import os
import shlex
import shutil
import subprocess
import tomllib
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Mapping

from checkout import ROOT
from igrad import BadRequest, Error, FileError, Results, SolverError, launch
from igrad.case_text import assignments
from igrad.program import ENVIRONMENT

# With fewer, a rank would mostly wait for messages.
LEAST_NODES_PER_RANK = 4000
# Two ranks must start on one core with two threads too.
MPI_DEFAULTS = {**ENVIRONMENT, "OMPI_MCA_rmaps_base_oversubscribe": "1"}
# Whatever keeps a run from its results; `status` is the exit status.
RunFailed = Error


@dataclass(frozen=True)
class Case:
    """A file of input/, and overrides of its keys. It runs under the paper's scheme."""

    file: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        return ROOT / "input" / self.file

    def contents(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.path.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise BadRequest(f"cannot read {self.path}: {error}. Restore the file") from error

    def __getitem__(self, key: str) -> Any:
        table, name = key.split(".")
        return self.settings[key] if key in self.settings else self.contents()[table][name]

    def changed(self, settings: Mapping[str, Any]) -> Case:
        return Case(self.file, {**self.settings, **settings})

    def on_mesh(self, cells: int, steps_per_cell: float) -> Case:
        """With so many cells along each side."""
        return self.changed({"mesh.cells": [cells] * len(self["mesh.cells"]),
                             "time.steps": math.ceil(steps_per_cell * cells - 1e-9)})


def find_igrad(asked: str | None) -> str:
    if asked is not None:
        if shutil.which(asked) is None:
            raise BadRequest(f"--igrad {asked} is not a program. Leave the option out to build one")
        return asked
    built = str(ROOT / "build" / "bin" / "igrad")
    found = shutil.which(built) or shutil.which("igrad")
    if found is None and subprocess.run([ROOT / "tools" / "build"]).returncode != 0:
        raise FileError("tools/build failed. Build igrad yourself, and name it with --igrad")
    return found or built


class Runner:
    def __init__(self, igrad: str, folder: Path, ranks: int, mpiexec: str, memory: str) -> None:
        self.igrad, self.folder = igrad, folder.absolute()
        self.ranks, self.mpiexec, self.memory = ranks, mpiexec, memory
        self.environment = {**MPI_DEFAULTS, **os.environ}
        answer = subprocess.run([igrad, "--version"], env=self.environment, capture_output=True,
                                text=True)
        self.version = answer.stdout.strip()
        if not self.version.startswith("igrad "):
            raise BadRequest(f"{igrad} --version did not answer as igrad does. Rebuild it with "
                             "tools/build, or name another with --igrad")

    def run(self, case: Case) -> Results:
        return self._solve(case, "run")

    def tangent(self, case: Case, method: str, parameter: str) -> Results:
        return self._solve(case, "tangent", "--method", method, "--wrt", parameter)

    def gradient(self, case: Case, method: str) -> Results:
        return self._solve(case, "gradient", "--method", method)

    def _solve(self, case: Case, command: str, *options: str) -> Results:
        """The folder is named after all that decides the results, which ranks and memory do not."""
        settings = {"igr.scheme": "paper", **case.settings}
        words = [*options, *sorted(assignments(settings))]
        request = json.dumps([self.version, case.contents(), command, words], sort_keys=True)
        digest = hashlib.sha256(request.encode()).hexdigest()[:10]
        mesh = "x".join(map(str, case["mesh.cells"]))
        folder = self.folder / f"{case.path.stem}-{mesh}-{command}-{digest}"
        if not is_finished(folder):
            print(f"  igrad {command} {case.file} {shlex.join(words)}", flush=True)
            self._launch(command, case, folder, settings | {"checkpoint.memory": self.memory},
                         [*options, "--force"])
        return Results(folder)

    def _launcher(self, case: Case) -> list[str]:
        nodes = math.prod(count * (case["mesh.degree"] + 1) for count in case["mesh.cells"])
        ranks = min(self.ranks, nodes // LEAST_NODES_PER_RANK)
        return [self.mpiexec, "-n", str(ranks)] if ranks > 1 else []

    def _launch(self, command: str, case: Case, folder: Path, settings: Mapping[str, Any],
                options: list[str]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        log = folder / "igrad.log"
        try:
            with warnings.catch_warnings(record=True, action="always") as drawn:
                launch(command, case.path, folder, settings, options=options, program=self.igrad,
                       launcher=self._launcher(case), environment=MPI_DEFAULTS, log=log)
        except Error as error:
            raise type(error)(f"{error}. See {log}") from error
        for warning in drawn:
            print(f"  igrad: warning: {warning.message}", flush=True)
        if not is_finished(folder):
            raise SolverError(f"the run has stopped before its end. See {log}")


def is_finished(folder: Path) -> bool:
    try:
        results = Results(folder)
        return results.summary().get("status") == "completed" and all(
            path.exists() for name in results.series_names for path in results.series(name).paths)
    except Error:
        return False
