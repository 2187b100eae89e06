"""One further build, for any x86-64 CPU, serves FetchContent, the Debian packages and the kernels
of two lanes. It takes minutes, so CTest runs it only on request, as in .ci/run."""

import json
import os
import re
import shutil

import pytest

from installed import EXAMPLE, call, check_example
from program import MPIEXEC, REFERENCE, ROOT, read_summary

CASE = "blast_3d"


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """The example, with an igrad that it has fetched from a copy of this checkout's files."""
    folder = tmp_path_factory.mktemp("portable")
    origin = folder / "origin"
    for name in call("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (origin / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, origin / name)
    call("git", "init", cwd=origin)
    call("git", "add", ".", cwd=origin)
    call("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Copy", cwd=origin)

    degree = re.search(r"degree = (\d)", (REFERENCE / f"{CASE}.toml").read_text())[1]
    assert degree == "3", "the example needs the same degree"
    call("cmake", "-G", "Ninja", "-S", EXAMPLE, "-B", folder / "build",
         f"-DIGRAD_GIT={origin.as_uri()}", "-DIGRAD_ARCH=x86-64", f"-DIGRAD_DEGREES={degree}",
         "-DIGRAD_PACKAGE=ON", "-DIGRAD_CATALYST=ON", "-DCMAKE_INSTALL_PREFIX=/usr",
         "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_CXX_FLAGS_RELEASE=-O0")
    call("cmake", "--build", folder / "build", "--parallel", len(os.sched_getaffinity(0)))
    call("cpack", cwd=folder / "build")
    shutil.rmtree(origin)
    shutil.rmtree(folder / "build" / "_deps")
    return folder / "build"


def package(build, name):
    (path,) = build.glob(f"{name}_*.deb")
    return path


def dependencies(build, name):
    field = call("dpkg-deb", "--field", package(build, name), "Depends")
    return {item.split()[0] for item in field.split(",")}


@pytest.fixture(scope="module")
def unpacked(build):
    for name in ("igrad", "igrad-dev", "igrad-catalyst"):
        call("dpkg-deb", "--extract", package(build, name), build / "root")
    return build / "root" / "usr"


def test_fetched_library(build):
    check_example(build, ranks=2)


def test_dependencies(build):
    needs = dependencies(build, "igrad")
    assert {"openmpi-bin", "python3-h5py", "python3-matplotlib"} <= needs
    for library in ("petsc", "p4est", "hdf5", "openmpi", "fmt"):
        assert any(name.startswith(f"lib{library}") for name in needs), needs
    assert not any("paraview" in name or name.endswith("-dev") for name in needs), needs
    assert "paraview" in dependencies(build, "igrad-catalyst")
    for name in ("igrad", "igrad-dev", "igrad-catalyst"):
        call("dpkg-query", "--show", *(dependencies(build, name) - {"igrad"}))


def test_program_needs_no_avx(unpacked):
    code = call("objdump", "--disassemble", "--no-show-raw-insn", unpacked / "bin" / "igrad")
    assert "mulpd" in code
    assert not re.search(r"%[yz]mm|\tv[a-z0-9]+[ps]d ", code)


def test_packaged_program_meets_a_reference(unpacked, tmp_path):
    call(MPIEXEC, "-n", 2, unpacked / "bin" / "igrad", "gradient", REFERENCE / f"{CASE}.toml",
         "-o", tmp_path / "out")
    expected = json.loads((REFERENCE / f"{CASE}.json").read_text())
    summary = read_summary(tmp_path / "out")
    assert summary["objective"] == pytest.approx(expected["objective"], rel=1e-5, abs=0)
    assert summary["gradient"] == pytest.approx(expected["gradient"], rel=1e-3, abs=0)
    call(unpacked / "bin" / "igrad-plot", tmp_path / "out", "-o", tmp_path / "picture.png")
    assert list(unpacked.glob("lib/*/igrad/igrad_catalyst_paraview.so"))


def test_packaged_library(unpacked, tmp_path):
    call("cmake", "-S", EXAMPLE, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={unpacked}")
    call("cmake", "--build", tmp_path)
    check_example(tmp_path, ranks=1)
