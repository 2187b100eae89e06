"""The benchmark's section that counts what the ranks send in one stage. It needs Open MPI."""

import csv
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from common.command_line import note
from common.markdown import table
from common.runner import Runner
from igrad import SolverError

from .model import STAGES, Layout
from .section import Section
from .workload import Workload

ALPHA = 0.0075
COUNTS = ("k", "reductions", "face messages", "face bytes", "coarse exchanges", "coarse messages",
          "coarse bytes")


def counts_of_run(runner: Runner, work: Workload) -> list[float]:
    """The COUNTS of a whole run, as means over the ranks. Open MPI's monitoring misses PETSc's
    persistent sends, so those come from PETSc's log."""
    runner = replace(runner, launcher=["env", "OMPI_MCA_pml=ob1,monitoring", *runner.launcher])
    with tempfile.TemporaryDirectory(dir=runner.folder) as scratch:
        folder = Path(scratch)
        monitoring = {"OMPI_MCA_pml_monitoring_enable": "2",
                      "OMPI_MCA_pml_monitoring_enable_output": "3",
                      "OMPI_MCA_pml_monitoring_filename": str(folder / "sent")}
        # The initial guess makes an extra reduction until its history is full. At order 0, the
        # history is full after step 2.
        options = ["--", "-log_view", f":{folder}/log:ascii_csv", "-sigma_guess_order", "0"]
        summary = runner.launch(folder / "result", work.case, "run", options, work.ranks,
                                monitoring)
        profiles = "".join(path.read_text() for path in folder.glob("sent.*.prof"))
        scatters = [row for row in csv.DictReader((folder / "log").read_text().splitlines())
                    if row["Event Name"] == "VecScatterBegin"]
    reductions = re.search(r"MPI_COMM_WORLD.*\n.*\n.*\nA2A\t0\t\d+ bytes\t(\d+)", profiles)
    if reductions is None:
        raise SolverError("this MPI wrote no counts. It takes Open MPI with its monitoring")
    sent = re.findall(r"^E\t\d+\t\d+\t(\d+) bytes\t(\d+) msgs", profiles, re.MULTILINE)
    return [
        summary["elliptic"]["iterations"], int(reductions[1]),
        sum(int(number) for _, number in sent) / work.ranks,
        sum(int(size) for size, _ in sent) / work.ranks,
        *(sum(float(row[column]) for row in scatters) / work.ranks / ends
          # A message counts at both its ends.
          for column, ends in (("Count", 1), ("Num Messages", 2), ("Message Length", 2)))]


def counted_and_modelled(runner: Runner, work: Workload,
                         alpha: float) -> dict[str, tuple[float, float]]:
    """Each count for a stage of the third step, beside the model's for as many iterations."""
    # The model leaves out restarts of a solve, and at this loose tolerance there are none.
    work = replace(work, overrides={"igr.alpha": alpha, "elliptic.tolerance": 1e-3})
    two, three = (counts_of_run(runner, replace(work, window=steps)) for steps in (2, 3))
    counted = [(after - before) / STAGES for before, after in zip(two, three)]
    layout = Layout(work.dimension, work.degree, work.cells, work.ranks, alpha, counted[0])
    faces, coarse = layout.faces(), layout.coarse_solves()
    modelled = [layout.iterations, layout.reductions(), faces.messages, faces.volume,
                coarse.exchanges, coarse.messages, coarse.volume]
    return dict(zip(COUNTS, zip(counted, modelled)))


def traffic(section: Section) -> str:
    """Messages, bytes and reductions on up to 64 ranks, beside the scaling model.

    The table has what a rank sends in one stage on average, and the model's figure in brackets.
    """
    square, cube = max(section.cells * 2 // 5, 8), max(section.cells // 10, 4)
    works = [Workload(2, square, ranks=ranks) for ranks in (4, 16, 48, 64)]
    works += [Workload(3, cube, ranks=ranks) for ranks in (8, 27, 64)]
    rows = []
    for work in works:
        note(f"  {work.mesh} on {work.ranks}")
        (iterations, _), *pairs = counted_and_modelled(section.runner, work, ALPHA).values()
        rows.append([work.mesh, work.ranks, iterations,
                     *(f"{own:,.0f} ({model:,.0f})" for own, model in pairs)])
    return table(["mesh", "ranks", *COUNTS], rows)
