"""What the tests of restarts share."""

import contextlib
import json
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import command_line, solve

CASE = Path(__file__).parents[1] / "study/restart.toml"
STEPS = 24
CFL = {"time.cfl": 0.25}
TIGHT = {"elliptic.tolerance": 1e-12}
ENDLESS = {"time.end": 5e4, "time.steps": 10**7,
           "parameters.A": 0, "parameters.f": 0, "initial.velocity": [0.1, 0]}


def restart_files(folder):
    return sorted((folder / "restart").glob("*.h5"))


def final_state(folder):
    with h5py.File(restart_files(folder)[-1]) as file:
        return file["flow/state"][:]


def listed_steps(folder):
    """The steps of each series, whose folder must hold those files and no others."""
    steps = {}
    for listing in folder.glob("*.hdf.series"):
        name = listing.name.split(".")[0]
        entries = json.loads(listing.read_text())["files"]
        assert sorted((folder / name).iterdir()) == [folder / entry["name"] for entry in entries]
        steps[name] = [entry["step"] for entry in entries]
    return steps


def history_steps(folder):
    return list(np.loadtxt(folder / "history.csv", delimiter=",", skiprows=1, ndmin=2)[:, 0])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def results(folder):
    """Everything in a completed folder that must not depend on interruptions."""
    summary = json.loads((folder / "summary.json").read_text())
    found = {key: summary[key] for key in summary if key not in ("performance", "checkpoint")}
    found["history"] = (folder / "history.csv").read_text()
    found["series"] = listed_steps(folder)
    found["state"] = final_state(folder).tobytes()
    for path in folder.glob("*/*.hdf"):
        with h5py.File(path) as file:
            for name, values in file["VTKHDF/PointData"].items():
                found[f"{path.name} {name}"] = values[:].tobytes()
    return found


def assert_identical(folder, expected_folder):
    found, expected = results(folder), results(expected_folder)
    assert [key for key in found | expected if found.get(key) != expected.get(key)] == []


def assert_close(summary, expected, tolerance):
    assert summary["status"] == "completed"
    assert summary["steps"] == expected["steps"]
    assert summary["objective"] == pytest.approx(expected["objective"], rel=tolerance)
    gradient = expected.get("gradient", {})
    scale = max(map(abs, gradient.values()), default=0)
    assert summary.get("gradient", {}) == pytest.approx(gradient, rel=0, abs=tolerance * scale)


def chain(command, folder, *options, ranks=(1,), most_jobs=100, **keywords):
    """Resubmits one job, on these numbers of ranks in turn; gives the summaries."""
    summaries = []
    while not summaries or summaries[-1]["status"] == "stopped":
        assert len(summaries) < most_jobs
        summaries.append(solve(command, CASE, folder, "--resume", *options,
                               ranks=ranks[len(summaries) % len(ranks)], **keywords))
    return summaries


@contextlib.contextmanager
def started(words):
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as job:
        try:
            yield job
        finally:
            job.terminate()


def finished(job):
    output, errors = job.communicate(timeout=600)
    return subprocess.CompletedProcess(job.args, job.returncode, output, errors)


def wait_for(condition, job):
    deadline = time.monotonic() + 600
    while not condition():
        assert job.poll() is None, job.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.001)


def traceable_job(command, folder, ranks, settings):
    """The words of a job whose ranks write their process numbers to FOLDER.RANK."""
    words = command_line(command, CASE, folder, "--resume", ranks=ranks, settings=settings)
    script = 'echo $$ > "$0.${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}" && exec "$@"'
    place = words.index(command) - 1
    return words[:place] + ["sh", "-c", script, str(folder)] + words[place:]


def endless_job(folder, ranks=1, settings=None):
    return traceable_job("run", folder, ranks, ENDLESS | (settings or {}))


def process_of(folder, rank):
    return int(Path(f"{folder}.{rank}").read_text())
