"""After SIGKILL at any moment, --resume reaches the uninterrupted results, bit for bit."""

import os
import random
import time

import pytest
from program import command_line, launch, solve
from restarting import CASE, CFL, assert_identical, started, wait_for

# Most of such a job's time goes into writing files.
SETTINGS = CFL | {"restart.every": 2, "output.every": 3, "checkpoint.slots": 3}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return folder, solve("gradient", CASE, folder, settings=SETTINGS)["steps"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("IGRAD_KILL_TRIALS", 5))))
def test_killed_twice(tmp_path, whole, seed, record_property):
    expected, steps = whole
    generator = random.Random(seed)
    words = command_line("gradient", CASE, tmp_path, "--resume", settings=SETTINGS)

    def has_reached(number):
        names = os.listdir(tmp_path / "restart") if (tmp_path / "restart").exists() else []
        return any(name[8:17].isdigit() and int(name[8:17]) >= number for name in names)

    # Moments are tied to the job's progress, so that they fall within it on any machine.
    for number in sorted(generator.sample(range(2 * steps - 1), 2)):
        with started(words) as job:
            assert job.stderr.readline().startswith(("forward", "backward")) or job.wait() == 0
            wait_for(lambda: has_reached(number) or (tmp_path / "summary.json").exists(), job)
            time.sleep(generator.uniform(0, 0.004))
            job.kill()
        record_property("kill", "missed" if (tmp_path / "summary.json").exists() else
                        "in a write" if list(tmp_path.rglob("*.tmp")) else "elsewhere")

    process = launch("gradient", CASE, tmp_path, "--resume", settings=SETTINGS)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    assert_identical(tmp_path, expected)
    assert not list(tmp_path.rglob("*.tmp"))
