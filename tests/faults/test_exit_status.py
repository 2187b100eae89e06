"""A file operation that fails on one of three ranks, in the program as users launch it."""

import errno
import shutil
import subprocess
from pathlib import Path

import pytest
from program import BUILD, command_line, launch, only_error, read_summary, solve
from restarting import contents

CASE = Path(__file__).with_name("case.toml")


def launch_with_fault(command, folder, rank, operation, cause):
    words = command_line(command, CASE, folder, "--resume", ranks=3)
    place = words.index(command) - 1
    words[place:place] = ["env", f"LD_PRELOAD={BUILD / 'tests/libfailing_files.so'}",
                          f"IGRAD_FAULT={rank} {operation} {cause} {folder}"]
    return subprocess.run(words, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("command, rank, call, file, cause", [
    ("run", 0, "open", "restart_000000002.h5", errno.EIO),
    ("run", 2, "read", "restart_000000002.h5", errno.EIO),
    ("run", 0, "read", "history.csv", errno.EIO),
    ("run", 0, "read", "summary.json", errno.EACCES),
    ("gradient", 1, "read", "states/state_", errno.EIO),
    ("optimize", 2, "read", "evaluation_000000000.h5", errno.EIO),
    ("run", 0, "write", ".hdf.tmp", errno.ENOSPC),
    ("run", 1, "write", ".csv.tmp", errno.EIO),
    ("gradient", 2, "open", ".h5.tmp", errno.EACCES),
    ("gradient", 1, "write", "igrad_scratch", errno.ENOSPC),
])
def test_status_4_and_then_the_right_answer(tmp_path, command, rank, call, file, cause):
    tried, folder = tmp_path / "tried", tmp_path / "out"
    # A gradient reads a stored state in its backward sweep, and uses the disk in a long one.
    steps = {"states/state_": 7, "igrad_scratch": 1}.get(file, 2)
    assert solve(command, CASE, folder, "--stop-after", steps, ranks=3)["status"] == "stopped"
    shutil.copytree(folder, tried)
    assert launch_with_fault(command, tried, rank, -1, 0).returncode == 0
    operations = (tmp_path / "tried.operations").read_text().splitlines()
    numbers = [number for number, operation in enumerate(operations)
               if operation.startswith(call + " ") and file in operation]

    # Rank 0's second write to a file is HDF5's own, after which HDF5 cannot be shut down.
    number = numbers[1 if (rank, call) == (0, "write") else 0]
    before = contents(folder)
    message = only_error(launch_with_fault(command, folder, rank, number, cause), 4)
    assert "cannot" in message and "damaged" not in message
    if call != "write" and not file.endswith(".tmp"):
        assert contents(folder) == before

    process = launch(command, CASE, folder, "--resume", ranks=3)
    assert process.returncode == 0 and "damaged" not in process.stderr, process.stderr
    for key in ("status", "objective", "gradient"):
        assert read_summary(folder).get(key) == read_summary(tried).get(key)
