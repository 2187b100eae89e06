"""Shell scripts that carry out a scaling study's runs, directly or under Slurm."""

import argparse
import math
import shlex
from pathlib import Path

from common import Json
from igrad import BadRequest


def directives(options: argparse.Namespace, folder: Path, run: Json) -> list[str]:
    # Slurm expands % in the name of its log.
    log = str(folder / f"{run['name']}.slurm.log").replace("%", "%%")
    values = {"job-name": f"igrad-{options.kind}-{run['name']}", "ntasks": run["ranks"],
              "time": options.time, "partition": options.partition, "account": options.account,
              "output": log}
    if options.tasks_per_node:
        values["nodes"] = math.ceil(run["ranks"] / options.tasks_per_node)
        values["ntasks-per-node"] = min(run["ranks"], options.tasks_per_node)
    words = [f"--{name}={value}" for name, value in values.items() if value is not None]
    return list(map(directive, words + options.sbatch))


def directive(option: str) -> str:
    """sbatch reads quotes as a shell does, but treats backslashes and newlines differently."""
    if not option.isprintable() or "\\" in option:
        raise BadRequest(f"a Slurm directive cannot hold a control character or \\: {option!r}")
    if not option.startswith("-"):
        raise BadRequest(f"'{option}' is no option of sbatch. Write it like --sbatch=--exclusive")
    name, sign, value = option.partition("=")
    return "#SBATCH " + shlex.quote(name) + (sign + shlex.quote(value) if sign else "")


def job_script(options: argparse.Namespace, folder: Path, run: Json) -> str:
    def beside(ending: str) -> str:
        return shlex.quote(str(folder / (run["name"] + ending)))

    return "\n".join([
        "#!/bin/sh", *(directives(options, folder, run) if options.action == "slurm" else []),
        "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1",
        f"rm -f {beside('.status')} {beside('/summary.json')}",
        # Relative paths in --set start in the folder where the study was planned.
        f"cd {shlex.quote(str(Path.cwd()))} || exit",
        shlex.join([*options.launcher, str(run["ranks"]), *run["words"]])
        + f" >{beside('.log')} 2>&1",
        "status=$?", f'echo "$status" >{beside(".status")}', 'exit "$status"', ""])


def submit_script(scripts: list[Path]) -> str:
    """The script goes on after sbatch refuses a job, since a queue may take only some sizes."""
    lines = [f'sbatch "$@" {shlex.quote(str(script))} || status=$?' for script in scripts]
    return "\n".join(["#!/bin/sh", "status=0", *lines, 'exit "$status"', ""])
