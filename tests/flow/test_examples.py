"""Every case in input/, shortened: it conserves, its gradient is its tangents', and it keeps the
numbers in examples.json. Those are igrad's own, which IGRAD_RECORD_EXAMPLES=1 writes anew."""

import json
import math
import os
import tomllib
from pathlib import Path

import numpy as np
import pytest
from program import ROOT, launch, read_summary, read_table, solve

INPUT = ROOT / "input"
RECORD = Path(__file__).with_name("examples.json")
MOST_NODES = 40_000
# Halving these meshes would put the end of an inlet within a face.
FEWER_CELLS = {"double_mach.toml": [72, 18]}
# A steady case has no time to shorten.
FEWER_CELLS |= {"naca0012.toml": [32, 8], "aerofoil.toml": [32, 8], "heated_nose.toml": [12, 12]}
# Halving this mesh would put a wall within a cell.
FEWER_CELLS |= {"tnt_street.toml": [8, 14, 8]}

# This objective looks at late times only.
WHOLE_RUNS = {"shock_tunnel.toml"}
# So early, the boundary layer is thinner than the cells.
THIN_LAYERS = {"viscous_tube.toml"}


def run_shortened(case, folder):
    keys = tomllib.loads(case.read_text())
    cells, degree = keys["mesh"]["cells"], keys["mesh"].get("degree", 3)
    cells = FEWER_CELLS.get(case.name, cells if isinstance(cells, list) else [cells])
    while case.name not in FEWER_CELLS and math.prod(
            count * (degree + 1) for count in cells) > MOST_NODES:
        cells = [(count + 1) // 2 for count in cells]
    settings = {"mesh.cells": cells, "elliptic.tolerance": 1e-12, "output.fields": []}
    if "time" in keys:
        start, end = keys["time"].get("start", 0), keys["time"]["end"]
        settings["time.cfl"] = 0.5
        if case.name not in WHOLE_RUNS:
            settings["time.end"] = f"{start} + (({end}) - ({start}))/100"
    if "observed" in keys.get("data", {}):
        # The observations are the results of the case of that name.
        observed = folder.with_name(keys["data"]["observed"])
        run_shortened(case.with_name(observed.stem + ".toml"), observed)
        settings["data.observed"] = str(observed)
    if "file" in keys["initial"]:
        # The start is the whole run of the case of that name.
        start = folder.with_name(keys["initial"]["file"])
        solve("run", case.with_name(start.stem + ".toml"), start)
        settings["initial.file"] = str(start)
    command = "gradient" if "objective" in keys and "parameters" in keys else "run"
    process = launch(command, case, folder, settings=settings)
    assert process.returncode == 0, process.stderr
    assert process.stderr.count("warning") == (case.name in THIN_LAYERS), process.stderr
    summary = read_summary(folder)
    assert summary["status"] == "completed" and summary["steps"] > 0
    assert command == "run" or summary["gradient"].keys() == keys["parameters"].keys()
    return summary, settings


@pytest.mark.parametrize("case", sorted(INPUT.rglob("*.toml")),
                         ids=lambda path: str(path.relative_to(INPUT)))
def test_example(tmp_path, case):
    summary, settings = run_shortened(case, tmp_path / "out")
    keys = tomllib.loads(case.read_text())
    sides = keys.get("boundary", {}).values()
    if all(side in ("wall", "no_slip") for side in sides) and "forcing" not in keys:
        first, last = (np.hstack(list(summary["totals"][end].values()))
                       for end in ("initial", "final"))
        # Walls take momentum.
        kept = [0, -1] if "boundary" in keys else slice(None)
        first, last = first[kept], last[kept]
        np.testing.assert_allclose(last, first, rtol=0, atol=1e-12 * np.abs(first).max())

    gradient = {}
    for name, value in summary.get("gradient", {}).items():
        if isinstance(value, list):
            gradient |= {f"{name}[{i}]": entry for i, entry in enumerate(value)}
        else:
            gradient[name] = value
    scale = max(map(abs, gradient.values()), default=0)
    if gradient:
        name = max(gradient, key=lambda key: abs(gradient[key]))
        tangent = solve("tangent", case, tmp_path / "tangent", "--wrt", name, settings=settings)
        assert tangent["gradient"][name] == pytest.approx(gradient[name], rel=1e-8)

    end = read_table(tmp_path / "out/history.csv")[-1]
    # The iterations towards a steady flow depend on the rounding.
    names = ["min_density", "min_pressure"] + ["step", "energy"] * ("time" in keys)
    numbers = {name: end[name] for name in names}
    numbers |= {"objective": summary.get("objective", 0)}
    records, key = json.loads(RECORD.read_text()), str(case.relative_to(INPUT))
    if os.environ.get("IGRAD_RECORD_EXAMPLES"):
        records[key] = {"numbers": numbers, "gradient": gradient}
        RECORD.write_text(json.dumps(records, indent=1) + "\n")
    assert numbers == pytest.approx(records[key]["numbers"], rel=1e-8, abs=0)
    assert gradient == pytest.approx(records[key]["gradient"], rel=0, abs=1e-7 * scale)
