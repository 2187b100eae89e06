"""Every case in input/ runs, shortened, with its gradient if it has one."""

import math
import tomllib

import pytest
from program import ROOT, launch, read_summary

INPUT = ROOT / "input"
MOST_NODES = 40_000


def run_shortened(case, folder):
    keys = tomllib.loads(case.read_text())
    cells, degree = keys["mesh"]["cells"], keys["mesh"]["degree"]
    cells = cells if isinstance(cells, list) else [cells]
    while math.prod(count * (degree + 1) for count in cells) > MOST_NODES:
        cells = [(count + 1) // 2 for count in cells]
    settings = {"mesh.cells": cells, "time.end": f"({keys['time']['end']})/100", "time.cfl": 0.5}
    if "data" in keys:
        # The observations are the results of the case of that name.
        observed = folder.with_name(keys["data"]["observed"])
        run_shortened(case.with_name(observed.stem + ".toml"), observed)
        settings["data.observed"] = str(observed)
    command = "gradient" if "objective" in keys and "parameters" in keys else "run"
    process = launch(command, case, folder, settings=settings)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    summary = read_summary(folder)
    assert summary["status"] == "completed" and summary["steps"] > 0
    assert command == "run" or summary["gradient"].keys() == keys["parameters"].keys()


@pytest.mark.parametrize("case", sorted(INPUT.rglob("*.toml")),
                         ids=lambda path: str(path.relative_to(INPUT)))
def test_example_runs(tmp_path, case):
    run_shortened(case, tmp_path / "out")
