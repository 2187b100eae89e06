"""tools/reproduce, the measures that its experiments share, and the tools' runner."""

import json
import math
import os
import shlex
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from program import IGRAD, MPIEXEC, ROOT, solve

from common.runner import Case, Runner
from igrad import Error
from reproduction import mesh_sweep
from reproduction.measures import l1_distance
from reproduction.refinement import refine

WAVE = Case("paper/sine_adjoint.toml", {"igr.alpha": 0.003, "time.end": 0.1}).on_mesh(8, 7)


def reproduce(*words, **keywords):
    return subprocess.run([ROOT / "tools" / "reproduce", "--igrad", IGRAD, *words],
                          capture_output=True, text=True, **keywords)


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def runner(tmp_path):
    return Runner(IGRAD, 2, tmp_path, [MPIEXEC, "-n"],
                  {"igr.scheme": "paper", "checkpoint.memory": "200 MB"}, is_verbose=True)


def test_sensitivities_of_two_blasts_match_differences_and_are_not_computed_twice(tmp_path):
    script(tmp_path / "python3", "exit 1")
    environment = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    first, second = (reproduce("two_blasts", "-o", "it's here", cwd=tmp_path, env=environment)
                     for _ in range(2))
    assert first.returncode == second.returncode == 0, first.stderr + second.stderr
    assert (first.stdout.count("  igrad "), second.stdout.count("  igrad ")) == (4, 0)

    numbers = json.loads((tmp_path / "it's here" / "two_blasts.json").read_text())
    distances = numbers["relative_l1_distance_from_differences"]
    for name in ("velocity_x", "density", "pressure"):
        assert distances["discrete"][name] < 1e-7
        assert 1e-3 < distances["continuous"][name] < 0.02
    with Image.open(tmp_path / "it's here" / "two_blasts.png") as picture:
        red, _, blue = np.asarray(picture.convert("RGB"), dtype=int).T
    assert (red > blue + 100).sum() > 1000


def test_refinement_study_finds_the_known_gaps(runner):
    study = refine(runner, [Case("triple_blast.toml").on_mesh(12, 7.04)], "A1")
    # The gaps are those of an independent solver of the same scheme.
    for derivatives, gap in (("cell", 0.32), ("lifted", 0.0074)):
        (row,) = study[derivatives]
        assert row["gap"] == pytest.approx(gap, rel=0.02)
        assert row["discrete"] == pytest.approx(row["differences"], rel=1e-6)


def test_triple_blast_in_3d_keeps_its_pressure_positive(runner):
    case = Case("triple_blast_3d.toml", {"output.fields": []}).on_mesh(10, 10.6)
    assert runner.run(case).history()["min_pressure"].min() > 0.3


def test_l1_distance_between_meshes_is_the_integral(runner):
    coarse, fine = (runner.run(WAVE.on_mesh(cells, 7).changed({"parameters.A": amplitude}))
                    for cells, amplitude in ((12, 1.5), (24, 1.0)))
    distance = l1_distance(coarse.series()[0], fine.series()[0], "velocity_x")
    assert distance == pytest.approx(0.5 * 2 / math.pi, rel=1e-4)


@pytest.mark.parametrize("scaling, cells_per_width", [("linear", 2), ("sublinear", 1)])
def test_sweep_scales_alpha_with_the_mesh(runner, tmp_path, scaling, cells_per_width):
    case = mesh_sweep.Design("cell", scaling, 2).case(16).changed({"parameters.A": 0.5})
    explicit = solve("run", case.path, tmp_path / "explicit", settings={
        "parameters.A": 0.5, "mesh.cells": [16], "time.steps": 144,
        "igr.alpha": (cells_per_width / 16)**2})
    assert runner.run(case).summary()["objective"] == pytest.approx(explicit["objective"], rel=1e-6)


def test_a_run_is_repeated_only_if_something_changed(runner, tmp_path, capsys):
    def runs(runner, case):
        runner.run(case)
        return bool(capsys.readouterr().out)

    copy = Case(str(tmp_path / WAVE.path.name), WAVE.settings)
    assert runs(runner, WAVE)
    copy.path.write_text("# A comment.\n" + WAVE.path.read_text())
    assert not runs(runner, copy)
    copy.path.write_text(WAVE.path.read_text().replace("A = 1.5", "A = 1.25"))
    assert runs(runner, copy)
    runner.run(WAVE).series().paths[-1].unlink()
    assert runs(runner, WAVE)
    newer = script(tmp_path / "newer", '[ "$1" = --version ] && echo igrad 99.0.0 || '
                   f'exec {shlex.quote(str(IGRAD))} "$@"')
    assert runs(replace(runner, program=newer), WAVE)


def test_large_runs_take_the_ranks(runner):
    case = Case("triple_blast.toml", {"time.end": 1e-4, "time.steps": 1})
    assert runner.run(case).summary()["ranks"] == 2


def test_a_failed_run_gives_its_cause_and_is_not_kept(runner):
    for _ in range(2):
        with pytest.raises(Error, match="time.steps.*igrad.log") as failure:
            runner.run(WAVE.changed({"time.steps": 1}))
        assert failure.value.status == 2


@pytest.mark.parametrize("words, status, cause", [
    (["tripleblast"], 2, "Choose from"),
    (["--igrad", "missing"], 2, "no program missing"),
    (["two_blasts", "-o", "file"], 4, "Not a directory"),
])
def test_bad_requests(tmp_path, words, status, cause):
    (tmp_path / "file").touch()
    process = reproduce(*words, cwd=tmp_path)
    assert process.returncode == status
    assert cause in process.stderr and "Traceback" not in process.stderr
