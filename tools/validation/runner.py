"""Runs the examples with other settings."""

from __future__ import annotations

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping

from checkout import ROOT
from igrad import Error, Results, launch


@dataclass
class Runner:
    program: Path
    ranks: int
    scratch: Path

    def run(self, example: str, settings: Mapping[str, object], command: str = "run",
            parallel: bool = False) -> Results:
        folder = tempfile.mkdtemp(dir=self.scratch)
        launcher = ["mpirun", "-n", str(self.ranks)] if parallel and self.ranks > 1 else []
        try:
            with warnings.catch_warnings(action="ignore"):
                launch(command, ROOT / f"input/{example}.toml", folder, settings,
                       launcher=launcher, program=self.program)
        except Error as error:
            raise type(error)(f"{example} with {settings}: {error}") from error
        return Results(folder)
