"""tools/scaling: studies of tiny cases, Slurm scripts under a mock queue, and the model."""

import csv
import json
import math
import os
import random
import shlex
import subprocess
import sys

import pytest
from program import IGRAD, MPIEXEC, ROOT, read_summary

from benchmark.model import Layout
from benchmark.traffic import counted_and_modelled
from benchmark.weak_study import weak_cells
from benchmark.workload import Workload
from common.runner import Runner

CASE = """
parameters.A = 0.1
mesh = {cells = [4, 4], degree = 2}
igr.alpha = 0.04
elliptic.tolerance = 1e-3
time = {end = 0.02, steps = 2}
initial = {density = 1, velocity = ["A*sin(2*pi*x)", "A*cos(2*pi*(x + y))"], pressure = 1}
objective.terminal.kinetic = "rho*u^2"
"""
AWKWARD = "a b'c\"d $(touch injected) `touch injected`; %j #é"


@pytest.fixture(autouse=True)
def in_folder_with_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(CASE)


def scaling(*words, status=0):
    process = subprocess.run([sys.executable, ROOT / "tools" / "scaling", *map(str, words)],
                             capture_output=True, text=True, timeout=600)
    assert process.returncode == status, process.stdout + process.stderr
    assert "Traceback" not in process.stderr
    return process


def read_json(path):
    return json.loads(path.read_text())


def first_cfl(folder):
    return float(list(csv.DictReader((folder / "history.csv").open()))[1]["cfl"])


def test_weak_study_keeps_work_and_stability(tmp_path):
    scaling("run", "weak", "case.toml", "--ranks", "2,1", "--igrad", IGRAD, "--command", "gradient",
            "--launcher", shlex.join([MPIEXEC, "-n"]), "--set", "mesh.cells=[8]", "--set",
            "initial.velocity=['A*sin(2*pi*x)']", "--set", "checkpoint.memory=1.5 MB")
    folder = tmp_path / "case-weak.out"
    rows = read_json(folder / "results.json")["rows"]
    assert [(row["ranks"], row["nodes_per_rank"], row["steps"]) for row in rows] == [
        (1, 24, 2), (2, 24, 2)]
    assert first_cfl(folder / "ranks-2") == pytest.approx(first_cfl(folder / "ranks-1"))
    assert "3.000000 MB" in (folder / "ranks-2" / "case.toml").read_text()
    assert read_summary(folder / "ranks-2")["gradient"]["A"] > 0
    assert not list(folder.glob("*/*.hdf"))
    assert (folder / "results.png").read_bytes().startswith(b"\x89PNG")


def test_weak_meshes_keep_cells_per_rank_and_few_trees():
    generator = random.Random(1)
    for _ in range(500):
        cells = [generator.randint(16, 200)] * generator.randint(1, 3)
        factor = generator.randint(2, 20000)
        finer = weak_cells(cells, factor)
        assert math.prod(finer) / math.prod(cells) == pytest.approx(factor, rel=0.032)
        assert max(finer) <= 1.1 * min(finer)
        if len(cells) > 1:
            assert max(finer) // min(count & -count for count in finer) <= 33


