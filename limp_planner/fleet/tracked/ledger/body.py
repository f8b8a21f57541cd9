"""What the ledger assumes of one robot. Each may have its own."""

from __future__ import annotations

import math
from dataclasses import dataclass

from limp_planner.floor.outline import Outline

QUICKEST_STOP = 0.5  # s


@dataclass(frozen=True)
class Body:
    radius: float  # m
    margin: float  # m that its centre may be from its line, errors of localisation included
    latency: float = 0.0  # s until it obeys
    braking: float = 2.0  # m/s², at least
    acceleration: float = 3.0  # m/s², at most
    outline: Outline | None = None  # of a long body, whose `radius` is that of its turning circle
    smallest: float = math.inf  # the least radius and margin, together, of any robot on the floor

    def time_to_stop(self, speed: float) -> float:
        return self.latency + max(QUICKEST_STOP, speed / self.braking)

    def way_to_stop(self, speed: float) -> float:
        return speed * (self.latency + max(QUICKEST_STOP, speed / self.braking / 2))
