"""Options after `--` reach PETSc's solver and time stepper."""

import re
import subprocess

import pytest

from program import SUPPORT, command_line, launch, only_error, read_summary, solve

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
    # Newer releases of PETSc name the prefix.
    steps = re.findall(r"^(\d+) TS (?:\(\w+\) )?dt", process.stdout, re.MULTILINE)
    assert steps == list("123321")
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


@pytest.mark.parametrize("command, option", [
    ("run", "-ksp_monitor"), ("run", "-adjoint_ts_monitor"), ("gradient", "-adjoint_ts_moniter"),
    ("tangent", "-sigma_kps_rtol")])
def test_unused_option_is_named_once_before_the_first_step(command, option, tmp_path):
    process = launch(command, CASE, tmp_path, "--", option, ranks=2, settings=SHORT)
    assert process.returncode == 0
    warning = f"igrad: warning: the PETSc option {option} was not used"
    # A launcher may print notices of its own first.
    assert process.stderr.count(warning) == 1
    assert process.stderr.index(warning) < process.stderr.index("%")


def test_unused_option_is_named_before_the_first_iteration(tmp_path):
    words = command_line("optimize", CASE, tmp_path, "--", "-tao_tpye", settings=SHORT | {
        "optimize.iterations": 1, "optimize.bounds.wave": [0, 1]})
    output = subprocess.check_output(words, stderr=subprocess.STDOUT, text=True)
    assert output.count("-tao_tpye was not used") == 1
    assert output.index("-tao_tpye was not used") < output.index("iteration evaluations")


@pytest.mark.parametrize("command, options", [
    ("tangent", "-tangent_ts_monitor -sigma_pc_type twolevel -sigma_ksp_view -malloc_debug"),
    ("run", "-sigma_coarse_pc_type bjacobi -sigma_coarse_sub_pc_type icc"),
    ("optimize", "-tao_monitor -tao_view -tao_ls_type armijo -adjoint_ts_monitor")])
def test_options_that_are_read_late_draw_no_warning(command, options, tmp_path):
    settings = SHORT | {"optimize.iterations": 1, "optimize.bounds.wave": [0, 1]}
    process = launch(command, CASE, tmp_path, "--", *options.split(), ranks=2, settings=settings)
    assert process.returncode == 0 and "PETSc" not in process.stderr, process.stderr


@pytest.mark.parametrize("ranks, options", [(2, []), (1, ["-sigma_pc_type", "jacobi"])])
def test_solve_that_does_not_converge(ranks, options, tmp_path):
    process = launch("run", CASE, tmp_path, "--", "-sigma_ksp_max_it", 2, *options, ranks=ranks,
                     settings=SHORT)
    message = only_error(process, 3)
    assert "did not converge" in message and "elliptic.tolerance" in message
    assert read_summary(tmp_path)["status"] == "failed"
