"""Runs the how-to pages, and holds them to the output that they quote and to known answers."""

import json
import math
import os
import re
import subprocess
from decimal import Decimal

import pytest

from cases import attempt
from program import BUILD, ROOT, read_summary
from scripts import ENVIRONMENT
from test_manual import as_one_script, blocks_of

NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]\d+)?")


def agrees(printed, quoted):
    """The words are the same, and each number is within 0.1% or one unit of its last decimal."""
    if NUMBER.sub("#", printed) != NUMBER.sub("#", quoted):
        return False
    for found, expected in zip(NUMBER.findall(printed), NUMBER.findall(quoted)):
        unit = 10.0**Decimal(expected).as_tuple().exponent if "." in expected else 0
        if not math.isclose(float(found), float(expected), rel_tol=1e-3, abs_tol=1.01 * unit):
            return False
    return True


def follow_page(page, folder, warnings=()):
    """Gives what is printed, which must hold the lines of the page's text blocks, in order."""
    blocks = blocks_of(page)
    environment = ENVIRONMENT | {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    process = subprocess.run(["bash", "-c", as_one_script(blocks)], cwd=folder, env=environment,
                             capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
    warned = [line for line in process.stderr.splitlines() if "warning" in line.lower()]
    assert len(warned) == len(warnings), process.stderr
    assert all(word in line for word, line in zip(warnings, warned)), process.stderr

    quoted = "".join(text for language, text in blocks if language == "text").splitlines()
    assert quoted
    remaining = iter(process.stdout.splitlines())
    for line in quoted:
        assert any(agrees(printed, line) for printed in remaining), f"{line}\n\n{process.stdout}"
    return process.stdout


def numbers_after(label, output):
    return [float(number) for number in re.findall(rf"{label} ({NUMBER.pattern})", output)]


def test_time_averages(tmp_path):
    follow_page("docs/time-averages.md", tmp_path, warnings=["unstable"])
    # In linear acoustics the r.m.s. is amplitude |cos(2 pi frequency / 8)| / sqrt(2).
    summary = read_summary(tmp_path / "pipe.out")
    assert summary["objective"] == pytest.approx(0.005, rel=2e-3)
    exact = {"amplitude": 0.5, "frequency": -0.01 * math.pi / 8}
    assert summary["gradient"] == pytest.approx(exact, rel=2e-3)


def test_control_history(tmp_path):
    output = follow_page("docs/control-history.md", tmp_path)
    assert max(numbers_after("within", output)) < 0.01 * 0.3
    # Without a control, the misfit is the integral of the squared target.
    search = read_summary(tmp_path / "driver.out")["optimization"]
    assert search["initial_objective"] == pytest.approx(0.3**2 * 1.5 * 3 / 8, rel=1e-4)


def test_learned_source(tmp_path):
    output = follow_page("docs/learned-source.md", tmp_path)
    true_law = [(temperature**4 - 1) / 10 for temperature in (1.2, 1.5, 1.8)]
    assert numbers_after("learned", output)[:3] == pytest.approx(true_law, abs=0.02)


def test_real_charge(tmp_path):
    output = follow_page("docs/real-charge.md", tmp_path)
    slopes = numbers_after("wide slope", output)
    assert numbers_after("derivative", output) == pytest.approx(slopes, rel=0.03)

    summary = read_summary(tmp_path / "charge.out")
    totals, air_volume = summary["totals"]["initial"], 4 / 3 * math.pi * 4**3 - 1 / 1630
    assert totals["mass"] - 1.225 * air_volume == pytest.approx(1, rel=1e-3)
    assert totals["energy"] - 101325 / 0.4 * air_volume == pytest.approx(4.2e6, rel=1e-3)

    page = (ROOT / "docs/real-charge.md").read_text()
    row = re.search(r"^\| 100 \| 40 \|(.*)\|.*\|$", page, re.M)
    computed = [summary["integrals"]["overpressure"] / 1e3, summary["objective"],
                summary["jacobian"]["overpressure"]["energy"] * 1e3,
                summary["gradient"]["energy"] * 1e6]
    assert computed == pytest.approx([float(cell) for cell in row[1].split("|")], rel=2e-3)


def test_curved_bodies(tmp_path):
    follow_page("docs/curved.md", tmp_path)
    assert (tmp_path / "nose.out/plots/surfaces.png").exists()


def test_steady_flow(tmp_path):
    follow_page("docs/steady.md", tmp_path)
    assert (tmp_path / "nozzle.out/plots/history.png").exists()


def test_gases(tmp_path):
    follow_page("docs/gases.md", tmp_path)
    assert list((tmp_path / "driver.out/plots").glob("*helium*.png"))


def test_viscosity(tmp_path):
    follow_page("docs/viscosity.md", tmp_path)
    assert (tmp_path / "plate.out/plots/surfaces.png").exists()


def test_the_common_maps_are_valid(tmp_path):
    rows = re.findall(r"^\| (.*) \| `(\[.*\])` \|", (ROOT / "docs/curved.md").read_text(), re.M)
    assert len(rows) == 5
    for number, (shape, positions) in enumerate(rows):
        process = attempt(tmp_path / str(number), {
            "parameters": {"slope": 0.2, "b": 0.5, "radius": [1, 0.5, 0.6, 1]},
            "mesh.cells": [8, 4], "mesh.map": json.loads(positions),
            "mesh.symmetry": "cylindrical" if "symmetry" in shape else None,
            "boundary": {"y": "wall"} | ({} if "ring" in shape else {"x": "wall"}),
            "initial": {"density": 1, "pressure": 1}, "time.end": 1}, "check")
        assert process.returncode == 0 and "mesh.map" not in process.stderr, process.stderr
