"""Whatever is wrong with Catalyst gives one warning, and the simulation completes."""

import pytest

from catalyst import SHIPPED, STEPS, complete, start, write_script
from program import only_error

LATER = """
    def catalyst_execute(info):
        if info.timestep >= 2 and {condition}:
            raise ValueError("no good")
        {then}
"""
EXTRACT = """
    extractor = simple.CreateExtractor("VTU", source)
    extractor.Writer.FileName = "{name}_{{timestep}}.pvtu"
"""
# A script's source and body, and what its warning must say.
BROKEN = {
    "syntax": ("flow", "if True print(1)", "line 5: SyntaxError"),
    "import": ("flow", "import absent", "at step 0: line 5: ModuleNotFoundError"),
    "import_on_one": ("flow", "1 / (1 - rank)", "on rank 1: line 5: ZeroDivisionError"),
    "exit": ("flow", "raise SystemExit(7)", "line 5: SystemExit: 7"),
    "later": ("adjoint", LATER.format(condition=True, then=""), "at step 6: line 7: ValueError"),
    "later_on_one": ("flow", LATER.format(condition="rank == 1", then="")
                     + EXTRACT.format(name="later"), "at step 2 on rank 1: line 7: ValueError"),
    "finalize": ("flow", "def catalyst_finalize(): {}['é']", "line 5: KeyError: 'é'"),
    "unwritable": ("flow", "    options.ExtractsOutputDirectory = 'case.toml/extracts'"
                   + EXTRACT.format(name="lost"), "met an error at step 0"),
    "no_source": ("grid", "", "no source with registrationName='flow'"),
    "not_computed": ("tangent_A", "", "it reads tangent_A, which this job did not compute"),
    "two_sweeps": ("flow", "simple.TrivialProducer(registrationName='adjoint')", "its own script"),
}


@pytest.fixture(scope="module")
def all_at_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broken")
    scripts = [write_script(folder, f"{name}.py", source, body)
               for name, (source, body, _) in BROKEN.items()]
    scripts += [folder / "absent_file.py", SHIPPED / "picture_2d.py",
                write_script(folder, "good.py", "flow", EXTRACT.format(name="good"))]
    return complete("gradient", folder, [2, 2], scripts, 2)


@pytest.mark.parametrize("name, words", [
    *((name, words) for name, (_, _, words) in BROKEN.items()),
    ("absent_file", "No such file"), ("picture_2d", "xvfb-run")])
def test_a_broken_script_gets_one_warning(all_at_once, name, words):
    own = [warning for warning in all_at_once[1] if f"/{name}.py " in warning]
    assert len(own) == 1 and words in own[0], all_at_once[1]


def test_other_scripts_go_on(all_at_once):
    results, warnings = all_at_once
    assert len(warnings) == len(BROKEN) + 2
    assert {path.name for path in results.glob("datasets/*.pvtu")} == {
        "later_0.pvtu", "later_1.pvtu", *(f"good_{step}.pvtu" for step in range(STEPS + 1))}


def test_one_rank_fails_while_another_waits_inside_paraview(tmp_path):
    body = LATER.format(condition="rank == 1", then="simple.SaveData('all.csv', source)")
    script = write_script(tmp_path, "gather.py", "flow", body)
    results, warnings = complete("gradient", tmp_path, [2, 2], [script], 2)
    assert len(warnings) == 1 and "at step 2 on rank 1: line 7: ValueError" in warnings[0]
    assert (results / "all.csv").exists()


def test_a_rank_that_is_stuck_outside_paraview_does_not_hang_the_job(tmp_path):
    body = LATER.format(condition="rank == 1", then="import ctypes; ctypes.CDLL(None).sleep(500 "
                        "if info.timestep == 2 else 0)")
    script = write_script(tmp_path, "stuck.py", "flow", body)
    process = start("run", tmp_path, [2], [script], 2, environment={"IGRAD_CATALYST_PATIENCE": "1"})
    assert "line 7: ValueError: no good. Other ranks are still waiting" in only_error(process, 2)


def test_the_plugin_is_needed_only_with_scripts(tmp_path):
    environment = {"IGRAD_CATALYST_PLUGIN": str(tmp_path / "absent.so")}
    assert complete("run", tmp_path, [2], [], 2, environment=environment)[1] == []
    scripts = [SHIPPED / "picture_2d.py"]
    warnings = complete("run", tmp_path, [2], scripts, 2, environment=environment)[1]
    assert len(warnings) == 1 and "absent.so" in warnings[0] and "IGRAD_CATALYST=ON" in warnings[0]


def test_a_failed_flow_keeps_its_error_and_its_extracts(tmp_path):
    script = write_script(tmp_path, "good.py", "flow", EXTRACT.format(name="good"))
    settings = {"forcing.energy": "if(t > 0.0025, -1e5, 0)"}
    assert "pressure" in only_error(start("run", tmp_path, [2], [script], settings=settings), 3)
    assert (tmp_path / "my results/datasets/good_2.pvtu").exists()
