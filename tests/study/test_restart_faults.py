"""Damaged files, other cases, full disks, signals and second jobs."""

import os
import random
import resource
import shutil
import signal
import subprocess

import h5py
import numpy as np
import pytest
from program import IGRAD, MPIEXEC, launch, only_error, read_summary, solve
from restarting import (CASE, ENDLESS, assert_identical, chain, contents, endless_job, finished,
                        history_steps, listed_steps, process_of, restart_files, started, wait_for)

OFTEN = {"restart.every": 5, "output.every": 2}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    solve("gradient", CASE, folder, settings=OFTEN)
    return folder


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """Gradients that were stopped in each sweep."""
    folders = {}
    for sweep, steps in (("first", 18), ("backward", 38)):
        folders[sweep] = tmp_path_factory.mktemp(sweep)
        solve("gradient", CASE, folders[sweep], "--stop-after", steps, settings=OFTEN)
    return folders


def flip(path, offset, bit=0):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1 << bit
    path.write_bytes(data)


def resume_with_warning(folder, damaged):
    before = damaged.read_bytes()
    process = launch("gradient", CASE, folder, "--resume", settings=OFTEN)
    assert process.returncode == 0, process.stderr
    assert f"igrad: warning: {damaged} is damaged" in process.stderr
    assert damaged.with_name(damaged.name + ".damaged").read_bytes() == before
    assert "HDF5-DIAG" not in process.stderr and "closing library" not in process.stderr
    return process.stderr


