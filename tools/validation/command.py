"""The command line of tools/validate."""

import argparse
import sys
import tempfile
from pathlib import Path

from checkout import ROOT
from igrad import Error

from . import estimates, flows, gallery, robust, settings, speed, survey, tubes
from .runner import Runner

STUDIES = {"tubes": tubes.convergence, "derivative": tubes.derivative,
           "shu-osher": flows.shu_osher, "quadrants": flows.quadrants,
           "taylor-green": flows.taylor_green, "settings": settings.survey,
           "hard-tubes": robust.densities, "hard-derivatives": robust.derivatives,
           "random-tubes": robust.sweep, "survey": survey.record, "step": survey.step_on_meshes,
           "gallery": gallery.gallery,
           "estimates": estimates.record, "speed": speed.error_against_time}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="tools/validate",
        description="Runs the validation cases, and rewrites their tables and pictures in docs/.")
    parser.add_argument("studies", nargs="*", metavar="STUDY",
                        help=f"any of {', '.join(STUDIES)} (all)")
    parser.add_argument("--igrad", type=Path, default=ROOT / "build/bin/igrad", help="the program")
    parser.add_argument("--ranks", type=int, default=1,
                        help="for the 2D and 3D cases, or for several small ones at once (1)")
    options = parser.parse_args()
    for name in options.studies:
        if name not in STUDIES:
            parser.error(f"no study is called {name}; choose from {', '.join(STUDIES)}")
    if not options.igrad.is_file():
        parser.error(f"{options.igrad} does not exist; run tools/build, or give --igrad")
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(options.igrad.resolve(), options.ranks, Path(scratch))
        try:
            for name in options.studies or STUDIES:
                STUDIES[name](runner)
        except Error as failure:
            print(f"error: {failure}", file=sys.stderr)
            return 1
    return 0
