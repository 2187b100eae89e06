"""ParaView's time triggers wait for time to grow, which in the backward sweep it never does."""

from __future__ import annotations

import math
from typing import Any


class BackwardTimeTrigger:
    """Takes the place of a TimeValue trigger, by switching a TimeStep trigger on and off."""

    def __init__(self, owner: Any, name: str) -> None:
        old = getattr(owner, name)
        self.start = old.StartTimeValue if old.UseStartTimeValue else -math.inf
        self.end = old.EndTimeValue if old.UseEndTimeValue else math.inf
        self.length = old.Length
        self.last = math.inf
        # Versions spell it with a space or without.
        choices = owner.GetProperty(name).Available
        setattr(owner, name, next(item for item in choices if item.replace(" ", "") == "TimeStep"))
        self.switch = getattr(owner, name)
        self.switch.Frequency = 1
        self.switch.UseStartTimeStep = 0
        self.switch.EndTimeStep = -1

    def update(self, time: float) -> None:
        due = self.start <= time <= self.end and self.last - time >= self.length * (1 - 1e-12)
        if due:
            self.last = time
        self.switch.UseEndTimeStep = int(not due)


def reverse_time_triggers(options: Any, extractors: list[Any]) -> list[BackwardTimeTrigger]:
    places = [(options, "GlobalTrigger"), (options, "CatalystLiveTrigger")]
    places += [(extractor, "Trigger") for extractor in extractors]
    return [BackwardTimeTrigger(owner, name) for owner, name in places
            if getattr(owner, name).GetXMLName() == "TimeValue"]
