"""tools/bench at tiny sizes: what it runs, and how it derives its figures. No timing is judged."""

import json
import shlex
import subprocess
import sys

import pytest
from program import BUILD, MPIEXEC, ROOT

from benchmark import step67
from benchmark.command import RunFailed
from benchmark.targets import TARGETS, Measured
from benchmark.workload import Workload, of_like_size

COST = "ns_per_node_stage"
# Stands in for step-67: the places that are edited, and the lines that are read.
PEER_SOURCE = """int fe_degree = 1; int n_global_refinements = 1;
void Peer::output_results(int) { }
while (time < final_time) { }
"""
PEER_BUILD = """cmake_minimum_required(VERSION 3.22)
project(peer NONE)
file(COPY "$ENV{PEER_PROGRAM}" DESTINATION .)
"""
PEER_PROGRAM = """#!/bin/sh
echo 'Vectorization over 2 doubles
Number of degrees of freedom: 4000
| rk time stepping total    |   10 |    0.005s     0 |
| rk_stage - integrals L_h  |   50 |    0.004s     0 |'
"""


def bench(folder, *words, status=0):
    process = subprocess.run(
        [sys.executable, ROOT / "tools" / "bench", "--build", BUILD, "-o", folder, "--cells", "8",
         "--window", "2", "--degrees", "4", "--repetitions", "1", "--step-67", "none",
         "--launcher", shlex.join([MPIEXEC, "-n"]), *words],
        capture_output=True, text=True, timeout=800)
    assert process.returncode == status, process.stdout + process.stderr
    assert "Traceback" not in process.stderr
    return process


def read_report(folder):
    """The first repetition of each run, and the targets' values."""
    report = json.loads((folder / "bench.json").read_text())
    runs = {name: {key: repetitions[0] for key, repetitions in section["runs"].items()}
            for name, section in report["sections"].items()}
    return runs, {key: target["measured"] for key, target in report["targets"].items()}


def test_stages_beside_both_baselines(tmp_path, monkeypatch):
    for name, text in {"step-67.cc": PEER_SOURCE, "CMakeLists.txt": PEER_BUILD,
                       "step-67": PEER_PROGRAM}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "step-67").chmod(0o755)
    monkeypatch.setenv("PEER_PROGRAM", str(tmp_path / "step-67"))
    process = bench(tmp_path, "stages", "--step-67", tmp_path, "--cache", tmp_path / "cache",
                    "--window", "5")
    runs, targets = read_report(tmp_path)
    stages = runs["stages"]
    assert stages["step-67"][COST] == pytest.approx(100)
    assert targets["stage"] == pytest.approx(100 / stages["IGR"][COST])
    assert targets["stage_triads"] == stages["IGR"][COST] / stages["kernels"]["triad"]
    assert targets["euler_stage"] == pytest.approx(100 / stages["alpha = 0"][COST])
    assert targets["odd_cells"] == stages["IGR, 5²"][COST] / stages["IGR"][COST]
    assert targets["three_dimensions"] == stages["IGR, 4³"][COST] / stages["IGR"][COST]
    assert targets["headline"] is None
    assert stages["paper's solver"]["iterations_by_step"][-1] == 60
    assert "iterations" not in stages["alpha = 0"]
    assert stages["IGR"]["summary"]["time"] == pytest.approx(0.1 * 5 / 57)
    assert "first 5 of 57 steps" in process.stdout and "over-integrates" in process.stdout
    assert process.stdout == (tmp_path / "bench.md").read_text()

    monkeypatch.setenv("PEER_PROGRAM", "absent, so that a second build would fail")
    assert step67.built(tmp_path, tmp_path / "cache").exists()
    assert "--force" in bench(tmp_path, "stages", status=2).stderr


def test_gradients_of_both_schemes(tmp_path):
    assert "linearised terms" in bench(tmp_path, "schemes").stdout
    runs, targets = read_report(tmp_path)
    run, gradient = (runs["schemes"][f"robust, {kind}"] for kind in ("run", "gradient"))
    assert "robust" in gradient["summary"] and gradient["derivatives"] == 2
    assert targets["robust_gradient"] == gradient["wall_seconds"] / run["wall_seconds"]


def test_accuracy_and_extras(tmp_path):
    bench(tmp_path, "accuracy", "extras", "--cells", "24")
    runs, targets = read_report(tmp_path)
    own, triad = runs["accuracy"]["its own, 8²"], runs["accuracy"]["kernels"]["triad"]
    assert targets["accurate_time"] == pytest.approx(own["wall_seconds"] / triad / 10)
    assert targets["accurate_error"] >= 100 * abs(own["summary"]["gradient"]["A1"] / 0.00802 - 1)
    plain, loaded = runs["extras"].values()
    assert loaded["summary"]["integrals"].keys() - plain["summary"]["integrals"].keys() == {"heat"}
    assert targets["extras"] == pytest.approx(
        100 * (loaded["wall_seconds"] / plain["wall_seconds"] - 1))


