"""The sections of the benchmark. Each measures, side by side, everything that it compares."""

import math
import statistics
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Callable

from . import step67
from .markdown import paragraphs, table
from .programs import Json
from .runner import SETTLING_STEPS, Runner, Series, core_count
from .targets import Measured
from .workload import PAPER_SOLVER, Workload, of_like_size

COST = "ns_per_node_stage"
WALL = "wall_seconds"
Jobs = dict[str, Workload | Callable[[], Json]]


@dataclass
class Section:
    """How one section is to run, and the targets that it has measured."""
    runner: Runner
    cells: int
    degrees: list[int]
    window: int
    whole: bool
    repetitions: int | None
    peer: Path | None
    measured: dict[str, Measured]

    def cut(self, work: Workload, divisor: int = 1) -> Workload:
        return work if self.whole else replace(work, window=math.ceil(self.window / divisor))

    def base(self, divisor: int = 1) -> Workload:
        return self.cut(Workload(2, self.cells), divisor)

    def shapes(self) -> dict[str, Workload]:
        works = [of_like_size(self.cells, dimension, degree)
                 for dimension in (2, 3) for degree in self.degrees]
        return {f"{work.mesh}, degree {work.degree}": work for work in works}

    def measure(self, jobs: Jobs, rounds: int = 1) -> dict[str, Series]:
        """`rounds` is the default for windows; whole runs average over time by themselves."""
        return self.runner.interleave(jobs, self.repetitions or (1 if self.whole else rounds))

    def record(self, target: str, value: float, work: Workload, remark: str = "") -> None:
        self.measured[target] = Measured(value, f"{work.mesh}, {length_of(work)}{remark}")


def length_of(work: Workload) -> str:
    whole = work.steps == work.whole_steps
    return f"all {work.steps} steps" if whole else f"first {work.steps} of {work.whole_steps} steps"


def stage_table(jobs: Jobs, results: dict[str, Series]) -> str:
    return table(
        ["run", "length", "nodes", "iterations per solve", "ns per node and stage", "range"],
        [[name, length_of(job) if isinstance(job, Workload) else None,
          results[name].count("nodes"), results[name].optional("iterations"), results[name][COST],
          results[name].spread(COST)] for name, job in jobs.items()])


def kernels(section: Section) -> str:
    shapes = section.shapes()
    results = section.measure({name: partial(section.runner.kernels, work)
                               for name, work in shapes.items()})
    base = results.get(f"{section.base().mesh}, degree 4")
    if base:
        section.measured["sip_apply"] = Measured(base["SIP apply"] / base["triad"],
                                                 f"{section.base().mesh}, shortest times")
        section.measured["tangent_kernel"] = Measured(
            base["hyperbolic tangent"] / base["hyperbolic terms"],
            section.measured["sip_apply"].basis)
    rows = [[kernel, *(f"{times[kernel]:.2f} ({times[kernel] / times['triad']:.1f})"
                       for times in results.values())]
            for kernel in next(iter(results.values())).runs[0]]
    return paragraphs("Nanoseconds per node, and in brackets triads: a = b + 3c over vectors of "
                      "one double per node. Each is the shortest of many interleaved calls.",
                      table(["kernel", *shapes], rows))


