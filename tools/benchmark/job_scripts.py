"""Shell scripts that carry out a scaling study's runs, directly or under Slurm."""

import math
import shlex
from dataclasses import dataclass
from pathlib import Path

from igrad import BadRequest

from .study import Run, Study


@dataclass(frozen=True)
class Slurm:
    partition: str | None
    account: str | None
    tasks_per_node: int | None
    time: str
    more_options: list[str]

    def directives(self, study: Study, run: Run) -> list[str]:
        # Slurm expands % in the name of its log.
        log = str(study.folder / f"{run.name}.slurm.log").replace("%", "%%")
        values = {"job-name": f"igrad-{study.kind}-{run.name}", "ntasks": run.ranks,
                  "time": self.time, "partition": self.partition, "account": self.account,
                  "output": log}
        if self.tasks_per_node:
            values["nodes"] = math.ceil(run.ranks / self.tasks_per_node)
            values["ntasks-per-node"] = min(run.ranks, self.tasks_per_node)
        options = [f"--{name}={value}" for name, value in values.items() if value is not None]
        return list(map(directive, options + self.more_options))


def directive(option: str) -> str:
    """sbatch reads quotes as a shell does, but treats backslashes and newlines differently."""
    if not option.isprintable() or "\\" in option:
        raise BadRequest(f"a Slurm directive cannot hold a control character or \\: {option!r}")
    if not option.startswith("-"):
        raise BadRequest(f"'{option}' is no option of sbatch. Write it like --sbatch=--exclusive")
    name, sign, value = option.partition("=")
    return "#SBATCH " + shlex.quote(name) + (sign + shlex.quote(value) if sign else "")


def job_script(study: Study, run: Run, launcher: list[str], directives: list[str]) -> str:
    def beside(ending: str) -> str:
        return shlex.quote(str(study.folder / (run.name + ending)))

    return "\n".join([
        "#!/bin/sh", *directives,
        "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1",
        f"rm -f {beside('.status')} {beside('/summary.json')}",
        # Relative paths in --set start in the folder where the study was planned.
        f"cd {shlex.quote(str(Path.cwd()))} || exit",
        shlex.join([*launcher, str(run.ranks), *study.words(run)]) + f" >{beside('.log')} 2>&1",
        "status=$?", f'echo "$status" >{beside(".status")}', 'exit "$status"', ""])


def submit_script(study: Study) -> str:
    """The script goes on after sbatch refuses a job, since a queue may take only some sizes."""
    lines = [f'sbatch "$@" {shlex.quote(str(study.folder / f"{run.name}.sh"))} || status=$?'
             for run in study.runs]
    return "\n".join(["#!/bin/sh", "status=0", *lines, 'exit "$status"', ""])
