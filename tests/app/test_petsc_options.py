"""Options after `--` reach PETSc's solver and time stepper."""

import re

import pytest

from program import SUPPORT, launch, only_error, read_summary, solve

CASE = SUPPORT / "smooth_2d.toml"
SHORT = {"time.end": 0.01, "time.steps": 3, "output.fields": []}


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return solve("gradient", CASE, tmp_path_factory.mktemp("default"), settings=SHORT)


@pytest.mark.parametrize("options, ranks, least, most", [
    ("-sigma_pc_type jacobi", 1, 1.5, 20),
    ("-sigma_pc_type jacobi", 3, 1.5, 20),
    ("-sigma_ksp_type cg", 2, 0.7, 1.1),
    ("-sigma_ksp_type gmres", 1, 0.7, 1.5),
    ("-sigma_guess_order 0", 1, 1, 1.5),
])
def test_other_solvers_give_the_same_gradient(options, ranks, least, most, default, tmp_path):
    process = launch("gradient", CASE, tmp_path, "--", *options.split(), ranks=ranks,
                     settings=SHORT)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    summary = read_summary(tmp_path)
    assert summary["gradient"] == pytest.approx(default["gradient"], rel=1e-8)
    assert least < summary["elliptic"]["iterations"] / default["elliptic"]["iterations"] < most


def test_other_solver_on_a_gas_at_rest(tmp_path):
    summary = solve("run", SUPPORT / "uniform.toml", tmp_path, "--", "-sigma_pc_type", "jacobi",
                    settings={"initial.pressure": "1 + 0.1*sin(2*pi*x)", "output.fields": []})
    assert summary["elliptic"]["iterations"] > 0


def test_monitors_and_log(default, tmp_path):
    process = launch("gradient", CASE, tmp_path, "--", "-sigma_ksp_monitor", "-flow_ts_monitor",
                     "-adjoint_ts_monitor", "-log_view", settings=SHORT)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    summary = read_summary(tmp_path)
    assert summary["gradient"] == default["gradient"]
    counts = summary["elliptic"]
    assert process.stdout.count("KSP Residual norm") == sum(counts.values())
    assert re.findall(r"^(\d+) TS dt", process.stdout, re.MULTILINE) == list("123321")
    calls = dict(re.findall(r"^(KSPSolve|TSStep) +(\d+)", process.stdout, re.MULTILINE))
    assert calls == {"KSPSolve": str(counts["solves"] + counts["adjoint_solves"]), "TSStep": "6"}


@pytest.mark.parametrize("options, named", [
    ("-sigma_pc_type nonsense", "nonsense"),
    ("-sigma_ksp_max_it many", "many"),
    ("-sigma_pc_type lu", "PETSc"),
    ("-sigma_guess_order 9", "-sigma_guess_order"),
    ("-flow_ts_type rk", "time.scheme"),
    ("-adjoint_ts_type rk", "time.scheme"),
])
def test_bad_option(options, named, tmp_path):
    process = launch("gradient", CASE, tmp_path, "--", *options.split(), ranks=2, settings=SHORT)
    assert named in only_error(process, 2)
    assert "PETSC ERROR" not in process.stderr


def test_unused_option_gets_a_warning(tmp_path):
    process = launch("run", CASE, tmp_path, "--", "-ksp_monitor", ranks=2, settings=SHORT)
    assert process.returncode == 0
    assert process.stderr.count("igrad: warning: the PETSc option -ksp_monitor was not used") == 1


@pytest.mark.parametrize("ranks, options", [(2, []), (1, ["-sigma_pc_type", "jacobi"])])
def test_solve_that_does_not_converge(ranks, options, tmp_path):
    process = launch("run", CASE, tmp_path, "--", "-sigma_ksp_max_it", 2, *options, ranks=ranks,
                     settings=SHORT)
    message = only_error(process, 3)
    assert "did not converge" in message and "elliptic.tolerance" in message
    assert read_summary(tmp_path)["status"] == "failed"
