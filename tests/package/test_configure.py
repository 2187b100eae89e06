"""The configure step, on libraries laid out as modules and Spack do: real ones, and altered."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from program import BUILD, ROOT

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))


def lay_out(prefix, headers, libraries, without=None, added=""):
    """Copies the headers, with a macro of the configuration left out or lines added to it."""
    (prefix / "include").mkdir(parents=True)
    (prefix / "lib").mkdir()
    for header in headers:
        text = header.read_text(errors="replace")
        if header.name in ("petscconf.h", "H5pubconf.h", "p4est_config.h"):
            text = re.sub(rf"#define {without} .*", "", text) + added
        (prefix / "include" / header.name).write_text(text)
    for name, library in libraries.items():
        (prefix / "lib" / name).symlink_to(library)
    return prefix


def petsc(prefix, **changes):
    lay_out(prefix, [Path(CACHE["PETSC_PREFIX"]) / "include/petscconf.h"],
            {"libpetsc.so": CACHE["pkgcfg_lib_PETSC_petsc_real"]}, **changes)
    (prefix / "lib/pkgconfig").mkdir()
    (prefix / "lib/pkgconfig/PETSc.pc").write_text(
        f"prefix={prefix}\nName: PETSc\nDescription: PETSc\nVersion: {CACHE['PETSC_VERSION']}\n"
        f"Cflags: -I{prefix}/include -I{CACHE['PETSC_PREFIX']}/include\n"
        f"Libs: -L{prefix}/lib -lpetsc\n")
    return prefix


def hdf5(prefix, **changes):
    headers = Path(CACHE["HDF5_PC_INCLUDE_DIRS"].split(";")[0]).glob("*.h")
    return lay_out(prefix, headers, {"libhdf5.so": CACHE["pkgcfg_lib_HDF5_PC_hdf5"]}, **changes)


def p4est(prefix, ending=".so", **changes):
    folder = Path(CACHE["P4EST_INCLUDE_DIR"])
    headers = [*folder.glob("p[48]est*.h"), folder / "sc.h", *folder.glob("sc_*.h")]
    libraries = {f"libp4est{ending}": CACHE["P4EST_LIBRARY"], f"libsc{ending}": CACHE["SC_LIBRARY"]}
    return lay_out(prefix, headers, libraries, **changes)


def configure(folder, *options, **variables):
    process = subprocess.run(
        ["cmake", "-G", "Ninja", "-S", ROOT, "-B", folder / "build", "-DIGRAD_CATALYST=OFF",
         *options],
        env=os.environ | {name: str(value) for name, value in variables.items()},
        capture_output=True, text=True)
    return process.returncode, " ".join(process.stderr.split())


def link_line(folder):
    text = (folder / "build/build.ninja").read_text()
    return re.search(r"^build bin/igrad:.*?LINK_LIBRARIES = (.*?)$", text, re.M | re.S)[1]


def test_modules_by_their_variables_are_remembered(tmp_path):
    petsc(tmp_path / "petsc/arch-opt")
    status, errors = configure(tmp_path, "--preset", "avx2", PETSC_DIR=tmp_path / "petsc",
                               PETSC_ARCH="arch-opt", HDF5_ROOT=hdf5(tmp_path / "hdf5"),
                               P4EST_ROOT=p4est(tmp_path / "p4est", ".a"))
    assert status == 0, errors
    assert configure(tmp_path)[0] == 0
    for library in ("petsc/arch-opt/lib/libpetsc.so", "hdf5/lib/libhdf5.so", "p4est/lib/libsc.a"):
        assert str(tmp_path / library) in link_line(tmp_path)
    assert "libz." in link_line(tmp_path).split("libsc.a")[1]
    commands = json.loads((tmp_path / "build/compile_commands.json").read_text())
    assert all("-march=x86-64-v3" in entry["command"] for entry in commands)


def test_spack_by_the_prefix_path(tmp_path):
    prefixes = [make(tmp_path / make.__name__) for make in (petsc, hdf5, p4est)]
    status, errors = configure(tmp_path, CMAKE_PREFIX_PATH=":".join(map(str, prefixes)))
    assert status == 0, errors
    for prefix in prefixes:
        assert f"{prefix}/lib/lib{prefix.name}.so" in link_line(tmp_path)


def assert_refused(outcome, words):
    status, errors = outcome
    assert status != 0 and errors.count("CMake Error") == 1 and words in errors, errors


@pytest.mark.parametrize("variable, make, changes, words", [
    ("PETSC_DIR", petsc, {"added": "#define PETSC_USE_COMPLEX 1\n"}, "has complex scalars"),
    ("PETSC_DIR", petsc, {"without": "PETSC_USE_REAL_DOUBLE"}, "not in double precision"),
    ("PETSC_DIR", p4est, {}, "no lib/pkgconfig/PETSc.pc in PETSC_DIR"),
    ("HDF5_ROOT", hdf5, {"without": "H5_HAVE_PARALLEL"}, "libhdf5.so is serial"),
    ("HDF5_ROOT", p4est, {}, "HDF5 1.10.2 or later was not found"),
    ("P4EST_ROOT", p4est, {"without": "P4EST_ENABLE_MPI"}, "include is serial"),
])
def test_unfit_libraries(tmp_path, variable, make, changes, words):
    assert_refused(configure(tmp_path, **{variable: make(tmp_path / "it", **changes)}), words)


def test_a_library_of_another_mpi(tmp_path):
    library = p4est(tmp_path / "it") / "lib/libp4est.so"
    # A PETSc for any MPI has the last name.
    foreign = library.read_bytes().replace(b"ompi_mpi_", b"MPIR_mpi_") + b"\0ompi_mpi_init\0"
    library.unlink()
    library.write_bytes(foreign)
    assert_refused(configure(tmp_path, P4EST_ROOT=tmp_path / "it"), "The MPIs are mixed: p4est")


def test_fast_math_by_a_flag_and_by_a_wrapper(tmp_path):
    assert_refused(configure(tmp_path, CXXFLAGS="-Ofast"), "-Ofast")
    shutil.rmtree(tmp_path / "build")
    wrapper = tmp_path / "CC"
    wrapper.write_text('#!/bin/sh\nexec c++ -ffast-math "$@"\n')
    wrapper.chmod(0o755)
    assert_refused(configure(tmp_path, CXX=wrapper), "turns on fast-math")


@pytest.mark.parametrize("ending", ["-9.5", ""])
def test_a_paraview_with_an_external_vtk(tmp_path, ending):
    prefix = tmp_path / "it"
    for header in ("paraview-6.0/vtkCPProcessor.h", f"vtk{ending}/vtkObject.h"):
        (prefix / "include" / header).parent.mkdir(parents=True)
        (prefix / "include" / header).touch()
    names = ["PythonInterpreter", "ParallelMPI", "ParallelCore", "CommonCore", "sys"]
    libraries = ["libvtkPVCatalyst-pv6.0.so", *(f"libvtk{name}{ending}.so" for name in names)]
    (prefix / "lib").mkdir()
    for library in libraries:
        (prefix / "lib" / library).touch()
    status, errors = configure(tmp_path, "-DIGRAD_CATALYST=ON", CMAKE_PREFIX_PATH=prefix)
    assert status == 0, errors
    rules = (tmp_path / "build/build.ninja").read_text()
    for path in [f"include/vtk{ending}", *(f"lib/{library}" for library in libraries)]:
        assert str(prefix / path) in rules


def test_pip_fetches_a_cmake_or_pybind11_that_would_not_serve(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools/pip_build")
    import wheel_backend
    assert wheel_backend.get_requires_for_build_wheel() == []
    (tmp_path / "cmake").write_text("#!/usr/bin/python3\nfrom hidden_by_isolation import cmake\n")
    (tmp_path / "cmake").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    header = tmp_path / "include/pybind11/detail/common.h"
    header.parent.mkdir(parents=True)
    header.write_text("#define PYBIND11_VERSION_MAJOR 2\n#define PYBIND11_VERSION_MINOR 9\n")
    monkeypatch.setenv("CMAKE_PREFIX_PATH", str(tmp_path))
    monkeypatch.setattr(wheel_backend, "SYSTEM_PREFIXES", ())
    assert wheel_backend.get_requires_for_build_wheel() == ["cmake", "pybind11>=2.10"]
    with pytest.raises(SystemExit, match="`cmake --version` fails"):
        wheel_backend.cmake("--build", tmp_path)
