"""The command line of tools/scaling."""

import argparse
import json
import os
import re
import subprocess
import sys
from itertools import product
from pathlib import Path

from common import Json
from common.command_line import Parser, amount, count, counts, launcher_words, note
from common.programs import find_igrad, output_of
from igrad import BadRequest, FileError, SolverError
from igrad.program import ENVIRONMENT

from .collect import collect, results_text
from .job_scripts import job_script, submit_script
from .model import Layout, Machine, model_table
from .weak_study import weak_overrides
from .workload import mesh_text

# The model's defaults in 2D and 3D describe the triple blast under the paper's scheme.
MODEL_DEFAULTS = {2: {"cells": 1600, "cells_per_rank": 160, "compute": 18, "iterations": 1},
                  3: {"cells": 160, "cells_per_rank": 20, "compute": 45, "iterations": 4}}


def slurm_time(text: str) -> str:
    if not re.fullmatch(r"([0-9]+-)?[0-9]+(:[0-9]+){0,2}", text):
        raise argparse.ArgumentTypeError(f"expected a time like 0:30:00, not '{text}'")
    return text


def add_study_options(parser: argparse.ArgumentParser, launcher: str) -> None:
    parser.epilog = "Options after -- go to PETSc."
    add = parser.add_argument
    add("kind", choices=["strong", "weak"], help="the same mesh, or the same cells per rank")
    add("case", type=Path, metavar="CASE.toml", help="as it is to run on the fewest ranks")
    add("--ranks", type=counts, required=True, metavar="1,2,4")
    add("-o", dest="folder", type=Path, metavar="DIR", help="a new folder (CASE-KIND.out)")
    add("--command", choices=["run", "gradient", "tangent"], default="run", help="(run)")
    add("--method", choices=["discrete", "continuous"], help="for gradient and tangent")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="as for igrad")
    add("--repetitions", type=count, default=1, metavar="N", help="of each run (1)")
    add("--igrad", metavar="PATH", help="the program (build/bin/igrad, or else on the PATH)")
    add("--launcher", type=launcher_words, default=launcher, metavar="TEXT",
        help=f"what stands before the number of ranks ({launcher})")
    add("--no-check", action="store_true", help="skips igrad check of the largest run")


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(prog="tools/scaling", description="Scaling studies; see docs/scaling.md.")
    actions = parser.add_subparsers(dest="action", required=True)
    add_study_options(actions.add_parser("run", help="runs a study here"), "mpirun -n")

    slurm = actions.add_parser("slurm", help="writes a study as Slurm scripts")
    add_study_options(slurm, "srun -n")
    add = slurm.add_argument
    add("--partition")
    add("--account")
    add("--tasks-per-node", type=count, metavar="N")
    add("--time", type=slurm_time, default="0:30:00", help="the limit of each job (0:30:00)")
    add("--sbatch", action="append", default=[], metavar="OPTION",
        help="one more directive, as in --sbatch=--exclusive")

    actions.add_parser("collect", help="makes a study's table and plot").add_argument(
        "folder", type=Path, metavar="DIR")

    add = actions.add_parser("model", help="prints a model of scaling").add_argument
    add("--dimension", type=int, choices=[2, 3], default=2, help="(2)")
    add("--degree", type=int, choices=range(1, 8), default=4, help="(4)")
    add("--ranks", type=counts, default="1,100,1000,10000", help="(1,100,1000,10000)")
    add("--cells", type=count, help="per edge, for strong scaling (1600; in 3D 160)")
    add("--cells-per-rank", type=count, help="per edge, for weak scaling (160; in 3D 20)")
    add("--alpha", type=amount, default=0.0075, help="igr.alpha in a unit box (0.0075)")
    add("--iterations", type=amount, help="per solve (1; in 3D 4)")
    add("--compute", type=amount, help="ns per node and stage (18; in 3D 45)")
    add("--latency", type=amount, default=2, help="µs per exchange or round of a reduction (2)")
    add("--overhead", type=amount, default=0.5, help="µs per message (0.5)")
    add("--bandwidth", type=amount, default=1, help="GB/s per rank (1)")

    own = words.index("--") if "--" in words else len(words)
    options = parser.parse_args(words[:own])
    options.petsc = words[own:]
    if options.petsc and options.action not in ("run", "slurm"):
        parser.error(f"{options.action} takes no PETSc options")
    return options


def plan_runs(options: argparse.Namespace, folder: Path) -> list[Json]:
    """Repetitions come in rounds, so that a slow spell does not affect one rank count alone."""
    settings = {}
    for ranks in options.ranks:
        overrides = ["output.fields=[]", *options.set]
        if options.kind == "weak":
            overrides += weak_overrides(options.case, overrides, ranks / options.ranks[0])
        settings[ranks] = [word for override in overrides for word in ("--set", override)]
    igrad, case = str(find_igrad(options.igrad)), str(options.case.absolute())
    if not options.no_check:
        try:
            output_of([igrad, "check", case, *settings[options.ranks[-1]]])
        except SolverError as error:
            raise BadRequest(f"{error}. Mend the case, or add --no-check") from error
    method = ["--method", options.method] if options.method else []
    runs = []
    for number, ranks in product(range(options.repetitions), options.ranks):
        name = f"ranks-{ranks}" + (f"-{number + 1}" if options.repetitions > 1 else "")
        runs.append({"ranks": ranks, "name": name,
                     "words": [igrad, options.command, case, "-o", str(folder / name), "--force",
                               *settings[ranks], *method, *options.petsc]})
    return runs


