"""tools/bench at tiny sizes: what it runs, and what it reports. No timing is judged."""

import json
import shlex
import subprocess
import sys

import pytest
from program import BUILD, MPIEXEC, ROOT

from benchmark import step67
from igrad import SolverError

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


def measured(targets):
    return {key for key, value in targets.items() if value is not None}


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
    assert measured(targets) == {"stage", "stage_triads", "euler_stage", "odd_cells",
                                 "three_dimensions"}
    assert stages["paper's solver"]["iterations_by_step"][-1] == 60
    assert "iterations" not in stages["alpha = 0"]
    assert stages["IGR"]["summary"]["time"] == pytest.approx(0.1 * 5 / 57)
    assert "first 5 of 57 steps" in process.stdout and "over-integrates" in process.stdout
    assert process.stdout == (tmp_path / "bench.md").read_text()

    monkeypatch.setenv("PEER_PROGRAM", "absent, so that a second build would fail")
    assert step67.built(tmp_path, tmp_path / "cache").exists()
    assert "--force" in bench(tmp_path, "stages", status=2).stderr


def test_sections_run_what_they_name_and_measure_their_targets(tmp_path):
    process = bench(tmp_path, "kernels", "schemes", "robust", "extras", "growth", "gradients",
                    "degrees", "size", "accuracy", "curved")
    runs, targets = read_report(tmp_path)
    assert measured(targets) >= {
        "sip_apply", "tangent_kernel", "paper_gradient", "robust_gradient", "robust_stage",
        "robust_3d", "extras", "many_parameters", "many_stripes", "many_files", "jump_2", "jump_3",
        "discrete_1", "discrete_50", "continuous_1", "continuous_50", "large_time",
        "accurate_time", "accurate_error", "mapped_stage", "mapped_stage_3d", "shape_derivatives",
        "shape_count"}
    assert runs["curved"]["gradient, 40 coefficients"]["summary"]["gradient"]["c"][20] != 0
    assert list(runs["kernels"]) == ["8², degree 4", "4³, degree 4"]
    gradient = runs["schemes"]["robust, gradient"]
    assert "robust" in gradient["summary"] and gradient["derivatives"] == 2
    assert "linearised terms" in process.stdout
    plain, loaded = runs["extras"].values()
    assert loaded["summary"]["integrals"].keys() - plain["summary"]["integrals"].keys() == {"heat"}
    assert [runs["growth"][name]["derivatives"]
            for name in ("5 stripes", "50 stripes", "50 parameters in a forcing")] == [5, 50, 50]
    for method in ("discrete", "continuous"):
        for number in (1, 50):
            run, forward = (runs["gradients"][f"{name}_{number}"] for name in (method, "forward"))
            assert (run["summary"]["method"], run["derivatives"]) == (method, number)
            assert run["summary"]["objective"] == pytest.approx(forward["summary"]["objective"])
    assert runs["degrees"]["4³, degree 4, gradient"]["derivatives"] == 2
    assert runs["size"]["28²"]["nodes"] >= 10 * runs["size"]["8²"]["nodes"]


def test_sections_on_several_ranks(tmp_path):
    bench(tmp_path, "iterations", "ranks", "--window", "1")
    runs, targets = read_report(tmp_path)
    assert [(run["summary"]["cells"], run["summary"]["ranks"])
            for run in runs["iterations"].values()] == [
        (4, 1), (16, 1), (64, 1), (256, 1), (64, 2), (64, 3), (64, 4)]
    assert measured(targets) >= {"iterations", "iterations_by_mesh", "iterations_by_ranks"}
    apart, together = runs["ranks"].values()
    assert len(apart["pair"]) == together["summary"]["ranks"] == 2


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


def test_an_unknown_peer_is_refused():
    with pytest.raises(SolverError, match="fe_degree"):
        step67.edited("int main() {}")
    with pytest.raises(SolverError, match="degrees of freedom"):
        step67.read_timers("")
