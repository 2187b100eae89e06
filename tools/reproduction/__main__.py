"""The command line of tools/reproduce."""

import argparse
import json
import sys
from pathlib import Path

from common.command_line import Parser, count, exit_status
from common.pictures import write_picture
from common.programs import core_count, find_igrad
from common.runner import Runner, version_of
from igrad.figures import write_file

from .blasts import blast_vortex, triple_blast, triple_blast_3d
from .mesh_sweep import mesh_sweep
from .sensitivities import cyclic_shift, two_blasts
from .sine_adjoint import sine_adjoint

# The cheap experiments come first, so that an interrupted job leaves the most figures.
EXPERIMENTS = {function.__name__: function for function in (
    cyclic_shift, two_blasts, sine_adjoint, triple_blast_3d, triple_blast, blast_vortex,
    mesh_sweep)}


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="reproduce", description="Runs the paper's experiments, and writes their figures and "
        "numbers. A finished run is not repeated while its case, its command and igrad's version "
        "stay the same, so an interrupted job continues after its last finished run.")
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"any of {', '.join(EXPERIMENTS)} (all)")
    add("--full", action="store_true", help="use the paper's finest meshes")
    add("-o", "--output", type=Path, default=Path("reproduce.out"), metavar="DIR",
        help="the folder for figures, numbers and runs (%(default)s)")
    add("-n", "--ranks", type=count, default=min(2, core_count()), metavar="N",
        help="MPI ranks; small runs take fewer (%(default)s)")
    add("--memory", default="2 GB", metavar="SIZE",
        help="checkpoint.memory of each gradient (%(default)s)")
    add("--igrad", metavar="PROGRAM",
        help="the program (build/bin/igrad, or igrad on the PATH, or else it is built)")
    add("--mpiexec", default="mpirun", metavar="PROGRAM",
        help="the launcher, which is given -n N (%(default)s)")
    options = parser.parse_intermixed_args(words)
    parser.require_known("experiment", options.names, EXPERIMENTS)
    return options


def main(words: list[str]) -> None:
    options = parse(words)
    runner = Runner(find_igrad(options.igrad, may_build=True), options.ranks,
                    options.output.absolute() / "runs", [options.mpiexec, "-n"],
                    {"igr.scheme": "paper", "checkpoint.memory": options.memory}, is_verbose=True)
    about = {"program": version_of(runner.program), "full": options.full}
    for name in options.names or EXPERIMENTS:
        print(name, flush=True)
        figures, numbers = EXPERIMENTS[name](runner, options.full)
        for title, figure in figures.items():
            print(f"  wrote {write_picture(figure, title, options.output)}")
        path = options.output / f"{name}.json"
        write_file(path, json.dumps({**about, **numbers}, indent=2).encode() + b"\n")
        print(f"  wrote {path}", flush=True)


sys.exit(exit_status("reproduce", main))