def write_study(options: argparse.Namespace, folder: Path) -> list[Path]:
    """Returns the scripts. Nothing is written unless the whole request is valid."""
    if not options.case.is_file():
        raise FileError(f"there is no case file {options.case}")
    if folder.exists() and any(folder.iterdir()):
        raise BadRequest(f"{folder} is not empty. Choose another -o, or remove it")
    if options.method and options.command == "run":
        raise BadRequest("--method needs --command gradient or tangent")
    runs = plan_runs(options, folder)
    scripts = {folder / f"{run['name']}.sh": job_script(options, folder, run) for run in runs}
    if options.action == "slurm":
        scripts[folder / "submit.sh"] = submit_script(list(scripts))
    folder.mkdir(parents=True, exist_ok=True)
    study = {"kind": options.kind, "case": str(options.case.absolute()), "command": options.command,
             "runs": runs}
    (folder / "study.json").write_text(json.dumps(study, indent=1) + "\n")
    for path, text in scripts.items():
        path.write_bytes(os.fsencode(text))
        path.chmod(0o755)
    return list(scripts)


def draw(results: Path, picture: Path) -> None:
    """Also tries /usr/bin/python3, because Debian's Matplotlib loads only in that interpreter."""
    script = Path(__file__).with_name("scaling_plot.py")
    for python in (sys.executable, "/usr/bin/python3"):
        try:
            output_of([python, str(script), str(results), str(picture)])
            return
        except SolverError as error:
            failure = error
    raise FileError(f"the table is written, but not the plot, which needs matplotlib: {failure}")


def report(folder: Path) -> int:
    """Writes the study's table and plot, and returns the number of runs that have no result."""
    results = collect(folder)
    text = results_text(results)
    print(text)
    (folder / "results.md").write_text(text + "\n", encoding="utf-8", errors="replace")
    (folder / "results.json").write_text(json.dumps(results, indent=1) + "\n")
    (folder / "results.png").unlink(missing_ok=True)
    if not any(row["completed"] for row in results["rows"]):
        raise SolverError(f"no run in {folder} has completed; the table says why")
    draw(folder / "results.json", folder / "results.png")
    note(f"Wrote results.md, results.json and results.png in {folder}")
    return len(results["problems"])


def print_model(options: argparse.Namespace) -> None:
    for name, value in MODEL_DEFAULTS[options.dimension].items():
        if getattr(options, name) is None:
            setattr(options, name, value)
    for name in ("bandwidth", "compute", "alpha"):
        if not 1e-30 < getattr(options, name) < 1e30:
            raise BadRequest(f"--{name} must be above 0, and of a physical size")
    if options.cells**options.dimension < options.ranks[-1]:
        raise BadRequest("the model needs a cell for each rank. Raise --cells, or lower --ranks")

    machine = Machine(1e-6 * options.latency, 1e-6 * options.overhead, 1e9 * options.bandwidth,
                      1e-9 * options.compute)
    print(f"Model, not measurement: one stage on one rank in {options.dimension}D at degree "
          f"{options.degree}, with k = {options.iterations:g},\n{options.compute:g} ns per node, "
          f"{options.latency:g} µs of latency, {options.overhead:g} µs per message and "
          f"{options.bandwidth:g} GB/s per rank.")
    for title, cells, growth in (("Strong scaling, {} cells", options.cells, 0),
                                 ("Weak scaling, {} cells per rank", options.cells_per_rank, 1)):
        layouts = [Layout(options.dimension, options.degree,
                          cells * ranks**(growth / options.dimension), ranks, options.alpha,
                          options.iterations) for ranks in options.ranks]
        print(f"\n{title.format(mesh_text(options.dimension, cells))}:\n")
        print(model_table(layouts, machine))


def start_study(options: argparse.Namespace) -> None:
    folder = (options.folder or Path(f"{options.case.stem}-{options.kind}.out")).absolute()
    scripts = write_study(options, folder)
    if options.action == "slurm":
        print(f"Submit the jobs with {folder / 'submit.sh'}, then run tools/scaling collect")
        return
    for script in scripts:
        note(script.stem)
        subprocess.run(["sh", script], stdin=subprocess.DEVNULL, env={**ENVIRONMENT, **os.environ})
    if failures := report(folder):
        raise SolverError(f"{failures} of {len(scripts)} runs failed; the table says why")


def main(words: list[str]) -> None:
    options = parse(words)
    if options.action == "model":
        print_model(options)
    elif options.action == "collect":
        report(options.folder)
    else:
        start_study(options)
