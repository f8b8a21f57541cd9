"""Starts and goals on a route graph: on a lane, or at the end of a short way from one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from limp_planner.floor.corners import bearing
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.lines import distance_to_leg, nearest_on_leg, spread_along
from limp_planner.floor.roadmap import SAME
from limp_planner.floor.terminals import Escape, Terminals
from limp_planner.values import Point

Step = tuple[int, int]

HEAD_ON = 0.7  # the cosine of an angle within which a move counts as along a lane


class LaneTerminals(Terminals):
    def __init__(self, lanes: Lanes, escape: Escape | None, reach: float) -> None:
        """`reach` is how far from a lane a start or goal may be."""
        super().__init__(lanes, escape)
        self._lanes, self._reach = lanes, reach
        self._aside = lanes.cell / 2 - self._sizes.radius  # a robot this near is on the lane

    def _find_passages(self) -> None:
        return None

    def why_not(self, point: Point) -> str:
        if self._roadmap.fits(point, point):
            where = f"({point[0]:g}, {point[1]:g})"
            return f"no lane is in sight within {self._reach:g} m of {where}; see lane_reach"
        return super().why_not(point)

    def foothold(self, point: Point) -> int | None:
        found = self._nearest(point) if self._roadmap.fits(point, point) else None
        return found[0][1] if found else None

    def way_out(self, start: Point, others: Sequence[Point] = ()) -> Point | None:
        stranded = self._roadmap.fits(start, start) and self.foothold(start) is None
        return None if stranded else super().way_out(start, others)

    def _steps_near(self, point: Point, reach: float) -> list[tuple[float, Step]]:
        """List the lanes' steps within reach, the nearest first."""
        lanes, points = self._lanes, self._lanes.points
        starts = (p for p in lanes.at(point, reach + lanes.cell + SAME) if p < lanes.lasting)
        steps = ((a, b) for a in starts for b in lanes.graph.neighbours(a) if b < lanes.lasting)
        gaps = ((distance_to_leg(point, points[a], points[b]), (a, b)) for a, b in steps)
        return sorted(entry for entry in gaps if entry[0] <= reach)

    def _nearest(self, point: Point) -> tuple[Step, Point] | None:
        """Return the nearest step in sight, and where on it."""
        for reach in (self._aside, max(self._reach, self._aside)):
            for _, step in self._steps_near(point, reach):
                foot = nearest_on_leg(point, *map(self._roadmap.points.__getitem__, step))
                if self._roadmap.fits(point, foot):
                    return step, foot
        return None

    def _attach(self, terminal: int, place: int, *, one_way: bool) -> None:
        roadmap, points, here = self._roadmap, self._roadmap.points, self._roadmap.points[place]
        found = self._nearest(here)
        assert found, "only a point with a foothold is attached"
        step, foot = found
        end = min(step, key=lambda end: math.dist(points[end], foot))
        at_end = math.dist(points[end], foot) <= self._aside and roadmap.fits(here, points[end])
        in_sight = all(roadmap.fits(here, points[each]) for each in step)
        if math.dist(here, foot) > self._aside or not in_sight:
            target = points[end] if at_end else foot
            steps = max(1, math.ceil(math.dist(here, target) / roadmap.cell - SAME))
            for point in spread_along(here, target, steps)[1 : steps + (not at_end)]:
                place = self._extend(terminal, place, point, one_way=one_way)
        if math.dist(points[place], foot) <= self._aside:
            self._merge(terminal, place, step, one_way=one_way)
        if at_end:
            self._join(terminal, place, end, one_way=one_way)

    def _merge(self, terminal: int, place: int, nearest: Step, *, one_way: bool) -> None:
        """Put a place into the steps that it is on. A lane that merely crosses is not one."""
        roadmap, points = self._roadmap, self._roadmap.points
        for _, (a, b) in self._steps_near(points[place], self._aside):
            for start, end in [(place, b), (a, place)][: 2 - one_way] * bool({a, b} & {*nearest}):
                leg = points[start], points[end]
                if math.dist(*leg) <= roadmap.cell + SAME and roadmap.fits(*leg):
                    middle = roadmap.join(start, end, one_way=True)
                    self._own[terminal] += middle
                    for pair in zip([start, *middle], [*middle, end], strict=True):
                        roadmap.limits.set(*pair, *roadmap.limits.get(a, b))

    def _hinderable(self, place: int) -> bool:
        """Robots in single file do hinder each other. Only those too close together need help."""
        return super()._hinderable(place) and self._roadmap.graph.exit_only(place)

    def _leads_out(self, start: Point, end: Point, others: Sequence[Point]) -> bool:
        """Straight on from a junction, a two-way lane may meet a one-way lane head on."""
        points, way = self._roadmap.points, bearing(start, end)
        steps = self._steps_near(end, self._aside)
        along = [math.cos(bearing(points[a], points[b]) - way) for _, (a, b) in steps]
        head_on = min(along, default=0) < -HEAD_ON and max(along) < HEAD_ON
        return not head_on and super()._leads_out(start, end, others)

    def _rays(self, start: Point, others: list[Point]) -> Iterator[Point]:
        steps = self._steps_near(start, self._aside)
        if not steps:  # off the lanes, any way will do
            yield from super()._rays(start, others)
        for _, (a, b) in steps:
            angle = bearing(self._roadmap.points[a], self._roadmap.points[b])
            yield math.cos(angle), math.sin(angle)
