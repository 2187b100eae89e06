"""The command line of tools/validate."""

import sys
import tempfile
from pathlib import Path

from common.command_line import Parser, count
from common.programs import find_igrad
from common.runner import Runner
from igrad import Error

from . import (bodies, designs, estimates, flows, gallery, gas_examples, gases, robust, settings,
               speed, steady, survey, tubes, viscous, viscous_examples)

STUDIES = {"tubes": tubes.convergence, "derivative": tubes.derivative,
           "shu-osher": flows.shu_osher, "quadrants": flows.quadrants,
           "taylor-green": flows.taylor_green, "settings": settings.survey,
           "hard-tubes": robust.densities, "hard-derivatives": robust.derivatives,
           "random-tubes": robust.sweep, "survey": survey.record, "step": survey.step_on_meshes,
           "pointed-bodies": bodies.pointed_bodies, "vortex": bodies.vortex,
           "sphere": bodies.sphere, "cylinder": bodies.cylinder, "duct": bodies.duct,
           "mapped-corners": bodies.corners,
           "steady": steady.flows, "bump": steady.bump, "designs": designs.designs,
           "gas-tubes": gases.tubes, "helium-cylinder": gases.helium_cylinder, "tnt": gases.tnt,
           "detonation": gases.detonation, "gas-examples": gas_examples.examples,
           "becker": viscous.exact_flows, "laminar": viscous.steady_flows,
           "viscous-taylor-green": viscous.taylor_green, "viscous-tube": viscous_examples.tube,
           "vortex-street": viscous_examples.street, "heated-nose": viscous_examples.nose,
           "gallery": gallery.gallery, "curved-gallery": gallery.curved_bodies,
           "estimates": estimates.record, "speed": speed.error_against_time}


def main(words: list[str]) -> None:
    parser = Parser(
        prog="tools/validate",
        description="Runs the validation cases, and rewrites their tables and pictures in docs/.")
    parser.add_argument("studies", nargs="*", metavar="STUDY",
                        help=f"any of {', '.join(STUDIES)} (all)")
    parser.add_argument("--igrad", type=Path,
                        help="the program (build/bin/igrad, or else igrad on the PATH)")
    parser.add_argument("--ranks", type=count, default=1,
                        help="for a large case, or for several small cases at once (1)")
    options = parser.parse_args(words)
    parser.require_known("study", options.studies, STUDIES)
    program = find_igrad(options.igrad and str(options.igrad.resolve()))
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(program, options.ranks, Path(scratch))
        try:
            for name in options.studies or STUDIES:
                STUDIES[name](runner)
        except Error as failure:
            sys.exit(f"validate: error: {failure}")
