"""Builds and times deal.II's Euler solver step-67, with which the benchmark compares a stage."""

import hashlib
import re
from pathlib import Path

from common import Json
from common.command_line import note
from common.programs import output_of
from igrad import SolverError

DEBIAN_EXAMPLE = Path("/usr/share/doc/libdeal.ii-doc/examples/step-67")
COMPONENTS = 4
STEPS = 10

# These edits to the source select degree 4 on 128² cells, no output, and a few steps.
EDITS = {
    r"(int fe_degree\s*=)\s*\d+": r"\1 4",
    r"(int n_global_refinements\s*=)\s*\d+": r"\1 5",
    r"(::output_results\([^)]*\)\s*\{)": r"\1 return;",
    r"while \(time < final_time[^)]*\)": f"while (timestep_number < {STEPS})",
}


def edited(source: str) -> str:
    for pattern, replacement in EDITS.items():
        source, places = re.subn(pattern, replacement, source)
        if places != 1:
            raise SolverError(f"this step-67.cc has {places} matches of {pattern}, not one. "
                              "Use that of deal.II 9.4, or leave it out with --step-67 none")
    return source


def built(example: Path, cache: Path) -> Path:
    """Compiles the program, unless the cache holds a build of the same source."""
    files = {"step-67.cc": edited((example / "step-67.cc").read_text(encoding="utf-8")),
             "CMakeLists.txt": (example / "CMakeLists.txt").read_text(encoding="utf-8")}
    folder = cache / ("step-67-" + hashlib.sha256(repr(files).encode()).hexdigest()[:12])
    program, finished = folder / "build" / "step-67", folder / "finished"
    if not (finished.exists() and program.exists()):
        note(f"Building step-67 in {folder}")
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        output_of(["cmake", "-S", ".", "-B", "build", "-DCMAKE_BUILD_TYPE=Release"], folder=folder)
        output_of(["cmake", "--build", "build"], folder=folder)
        finished.touch()
    return program


def read_timers(output: str) -> Json:
    """The cost of step-67's Runge–Kutta steps, without the set-up and the choice of step size."""
    def find(pattern: str) -> str:
        match = re.search(pattern, output)
        if match is None:
            raise SolverError(f"step-67 printed nothing like {pattern}. Use that of deal.II 9.4")
        return match[1]

    nodes = int(find(r"degrees of freedom: (\d+)")) // COMPONENTS
    stages = int(find(r"rk_stage - integrals L_h\s*\|\s*(\d+)"))
    seconds = float(find(r"rk time stepping total\s*\|\s*\d+\s*\|\s*([\d.e+-]+)s"))
    return {"nodes": nodes, "stages": stages, "simd_lanes": int(find(r"Vectorization over (\d+)")),
            "ns_per_node_stage": 1e9 * seconds / (nodes * stages)}


def measure(program: Path) -> Json:
    # In other locales, step-67 groups the digits of the numbers that it prints.
    return read_timers(output_of(["env", "LC_ALL=C", str(program)], folder=program.parent))
