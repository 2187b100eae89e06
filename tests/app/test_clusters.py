"""Launchers, file systems, CPUs and sizes that a cluster brings."""

import re
import subprocess

import pytest
from program import BUILD, IGRAD, SUPPORT, launch, only_error, solve
from restarting import CASE, assert_identical

SMALL = SUPPORT / "uniform.toml"


@pytest.mark.parametrize("variables, ranks, remedy", [
    ({"SLURM_NTASKS": "64"}, 1, "started without srun"),
    ({"SLURM_NTASKS": "64", "SLURM_STEP_NUM_TASKS": "8"}, 1, "--mpi=pmi2 for MPICH"),
    ({"PMI_SIZE": "4"}, 1, "mpirun"),
    ({"SLURM_NTASKS": "1"}, 1, None),
    ({"SLURM_NTASKS": "64"}, 2, None),
])
def test_separate_jobs_of_one_rank_are_named_first(tmp_path, monkeypatch, variables, ranks, remedy):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    process = launch("run", SMALL, tmp_path, ranks=ranks)
    assert process.returncode == 0, process.stderr
    assert ("MPI sees one rank" in process.stderr) == (remedy is not None)
    assert remedy is None or remedy in process.stderr.splitlines()[0]
    assert ("separate job" in process.stderr) == ("mpi" in (remedy or ""))


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usual")
    solve("gradient", CASE, folder, ranks=3)
    return folder


# ROMIO is MPICH's MPI-IO, and Open MPI's second.
@pytest.mark.parametrize("library", ["ompio", "^ompio"])
@pytest.mark.parametrize("name", ["run:1", "/".join(["long" * 50] * 3)], ids=["colon", "long"])
def test_any_folder_with_either_mpi_io(tmp_path, monkeypatch, usual, library, name):
    monkeypatch.setenv("OMPI_MCA_io", library)
    solve("gradient", CASE, tmp_path / name, ranks=3)
    assert_identical(tmp_path / name, usual)


def test_hints_reach_every_opening_of_a_shared_file(tmp_path, monkeypatch):
    monkeypatch.setenv("OMPI_MCA_io", "^ompio")
    monkeypatch.setenv("ROMIO_PRINT_HINTS", "1")
    monkeypatch.setenv("IGRAD_IO_HINTS", " ind_wr_buffer_size = 123456;cb_config_list=*:2; ")
    process = launch("run", SMALL, tmp_path, ranks=2)
    assert process.returncode == 0, process.stderr
    sizes = re.findall(r"ind_wr_buffer_size +value = (\d+)", process.stdout)
    shared = [*tmp_path.glob("flow/*"), *tmp_path.glob("restart/*")]
    # Rank 0 creates each, and both ranks open it.
    assert len(shared) == 5 and sizes == ["123456"] * 3 * len(shared)


@pytest.mark.parametrize("hints", ["striping_factor", "a=1,b=2", "=4", "k" * 300 + "=1"])
def test_bad_hints_are_refused_before_the_run(tmp_path, monkeypatch, hints):
    monkeypatch.setenv("IGRAD_IO_HINTS", hints)
    assert "IGRAD_IO_HINTS" in only_error(launch("run", SMALL, tmp_path / "out", ranks=2), 2)
    assert not (tmp_path / "out").exists()


def test_a_cpu_without_the_builds_instructions():
    code = subprocess.run(["objdump", "--disassemble", BUILD / "libigrad_dg.a"], check=True,
                          capture_output=True, text=True).stdout
    process = subprocess.run(["qemu-x86_64", "-cpu", "Nehalem", IGRAD, "--version"],
                             capture_output=True, text=True, timeout=300)
    if re.search(r"%[yz]mm", code):
        assert "lacks the instructions avx" in only_error(process, 2)
    else:
        assert process.returncode == 0


LARGE = {"mesh.cells": [256, 256], "refine.levels": 8, "time.cfl": 0.5}


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_refined_region_too_large_for_the_indices(tmp_path, command):
    process = launch(command, CASE, tmp_path, settings=LARGE | {"refine.where": "0.5 - x"})
    assert "refine.where: a state of 7." in only_error(process, 2)


def test_a_small_region_fits_and_an_adaptive_mesh_may_not(tmp_path):
    process = launch("check", CASE, tmp_path, settings=LARGE | {"refine.where": "1e-4 - x*x - y*y"})
    assert process.returncode == 0 and "indices" not in process.stderr, process.stderr
    process = launch("check", CASE, tmp_path, settings=LARGE)
    assert process.returncode == 0 and "32-bit indices" in process.stderr, process.stderr


@pytest.mark.parametrize("alpha, warns", [(0.01, True), ("h^2", False)])
def test_flat_cells(tmp_path, alpha, warns):
    settings = {"mesh.cells": [4, 400], "igr.alpha": alpha, "time.cfl": 0.5}
    process = launch("check", CASE, tmp_path, settings=settings)
    assert process.returncode == 0 and ("100 times as long" in process.stderr) == warns
