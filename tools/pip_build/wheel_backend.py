"""Lets pip build igrad with CMake (PEP 517). It needs no package of its own, so it works on a
cluster without a network. The environment variable CMAKE_ARGS holds options for CMake."""

from __future__ import annotations

import base64
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import Any

SOURCES = ("CMakeLists.txt", "README.md", "pyproject.toml", "docs", "include", "input", "src",
           "tools")
SYSTEM_PREFIXES = ("/usr/local", "/usr")
Settings = dict[str, Any] | None


def version() -> str:
    return str(re.findall(r"igrad VERSION ([0-9.]+)", Path("CMakeLists.txt").read_text())[0])


def project() -> dict[str, Any]:
    return dict(tomllib.loads(Path("pyproject.toml").read_text())["project"])


def metadata() -> str:
    about = project()
    lines = ["Metadata-Version: 2.1", "Name: igrad", f"Version: {version()}",
             f"Summary: {about['description']}", f"Requires-Python: {about['requires-python']}"]
    lines += [f"Requires-Dist: {name}" for name in about["dependencies"]]
    for extra, names in about["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}"]
        lines += [f'Requires-Dist: {name}; extra == "{extra}"' for name in names]
    return "\n".join(lines) + "\n"


def description_files(tag: str) -> dict[str, str]:
    scripts = "".join(f"{name} = {entry}\n" for name, entry in project()["scripts"].items())
    return {"METADATA": metadata(), "entry_points.txt": "[console_scripts]\n" + scripts,
            "WHEEL": f"Wheel-Version: 1.0\nGenerator: igrad\nRoot-Is-Purelib: false\nTag: {tag}\n"}


def wheel_tag() -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    return f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"


def has_working_cmake() -> bool:
    """A CMake that came from pip is a script, which fails under pip's build isolation."""
    return shutil.which("cmake") is not None and subprocess.run(
        ["cmake", "--version"], capture_output=True).returncode == 0


def has_recent_pybind11() -> bool:
    prefixes = [*os.environ.get("CMAKE_PREFIX_PATH", "").split(os.pathsep), *SYSTEM_PREFIXES]
    for prefix in filter(None, prefixes):
        headers = "".join(path.read_text() for path in
                          Path(prefix, "include/pybind11/detail").glob("common.h"))
        numbers = re.findall(r"#define PYBIND11_VERSION_(?:MAJOR|MINOR) (\d+)", headers)
        if tuple(map(int, numbers)) >= (2, 10):
            return True
    return False


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    """Only what the system lacks."""
    return ["cmake"] * (not has_working_cmake()) + ["pybind11>=2.10"] * (not has_recent_pybind11())


get_requires_for_build_editable = get_requires_for_build_wheel


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Settings = None) -> str:
    """So that pip looks for the dependencies before the long build."""
    folder = Path(metadata_directory, f"igrad-{version()}.dist-info")
    folder.mkdir()
    for name, text in description_files(wheel_tag()).items():
        (folder / name).write_text(text)
    return folder.name


def cmake(*words: object) -> None:
    if not has_working_cmake():
        sys.exit("igrad could not be built, because `cmake --version` fails. Install CMake 3.22 or "
                 "later, or put one that works first on the PATH")
    if subprocess.run(["cmake", *map(str, words)]).returncode != 0:
        sys.exit("igrad could not be built; see CMake's message above. On Debian, "
                 "`tools/setup/install build python` installs the libraries that it needs")


def compile_in(build: Path, *options: str) -> None:
    jobs = subprocess.check_output(["bash", "-c", "source tools/setup/common.sh; job_count"])
    cmake("-S", ".", "-B", build, f"-DPython_EXECUTABLE={sys.executable}", "-DIGRAD_PYTHON=ON",
          "-DIGRAD_CATALYST=OFF", "-DCMAKE_BUILD_TYPE=Release", *options)
    cmake("--build", build, "--target", "igrad", "--parallel", jobs.decode().strip())


def build_into(prefix: Path, build: Path) -> None:
    """For every kind of x86-64 CPU, unless the options name one."""
    options = shlex.split(os.environ.get("CMAKE_ARGS", ""))
    if platform.machine() == "x86_64" and not any("IGRAD_ARCH" in word for word in options):
        for level in ("v3", "v4"):
            compile_in(build / level, *options, f"-DIGRAD_ARCH=x86-64-{level}")
        options += ["-DIGRAD_ARCH=x86-64", f"-DIGRAD_BUILD_V3={build.resolve() / 'v3'}",
                    f"-DIGRAD_BUILD_V4={build.resolve() / 'v4'}"]
    compile_in(build, *options)
    cmake("--install", build, "--prefix", prefix, "--component", "program", "--strip")


def program_files(prefix: Path) -> dict[str, bytes]:
    return {f"igrad-{version()}.data/scripts/{path.name}": path.read_bytes()
            for path in [prefix / "bin/igrad", *prefix.glob("bin/igrad-x86-64-*")]}


def write_wheel(folder: str, files: dict[str, bytes]) -> str:
    about = f"igrad-{version()}.dist-info"
    files = files | {f"{about}/{name}": text.encode()
                     for name, text in description_files(wheel_tag()).items()}
    record = ""
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        record += f"{name},sha256={digest},{len(content)}\n"
    files[f"{about}/RECORD"] = f"{record}{about}/RECORD,,\n".encode()

    path = Path(folder, f"igrad-{version()}-{wheel_tag()}.whl")
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if "/scripts/" in name else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path.name


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: str | None = None) -> str:
    """The setting `build-dir` names a folder in which the build is kept."""
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "prefix")
        build_into(prefix, Path((config_settings or {}).get("build-dir", f"{scratch}/build")))
        packages = prefix / "lib/python3/dist-packages"
        files = {str(path.relative_to(packages)): path.read_bytes()
                 for path in sorted(packages.rglob("*.*"))}
        return write_wheel(wheel_directory, files | program_files(prefix))


def build_editable(wheel_directory: str, config_settings: Settings = None,
                   metadata_directory: str | None = None) -> str:
    """Builds for this CPU in `build-dir`, and points the environment there. The package in that
    folder is made of links to the checkout's Python files."""
    build = Path((config_settings or {}).get("build-dir", "build-editable")).resolve()
    compile_in(build, *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    starter = f'#!/bin/sh\nexec {shlex.quote(str(build / "bin/igrad"))} "$@"\n'
    return write_wheel(wheel_directory, {
        "igrad.pth": os.fsencode(f"{build / 'python'}\n"),
        f"igrad-{version()}.data/scripts/igrad": os.fsencode(starter)})


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    top = f"igrad-{version()}"
    with tarfile.open(Path(sdist_directory, f"{top}.tar.gz"), "w:gz") as archive, \
            tempfile.TemporaryDirectory() as scratch:
        for name in SOURCES:
            archive.add(name, f"{top}/{name}",
                        filter=lambda entry: None if entry.name.endswith(".out") else entry)
        Path(scratch, "PKG-INFO").write_text(metadata())
        archive.add(Path(scratch, "PKG-INFO"), f"{top}/PKG-INFO")
    return f"{top}.tar.gz"
