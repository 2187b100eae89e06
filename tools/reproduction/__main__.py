"""The command line of tools/reproduce."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import Callable

from . import (blast_vortex, cyclic_shift, mesh_sweep, sine_adjoint, triple_blast, triple_blast_3d,
               two_blasts)
from .outcome import Outcome
from .runner import RunFailed, Runner, find_igrad

# The cheap ones come first, so that an interrupted job leaves the most figures.
EXPERIMENTS: dict[str, Callable[[Runner, bool], Outcome]] = {
    "cyclic_shift": cyclic_shift.reproduce,
    "two_blasts": two_blasts.reproduce,
    "sine_adjoint": sine_adjoint.reproduce,
    "triple_blast_3d": triple_blast_3d.reproduce,
    "triple_blast": triple_blast.reproduce,
    "blast_vortex": blast_vortex.reproduce,
    "mesh_sweep": mesh_sweep.reproduce,
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="reproduce", description="Runs the paper's experiments, and writes their figures and "
        "numbers. A finished run is not repeated while its case, its command and igrad's version "
        "stay the same.")
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"any of {', '.join(EXPERIMENTS)} (all)")
    add("--full", action="store_true", help="use the paper's finest meshes")
    add("-o", "--output", type=Path, default=Path("reproduce.out"), metavar="DIR",
        help="the folder for figures, numbers and runs (%(default)s)")
    add("-n", "--ranks", type=int, default=min(2, len(os.sched_getaffinity(0))), metavar="N",
        help="MPI ranks; small runs take fewer (%(default)s)")
    add("--memory", default="2 GB", metavar="SIZE",
        help="checkpoint.memory of each gradient (%(default)s)")
    add("--igrad", metavar="PROGRAM",
        help="the program (build/bin/igrad, or igrad on the PATH, or else it is built)")
    add("--mpiexec", default="mpirun", metavar="PROGRAM",
        help="the launcher, which is given -n N (%(default)s)")
    options = parser.parse_intermixed_args()
    for name in options.names:
        if name not in EXPERIMENTS:
            parser.error(f"there is no experiment '{name}'. Choose from {', '.join(EXPERIMENTS)}")
    if options.ranks < 1:
        parser.error("--ranks must be at least 1")
    return options


def main() -> int:
    options = parse()
    try:
        runner = Runner(find_igrad(options.igrad), options.output / "runs", options.ranks,
                        options.mpiexec, options.memory)
        for name in options.names or EXPERIMENTS:
            print(name, flush=True)
            outcome = EXPERIMENTS[name](runner, options.full)
            about = {"program": runner.version, "full": options.full}
            for path in outcome.write(options.output, name, about):
                print(f"  wrote {path}", flush=True)
    except RunFailed as error:
        print(f"reproduce: error: {error}", file=sys.stderr)
        return error.status
    except OSError as error:
        print(f"reproduce: error: cannot use {error.filename}: {error.strerror}. Check -o, --igrad "
              "and --mpiexec", file=sys.stderr)
        return 4
    except KeyboardInterrupt:
        print("reproduce: interrupted. The same command continues after the last finished run",
              file=sys.stderr)
        return 130
    return 0


sys.exit(main())
