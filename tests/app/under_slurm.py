"""The manual's job scripts under a real Slurm, which `tools/portability slurm` starts for them."""

import os
import re
import subprocess
import time

import pytest
from program import IGRAD, ROOT, read_summary

SCRIPT = re.search(r"```bash\n(#!/bin/bash\n#SBATCH.*?)```", (ROOT / "docs/restart.md").read_text(),
                   re.DOTALL)[1]
ONE_NODE = ["--nodes=1", "--ntasks-per-node=2"]
CASE = """
parameters.A = 2
mesh.cells = [12, 12]
time = {{ end = {steps}e-4, steps = {steps} }}
initial = {{ density = 1, pressure = "1 + A*exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.01)" }}
objective.terminal.kinetic = "rho*u^2"
"""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{IGRAD.parent}:{os.environ['PATH']}")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    yield
    call("scancel", "--user=root")


def call(*words, **keywords):
    return subprocess.run(words, check=True, capture_output=True, text=True, **keywords).stdout


def wait_until(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline, call("squeue")
        time.sleep(0.5)


def wait_for_an_empty_queue():
    wait_until(lambda: not call("squeue", "--noheader"))


def submit(script, *options):
    return call("sbatch", "--parsable", "--output=log", *options, input=script).strip()


def fact(job, name):
    return re.search(rf"\b{name}=(\S+)", call("scontrol", "show", "job", job))[1]


def test_a_chain_keeps_its_options_and_gives_one_jobs_answer(tmp_path):
    (tmp_path / "blast.toml").write_text(CASE.format(steps=30))
    job = submit(SCRIPT.replace("--resume", "--resume --stop-after 25"), *ONE_NODE)
    wait_for_an_empty_queue()
    assert fact(job, "JobState") == "COMPLETED", (tmp_path / "log").read_text()
    assert int(fact(job, "Restarts")) >= 2 and "warning" not in (tmp_path / "log").read_text()
    call("srun", "-n", "2", "igrad", "gradient", "blast.toml", "-o", "direct")
    chain = read_summary("blast.out")
    assert chain["ranks"] == 2 and chain["gradient"] == read_summary("direct")["gradient"]


def test_the_signal_before_the_time_limit_requeues_and_scancel_ends_the_chain(tmp_path):
    (tmp_path / "blast.toml").write_text(CASE.format(steps=10**7) + "checkpoint.slots = 20\n")
    job = submit(SCRIPT, *ONE_NODE, "--time=3")
    log = tmp_path / "log"
    wait_until(lambda: log.exists() and "Resuming from" in log.read_text())
    assert "a signal has arrived" in log.read_text()
    call("scancel", job)
    wait_for_an_empty_queue()
    assert fact(job, "JobState") == "CANCELLED"


def test_a_failure_ends_the_chain(tmp_path):
    (tmp_path / "blast.toml").write_text("mesh.cells = 0\n")
    job = submit(SCRIPT, *ONE_NODE)
    wait_for_an_empty_queue()
    assert (fact(job, "JobState"), fact(job, "Restarts")) == ("FAILED", "0")


def test_a_job_that_forgets_srun_is_told_so(tmp_path):
    (tmp_path / "blast.toml").write_text(CASE.format(steps=2))
    job = submit("#!/bin/sh\nigrad run blast.toml\n", "--ntasks=2")
    wait_for_an_empty_queue()
    log = (tmp_path / "log").read_text()
    assert fact(job, "JobState") == "COMPLETED"
    assert "started without srun" in log and "separate job" not in log


def test_a_scaling_study(tmp_path):
    (tmp_path / "blast.toml").write_text(CASE.format(steps=10))
    scaling = ROOT / "tools/scaling"
    call(scaling, "slurm", "strong", "blast.toml", "--ranks", "1,2", "--igrad", IGRAD,
         "-o", "study")
    call("study/submit.sh")
    wait_for_an_empty_queue()
    call(scaling, "collect", "study")
    assert [read_summary(f"study/ranks-{ranks}")["ranks"] for ranks in (1, 2)] == [1, 2]