def test_growth(tmp_path):
    bench(tmp_path, "growth")
    runs, targets = read_report(tmp_path)
    few, many = (runs["growth"][f"{count} stripes"] for count in (5, 50))
    assert (few["derivatives"], many["derivatives"]) == (5, 50)
    assert targets["many_stripes"] == many["wall_seconds"] / few["wall_seconds"]
    assert runs["growth"]["50 parameters in a forcing"]["derivatives"] == 50
    assert None not in (targets[key] for key in ("many_files", "jump_2", "jump_3"))


def test_kernels_are_counted_in_triads(tmp_path):
    bench(tmp_path, "kernels")
    runs, targets = read_report(tmp_path)
    assert list(runs["kernels"]) == ["8², degree 4", "4³, degree 4"]
    plane = runs["kernels"]["8², degree 4"]
    assert targets["sip_apply"] == plane["SIP apply"] / plane["triad"]


def test_gradients_and_sizes(tmp_path):
    bench(tmp_path, "gradients", "degrees", "size")
    runs, targets = read_report(tmp_path)
    for method in ("discrete", "continuous"):
        for number in (1, 50):
            run, forward = (runs["gradients"][f"{name}_{number}"] for name in (method, "forward"))
            assert (run["summary"]["method"], run["derivatives"]) == (method, number)
            assert run["summary"]["objective"] == pytest.approx(forward["summary"]["objective"])
            assert targets[f"{method}_{number}"] == run["wall_seconds"] / forward["wall_seconds"]
    assert runs["degrees"]["4³, degree 4, gradient"]["derivatives"] == 2
    assert runs["size"]["28²"]["nodes"] >= 10 * runs["size"]["8²"]["nodes"]


def test_sections_on_several_ranks(tmp_path):
    bench(tmp_path, "iterations", "ranks", "--window", "1")
    runs, targets = read_report(tmp_path)
    assert [(run["summary"]["cells"], run["summary"]["ranks"])
            for run in runs["iterations"].values()] == [
        (4, 1), (16, 1), (64, 1), (256, 1), (64, 2), (64, 3), (64, 4)]
    assert targets["iterations"] == pytest.approx(
        max(run["iterations"] for run in runs["iterations"].values()), abs=1e-3)
    apart, together = runs["ranks"].values()
    assert 2 / apart[COST] == pytest.approx(sum(1 / run[COST] for run in apart["pair"]))
    assert together["summary"]["ranks"] == 2


def test_a_failed_section_does_not_end_the_others(tmp_path):
    process = bench(tmp_path, "headline", "size", "--launcher", "false", status=3)
    assert process.stderr.rstrip().endswith("above: headline")
    _, targets = read_report(tmp_path)
    assert targets["headline"] is None and targets["large_time"] is not None


@pytest.mark.parametrize("words", [["stage"], ["size", "size:whole"], ["--full", "size"],
                                   ["--cells", "3"], ["--build", "absent"], ["--step-67", "."]])
def test_bad_input_is_refused(tmp_path, words):
    assert bench(tmp_path / "out", *words, status=2).stderr.startswith("bench: error: ")
    assert not (tmp_path / "out").exists()


def test_workloads_are_those_of_the_targets():
    assert [Workload(*mesh).steps for mesh in ((2, 40), (2, 160), (3, 20))] == [282, 1127, 212]
    assert Workload(2, 160).gradient().settings()["checkpoint.memory"] == 8e9
    for dimension, nodes in ((2, 640e3), (3, 1e6)):
        for degree in (2, 4, 7):
            edge = of_like_size(160, dimension, degree).cells * (degree + 1)
            assert edge**dimension == pytest.approx(nodes, rel=0.12)


def test_verdicts():
    assert [TARGETS[key].verdict(Measured(value, "")) for key, value in (
        ("stage", 8), ("stage", 7.9), ("memory", 450), ("memory", 451))] == ["met", "missed"] * 2
    assert TARGETS["stage"].verdict(None) == "not measured"


def test_an_unknown_peer_is_refused():
    with pytest.raises(RunFailed, match="fe_degree"):
        step67.edited("int main() {}")
    with pytest.raises(RunFailed, match="degrees of freedom"):
        step67.read_timers("")
