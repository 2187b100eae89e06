"""The benchmark's sections that time the triple blast on a uniform mesh.

A section measures side by side everything that it compares, records its ratios, and returns any
text that the report shows below the table of its runs. The report and --help quote its docstring.
"""

import math
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from common import Json
from common.markdown import paragraphs, table
from common.programs import core_count

from . import step67
from .section import COST, SETTLING_STEPS, WALL, Jobs, Section
from .workload import Workload, of_like_size

SCHEMES = ("paper", "robust")
PAPER_SOLVER = ("--", "-sigma_pc_type", "jacobi", "-sigma_ksp_max_it", "60",
                "-sigma_ksp_convergence_test", "skip", "-sigma_guess_order", "0")
ONE_ITERATION = ("--", "-sigma_ksp_max_it", "1", "-sigma_ksp_convergence_test", "skip")


def at_each_degree(section: Section) -> dict[str, Workload]:
    works = [of_like_size(section.cells, dimension, degree)
             for dimension in (2, 3) for degree in section.degrees]
    return {f"{work.mesh}, degree {work.degree}": work for work in works}


def kernels(section: Section) -> str:
    """Each kernel beside a triad, in 2D and 3D at each degree.

    The table has nanoseconds per node, and triads in brackets. Each time is the shortest of many
    interleaved calls.
    """
    results = section.measure({name: partial(section.time_kernels, work)
                               for name, work in at_each_degree(section).items()})
    if base := results.get(f"{section.base().mesh}, degree 4"):
        basis = f"{section.base().mesh}, shortest times"
        section.record("sip_apply", base["SIP apply"] / base["triad"], basis)
        section.record("tangent_kernel", base["hyperbolic tangent"] / base["hyperbolic terms"],
                       basis)
    return table(["kernel", *results],
                 [[kernel, *(f"{times[kernel]:.2f} ({times[kernel] / times['triad']:.1f})"
                             for times in results.values())]
                  for kernel in next(iter(results.values()))])


