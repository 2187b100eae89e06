"""The command line of tools/bench."""

import argparse
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

from common import ROOT, Json
from common.command_line import Parser, count, counts, launcher_words, note
from common.markdown import paragraphs, table
from common.runner import Runner
from igrad import BadRequest, SolverError

from . import step67
from .blast_sections import (degrees, gradients, headline, iterations, kernels, ranks, robust,
                             schemes, size, stages)
from .case_sections import accuracy, adaptive, curved, extras, gases, viscosity
from .growth import growth
from .machine import describe_machine
from .section import SETTLING_STEPS, Section
from .steady_section import steady
from .targets import TARGETS, target_record, target_text
from .traffic import traffic

SECTIONS: dict[str, Callable[[Section], str | None]] = {
    function.__name__: function for function in (
        kernels, stages, degrees, gradients, iterations, ranks, size, robust, schemes, headline,
        adaptive, accuracy, extras, curved, gases, viscosity, steady, traffic, growth)}
QUICK = ["kernels", "stages", "degrees", "gradients", "iterations", "ranks", "size", "robust"]
FULL = ["kernels", "stages:whole", "degrees", "gradients:whole", "iterations:whole", "ranks:whole",
        "size", "robust", "schemes:whole", "headline", "adaptive", "accuracy", "extras", "curved",
        "gases", "viscosity", "steady", "traffic", "growth"]

METHOD = f"""Unless a section says otherwise, the case is the triple blast at degree 4 under the
paper's scheme, without field output and on one core. Figures are medians of interleaved
repetitions, and each ratio compares runs of one section. A triad is the time of a = b + 3c over
vectors of one double per node.

A window is the first steps of a run: it has the run's step size and an earlier time.end. The
elliptic solver's initial guess needs some {SETTLING_STEPS} steps to settle, so a window's
iterations and cost differ from the whole run's. A window's gradient gets 8 GB x sqrt(its share of
the steps) for checkpoints, so that it recomputes about as much as the whole run. The set-up and the
first touch of that memory weigh more in a window than in a whole run."""


def list_of_sections() -> str:
    lines = [f"  {name:<11} {str(function.__doc__).splitlines()[0]}"
             for name, function in SECTIONS.items()]
    return "\n".join([
        "sections:", *lines, "",
        "NAME times a window, which is the first steps of a run. NAME:whole times whole runs.",
        "The default is", "  " + " ".join(QUICK), "--full stands for", "  " + " ".join(FULL)])


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(prog="tools/bench", epilog=list_of_sections(),
                    formatter_class=argparse.RawDescriptionHelpFormatter,
                    description="Measures igrad against its targets, and prints Markdown.")
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION[:whole]")
    add("--full", action="store_true", help="whole runs wherever a target needs them")
    add("-o", dest="folder", type=Path, default=Path("bench.out"), metavar="DIR",
        help="where bench.md and bench.json are written after each section (bench.out)")
    add("--force", action="store_true", help="replaces earlier results there")
    add("--build", type=Path, metavar="DIR",
        help="a build folder to use as it is (by default, tools/build makes one)")
    add("--cells", type=count, default=160, metavar="N",
        help="cells per edge in 2D at degree 4; all other meshes follow (160)")
    add("--degrees", type=counts, default=[2, 4, 7], metavar="A,B",
        help="for the sections kernels and degrees (2,4,7)")
    add("--window", type=count, default=60, metavar="N",
        help="steps of a window; the costliest runs take a part of it (60)")
    add("--repetitions", type=count, metavar="N",
        help="of every timing (3 for windows of stages and ranks, else 1)")
    add("--launcher", type=launcher_words, default="mpirun -n", metavar="TEXT",
        help="what stands before the number of ranks (mpirun -n)")
    add("--step-67", metavar="DIR", help="deal.II's examples/step-67, or none (Debian's, if there)")
    add("--su2", type=Path, metavar="DIR",
        help="the folder of SU2_CFD and SU2_CFD_AD, for the section steady (from the PATH)")
    add("--cache", type=Path, metavar="DIR", help="where step-67 is built (~/.cache/igrad)")
    options = parser.parse_intermixed_args(words)

    if options.full and options.sections:
        parser.error("--full chooses the sections itself; for some of them, write NAME:whole")
    options.sections = options.sections or (FULL if options.full else QUICK)
    options.names = [section.removesuffix(":whole") for section in options.sections]
    parser.require_known("section", options.names, SECTIONS)
    for name in options.names:
        if options.names.count(name) > 1:
            parser.error(f"the section {name} is named twice")
    if options.cells < 8 or options.degrees[-1] > 7:
        parser.error("--cells must be at least 8, and --degrees at most 7")
    if options.step_67 not in (None, "none") and not Path(options.step_67, "step-67.cc").exists():
        parser.error(f"{options.step_67} holds no step-67.cc")
    if options.su2 and not (options.su2 / "SU2_CFD_AD").exists():
        parser.error(f"{options.su2} holds no SU2_CFD_AD")
    if found := shutil.which("SU2_CFD_AD", path=options.su2):
        options.su2 = Path(found).absolute().parent
    return options