def stages(section: Section) -> str:
    base = section.base()
    odd = section.cut(Workload(2, base.cells - 3))
    cube = section.cut(of_like_size(base.cells, 3, 4))
    # These two do the same work in every step. Plain Euler must also stop before shocks form.
    paper = replace(base, window=math.ceil(section.window / 4), options=PAPER_SOLVER)
    euler = replace(base, window=min(base.steps, base.whole_steps // 5), overrides={"igr.alpha": 0})
    short: Jobs = {"alpha = 0": euler}
    peer = section.peer
    if peer:
        short["step-67"] = partial(step67.measure, peer)
    jobs: Jobs = {f"IGR, {odd.mesh}": odd, "IGR": base, **short, f"IGR, {cube.mesh}": cube}
    # Beside long runs, the short ones are repeated before and after.
    section.runner.interleave(short if section.whole else {}, 1)
    results = section.measure(jobs, rounds=3)
    results |= section.runner.interleave(short if section.whole else {}, 1)
    triad = section.runner.interleave({"kernels": partial(section.runner.kernels, base)}, 1)
    results |= section.runner.interleave({"paper's solver": paper}, 1)
    jobs["paper's solver"] = paper

    cost = {name: series[COST] for name, series in results.items()}
    section.record("stage_triads", cost["IGR"] / triad["kernels"]["triad"], base)
    section.record("odd_cells", cost[f"IGR, {odd.mesh}"] / cost["IGR"], odd)
    section.record("three_dimensions", cost[f"IGR, {cube.mesh}"] / cost["IGR"], cube)
    about_peer = "step-67 was not run: it needs libdeal.ii-dev and libdeal.ii-doc, or --step-67."
    if peer:
        section.record("stage", cost["step-67"] / cost["IGR"], base)
        section.record("euler_stage", cost["step-67"] / cost["alpha = 0"], euler)
        lanes = results["step-67"].count("simd_lanes")
        about_peer = (
            f"step-67 is deal.II's Euler solver at degree 4, with no elliptic solve: {step67.STEPS}"
            " steps of its own vortex case, by its own timers. Debian's build has no SIMD (doubles "
            f"per instruction in this one: {lanes}), and it over-integrates, "
            "with 6 points per axis for 5 nodes.")
    return paragraphs(
        f"Degree 4, on {base.mesh} cells unless named. The paper's solver is 60 Jacobi-CG "
        f"iterations from that stage's last Σ: `{' '.join(PAPER_SOLVER)}`. The very first solve, "
        "of a fluid at rest, takes none.",
        stage_table(jobs, results), about_peer)


def degrees(section: Section) -> str:
    jobs: Jobs = {}
    lengths = {}
    for name, shape in section.shapes().items():
        long, short = section.cut(shape), section.cut(shape, 6)
        jobs[name] = long
        if short != long:
            jobs[name + ", short"] = short
        jobs[name + ", gradient"] = short.gradient()
        lengths[name] = length_of(short)
    results = section.measure(jobs)
    rows = []
    for name, length in lengths.items():
        forward = results.get(name + ", short", results[name])
        gradient = results[name + ", gradient"]
        rows.append([name, length, forward[WALL], gradient[WALL], gradient[WALL] / forward[WALL],
                     gradient["forward_sweeps"]])
    return paragraphs(
        stage_table({name: jobs[name] for name in lengths}, results),
        table(["discrete gradient", "length", "forward run, s", "gradient, s", "in forward runs",
               "forward sweeps"], rows))


def gradients(section: Section) -> str:
    base = section.base(2)
    cases: dict[int, tuple[Workload, list[str]]] = {
        1: (base, ["--wrt", "A1"]), 50: (base.with_fifty_parameters(), [])}
    methods = ("discrete", "continuous")
    jobs: Jobs = {}
    for number, (case, options) in cases.items():
        jobs[f"discrete_{number}"] = case.gradient("discrete", *options)
        jobs[f"forward_{number}"] = case
        jobs[f"continuous_{number}"] = case.gradient("continuous", *options)
    results = section.measure(jobs)
    rows = []
    for method in methods:
        for number in cases:
            forward, gradient = results[f"forward_{number}"], results[f"{method}_{number}"]
            section.record(f"{method}_{number}", gradient[WALL] / forward[WALL], base)
            rows.append([method, gradient.count("derivatives"), forward[WALL], gradient[WALL],
                         gradient[WALL] / forward[WALL], gradient["forward_sweeps"],
                         gradient["peak_memory_mb"]])
    return paragraphs(
        f"{base.mesh}, {length_of(base)}, checkpoint.memory = "
        f"{base.checkpoint_bytes / 1e9:.3g} GB. The 50 parameters are the case's two "
        "and the amplitudes of 48 more blasts in the initial pressure.",
        table(["method", "nonzero derivatives", "forward run, s", "gradient, s", "in forward runs",
               "forward sweeps", "peak memory, MB"], rows))


def schemes(section: Section) -> str:
    base = section.base(2)
    jobs: Jobs = {}
    for scheme in ("paper", "robust"):
        work = replace(base, overrides={"igr.scheme": scheme})
        jobs |= {f"{scheme}, run": work, f"{scheme}, gradient": work.gradient()}
    results = section.measure(jobs)
    for scheme in ("paper", "robust"):
        section.record(f"{scheme}_gradient",
                       results[f"{scheme}, gradient"][WALL] / results[f"{scheme}, run"][WALL], base)
    runs = [series.runs[0] for series in results.values()]
    per_stage = 1e9 / (runs[0]["nodes"] * runs[0]["summary"]["elliptic"]["solves"])
    phases = dict.fromkeys(phase for run in runs for phase in run["phases"])
    rows = [[phase, *(per_stage * run["phases"].get(phase, {"mean": 0})["mean"] for run in runs)]
            for phase in phases]
    return paragraphs(
        f"{base.mesh}, {length_of(base)}. Nanoseconds per node and stage of the flow.",
        table(["phase", *jobs], [*rows, ["all", *(per_stage * run[WALL] for run in runs)]]))


def iterations(section: Section) -> str:
    base = section.base()
    meshes = [section.cut(Workload(2, base.cells * quarters // 4)) for quarters in (1, 2, 4, 8)]
    if section.whole:
        meshes[-1] = replace(meshes[-1], window=math.ceil(meshes[-1].whole_steps / 4))
    on_ranks = [replace(base, ranks=ranks) for ranks in (2, 3, 4)]
    works = {f"{work.mesh} on {work.ranks}": work for work in meshes + on_ranks}
    results = section.runner.interleave(works, 1)  # Counts do not vary.

    def comparable(work: Workload) -> float:
        by_step = results[f"{work.mesh} on {work.ranks}"].runs[0]["iterations_by_step"]
        if section.whole:
            return statistics.fmean(by_step[:math.ceil(work.whole_steps / 4)])
        return statistics.fmean(by_step[SETTLING_STEPS:] or by_step)

    stretch = "in the first quarter" if section.whole else "once settled"
    means = [series["iterations"] for series in results.values()]
    by_mesh = list(map(comparable, meshes))
    section.record("iterations", max(means if section.whole else map(comparable, works.values())),
                   base, "" if section.whole else f", {stretch}")
    section.record("iterations_by_mesh", max(by_mesh[1:]) / by_mesh[0], base, f", {stretch}")
    section.record("iterations_by_ranks", max(means[4:]) / means[2], base)
    return paragraphs(
        "Mean iterations per solve. Meshes are compared over the same flow time if the runs are "
        f"whole, and in windows over the steps after the first {SETTLING_STEPS}, if there are any.",
        table(["mesh", "ranks", "length", "all steps", stretch],
              [[work.mesh, work.ranks, length_of(work), results[name]["iterations"],
                comparable(work)] for name, work in works.items()]))


def ranks(section: Section) -> str:
    base = section.base()
    jobs: Jobs = {"two one-rank runs side by side": partial(section.runner.side_by_side, base),
                  "one run on 2 ranks": replace(base, ranks=2)}
    results = section.measure(jobs, rounds=3)
    apart, together = results.values()
    if core_count() > 1:
        section.record("two_ranks", apart[COST] / together[COST], base)
    return paragraphs(f"{base.mesh}; the cost is per core. The target needs two cores.",
                      stage_table(dict.fromkeys(jobs, base), results))


def size(section: Section) -> str:
    # Equally many steps on both meshes; all of the larger one's would cost 32 base runs.
    window = 4 * section.window if section.whole else math.ceil(section.window / 2)
    base = Workload(2, section.cells, window=window)
    large = replace(base, cells=4 * math.ceil(base.cells * math.sqrt(10) / 4), window=base.steps)
    start_up = section.runner.interleave({"start-up": Workload(2, 4, window=1)}, 1)["start-up"]
    jobs: Jobs = {base.mesh: base, large.mesh: large}
    results = section.measure(jobs)
    results |= section.measure({base.mesh: base})  # The short run, on both sides of the long one.
    memory = {name: 1e6 * (series["peak_memory_mb"] - start_up["peak_memory_mb"]) / series["nodes"]
              for name, series in results.items()}
    section.record("large_time", results[large.mesh][COST] / results[base.mesh][COST], large)
    if memory[base.mesh] > 0:
        section.record("memory", memory[base.mesh], base)
        section.record("large_memory", memory[large.mesh] / memory[base.mesh], large)
    return paragraphs(
        stage_table(jobs, results),
        f"Start-up is the peak of one step on 4² cells, {start_up['peak_memory_mb']:.1f} MB.",
        table(["run", "peak memory, MB", "bytes per node beyond start-up"],
              [[name, series["peak_memory_mb"], memory[name]] for name, series in results.items()]))


def headline(section: Section) -> str:
    work = Workload(2, section.cells, ranks=2).gradient()
    result = section.measure({"gradient": work})["gradient"]
    section.record("headline", result[WALL], work)
    section.record("headline_aim", result[WALL], work)
    return paragraphs(
        f"The discrete gradient on {work.mesh} cells, {length_of(work)}, on 2 ranks with 8 GB for "
        f"checkpoints, took {result[WALL]:.1f} s and {result['peak_memory_mb']:,.0f} MB. "
        "The phases of its first repetition, in seconds:",
        table(["phase", "minimum", "mean", "maximum"],
              [[name, times["minimum"], times["mean"], times["maximum"]]
               for name, times in result.runs[0]["phases"].items()]))


def robust(section: Section) -> str:
    one_iteration = ("--", "-sigma_ksp_max_it", "1", "-sigma_ksp_convergence_test", "skip")
    jobs: Jobs = {}
    for work in (section.base(), section.cut(of_like_size(section.cells, 3, 4))):
        for scheme in ("paper", "robust"):
            jobs[f"{work.mesh}, {scheme}"] = replace(work, options=one_iteration,
                                                     overrides={"igr.scheme": scheme})
    results = section.measure(jobs, rounds=3)
    costs = [series[COST] for series in results.values()]
    ratios = [costs[1] / costs[0], costs[3] / costs[2]]
    section.record("robust_stage", max(ratios), section.base())
    section.record("robust_3d", costs[3] / costs[1], section.base())
    return paragraphs(stage_table(jobs, results),
                      f"Robust / paper: {ratios[0]:.2f} in 2D and {ratios[1]:.2f} in 3D.")


UNIFORM_SECTIONS = {function.__name__: function for function in (
    kernels, stages, degrees, gradients, schemes, iterations, ranks, size, headline, robust)}