def stages(section: Section) -> str:
    """A stage with IGR, with alpha = 0, on an odd mesh, in 3D, and by two other solvers.

    The paper's solver takes 60 Jacobi-CG iterations from that stage's last Σ. step-67 is deal.II's
    Euler solver at degree 4, which has no elliptic solve. It takes 10 steps of its own vortex case,
    and over-integrates, with 6 points per axis for 5 nodes. Debian's build of it has no SIMD.
    """
    base = section.base()
    odd = section.shortened(Workload(2, base.cells - 3))
    cube = section.shortened(of_like_size(base.cells, 3, 4))
    # Without IGR, the run must stop before shocks form.
    euler = replace(base, window=min(base.steps, base.whole_steps // 5), overrides={"igr.alpha": 0})
    short: Jobs = {"alpha = 0": euler}
    if section.peer:
        short["step-67"] = partial(step67.measure, section.peer)
    # Beside whole runs, the short ones are repeated before and after.
    section.interleave(short if section.whole else {})
    results = section.measure(
        {f"IGR, {odd.mesh}": odd, "IGR": base, **short, f"IGR, {cube.mesh}": cube}, rounds=3)
    results |= section.interleave(short if section.whole else {})
    triad = section.interleave({"kernels": partial(section.time_kernels, base)})["kernels"]["triad"]
    section.interleave({"paper's solver": replace(base, window=math.ceil(section.window / 4),
                                                  options=PAPER_SOLVER)})

    cost = {name: run[COST] for name, run in results.items()}
    section.record("stage_triads", cost["IGR"] / triad, base)
    section.record("odd_cells", cost[f"IGR, {odd.mesh}"] / cost["IGR"], odd)
    section.record("three_dimensions", cost[f"IGR, {cube.mesh}"] / cost["IGR"], cube)
    if not section.peer:
        return "step-67 was not run: it needs libdeal.ii-dev and libdeal.ii-doc, or --step-67."
    section.record("stage", cost["step-67"] / cost["IGR"], base)
    section.record("euler_stage", cost["step-67"] / cost["alpha = 0"], euler)
    return f"Doubles per instruction in this step-67: {results['step-67']['simd_lanes']:g}."


def degrees(section: Section) -> None:
    """Runs and discrete gradients in 2D and 3D at each degree."""
    jobs: Jobs = {}
    for name, work in at_each_degree(section).items():
        long, short = section.shortened(work), section.shortened(work, 6)
        jobs[name] = long
        if short != long:
            jobs[f"{name}, short"] = short
        jobs[f"{name}, gradient"] = short.gradient()
    section.measure(jobs)


def gradients(section: Section) -> None:
    """The discrete and the continuous gradient, by 1 and by 50 parameters.

    The 50 parameters are the case's two, and the amplitudes of 48 more blasts.
    """
    base = section.base(2)
    jobs: Jobs = {}
    for number, work in (("1", base), ("50", base.with_fifty_parameters())):
        options = ["--wrt", "A1"] if number == "1" else []
        jobs[f"discrete_{number}"] = work.gradient("discrete", *options)
        jobs[f"forward_{number}"] = work
        jobs[f"continuous_{number}"] = work.gradient("continuous", *options)
    results = section.measure(jobs)
    for name, run in results.items():
        method, number = name.split("_")
        if method != "forward":
            section.record(name, run[WALL] / results[f"forward_{number}"][WALL], base)


def schemes(section: Section) -> str:
    """A run and its discrete gradient under each scheme, in all and by phase.

    The phases are in nanoseconds per node and stage of the forward run. Triads are counted if the
    build has igrad-kernels.
    """
    base = section.base(2)
    jobs: Jobs = {}
    for scheme in SCHEMES:
        work = replace(base, overrides={"igr.scheme": scheme})
        jobs |= {f"{scheme}, run": work, f"{scheme}, gradient": work.gradient()}
    results = section.measure(jobs)
    triad = section.time_kernels(base)["triad"] if section.kernels_program.exists() else None
    rows = []
    for scheme in SCHEMES:
        run, gradient = results[f"{scheme}, run"], results[f"{scheme}, gradient"]
        section.record(f"{scheme}_gradient", gradient[WALL] / run[WALL], base)
        rows.append([scheme, run[WALL], run[COST], triad and run[COST] / triad, run["iterations"],
                     gradient[WALL], gradient[WALL] / run[WALL]])
    return paragraphs(
        table(["scheme", "run, s", "stage, ns per node", "stage, triads", "iterations per solve",
               "gradient, s", "gradient, in runs"], rows), table_of_phases(section))


def table_of_phases(section: Section) -> str:
    runs = [repetitions[0] for repetitions in section.runs.values()]
    per_stage = 1e9 / (runs[0]["nodes"] * runs[0]["summary"]["elliptic"]["solves"])
    phases = dict.fromkeys(phase for run in runs for phase in run["phases"])
    rows = [[phase, *(per_stage * run["phases"].get(phase, {"mean": 0})["mean"] for run in runs)]
            for phase in phases]
    rows.append(["all", *(per_stage * run[WALL] for run in runs)])
    return table(["phase", *section.runs], rows)


def iterations(section: Section) -> str:
    """Elliptic iterations on a quarter to twice the cells per edge, and on 1 to 4 ranks.

    Whole runs are compared over the first quarter of the flow's time. Windows are compared over
    the steps after the initial guess has settled, if there are any.
    """
    base = section.base()
    meshes = [section.shortened(Workload(2, base.cells * share // 4)) for share in (1, 2, 4, 8)]
    if section.whole:
        meshes[-1] = replace(meshes[-1], window=math.ceil(meshes[-1].whole_steps / 4))
    on_ranks = [replace(base, ranks=ranks) for ranks in (2, 3, 4)]
    works = {f"{work.mesh} on {work.ranks}": work for work in meshes + on_ranks}
    results = section.interleave({**works})  # Counts do not vary, so one round is enough.

    def comparable(work: Workload) -> float:
        by_step = results[f"{work.mesh} on {work.ranks}"]["iterations_by_step"]
        if section.whole:
            return statistics.fmean(by_step[:math.ceil(work.whole_steps / 4)])
        return statistics.fmean(by_step[SETTLING_STEPS:] or by_step)

    stretch = "in the first quarter" if section.whole else "once settled"
    means = [run["iterations"] for run in results.values()]
    by_mesh = list(map(comparable, meshes))
    section.record("iterations", max(means if section.whole else map(comparable, works.values())),
                   base if section.whole else f"{base}, {stretch}")
    section.record("iterations_by_mesh", max(by_mesh[1:]) / by_mesh[0], f"{base}, {stretch}")
    section.record("iterations_by_ranks", max(means[4:]) / means[2], base)
    return table(["run", f"iterations per solve, {stretch}"],
                 [[name, comparable(work)] for name, work in works.items()])


def ranks(section: Section) -> None:
    """One run on 2 ranks, against two one-rank runs side by side.

    The cost is per core. The ratio is recorded only on a machine with two cores or more.
    """
    base = section.base()

    def side_by_side() -> Json:
        with ThreadPoolExecutor(2) as pool:
            pair = list(pool.map(section.time_workload, [base, base]))
        return pair[0] | {COST: statistics.harmonic_mean([run[COST] for run in pair]), "pair": pair}

    apart, together = section.measure({"two one-rank runs side by side": side_by_side,
                                       "one run on 2 ranks": replace(base, ranks=2)}, 3).values()
    if core_count() > 1:
        section.record("two_ranks", apart[COST] / together[COST], base)


def size(section: Section) -> None:
    """Memory per node, and the cost of ten times the nodes.

    Memory is counted beyond start-up, which is the peak of one step on 4² cells.
    """
    # Both meshes take equally many steps, since the larger mesh's whole run costs 32 base runs.
    window = 4 * section.window if section.whole else math.ceil(section.window / 2)
    base = Workload(2, section.cells, window=window)
    large = replace(base, cells=4 * math.ceil(base.cells * math.sqrt(10) / 4), window=base.steps)
    start_up = section.interleave({"start-up": Workload(2, 4, window=1)})["start-up"]
    results = section.measure({base.mesh: base, large.mesh: large})
    # The short run is timed before and after the long one.
    results |= section.measure({base.mesh: base})
    memory = {name: 1e6 * (run["peak_memory_mb"] - start_up["peak_memory_mb"]) / run["nodes"]
              for name, run in results.items()}
    section.record("large_time", results[large.mesh][COST] / results[base.mesh][COST], large)
    if memory[base.mesh] > 0:
        section.record("memory", memory[base.mesh], base)
        section.record("large_memory", memory[large.mesh] / memory[base.mesh], large)


def headline(section: Section) -> None:
    """The whole discrete gradient on 2 ranks, with 8 GB for checkpoints."""
    work = Workload(2, section.cells, ranks=2).gradient()
    seconds = section.measure({"gradient": work})["gradient"][WALL]
    section.record("headline", seconds, work)
    section.record("headline_aim", seconds, work)


def robust(section: Section) -> None:
    """A stage of the robust scheme against the paper's, at one iteration per solve."""
    jobs: Jobs = {}
    for work in (section.base(), section.shortened(of_like_size(section.cells, 3, 4))):
        for scheme in SCHEMES:
            jobs[f"{work.mesh}, {scheme}"] = replace(work, options=ONE_ITERATION,
                                                     overrides={"igr.scheme": scheme})
    paper_2d, robust_2d, paper_3d, robust_3d = (
        run[COST] for run in section.measure(jobs, rounds=3).values())
    section.record("robust_stage", max(robust_2d / paper_2d, robust_3d / paper_3d), section.base())
    section.record("robust_3d", robust_3d / robust_2d, section.base())