def test_slurm_scripts_keep_text_and_survive_failures(tmp_path, monkeypatch):
    mocks = {"sbatch": 'case $1 in *ranks-5.sh) exit 1;; esac; cd /; sh "$1"; exit 0',
             "srun": 'if [ "$2" = 3 ]; then echo "node failure"; exit 9; fi; shift 2; exec "$@"'}
    for name, text in mocks.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    case, folder = tmp_path / f"{AWKWARD}.toml", tmp_path / AWKWARD
    case.write_text(CASE)
    scaling("slurm", "strong", case, "--ranks", "1,2,3,5", "--igrad", IGRAD, "-o", folder,
            "--partition", AWKWARD, "--account", "flow", "--tasks-per-node", 2, "--time", "1-0:05",
            "--sbatch=--exclusive", "--", "-sigma_ksp_monitor")
    directives = [shlex.split(line.removeprefix("#SBATCH"))
                  for line in (folder / "ranks-5.sh").read_text().splitlines()
                  if line.startswith("#SBATCH")]
    for option in (f"--partition={AWKWARD}", "--account=flow", "--ntasks=5", "--nodes=3",
                   "--ntasks-per-node=2", "--time=1-0:05", "--exclusive",
                   f"--output={folder}/ranks-5.slurm.log".replace("%", "%%")):
        assert [option] in directives

    assert "no run" in scaling("collect", folder, status=3).stderr
    assert subprocess.run([folder / "submit.sh"]).returncode == 1
    scaling("collect", folder)
    results = read_json(folder / "results.json")
    assert [row["completed"] for row in results["rows"]] == [1, 0, 0, 0]
    assert results["problems"] == {
        "ranks-2": "ran on 1 ranks: the launcher does not match igrad's MPI",
        "ranks-3": "failed with status 9: node failure", "ranks-5": "not started"}
    assert "KSP Residual norm" in (folder / "ranks-1.log").read_text()
    assert not list(tmp_path.rglob("injected"))


def test_table_compares_medians_with_the_fewest_ranks_that_completed(tmp_path):
    runs = {"a": (1, None), "b": (2, 9), "c": (8, 3), "d": (8, 3.5), "e": (8, 50)}
    for name, (ranks, seconds) in runs.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text("{" if seconds is None else json.dumps({
            "status": "completed", "ranks": ranks, "nodes": 1000, "steps": 10, "performance": {
                "wall_seconds": seconds, "peak_memory_mb": 80,
                "phases": {"set-up": {"maximum": 1}, "reductions": {"mean": 0.5}}}}))
    (tmp_path / "study.json").write_text(json.dumps({
        "kind": "strong", "case": "$x^.toml", "command": "run",
        "runs": [{"name": name, "ranks": ranks} for name, (ranks, _) in runs.items()]}))
    assert "damaged" in scaling("collect", tmp_path).stdout
    last = read_json(tmp_path / "results.json")["rows"][-1]
    assert [last[key] for key in ("efficiency", "speed_up", "waiting", "cost")] == pytest.approx(
        [0.8, 3.2, 0.2, 2e6])


@pytest.mark.parametrize("options, message", [
    (["--ranks", "1,0"], "whole number"),
    (["--time", "soon"], "0:30:00"),
    (["--no-check", "--account", "a\ntouch injected"], "control character"),
    (["--set", "mesh.cells=many"], "mesh.cells"),
    (["--set", "mesh.degre=3"], "unknown key"),
    (["--igrad", "absent"], "no program absent"),
    (["-o", "."], "not empty"),
])
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    process = scaling("slurm", "weak", "case.toml", "--ranks", "1,2", "--igrad", IGRAD, *options,
                      status=2)
    assert message in process.stderr
    assert os.listdir(tmp_path) == ["case.toml"]


def test_model_counts_what_a_run_sends(tmp_path):
    runner = Runner(IGRAD, 4, tmp_path, [MPIEXEC, "-n"])
    counts = counted_and_modelled(runner, Workload(2, 4, degree=2, ranks=4), alpha=0.04)
    assert Layout(2, 2, cells=4, ranks=4, alpha=0.04, iterations=1).coarsenings() == 1
    assert counts["k"][0] > 0
    for name in ("face messages", "face bytes", "reductions", "coarse exchanges"):
        counted, modelled = counts[name]
        assert counted == pytest.approx(modelled), name
    counted, modelled = counts["coarse messages"]
    assert 0 < counted <= modelled


def test_model_refuses_a_machine_without_bandwidth():
    assert "above 0" in scaling("model", "--bandwidth", 0, status=2).stderr


@pytest.mark.parametrize("dimension", [2, 3])
def test_manual_shows_the_model(dimension):
    manual = (ROOT / "docs" / "scaling.md").read_text()
    assert scaling("model", "--dimension", dimension).stdout in manual
