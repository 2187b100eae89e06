"""Times SU2's flow and discrete adjoint on the aerofoil of input/naca0012.toml."""

import csv
import math
import tempfile
import time
from pathlib import Path

from common import Json
from common.programs import output_of
from igrad import SolverError

AROUND, OUTWARDS = 125, 40  # The mesh has 5,000 points.
CHORD = 1.0089304

# The scheme, the solvers and the tolerance are those of the quick-start tutorial of SU2 7.5.
SETTINGS = {
    "SOLVER": "EULER", "MACH_NUMBER": 0.8, "AOA": 1.25, "FREESTREAM_PRESSURE": 101325,
    "FREESTREAM_TEMPERATURE": 273.15, "REF_AREA": 1, "REF_DIMENSIONALIZATION": "DIMENSIONAL",
    "MARKER_EULER": "(wall)", "MARKER_MONITORING": "(wall)", "MARKER_FAR": "(far)",
    "OBJECTIVE_FUNCTION": "DRAG", "CONV_NUM_METHOD_FLOW": "JST", "JST_SENSOR_COEFF": "(0.5, 0.02)",
    "TIME_DISCRE_FLOW": "EULER_IMPLICIT", "CFL_NUMBER": 1000, "LINEAR_SOLVER": "FGMRES",
    "LINEAR_SOLVER_PREC": "ILU", "LINEAR_SOLVER_ERROR": 1e-10, "LINEAR_SOLVER_ITER": 10,
    "MGLEVEL": 3, "MGCYCLE": "W_CYCLE", "MG_PRE_SMOOTH": "(1, 2, 3, 3)",
    "MG_POST_SMOOTH": "(0, 0, 0, 0)", "MG_CORRECTION_SMOOTH": "(0, 0, 0, 0)",
    "MG_DAMP_RESTRICTION": 1, "MG_DAMP_PROLONGATION": 1,
    "ITER": 250, "CONV_RESIDUAL_MINVAL": -8, "MESH_FILENAME": "mesh.su2",
    "RESTART_FILENAME": "flow", "SOLUTION_FILENAME": "flow", "OUTPUT_FILES": "(RESTART)",
    "HISTORY_OUTPUT": "(ITER, RMS_RES, AERO_COEFF)"}


def point(around: int, outwards: int) -> tuple[float, float]:
    """A ring of ellipses around the profile, out to 20 chords as in the tutorial."""
    turn = 2 * math.pi * around / AROUND
    x = CHORD * (1 + math.cos(turn)) / 2
    polynomial = x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1015 * x)))
    height = 0.6 * (0.2969 * math.sqrt(x) + polynomial)
    share = outwards / (OUTWARDS - 1)
    reach = 0.18 + 2 * share + 2.2 * share**2
    return (x + (math.cosh(reach) - math.cosh(0.18)) / 2 * math.cos(turn),
            math.copysign(height, math.pi - turn)
            + (math.sinh(reach) - math.sinh(0.18)) / 2 * math.sin(turn))


def mesh_text() -> str:
    def number(around: int, outwards: int) -> int:
        return outwards * AROUND + around % AROUND

    lines = ["NDIME= 2", f"NELEM= {AROUND * (OUTWARDS - 1)}"]
    lines += [f"9 {number(i, j)} {number(i, j + 1)} {number(i + 1, j + 1)} {number(i + 1, j)}"
              for j in range(OUTWARDS - 1) for i in range(AROUND)]
    lines += [f"NPOIN= {AROUND * OUTWARDS}"]
    lines += ["{} {}".format(*point(i, j)) for j in range(OUTWARDS) for i in range(AROUND)]
    lines += ["NMARK= 2"]
    for name, j in (("wall", 0), ("far", OUTWARDS - 1)):
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {AROUND}"]
        lines += [f"3 {number(i, j)} {number(i + 1, j)}" for i in range(AROUND)]
    return "\n".join(lines) + "\n"


def timed(program: Path, folder: Path, problem: str) -> tuple[float, dict[str, float]]:
    """The seconds that a run takes, and the last row of its history."""
    lines = [f"{key}= {value}\n" for key, value in (SETTINGS | {"MATH_PROBLEM": problem}).items()]
    (folder / "case.cfg").write_text("".join(lines))
    start = time.monotonic()
    output_of(["env", "OMP_NUM_THREADS=1", str(program), "case.cfg"], folder=folder)
    seconds = time.monotonic() - start
    header, *rows = csv.reader((folder / "history.csv").read_text().splitlines())
    last = {name.strip(' "'): float(value) for name, value in zip(header, rows[-1])}
    if not all(map(math.isfinite, last.values())):
        raise SolverError(f"{program.name} has diverged. Use SU2 8.5")
    return seconds, last


def measure(programs: Path, scratch: Path) -> Json:
    """`programs` is the folder that holds SU2_CFD and SU2_CFD_AD."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        (folder / "mesh.su2").write_text(mesh_text())
        flow_seconds, flow = timed(programs / "SU2_CFD", folder, "DIRECT")
        adjoint_seconds, adjoint = timed(programs / "SU2_CFD_AD", folder, "DISCRETE_ADJOINT")
    return {"nodes": AROUND * OUTWARDS, "lift": flow["CL"], "drag": flow["CD"],
            "flow_seconds": flow_seconds, "wall_seconds": flow_seconds + adjoint_seconds,
            "flow_iterations": round(flow["Inner_Iter"]) + 1, "flow_residual": flow["rms[Rho]"],
            "adjoint_iterations": round(adjoint["Inner_Iter"]) + 1,
            "adjoint_residual": adjoint["rms[A_Rho]"]}
