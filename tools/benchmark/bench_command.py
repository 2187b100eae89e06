"""The command line of tools/bench."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from checkout import ROOT

from . import step67
from .adaptive import adaptive
from .command import BadInput, Parser, RunFailed, count, counts, note
from .growth import growth
from .machine import describe_machine
from .markdown import paragraphs, table
from .problems import accuracy, extras
from .programs import Json, launcher_words
from .runner import SETTLING_STEPS, Runner
from .sections import UNIFORM_SECTIONS, Section
from .targets import Measured, target_records, target_table
from .traffic import traffic

SECTIONS = UNIFORM_SECTIONS | {"adaptive": adaptive, "accuracy": accuracy, "extras": extras,
                               "traffic": traffic, "growth": growth}
QUICK = ["kernels", "stages", "degrees", "gradients", "iterations", "ranks", "size", "robust"]
FULL = ["kernels", "stages:whole", "degrees", "gradients:whole", "iterations:whole", "ranks:whole",
        "size", "robust", "schemes:whole", "headline", "adaptive", "accuracy", "extras", "traffic",
        "growth"]

HELP = f"""sections:
  kernels     each kernel beside a triad, in 2D and 3D at each degree
  stages      IGR, alpha = 0, deal.II's step-67, an odd mesh, 3D, and the paper's solver
  degrees     stages and gradients in 2D and 3D at each degree
  gradients   both methods, with 1 and with 50 parameters
  iterations  on a quarter to twice the cells per edge, and on 1 to 4 ranks
  ranks       2 ranks against two one-rank runs side by side
  size        memory per node, and ten times the nodes
  robust      a stage of the robust scheme against the paper's, at one iteration per solve
  schemes     a run and its discrete gradient under each scheme, by phase
  headline    the whole gradient on 2 ranks
  adaptive    a compact blast on an adaptive mesh and on its finest level, in 2D and 3D
  accuracy    the time to the Euler equations' derivative, on several meshes
  extras      what forcing, an inflow, gauges and a running objective add
  traffic     messages, bytes and reductions on up to 64 ranks, beside the scaling model
  growth      ten times the parameters, stripes and field files, and a start with a jump

A section times windows of the run; NAME:whole times whole runs. The default is every section but
the last seven. --full stands for
  {' '.join(FULL)}"""

METHOD = f"""The case is the triple blast, without field output, on one core unless stated. Figures
are medians of interleaved repetitions, and a ratio compares runs of one section.

A length of "first N steps" is a window: the run's own step size, with an earlier time.end. The
elliptic solver's guess needs some {SETTLING_STEPS} steps to settle, so a window's iterations and
cost are not those of the whole run. A window's gradient gets 8 GB x sqrt(its share of the steps)
for checkpoints, to recompute about as much as the whole run; set-up and the first touch of that
memory weigh more in it."""


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(prog="tools/bench", epilog=HELP,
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
    add("--cache", type=Path, metavar="DIR", help="where step-67 is built (~/.cache/igrad)")
    options = parser.parse_intermixed_args(words)

    if options.full and options.sections:
        parser.error("--full chooses the sections itself; for some of them, write NAME:whole")
    options.sections = options.sections or (FULL if options.full else QUICK)
    names = [section.removesuffix(":whole") for section in options.sections]
    for name in names:
        if name not in SECTIONS:
            parser.error(f"there is no section '{name}'. There are {', '.join(SECTIONS)}")
        if names.count(name) > 1:
            parser.error(f"the section {name} is named twice")
    if options.cells < 8 or options.degrees[-1] > 7:
        parser.error("--cells must be at least 8, and --degrees at most 7")
    if options.step_67 not in (None, "none") and not Path(options.step_67, "step-67.cc").exists():
        parser.error(f"{options.step_67} holds no step-67.cc")
    return options


def chosen(options: argparse.Namespace, name: str) -> bool:
    return name in options.sections or f"{name}:whole" in options.sections


def build_folder(given: Path | None, needs_kernels: bool) -> Path:
    build = given.absolute() if given else ROOT / "build"
    if given is None:
        for words in ([str(ROOT / "tools" / "build")],
                      ["cmake", "--build", str(build), "--target", "igrad-kernels"]):
            if subprocess.run(words, stdout=sys.stderr).returncode != 0:
                raise RunFailed("the build failed. Mend it, or name another with --build")
    for program in ["igrad"] + ["igrad-kernels"] * needs_kernels:
        if not os.access(build / "bin" / program, os.X_OK):
            raise BadInput(f"{build} has no bin/{program}. Build that target, or drop --build")
    return build


def peer_program(options: argparse.Namespace) -> Path | None:
    example = Path(options.step_67 or step67.DEBIAN_EXAMPLE)
    wanted = options.step_67 != "none" and chosen(options, "stages")
    if not (wanted and (example / "step-67.cc").exists()):
        return None
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return step67.built(example, (options.cache or caches / "igrad").absolute())


class Report:
    """Prints each part as it comes, and keeps both files up to date."""

    def __init__(self, folder: Path, machine: dict[str, str | None]) -> None:
        self.folder = folder
        self.parts: list[str] = []
        self.data: Json = {"machine": machine, "sections": {}}
        self.measured: dict[str, Measured] = {}
        self.add(paragraphs("# igrad benchmark", METHOD, "## Machine",
                            table(["item", "value"], machine.items())))

    def targets(self) -> str:
        return paragraphs("## Targets", "The limits are set for 160² cells (3D: 20³) of degree 4, "
                          "and for whole runs.", target_table(self.measured))

    def add(self, text: str) -> None:
        self.parts.append(text)
        self.data["targets"] = target_records(self.measured)
        for name, content in (("bench.md", paragraphs(*self.parts, self.targets())),
                              ("bench.json", json.dumps(self.data, indent=1))):
            draft = self.folder / (name + ".part")
            draft.write_text(content + "\n", encoding="utf-8")
            draft.replace(self.folder / name)
        print(text, end="\n\n", flush=True)


def main(words: list[str]) -> None:
    options = parse(words)
    if (options.folder / "bench.json").exists() and not options.force:
        raise BadInput(f"{options.folder} holds results. Choose another -o, or add --force")
    build = build_folder(options.build, any(chosen(options, name)
                                            for name in ("kernels", "stages", "accuracy")))
    peer = peer_program(options)
    options.folder.mkdir(parents=True, exist_ok=True)
    report = Report(options.folder, describe_machine(build, options.launcher[0]))

    failed = []
    for choice in options.sections:
        name, _, whole = choice.partition(":")
        note(choice)
        section = Section(Runner(build, options.launcher), options.cells, options.degrees,
                          options.window, bool(whole) or name == "headline", options.repetitions,
                          peer, report.measured)
        record = report.data["sections"][name] = {"whole": section.whole,
                                                  "runs": section.runner.runs}
        start = time.monotonic()
        try:
            text = SECTIONS[name](section)
        except RunFailed as error:
            failed.append(name)
            text = record["error"] = f"Failed: {error}"
        record["seconds"] = time.monotonic() - start
        report.add(paragraphs(f"## {name.capitalize()}", text))
    print(report.targets())
    note(f"The results are in {options.folder}")
    if failed:
        raise RunFailed(f"these sections failed, for the reasons above: {', '.join(failed)}")
