"""A build for any x86-64 CPU serves FetchContent, the Debian packages and the kernels of two lanes,
and pip makes another. They take minutes, and one is installed with apt and removed again, so CTest
runs them only on request, as in .ci/run."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from installed import EXAMPLE, call, check_example
from program import BUILD, MPIEXEC, REFERENCE, ROOT, read_summary

CASE = "blast_3d"


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    """A repository with this checkout's files."""
    origin = tmp_path_factory.mktemp("origin")
    for name in call("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (origin / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, origin / name)
    call("git", "init", cwd=origin)
    call("git", "add", ".", cwd=origin)
    call("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Copy", cwd=origin)
    return origin


@pytest.fixture(scope="module")
def build(tmp_path_factory, origin):
    """The example, with an igrad that it has fetched."""
    folder = tmp_path_factory.mktemp("portable")
    degree = re.search(r"degree = (\d)", (REFERENCE / f"{CASE}.toml").read_text())[1]
    assert degree == "3", "the example needs the same degree"
    call("cmake", "-G", "Ninja", "-S", EXAMPLE, "-B", folder / "build",
         f"-DIGRAD_GIT={origin.as_uri()}", "-DIGRAD_ARCH=x86-64", f"-DIGRAD_DEGREES={degree}",
         "-DIGRAD_PACKAGE=ON", "-DIGRAD_CATALYST=ON", "-DCMAKE_INSTALL_PREFIX=/usr",
         "-DIGRAD_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}", f"-DIGRAD_BUILD_V3={BUILD}",
         "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_CXX_FLAGS_RELEASE=-O0")
    call("cmake", "--build", folder / "build", "--parallel", len(os.sched_getaffinity(0)))
    call("cpack", cwd=folder / "build")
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
         "-o", tmp_path / "out", env=os.environ | {"IGRAD_KERNELS": "x86-64"})
    expected = json.loads((REFERENCE / f"{CASE}.json").read_text())
    summary = read_summary(tmp_path / "out")
    assert summary["objective"] == pytest.approx(expected["objective"], rel=1e-5, abs=0)
    assert summary["gradient"] == pytest.approx(expected["gradient"], rel=1e-3, abs=0)
    call(unpacked / "bin" / "igrad-plot", tmp_path / "out", "-o", tmp_path / "picture.png")
    assert list(unpacked.glob("lib/*/igrad/igrad_catalyst_paraview.so"))


def test_the_kernels_are_picked_at_the_start(unpacked, tmp_path):
    """The main build stands in for that of AVX2, and it alone has degree 2."""
    case = REFERENCE / "sine_1d.toml"
    program = [unpacked / "bin/igrad", "run", case, "--set", "mesh.degree=2", "--force"]
    module = [sys.executable, "-B", "-c",
              f"import igrad; igrad.Simulation({str(case)!r}, {{'mesh.degree': 2}}).run()"]
    plain = os.environ | {"PYTHONPATH": str(unpacked / "lib/python3/dist-packages")}

    def errors(*words):
        process = subprocess.run(list(map(str, words)), cwd=tmp_path, env=plain, text=True,
                                 capture_output=True)
        assert process.returncode != 0
        return process.stderr

    for words in (program, module):
        call(*words, cwd=tmp_path, env=plain)
        assert "mesh.degree" in errors("env", "IGRAD_KERNELS=x86-64", *words)
        assert "IGRAD_KERNELS must be" in errors("env", "IGRAD_KERNELS=avx2", *words)
    call("qemu-x86_64", "-cpu", "Nehalem", program[0], "--version")
    assert "different CPUs" in errors(MPIEXEC, "-n", 1, *program, ":",
                                      "-n", 1, "env", "IGRAD_KERNELS=x86-64", *program)


def test_packaged_library(unpacked, tmp_path):
    call("cmake", "-S", EXAMPLE, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={unpacked}")
    call("cmake", "--build", tmp_path)
    check_example(tmp_path, ranks=1)


def check_installation(programs, python, folder):
    """The program and the package each compute a gradient, with nothing of the checkout."""
    (folder / "tube.toml").write_text(
        "parameters.A = 0.25\nmesh.cells = 4\ntime.end = 0.01\ninitial.density = '1 + A^2'\n"
        "initial.pressure = 1\nobjective.terminal.mass = 'rho'\n")
    plain = {"cwd": folder, "env": {name: value for name, value in os.environ.items()
                                    if name not in ("PYTHONPATH", "IGRAD_BUILD")}}
    call(programs / "igrad", "gradient", "tube.toml", **plain)
    assert read_summary(folder / "tube.out")["gradient"]["A"] == pytest.approx(0.5)
    call(programs / "igrad-plot", "tube.out", **plain)
    place, *derivatives = call(python, "-B", "-c", """import igrad, igrad_tools
print(igrad.__file__, igrad.Simulation("tube.toml").gradient().gradient["A"],
      igrad.launch("gradient", "tube.toml", "other")["gradient"]["A"])""", **plain).split()
    assert place.startswith(str(programs.parent))
    assert list(map(float, derivatives)) == pytest.approx([0.5, 0.5])


def test_installed_with_apt(build, tmp_path):
    assert not Path("/usr/bin/igrad").exists(), "this test would replace the installed igrad"
    apt = ["sudo"] * (os.geteuid() != 0) + ["apt-get", "--yes", "--no-install-recommends"]
    call(*apt, "install", package(build, "igrad"))
    try:
        check_installation(Path("/usr/bin"), "/usr/bin/python3", tmp_path)
    finally:
        call(*apt, "purge", "igrad")


def test_installed_with_pip_and_then_as_editable(origin, tmp_path):
    call(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "venv")
    programs = tmp_path / "venv/bin"
    install = [programs / "pip", "install", "--no-index", "--no-deps", "--config-settings",
               f"build-dir={tmp_path / 'venv/build'}"]
    environment = os.environ | {"CMAKE_ARGS": "-DIGRAD_ARCH=x86-64 -DIGRAD_DEGREES=3 "
                                              "-DCMAKE_CXX_FLAGS_RELEASE=-O0"}
    for options in ([], ["--editable"]):
        call(*install, *options, origin, env=environment)
        folder = tmp_path / f"with{len(options)}"
        folder.mkdir()
        check_installation(programs, programs / "python", folder)
    with open(origin / "src/python/igrad/__init__.py", "a") as module:
        module.write("EDITED = True\n")
    call(programs / "python", "-E", "-B", "-c", "from igrad import EDITED", cwd=tmp_path)