def build_folder(given: Path | None, needs_kernels: bool) -> Path:
    build = given.absolute() if given else ROOT / "build"
    if given is None:
        for words in ([str(ROOT / "tools" / "build")],
                      ["cmake", "--build", str(build), "--target", "igrad-kernels"]):
            if subprocess.run(words, stdout=sys.stderr).returncode != 0:
                raise SolverError("the build failed. Mend it, or name another with --build")
    for program in ["igrad"] + ["igrad-kernels"] * needs_kernels:
        if not os.access(build / "bin" / program, os.X_OK):
            raise BadRequest(f"{build} has no bin/{program}. Build that target, or drop --build")
    return build


def peer_program(options: argparse.Namespace) -> Path | None:
    example = Path(options.step_67 or step67.DEBIAN_EXAMPLE)
    wanted = options.step_67 != "none" and "stages" in options.names
    if not (wanted and (example / "step-67.cc").exists()):
        return None
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return step67.built(example, (options.cache or caches / "igrad").absolute())


def run_section(name: str, section: Section, data: Json) -> str:
    """Adds the section's runs to the data of bench.json, and returns its part of the report."""
    record = data["sections"][name] = {"whole": section.whole, "runs": section.runs}
    start = time.monotonic()
    try:
        text = SECTIONS[name](section) or ""
    except SolverError as error:
        text = record["error"] = f"Failed: {error}"
    record["seconds"] = time.monotonic() - start
    return paragraphs(f"## {name.capitalize()}", inspect.getdoc(SECTIONS[name]) or "",
                      section.table_of_runs(), text)


def write_whole(path: Path, text: str) -> None:
    """An interruption leaves the earlier file as it was."""
    draft = path.with_name(path.name + ".part")
    draft.write_text(text + "\n", encoding="utf-8")
    draft.replace(path)


def main(words: list[str]) -> None:
    options = parse(words)
    if (options.folder / "bench.json").exists() and not options.force:
        raise BadRequest(f"{options.folder} holds results. Choose another -o, or add --force")
    build = build_folder(options.build, bool({"kernels", "stages", "accuracy"} & {*options.names}))
    peer = peer_program(options)
    options.folder.mkdir(parents=True, exist_ok=True)
    machine = describe_machine(build, options.launcher[0])
    targets = {key: target_record(key) for key in TARGETS}
    data: Json = {"machine": machine, "sections": {}, "targets": targets}
    parts = [paragraphs("# igrad benchmark", METHOD, "## Machine",
                        table(["item", "value"], machine.items()))]
    print(parts[0], end="\n\n", flush=True)

    def save() -> None:
        write_whole(options.folder / "bench.md", paragraphs(*parts, target_text(targets)))
        write_whole(options.folder / "bench.json", json.dumps(data, indent=1))

    save()  # An interrupted benchmark must not leave an earlier one's results.
    with tempfile.TemporaryDirectory(prefix="igrad-bench-") as scratch:
        runner = Runner(build / "bin" / "igrad", 1, Path(scratch), options.launcher)
        for name, choice in zip(options.names, options.sections):
            note(choice)
            section = Section(runner, options.cells, options.degrees, options.window,
                              choice.endswith(":whole") or name == "headline", options.repetitions,
                              peer, targets, options.su2)
            parts.append(run_section(name, section, data))
            print(parts[-1], end="\n\n", flush=True)
            save()
    print(target_text(targets))
    note(f"The results are in {options.folder}")
    if failed := [name for name, record in data["sections"].items() if "error" in record]:
        raise SolverError(f"these sections failed, for the reasons above: {', '.join(failed)}")
