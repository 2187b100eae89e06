"""One script, fed with the series that it reads."""

from __future__ import annotations

import itertools
import os
import re
import sys
from typing import Any, Callable

from paraview import servermanager, simple
from paraview.catalyst import importers, v2_internals
from paraview.modules.vtkPVCatalyst import vtkCPDataDescription
from paraview.modules.vtkPVPythonCatalyst import vtkCPPythonScriptV2Helper
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from .hooks import HOOKS, describe
from .host import Host
from .triggers import BackwardTimeTrigger, reverse_time_triggers

NUMBERS = itertools.count()


def extractors() -> Any:
    return servermanager.ProxyManager().GetProxiesInGroup("extractors")


class Pipeline:
    """Every method is collective, and leaves all ranks in the same state."""

    def __init__(self, host: Host, script: str, channels: dict[str, str],
                 report: Callable[[str, str], None]) -> None:
        self.host = host
        self.script = script
        self.channels = channels
        self.series = set(channels.values())
        self.report = report
        self.started = False
        self.stopped = False
        self.helper = vtkCPPythonScriptV2Helper()
        self.description = vtkCPDataDescription()
        for name in channels:
            self.description.AddInput(name)
        self.triggers: list[BackwardTimeTrigger] = []
        # Under its own name, a script called random.py would be taken for Python's module.
        self.module_name = f"igrad_script_{next(NUMBERS)}"

    def wants(self, step: int, time: float) -> bool:
        self.description.ResetAll()
        self.description.SetTimeData(time, step)
        if not self.started:
            return True
        for trigger in self.triggers:
            trigger.update(time)
        self._call(self.helper.RequestDataDescription, self.description)
        # If a script decides differently from rank to rank, it runs on all.
        wanted = self.description.GetIfAnyGridNecessary()
        return bool(self.host.agree("wanted" if wanted else "")) and not self.stopped

    def process(self, grids: dict[str, Any]) -> None:
        for name, series in self.channels.items():
            self.description.GetInputDescriptionByName(name).SetGrid(grids[series])
        if not self.started:
            self._start()
        self._call(self.helper.CatalystExecute, self.description)

    def finish(self) -> None:
        if self.started:
            self._call(self.helper.CatalystFinalize)

    def _start(self) -> None:
        self.started = True
        importers.install_pathfinder()
        v2_internals.register_module = lambda path: importers.add_file(path, self.module_name)
        if os.path.dirname(self.script) not in sys.path:
            sys.path.append(os.path.dirname(self.script))
        # All scripts share one ParaView session.
        simple.SetActiveView(None)
        simple.SetActiveSource(None)
        others = extractors()
        self._call(self.helper.PrepareFromScript, self.script)
        self._call(self.helper.Import, self.description)
        self._call(self.helper.CatalystInitialize, self.description)
        if "adjoint" in self.series and not self.stopped:
            own = [item for key, item in extractors().items() if key not in others]
            self.triggers = reverse_time_triggers(sys.modules[self.module_name].options, own)
            for trigger in self.triggers:
                trigger.update(self.description.GetTime())

    def _call(self, method: Callable[..., bool], *arguments: Any) -> None:
        if self.stopped:
            return
        HOOKS.settle = self._settle
        succeeded = method(*arguments)
        # ParaView's filters and writers do not raise their errors; they log them, and go on.
        logged = re.sub(r" \(0x\w+\)", "", " ".join(self.host.take_error().split()))
        error, HOOKS.stray_error = HOOKS.stray_error or logged, ""
        if error := self.host.agree(error and self._failure("met an error", error.rstrip("."))):
            self.report(self.script, error)
        if self.host.agree("" if succeeded else "failed"):
            self.stopped = True
            self.report(self.script, self._failure("failed", "ParaView cannot load it"))

    def _settle(self, error: BaseException | None) -> bool:
        failure = self._failure("failed", describe(self.script, error)) if error else ""
        if failure := self.host.agree(failure):
            self.stopped = True
            self.report(self.script, failure + ". The run goes on without it")
        return not self.stopped

    def _failure(self, verb: str, cause: str) -> str:
        rank = vtkMultiProcessController.GetGlobalController().GetLocalProcessId()
        return (f"the Catalyst script {self.script} {verb} at step {self.description.GetTimeStep()}"
                f"{f' on rank {rank}' if rank else ''}: {cause}")
