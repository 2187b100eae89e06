"""After SIGKILL at any moment, --resume reaches the uninterrupted results, bit for bit."""

import contextlib
import os
import random
import signal
import time

import pytest
from program import launch, solve
from restarting import (CASE, CFL, assert_identical, finished, process_of, started, traceable_job,
                        wait_for)

# Most of such a job's time goes into writing files.
SETTINGS = CFL | {"restart.every": 2, "output.every": 3, "checkpoint.slots": 3}


@pytest.fixture(scope="module", params=[1, 2, 3])
def whole(request, tmp_path_factory):
    folder, ranks = tmp_path_factory.mktemp("whole"), request.param
    return folder, ranks, solve("gradient", CASE, folder, ranks=ranks, settings=SETTINGS)["steps"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("IGRAD_KILL_TRIALS", 3))))
def test_killed_twice(tmp_path, whole, seed, record_property):
    expected, ranks, steps = whole
    generator = random.Random(seed)
    folder = tmp_path / "out"

    def has_reached(number):
        names = os.listdir(folder / "restart") if (folder / "restart").exists() else []
        return any(name[8:17].isdigit() and int(name[8:17]) >= number for name in names)

    # Moments are tied to the job's progress, so that they fall within it on any machine.
    for number in sorted(generator.sample(range(2 * steps - 1), 2)):
        # One rank dies, as with its node, and the launcher ends the rest; or all die at once.
        victims = generator.choice([range(ranks), [generator.randrange(ranks)]])
        with started(traceable_job("gradient", folder, ranks, SETTINGS)) as job:
            assert job.stderr.readline().startswith(("forward", "backward")) or job.wait() == 0
            wait_for(lambda: has_reached(number) or (folder / "summary.json").exists(), job)
            time.sleep(generator.uniform(0, 0.004))
            for rank in victims:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process_of(folder, rank), signal.SIGKILL)
            finished(job)
        record_property("kill", "missed" if (folder / "summary.json").exists() else
                        "in a write" if list(folder.rglob("*.tmp")) else "elsewhere")

    process = launch("gradient", CASE, folder, "--resume", ranks=ranks, settings=SETTINGS)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    assert_identical(folder, expected)
    assert not list(folder.rglob("*.tmp*"))
