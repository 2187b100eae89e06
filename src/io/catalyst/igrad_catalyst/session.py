"""A job's scripts. The plug-in calls Session, on all ranks alike."""

from __future__ import annotations

import ast
import os
from pathlib import Path
from typing import Any, Sequence

from .channels import EVERY_SERIES, find_channels
from .grid import make_grid
from .hooks import describe
from .host import Host
from .pipeline import Pipeline


class Session:
    def __init__(self, host: Host, scripts: Sequence[str], folder: str) -> None:
        self.host = host
        self.folder = folder
        self.reported: set[tuple[str, bool]] = set()
        self.pipelines: list[Pipeline] = []
        # Scripts that get a pipeline for each series that turns up.
        self.templates: dict[str, dict[str, str]] = {}
        self.seen: set[str] = set()
        self.frame = ("", 0, 0.0)
        # The step's grids so far, and the pipelines that are waiting for more of them.
        self.grids: dict[str, Any] = {}
        self.waiting: list[Pipeline] = []
        self.asked: dict[Pipeline, int] = {}
        for script in dict.fromkeys(scripts):
            self._add(script)

    def wants(self, series: str, step: int, time: float) -> bool:
        os.chdir(self.folder)
        if series not in self.seen:
            self.seen.add(series)
            for script, channels in self.templates.items():
                own = {name: series for name in channels}
                self.pipelines.append(Pipeline(self.host, script, own, self._report))
        if step != self.frame[1] or series == "adjoint":
            self.grids, self.waiting = {}, []
        self.frame = (series, step, time)
        for pipeline in self.pipelines:
            if series in pipeline.series and not pipeline.stopped \
                    and self.asked.get(pipeline) != step:
                self.asked[pipeline] = step
                if pipeline.wants(step, time):
                    self.waiting.append(pipeline)
        return any(series in pipeline.series for pipeline in self.waiting)

    def process(self, *mesh: Any) -> None:
        os.chdir(self.folder)
        series, _, time = self.frame
        self.grids[series] = make_grid(series, time, *mesh)
        for pipeline in [item for item in self.waiting if item.series <= set(self.grids)]:
            self.waiting.remove(pipeline)
            pipeline.process(self.grids)

    def finish(self) -> None:
        os.chdir(self.folder)
        for pipeline in self.pipelines:
            pipeline.finish()
            if missing := sorted(pipeline.series - self.seen):
                self._report(pipeline.script, f"the Catalyst script {pipeline.script} never ran: "
                             f"it reads {', '.join(missing)}, which this job did not compute")

    def _add(self, script: str) -> None:
        channels: dict[str, str] = {}
        try:
            channels = find_channels(ast.parse(Path(script).read_bytes(), script))
            problem = unusable(set(channels.values()))
        except (OSError, SyntaxError, ValueError) as error:
            problem = describe(script, error)
        if problem := self.host.agree(problem):
            self._report(script, f"the Catalyst script {script} cannot be used: {problem}. "
                         "The run goes on without it")
        elif EVERY_SERIES in channels:
            self.templates[script] = channels
        else:
            self.pipelines.append(Pipeline(self.host, script, channels, self._report))

    def _report(self, script: str, message: str) -> None:
        """Of each script's failures, and of the errors that it survives, only the first."""
        stopped = any(item.stopped for item in self.pipelines if item.script == script)
        if not {(script, stopped), (script, True)} & self.reported:
            self.reported.add((script, stopped))
            self.host.warn(message)


def unusable(series: set[str]) -> str:
    if not series:
        return ("it has no source with registrationName='flow', 'adjoint', 'tangent_NAME' or "
                f"'{EVERY_SERIES}'")
    if len(series) > 1 and series & {"adjoint", EVERY_SERIES}:
        return (f"it reads {' and '.join(sorted(series))}, which do not come at the same time. "
                "Give each its own script")
    return ""
