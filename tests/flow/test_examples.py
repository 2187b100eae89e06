"""Every case in input/ runs, shortened, with its gradient if it has one."""

import math
import tomllib

import pytest
from program import ROOT, launch, read_summary

INPUT = ROOT / "input"
MOST_NODES = 40_000


@pytest.mark.parametrize("case", sorted(INPUT.rglob("*.toml")),
                         ids=lambda path: str(path.relative_to(INPUT)))
def test_example_runs(tmp_path, case):
    keys = tomllib.loads(case.read_text())
    cells, degree = keys["mesh"]["cells"], keys["mesh"]["degree"]
    cells = cells if isinstance(cells, list) else [cells]
    while math.prod(count * (degree + 1) for count in cells) > MOST_NODES:
        cells = [(count + 1) // 2 for count in cells]
    command = "gradient" if "objective" in keys and "parameters" in keys else "run"
    process = launch(command, case, tmp_path / "out", settings={
        "mesh.cells": cells, "time.end": f"({keys['time']['end']})/100", "time.cfl": 0.5})
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    summary = read_summary(tmp_path / "out")
    assert summary["status"] == "completed" and summary["steps"] > 0
    assert command == "run" or summary["gradient"].keys() == keys["parameters"].keys()
