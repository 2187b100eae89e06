"""Jobs that release d374453 stopped, in earlier_jobs/, resume to the answers that it gave.

Each NAME.toml there was run by that release: to its end for answers.json, and with --stop-after
for the folder NAME. The cases use what igr.revision = 2 computes differently.
"""

import json
import shutil
from pathlib import Path

import pytest
from program import launch, only_error, solve

JOBS = Path(__file__).with_name("earlier_jobs")
ANSWERS = json.loads((JOBS / "answers.json").read_text())


def copy_of(name, tmp_path):
    return shutil.copytree(JOBS / name, tmp_path / "out")


def assert_same_answer(summary, answer):
    assert summary["status"] == "completed"
    for key in answer.keys() - {"command", "case"}:
        assert summary[key] == pytest.approx(answer[key], rel=1e-8), key


@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_stopped_job_keeps_its_answer(tmp_path, name, ranks):
    answer, folder = ANSWERS[name], copy_of(name, tmp_path)
    job = (answer["command"], JOBS / answer["case"], folder, "--resume")
    if ranks > 1:
        (folder / "case.toml").unlink()
    assert solve(*job, "--stop-after", "1", ranks=ranks)["status"] == "stopped"
    assert_same_answer(solve(*job), answer)
    assert "completed already" in launch(*job).stdout


def test_the_revision_is_what_keeps_it(tmp_path):
    answer, case = ANSWERS["forward"], JOBS / "tube.toml"
    afresh = solve("gradient", case, tmp_path / "old", settings={"igr.revision": 1})
    assert_same_answer(afresh, answer)
    assert solve("gradient", case, tmp_path / "new")["objective"] != pytest.approx(
        answer["objective"], rel=1e-3)
    process = launch("gradient", case, copy_of("forward", tmp_path), "--resume",
                     settings={"igr.revision": 2})
    assert "igr.revision was 1 and is 2" in only_error(process, 2)


def test_a_completed_job_without_restart_files_is_left_alone(tmp_path):
    process = launch("run", JOBS / "tube.toml", copy_of("completed", tmp_path), "--resume")
    assert process.returncode == 0 and "completed already" in process.stdout, process.stderr
