"""Straights along lanes, on which a long body holds only its own width."""

from __future__ import annotations

import math
from itertools import pairwise, product
from typing import TYPE_CHECKING

from limp_planner.floor.corners import bearing
from limp_planner.floor.route_graph import Lane
from limp_planner.values import Point

if TYPE_CHECKING:
    from limp_planner.floor.lanes import Lanes

IN_LINE = 0.01  # rad between lanes that a robot takes without turning


class LaneStraights:
    """Each stop of a lane has a place with a facing, beside the one where the body can turn."""

    def __init__(self, lanes: Lanes) -> None:
        self._lanes, self._at = lanes, dict[Point, list[int]]()

    def lay(self, lane: Lane, stops: list[Point], turning: list[int | None]) -> bool:
        """Take a lane's stops in order, and say whether the body fits all along it."""
        lanes, sizes, whole = self._lanes, self._lanes.lattice.sizes, True
        assert sizes.outline
        yaw = bearing(stops[0], stops[-1]) + math.pi * (lane.facing == "backward")
        least = sizes.clearance - sizes.radius
        for (start, end), (left, entered) in zip(pairwise(stops), pairwise(turning), strict=True):
            if sizes.outline.room(lanes.lattice.walls, start, end, yaw, least) < least - 1e-9:
                whole = False
                continue
            starts, ends = (self._place(start, yaw), left), (self._place(end, yaw), entered)
            for a, b in product(starts, ends):
                if a is not None and b is not None and (a, b) != (left, entered):
                    lanes.add_step(a, b, one_way=True)
                    lanes.limits.set(a, b, lane.speed, lane.share)
        return whole

    def _place(self, point: Point, yaw: float) -> int:
        lanes, known = (
            self._lanes,
            self._at.setdefault((round(point[0], 6), round(point[1], 6)), []),
        )
        for place in known:
            if abs(math.remainder(lanes.facing[place] - yaw, math.tau)) < IN_LINE:
                return place
        known.append(lanes.add_facing(point, yaw, lanes.cell / 2))
        return known[-1]

    def prune(self) -> None:
        """Cut off the places that lead nowhere, so that no robot is sent where it cannot turn."""
        graph, todo = self._lanes.graph, list(self._lanes.faced)
        while todo:
            place = todo.pop()
            onward, inward = graph.neighbours(place), graph.predecessors(place)
            if place in self._lanes.facing and not (onward and inward):
                for other in onward + inward:
                    graph.remove_step(place, other)
                    todo.append(other)
