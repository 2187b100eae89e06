"""What a name refers to is part of a resumed case, and the order of its keys is not."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from cases import attempt, compute
from program import only_error, read_summary, read_table

START = {"mesh.cells": 6, "boundary.x": "wall", "time": {"end": 0.1, "steps": 20},
         "initial": {"density": "B", "pressure": "1 + A*x"}, "igr.revision": 1}
NAMED = {"parameters.A": 0.5, "parameters.B": 1.2, "gauges.g": 0.6, "gauges.k": 0.2,
         "data.series.a": "one.csv", "data.series.b": "five.csv",
         "objective.running.first": "p*a(t)", "objective.running.second": "u^2*b(t)",
         "objective.peak.top": {"value": "p", "at": 0.1}, "objective.peak.fast": "u^2"}
REVERSED = dict(reversed(NAMED.items()))
SWAPPED = REVERSED | {"data.series.b": "one.csv", "data.series.a": "five.csv"}


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    (folder / "one.csv").write_text("t,p\n0,1\n1,1\n")
    (folder / "five.csv").write_text("t,p\n0,5\n1,5\n")
    compute(folder / "whole", START | NAMED, "gradient")
    compute(folder / "out", START | NAMED, "gradient", "--stop-after", 8)
    return folder


@pytest.fixture
def out(origin, tmp_path):
    return shutil.copytree(origin, tmp_path / "copy") / "out"


def resume(out, keys=NAMED):
    return attempt(out, START | keys, "gradient", "--resume")


def test_keys_in_another_order_give_the_same_results(out):
    assert "warning" not in resume(out, REVERSED).stderr
    for key in ("objective", "integrals", "gradient"):
        assert read_summary(out)[key] == read_summary(out.with_name("whole"))[key]
    assert (out / "gauges.csv").read_text() == (out.parent / "whole/gauges.csv").read_text()


@pytest.mark.parametrize("has_saved_case", [True, False])
def test_names_that_swap_their_files_are_refused(out, has_saved_case):
    if not has_saved_case:
        (out / "case.toml").unlink()
    assert "the checksum of data.series.a was" in only_error(resume(out, SWAPPED), 2)


def test_a_job_whose_files_were_numbered(out):
    """numbered_files.h5 is the restart file of `out` from a build that did not name them."""
    (restart,) = (out / "restart").glob("restart_*.h5")
    shutil.rmtree(out / "restart/states")
    shutil.copy(Path(__file__).with_name("numbered_files.h5"), restart)
    assert "the checksum of data.series.a was" in only_error(resume(out, SWAPPED), 2)
    assert "Resuming from" in resume(out, REVERSED).stdout
    assert read_summary(out)["gradient"] == pytest.approx(
        read_summary(out.with_name("whole"))["gradient"], rel=1e-6)


def test_a_table_that_a_spreadsheet_has_saved_is_continued(out):
    rows = [line.split(",") for line in (out / "gauges.csv").read_text().splitlines()]
    lines = [",".join(row[:1] + row[:0:-1]) + "\r\n" for row in rows]
    (out / "gauges.csv").write_bytes(("\ufeff" + "".join(lines)).encode())
    assert "warning" not in resume(out).stderr
    (out / "gauges.csv").write_text((out / "gauges.csv").read_text(encoding="utf-8-sig"))
    found, whole = (read_table(folder / "gauges.csv") for folder in (out, out.with_name("whole")))
    assert all(np.array_equal(found[name], whole[name]) for name in whole.dtype.names)


@pytest.mark.parametrize("name", ["gauges.csv", "history.csv"])
@pytest.mark.parametrize("kept, missing", [(None, 9), (range(5), 5), ([0, 1, *range(4, 10)], 2)])
def test_missing_rows_draw_a_warning(out, name, kept, missing):
    lines = (out / name).read_text().splitlines(keepends=True)
    (out / name).unlink()
    if kept:
        (out / name).write_text("".join(lines[number] for number in kept))
    process = resume(out)
    assert f"lacks {missing} of the rows up to step 8" in process.stderr
    assert "damaged" not in process.stderr and not list(out.glob("*.damaged"))
    assert len(read_table(out / name)) == 21 - missing


def test_a_lost_list_of_field_files_draws_a_warning(out):
    (out / "flow.hdf.series").unlink()
    assert "lists 0 files up to step 8, but the folder holds 1" in resume(out).stderr


def test_a_completed_job_from_a_folder_is_known_without_its_restart_files(out):
    keys = START | {"initial": {"file": "whole"}}
    compute(out.with_name("next"), keys)
    shutil.rmtree(out.parent / "next/restart")
    assert "completed already" in attempt(out.with_name("next"), keys, "run", "--resume").stdout


def test_a_long_series_is_listed_whole_after_a_stop_a_failure_and_the_end(tmp_path):
    keys = {"mesh.cells": 2, "time": {"end": 1, "steps": 150}, "output.every": 1,
            "initial": {"density": 1, "pressure": 1}}

    def listed(name):
        return len(json.loads((tmp_path / name / "flow.hdf.series").read_text())["files"])

    attempt(tmp_path / "out", keys, "run", "--stop-after", 100)
    assert listed("out") == 101
    assert "warning" not in attempt(tmp_path / "out", keys, "run", "--resume").stderr
    assert listed("out") == 151
    assert attempt(tmp_path / "failed", keys | {"forcing.energy": -2.7}).returncode == 3
    assert listed("failed") == len(list((tmp_path / "failed/flow").glob("*.hdf"))) > 130
