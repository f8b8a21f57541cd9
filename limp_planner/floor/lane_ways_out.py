"""More ways out on lanes: along them, and never up a one-way lane."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from limp_planner.floor.corners import bearing
from limp_planner.floor.ramps import Ramps
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.terminals import Terminals
from limp_planner.floor.ways_out import WaysOut
from limp_planner.values import Point


class LaneWaysOut(WaysOut):
    def __init__(self, roadmap: Roadmap, terminals: Terminals, ramps: Ramps) -> None:
        super().__init__(roadmap, terminals)
        self._ramps = ramps

    def _hinderable(self, place: int) -> bool:
        """Robots in single file do hinder each other. Only those too close together need help."""
        return super()._hinderable(place) and self._roadmap.graph.exit_only(place)

    def leads_out(self, start: Point, end: Point, others: Sequence[Point]) -> bool:
        """Straight on from a junction, a lane may end, or meet a one-way lane head on."""
        ramps = self._ramps
        leaves = ramps.steps_near(start, ramps.aside) and not ramps.steps_near(end, ramps.aside)
        head_on = ramps.head_on(end, bearing(start, end), ramps.aside)
        return not (leaves or head_on) and super().leads_out(start, end, others)

    def _rays(self, start: Point, others: list[Point]) -> Iterator[Point]:
        steps = self._ramps.steps_near(start, self._ramps.aside)
        if not steps:  # off the lanes, any way will do
            yield from super()._rays(start, others)
        for _, (a, b) in steps:
            angle = bearing(self._roadmap.points[a], self._roadmap.points[b])
            yield math.cos(angle), math.sin(angle)
