"""The robust scheme on its defaults, in problems that are known to break shock codes."""

from dataclasses import replace

from common.markdown import write_table
from common.runner import Case, Runner

from .problems import TUBES, random_tube, woodward_colella
from .trials import Trial, write_record

DEGREES = range(1, 8)
TUBE = Case("sod.toml")
WITHOUT_FIELDS = TUBE.changed({"output.fields": []})


def densities(runner: Runner) -> None:
    rows = []
    for name, tube in TUBES.items():
        ends = (runner.run(TUBE.changed(tube.settings(800, degree))).series()[-1]
                for degree in DEGREES)
        rows.append([name, *(f"{tube.density_error(fields):.4f}" for fields in ends)])
    for degree in DEGREES:
        runner.run(TUBE.changed(woodward_colella(800, degree)))
    rows.append(["Woodward–Colella", *["runs"] * len(DEGREES)])
    write_table("validation.md", "hard tubes", ["problem", *(f"p = {p}" for p in DEGREES)], rows)


def derivatives(runner: Runner) -> None:
    rows = []
    for name, tube in TUBES.items():
        is_sharp = tube.shock_window is not None
        nodes, names = (2400, ["x0", "p_left"]) if is_sharp else (2000, ["x0"])
        errors = []
        for share in (0, 1 / 3, 2 / 3):
            moved = replace(tube, jump=tube.jump + share * 4 / nodes)
            case = WITHOUT_FIELDS.changed(moved.settings(nodes))
            found = runner.gradient(case).summary()["gradient"]
            exact = moved.exact_derivatives()
            errors.append([100 * (found[key] / exact[key] - 1) for key in names])
        spans = [f"{min(column):+.1f}% to {max(column):+.1f}%" for column in zip(*errors)]
        rows.append([name, nodes, f"`{tube.window.integrand}`", *spans, ""][:5])
    write_table("validation.md", "hard derivatives",
                ["problem", "nodes", "integrand", "by the diaphragm", "by the left pressure"], rows)


def random_trial(runner: Runner, seed: int) -> Trial:
    problem = random_tube(seed)
    summary = runner.gradient(WITHOUT_FIELDS.changed(problem.settings())).summary()
    return Trial(f"seed {seed}, degree {problem.degree}", summary["gradient"]["x0"],
                 problem.derivative_of(problem.window), summary["trust"])


def sweep(runner: Runner) -> None:
    write_record("random tubes", {"Random tubes": runner.each(random_trial, range(300))})
