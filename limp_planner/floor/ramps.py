"""Ramps: the straight ways between a start or goal and the lanes round it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from limp_planner.floor.corners import bearing
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.lines import distance_to_leg, nearest_on_leg, spread_along
from limp_planner.floor.roadmap import SAME, Step
from limp_planner.values import Point

HEAD_ON = 0.7  # the cosine of an angle within which a move counts as along a lane


class Ramp(NamedTuple):
    step: Step  # of a lane
    foot: Point  # on that step
    gap: float  # m from the point


class Shut(NamedTuple):
    """What blocks close: places of the lanes, and any straight way that `bars` says they do."""

    places: Collection[int] = ()
    bars: Callable[[Point, Point], bool] = lambda *_: False


NOTHING_SHUT = Shut()


class Ramps:
    def __init__(self, lanes: Lanes, reach: float) -> None:
        """`reach` is how far from a lane a start or goal may be."""
        self._lanes, self._points = lanes, lanes.points
        self.aside = lanes.cell / 2 - lanes.lattice.sizes.radius  # a robot this near is on the lane
        self.reach = max(reach, self.aside)

    def steps_near(self, point: Point, reach: float) -> list[tuple[float, Step]]:
        """List the lanes' steps within reach, the nearest first."""
        lanes, points = self._lanes, self._points
        starts = (p for p in lanes.at(point, reach + lanes.cell + SAME) if p < lanes.lasting)
        steps = ((a, b) for a in starts for b in lanes.graph.neighbours(a) if b < lanes.lasting)
        steps = (step for step in steps if step[1] not in lanes.facing)
        gaps = ((distance_to_leg(point, points[a], points[b]), (a, b)) for a, b in steps)
        return sorted(entry for entry in gaps if entry[0] <= reach)

    def nearest(self, point: Point) -> Ramp | None:
        return next(self._within(point, self.aside), None) or next(self._within(point), None)

    def of(self, point: Point, shut: Shut = NOTHING_SHUT, *, leaving_lanes: bool) -> list[Ramp]:
        """List one for each stretch of lane that is in reach, the nearest first.

        A point on a lane has only the lanes that it is on, unless it is for `leaving_lanes`.
        """
        on_a_lane = not leaving_lanes and next(self._within(point, self.aside), None)
        return list(self._within(point, self.aside if on_a_lane else None, shut))

    def _within(
        self, point: Point, reach: float | None = None, shut: Shut = NOTHING_SHUT
    ) -> Iterator[Ramp]:
        taken, served = set[Step](), set[int]()
        for gap, (a, b) in self.steps_near(point, reach or self.reach):
            foot = nearest_on_leg(point, self._points[a], self._points[b])
            if (b, a) in taken or a in shut.places or b in shut.places:
                continue
            if any(end in served and math.dist(foot, self._points[end]) < SAME for end in (a, b)):
                served |= {a, b}  # the same stretch, farther on
            elif self._lanes.fits(point, foot) and not shut.bars(point, foot):
                taken.add((a, b))
                served |= {a, b}
                yield Ramp((a, b), foot, gap)

    def head_on(self, point: Point, way: float, within: float) -> bool:
        """Say whether a robot here, going one way, faces the traffic of a one-way lane."""
        points, steps = self._points, self.steps_near(point, within)
        along = [math.cos(bearing(points[a], points[b]) - way) for _, (a, b) in steps]
        return min(along, default=0) < -HEAD_ON and max(along) < HEAD_ON

    def against_a_lane(self, start: Point, end: Point) -> bool:
        """Say whether a straight way goes up a one-way lane, for more than a robot's radius."""
        radius, way = self._lanes.lattice.sizes.radius, bearing(start, end)
        spots = spread_along(start, end, math.ceil(math.dist(start, end) / radius + SAME))[1:-1]
        return any(self.head_on(spot, way, radius) for spot in spots)
