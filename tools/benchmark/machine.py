"""What a reader needs to know of the machine and the build."""

import os
import platform
import re
import time
from pathlib import Path

from common import ROOT
from common.programs import core_count, first_line_of


def value_in(path: Path, key: str) -> str | None:
    """Reads a value from a file of lines like `key : value`, `key="value"` or `key:TYPE=value`."""
    try:
        match = re.search(rf'^{key}\s*(?::\w+=|[:=])\s*"?(.*?)"?$', path.read_text(), re.MULTILINE)
    except OSError:
        return None
    return match[1] if match else None


def describe_machine(build: Path, launcher: str) -> dict[str, str | None]:
    cpu, cache = Path("/proc/cpuinfo"), build / "CMakeCache.txt"
    flags = (value_in(cpu, "flags") or value_in(cpu, "Features") or "").split()
    caches = sorted(Path("/sys/devices/system/cpu/cpu0/cache").glob("index*/size"))
    compiler = value_in(cache, "CMAKE_CXX_COMPILER")
    return {
        "date": time.strftime("%Y-%m-%d %H:%M %Z"),
        "processor": value_in(cpu, "model name") or platform.machine(),
        "cores": str(core_count()),
        "widest SIMD": next((flag for flag in ("avx512f", "avx2", "sse2", "sve", "asimd")
                             if flag in flags), None),
        "caches": ", ".join(f"L{path.with_name('level').read_text().strip()} "
                            f"{path.with_name('type').read_text().strip().lower()} "
                            f"{path.read_text().strip()}" for path in caches) or None,
        "memory": f"{os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 1e9:.0f} GB",
        "load at the start": f"{os.getloadavg()[0]:.2f}",
        "system": value_in(Path("/etc/os-release"), "PRETTY_NAME"),
        "compiler": first_line_of(compiler, "--version") if compiler else None,
        "build": f"{value_in(cache, 'CMAKE_BUILD_TYPE')}, -march={value_in(cache, 'IGRAD_ARCH')}"
                 if compiler else None,
        "MPI": first_line_of(launcher, "--version"),
        "program": first_line_of(str(build / "bin" / "igrad"), "--version"),
        "checkout": first_line_of("git", "-C", str(ROOT), "describe", "--always", "--dirty"),
        "PETSC_OPTIONS": os.environ.get("PETSC_OPTIONS"),
    }
