"""Runs the examples with other settings."""

from __future__ import annotations

import os
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Callable, Iterable, Mapping, TypeVar

from checkout import ROOT
from igrad import Error, Results, launch

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass
class Runner:
    program: Path
    ranks: int
    scratch: Path

    def run(self, example: str | Path, settings: Mapping[str, object], command: str = "run",
            parallel: bool = False) -> Results:
        """The example is a case file, or the name of one in input/."""
        case = example if isinstance(example, Path) else ROOT / f"input/{example}.toml"
        folder = tempfile.mkdtemp(dir=self.scratch)
        launcher = ["mpirun", "-n", str(self.ranks)] if parallel and self.ranks > 1 else []
        try:
            with warnings.catch_warnings(action="ignore"):
                launch(command, case, folder, settings, launcher=launcher, program=self.program)
        except Error as error:
            raise type(error)(f"{example} with {settings}: {error}") from error
        return Results(folder)

    def each(self, work: Callable[[Runner, Job], Outcome], jobs: Iterable[Job]) -> list[Outcome]:
        """Gives work(runner, job) for each job, of which as many run at once as there are ranks."""
        with ProcessPoolExecutor(self.ranks, initializer=self.take_own_folder) as pool:
            return list(pool.map(partial(work, self), jobs))

    def take_own_folder(self) -> None:
        """Jobs that start together would race to create Open MPI's folder."""
        os.environ["TMPDIR"] = tempfile.mkdtemp(dir=self.scratch)
