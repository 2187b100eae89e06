"""The main build, installed and then moved: its programs, and find_package(igrad)."""

import os
import shutil

import pytest

from installed import EXAMPLE, call, check_example
from program import BUILD, MPIEXEC, ROOT, read_summary


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def test_nothing_installed_leads_back_to_the_checkout(prefix):
    for path in prefix.rglob("*"):
        assert not path.is_symlink()
        if not path.is_file() or path.suffix == ".a":
            continue
        content = path.read_bytes()
        for place in (ROOT, BUILD):
            assert os.fsencode(place) + b"/" not in content, path
    assert sorted(path.name for path in prefix.rglob("*.hpp")) == ["error.hpp", "igrad.hpp"]


def test_gradient_plot_and_catalyst(prefix, tmp_path):
    shared = prefix / "share" / "igrad"
    script = tmp_path / "script.py"
    script.write_text("import igrad_catalyst\n"
                      "from paraview import catalyst, simple\n"
                      "source = simple.TrivialProducer(registrationName='flow')\n"
                      "options = catalyst.Options()\n"
                      "def catalyst_execute(info):\n"
                      f"    open({str(tmp_path / 'seen')!r}, 'w').write(igrad_catalyst.__file__)\n")
    call(MPIEXEC, "-n", 2, prefix / "bin" / "igrad", "gradient",
         shared / "input" / "triple_blast.toml", "--set", "mesh.cells=[10,10]",
         "--set", "time.cfl=0.5", "--set", "catalyst.scripts=script.py",
         "--set", "catalyst.every=100", cwd=tmp_path)
    assert read_summary(tmp_path / "triple_blast.out")["gradient"]["A1"] > 0
    assert (tmp_path / "seen").read_text().startswith(str(prefix))
    assert (shared / "catalyst" / "picture_2d.py").is_file()

    call(prefix / "bin" / "igrad-plot", "triple_blast.out", "-o", "picture.png", cwd=tmp_path)
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_outside_programs(prefix, tmp_path):
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    shutil.copy(ROOT / "tests" / "package" / "own_mpi.cpp", source)
    with open(source / "CMakeLists.txt", "a") as file:
        file.write("add_executable(own_mpi own_mpi.cpp)\n"
                   "target_link_libraries(own_mpi PRIVATE igrad::igrad)\n")
    call("cmake", "-S", source, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", tmp_path / "build")
    check_example(tmp_path / "build", ranks=2)
    # A debugging PETSc frees only what it has allocated since its start.
    call(tmp_path / "build" / "own_mpi", env=os.environ | {"PETSC_OPTIONS": "-malloc_debug"})
    output = call(MPIEXEC, "-n", 2, tmp_path / "build" / "own_mpi", timeout=300)
    assert output.splitlines()[0] == "6.000000"
    assert "has been finalized" in output
