"""Runs the examples with other settings."""

from __future__ import annotations

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping

from benchmark.programs import ROOT, assignments, set_options
from igrad_tools import Results


class RunFailed(Exception):
    pass


class FlowFailed(RunFailed):
    """The case was valid, but its flow broke down."""


@dataclass
class Runner:
    program: Path
    ranks: int
    scratch: Path

    def run(self, example: str, settings: Mapping[str, object], command: str = "run",
            parallel: bool = False) -> Results:
        folder = tempfile.mkdtemp(dir=self.scratch)
        words = ["mpirun", "-n", str(self.ranks)] if parallel and self.ranks > 1 else []
        words += [str(self.program), command, str(ROOT / f"input/{example}.toml"), "-o", folder]
        words += set_options(assignments(settings))
        process = subprocess.run(words, capture_output=True, text=True)
        if process.returncode != 0:
            kind = FlowFailed if process.returncode == 3 else RunFailed
            raise kind(f"{example} with {settings}:\n{process.stderr}")
        return Results(folder)
