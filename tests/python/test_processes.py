"""The package under mpirun, beside other modules, in a notebook, and at Ctrl-C."""

import itertools
import json
import shutil
import signal
import subprocess

import nbclient
import nbformat
import pytest
from pytest import approx

from program import BUILD, MPIEXEC, REFERENCE
from reference import NAMES
from scripts import ENVIRONMENT, run_script, words_for


@pytest.mark.parametrize("ranks", [1, 2])
def test_reference_cases(ranks):
    found = json.loads(run_script(f"""
        import igrad, json
        from mpi4py import MPI
        found = dict()
        for name in {NAMES}:
            simulation = igrad.Simulation({str(REFERENCE)!r} + f"/{{name}}.toml",
                                          comm=MPI.COMM_WORLD)
            solution = simulation.gradient()
            found[name] = solution.objective, solution.gradient
        if simulation.rank == 0:
            print(json.dumps(found))
        """, ranks).stdout)
    for name in NAMES:
        expected = json.loads((REFERENCE / f"{name}.json").read_text())
        assert found[name][0] == approx(expected["objective"], rel=1e-5, abs=0)
        assert found[name][1] == approx(expected["gradient"], rel=1e-3, abs=0)


def test_ranks_agree_with_one_and_fail_together():
    # Two cells leave a rank empty.
    run_script("""
        import igrad, pytest
        from mpi4py import MPI
        from scripts import TUBE
        whole, alone = (igrad.Simulation(TUBE, {"mesh.cells": 2}, comm=comm)
                        for comm in (None, MPI.COMM_SELF))
        with pytest.raises(igrad.BadRequest):
            whole.run({"A": "much" if whole.rank == 1 else 0.5})
        with pytest.raises(igrad.BadRequest):
            whole.run({"A": 0.1 * whole.rank})

        def answers(simulation):
            x = simulation.nodes().positions[:, 0]
            weights = igrad.Weights(gauges={"middle_pressure": range(9)},
                                    final_state={"density": x})
            solution = simulation.gradient(initial_state={"density": 1 + x**2}, weights=weights)
            return [solution.objective, *solution.gradient.values(),
                    *solution.gauges["middle_velocity_x"],
                    *solution.final_state.grid("pressure", 7)[1],
                    *solution.by_initial_state.sample("density", [[0.2], [0.9]])]

        assert answers(whole) == pytest.approx(answers(alone), rel=1e-9)
        """, ranks=3)


STEPS = {"h5py": "import h5py; h5py.File('file.h5', 'w').close()",
         "mpi4py": "from mpi4py import MPI; assert MPI.COMM_WORLD.allreduce(1) == 1",
         "igrad": "import igrad, scripts; assert igrad.Simulation(scripts.TUBE).run().steps == 8"}


@pytest.mark.parametrize("order", itertools.permutations(STEPS), ids="-".join)
def test_any_order_of_imports(tmp_path, order):
    script = "\n".join(STEPS[name] for name in order * 2)
    assert run_script(script, cwd=tmp_path).stderr == ""


def test_a_job_can_be_launched_after_a_call(tmp_path):
    run_script(f"""
        import igrad, igrad_tools, pytest
        case = {str(REFERENCE / "sine_1d.toml")!r}
        own = igrad.Simulation(case).run()
        summary = igrad.launch("run", case, "out", launcher=[{MPIEXEC!r}, "-n", "2"])
        assert summary["ranks"] == 2 and summary["objective"] == pytest.approx(own.objective)
        assert igrad_tools.Results("out").summary() == summary
        with pytest.raises(igrad.BadRequest, match="mesh.cells"):
            igrad.launch("run", case, "other", {{"mesh.cells": -1}})
        """, cwd=tmp_path)


def test_ctrl_c_leaves_the_simulation_usable():
    script = """
        import igrad, scripts, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        simulation = igrad.Simulation(scripts.TUBE | {"time": {"end": "T"}}, {"parameters.T": 0.1})
        before = simulation.gradient(wrt="A")
        try:
            simulation.run({"T": 1e5})
        except KeyboardInterrupt:
            print(simulation.gradient(wrt="A").gradient == before.gradient)
        """
    with subprocess.Popen(words_for(script), env=ENVIRONMENT, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("%, t = " in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "True\n"
        finally:
            process.kill()


def test_notebook(tmp_path):
    cells = ["import igrad, scripts", "igrad.Simulation(scripts.TUBE).gradient()",
             "igrad.Simulation(scripts.TUBE).run({'B': 1})",
             f"igrad.launch('run', {str(REFERENCE / 'sine_1d.toml')!r}, 'out');",
             "igrad.open('out').plot('density')"]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(book, allow_errors=True, timeout=120).execute(
        cwd=str(tmp_path), env=ENVIRONMENT | {"IPYTHONDIR": str(tmp_path)})
    _, solution, error, _, picture = (cell.outputs for cell in book.cells)
    assert solution[-1].data["text/plain"].startswith("Solution(objective=")
    assert error[-1].ename == "BadRequest"
    assert "image/png" in picture[-1].data


def test_a_cpu_without_the_builds_instructions(tmp_path):
    package = shutil.copytree(BUILD / "python/igrad", tmp_path / "igrad")
    with open(package / "instructions.txt", "a") as file:
        file.write("avx4096")
    run_script("""
        import igrad, pytest
        with pytest.raises(ImportError, match="lacks the instructions avx4096,"):
            igrad.Simulation
        """, cwd=tmp_path)