@pytest.mark.parametrize("sweep", ["first", "backward"])
def test_damage_anywhere_leads_to_the_previous_file(tmp_path, whole, stopped, sweep):
    generator = random.Random(sweep)
    for trial in range(int(os.environ.get("IGRAD_DAMAGE_TRIALS", 6))):
        folder = shutil.copytree(stopped[sweep], tmp_path / str(trial))
        *_, previous, newest = restart_files(folder)
        size = newest.stat().st_size
        if trial < 3:
            os.truncate(newest, [0, size // 2, size - 1][trial])
        else:
            flip(newest, generator.randrange(size), generator.randrange(8))
        assert f"Going back to {previous}" in resume_with_warning(folder, newest)
        assert_identical(folder, whole)


@pytest.mark.parametrize("pattern", ["*.h5", "restart_000000024.h5", "states/*.h5"])
def test_other_damage_costs_recomputation_only(tmp_path, whole, stopped, pattern):
    folder = shutil.copytree(stopped["backward"], tmp_path / "copy")
    damaged = sorted((folder / "restart").glob(pattern))
    for path in damaged:
        flip(path, 20)
    resume_with_warning(folder, damaged[0])
    assert_identical(folder, whole)


def test_a_damaged_summary_is_set_aside_beside_an_earlier_one(tmp_path, whole):
    folder = shutil.copytree(whole, tmp_path / "copy")
    os.truncate(folder / "summary.json", 50)
    resume_with_warning(folder, folder / "summary.json")
    assert_identical(folder, whole)
    os.truncate(folder / "summary.json", 0)
    solve("gradient", CASE, folder, "--resume", settings=OFTEN)
    assert {path.name: path.stat().st_size for path in folder.glob("*.damaged")} == {
        "summary.json.damaged": 50, "summary.json.2.damaged": 0}


def test_a_damaged_history_keeps_its_whole_rows(tmp_path, stopped):
    folder = shutil.copytree(stopped["first"], tmp_path / "copy")
    lines = (folder / "history.csv").read_text().splitlines(keepends=True)
    (folder / "history.csv").write_text("".join(lines[:6]) + "\0" * 99)
    resume_with_warning(folder, folder / "history.csv")
    assert history_steps(folder) == [*range(5), *range(19, 25)]


def test_a_damaged_list_costs_no_field_file(tmp_path, whole, stopped):
    folder = shutil.copytree(stopped["first"], tmp_path / "copy")
    os.truncate(folder / "flow.hdf.series", 30)
    resume_with_warning(folder, folder / "flow.hdf.series")
    assert sorted(os.listdir(folder / "flow")) == sorted(os.listdir(whole / "flow"))


def test_outputs_go_back_with_the_restart_file(tmp_path, stopped):
    folder = shutil.copytree(stopped["first"], tmp_path / "copy")
    restart_files(folder)[-1].unlink()
    with open(folder / "history.csv", "a") as history:
        history.write("1")
    solve("gradient", CASE, folder, "--resume", "--stop-after", 2, settings={"output.every": 17})
    assert history_steps(folder) == list(range(18))
    assert listed_steps(folder) == {"flow": [*range(0, 15, 2), 17]}


def test_the_documented_checksum(stopped):
    with h5py.File(restart_files(stopped["first"])[-1]) as file:
        for name in ("flow/state", "flow/cell_index", "flow/guess_0/differences", "case"):
            values = file[name][:].ravel()
            z = values.view(f"u{values.itemsize}").astype(np.uint64)
            z += np.arange(1, z.size + 1, dtype=np.uint64) * np.uint64(0x9e3779b97f4a7c15)
            z = (z ^ z >> np.uint64(30)) * np.uint64(0xbf58476d1ce4e5b9)
            z = (z ^ z >> np.uint64(27)) * np.uint64(0x94d049bb133111eb)
            assert (z ^ z >> np.uint64(31)).sum().astype(np.int64) == file[name].attrs["checksum"]


@pytest.mark.parametrize("command, options, settings, expected", [
    ("gradient", [], {"mesh.cells": [3, 5]}, "mesh.cells was [5, 3] and is [3, 5]"),
    ("gradient", [], {"parameters.A": 0.31}, "parameters.A was 0.3 and is 0.31"),
    ("gradient", [], {"time.scheme": "ssprk43"}, "time.scheme was not set and is ssprk43"),
    ("gradient", [], {"time.steps": 48}, "time.steps was 24 and is 48"),
    ("gradient", [], {"time.end": 0.1}, "time.end was 0.12 and is 0.1"),
    ("gradient", [], {"time.end": 0.152}, "Set time.steps = 31 and time.end = 0.155"),
    ("gradient", [], {"time.end": 0.2, "time.cfl": 0.3}, "time.steps was 24 and is not set"),
    ("gradient", ["--method", "continuous"], {}, "--method was discrete and is continuous"),
    ("run", [], {}, "command was gradient and is run"),
])
def test_a_different_case_is_refused(stopped, command, options, settings, expected):
    folder = stopped["backward"]
    before = contents(folder)
    process = launch(command, CASE, folder, "--resume", *options, settings=settings)
    assert expected in only_error(process, 2)
    assert contents(folder) == before


def test_a_newer_format_is_refused(tmp_path, stopped):
    folder = shutil.copytree(stopped["first"], tmp_path / "copy")
    with h5py.File(restart_files(folder)[-1], "r+") as file:
        file.attrs["format_version"] = 4
    before = contents(folder)
    process = launch("gradient", CASE, folder, "--resume", ranks=2)
    assert "format version 4" in only_error(process, 2)
    assert contents(folder) == before


def test_a_failing_flow_ends_the_chain(tmp_path):
    drain = {"forcing.mass": "-12"}
    with pytest.raises(AssertionError, match="lost positivity"):
        chain("run", tmp_path, "--stop-after", 4, settings=drain)
    failure = read_summary(tmp_path)
    assert failure["status"] == "failed" and restart_files(tmp_path)
    only_error(launch("run", CASE, tmp_path, "--resume", "--stop-after", 4, settings=drain), 3)
    assert read_summary(tmp_path) == failure


def assert_resumable(folder):
    with h5py.File(restart_files(folder)[-1]) as file:
        step = file["flow"].attrs["step"]
    process = launch("run", CASE, folder, "--resume", "--stop-after", 1, settings=ENDLESS)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    assert history_steps(folder) == list(range(step + 2))


@pytest.mark.parametrize("ranks, number", [(1, signal.SIGTERM), (2, signal.SIGUSR1)])
def test_a_signal_to_one_rank_stops_all_cleanly(tmp_path, ranks, number):
    folder = tmp_path / "out"
    with started(endless_job(folder, ranks)) as job:
        wait_for((folder / "history.csv").exists, job)
        os.kill(process_of(folder, ranks - 1), number)
        assert finished(job).returncode == 0
    assert read_summary(folder)["status"] == "stopped"
    assert_resumable(folder)


def test_a_second_job_is_turned_away(tmp_path):
    folder = tmp_path / "out"
    with started(endless_job(folder, settings={"restart.every": 50})) as job:
        wait_for(lambda: restart_files(folder), job)
        for option in ("--resume", "--force"):
            process = launch("run", CASE, folder, option, settings=ENDLESS)
            assert "another igrad job" in only_error(process, 4)
        job.send_signal(signal.SIGUSR1)
        assert finished(job).returncode == 0
    assert_resumable(folder)


@pytest.mark.parametrize("rank", [0, 1])
def test_a_full_disk_on_one_rank(tmp_path, rank):
    folder = tmp_path / "out"
    with started(endless_job(folder, 2, {"restart.every": 2})) as job:
        wait_for(lambda: restart_files(folder), job)
        resource.prlimit(process_of(folder, rank), resource.RLIMIT_FSIZE, (8000, 8000))
        assert "cannot write" in only_error(finished(job), 4)
    assert not list(folder.rglob("*.tmp"))
    assert_resumable(folder)


def test_a_folder_that_one_rank_lacks(tmp_path):
    solve("run", CASE, tmp_path / "here/out", "--stop-after", 3, settings=ENDLESS)
    before = contents(tmp_path)
    job = [IGRAD, "run", CASE, "-o", "out", "--resume"]
    words = [MPIEXEC, "-n", "1", "-wdir", tmp_path / "here", *job, ":",
             "-n", "1", "-wdir", tmp_path, *job]
    process = subprocess.run(words, capture_output=True, text=True, timeout=600)
    assert "cannot read" in only_error(process, 4)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("settings, status, expected", [
    ({"checkpoint.disk": "1 kB"}, 2, "checkpoint.disk cannot hold one state"),
    ({"checkpoint.directory": str(CASE / "below")}, 4, "cannot write checkpoints in"),
    ({"time.steps": 10**9, "checkpoint.disk": "1000 TB", "mesh.cells": [300, 300]}, 2, "is free"),
])
def test_checkpoints_that_cannot_go_to_disk(tmp_path, settings, status, expected):
    process = launch("gradient", CASE, tmp_path, settings={"checkpoint.slots": 1} | settings)
    assert expected in only_error(process, status)
