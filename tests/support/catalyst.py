"""Runs small cases with Catalyst scripts."""

import os
import subprocess
import textwrap

from program import ROOT, command_line, read_summary

SHIPPED = ROOT / "tools" / "catalyst"
XVFB = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
STEPS = 6
CASE = """
[parameters]
A = 0.2
[mesh]
cells = {cells}
degree = 3
[igr]
alpha = 0.01
[time]
end = 0.006
steps = {steps}
[initial]
density = "1 + A*4*x*(1 - x)"
velocity = {velocity}
pressure = "1 + A*sin(2*pi*x)"
[objective.terminal]
kinetic = "rho*u^2"
"""


def write_script(folder, name, source, body=""):
    """A script that reads the source of this name; its body starts on line 5."""
    path = folder / name
    path.write_text("from paraview import catalyst, simple, servermanager\n"
                    "rank = servermanager.vtkProcessModule.GetProcessModule().GetPartitionId()\n"
                    f"source = simple.TrivialProducer(registrationName={source!r})\n"
                    "options = catalyst.Options()\n" + textwrap.dedent(body).lstrip("\n"))
    return path


def start(command, folder, cells, scripts, ranks=1, settings=None, prefix=(), environment=None,
          program=None):
    """Runs without a display, from a folder of its own, with results in folder/'my results'."""
    case = folder / "case.toml"
    case.write_text(CASE.format(cells=cells, steps=STEPS, velocity=[0.1] * len(cells)))
    settings = {"catalyst.scripts": [str(script) for script in scripts], **(settings or {})}
    words = command_line(command, case, "../my results", "--force", ranks=ranks, settings=settings)
    if program:
        words[words.index(command) - 1] = program
    (folder / "cwd").mkdir(exist_ok=True)
    variables = {**os.environ, "DISPLAY": "", **(environment or {})}
    return subprocess.run([*prefix, *words], cwd=folder / "cwd", env=variables, text=True,
                          capture_output=True, timeout=600)


def complete(command, folder, *arguments, **keywords):
    """A run that must complete and print nothing foreign; gives its folder and its warnings."""
    process = start(command, folder, *arguments, **keywords)
    assert process.returncode == 0, process.stdout + process.stderr
    results = folder / "my results"
    assert read_summary(results)["status"] == "completed"
    assert not list((folder / "cwd").iterdir())
    for foreign in ("Traceback", "ERR|", "WARN|"):
        assert foreign not in process.stdout + process.stderr, process.stderr
    return results, [line for line in process.stderr.splitlines()
                     if line.startswith("igrad: warning") and "atalyst" in line]
