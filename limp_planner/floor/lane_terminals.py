"""Starts and goals on a route graph: on a lane, or at the end of a ramp from one."""

from __future__ import annotations

import math
from collections.abc import Sequence

from limp_planner.floor.corners import bearing
from limp_planner.floor.lane_ways import LaneWays, Way
from limp_planner.floor.lane_ways_out import LaneWaysOut
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.lines import distance_to_line, nearest_on_leg, spread_along
from limp_planner.floor.passages import Passages
from limp_planner.floor.ramps import Ramp, Ramps
from limp_planner.floor.roadmap import SAME, Step
from limp_planner.floor.terminals import Escape, Terminals
from limp_planner.values import Point


class LaneTerminals(Terminals):
    """A place that can be entered has one ramp, so no robot changes lanes by way of a station.

    A point has as many places as its robots need ramps.
    """

    def __init__(self, lanes: Lanes, escape: Escape | None, reach: float) -> None:
        """`reach` is how far from a lane a start or goal may be."""
        super().__init__(lanes, escape)
        self._lanes, self._reach, self.ramps = lanes, reach, Ramps(lanes, reach)
        self.ways, self._aside = LaneWays(lanes, self.ramps), self.ramps.aside
        self.ways_out = LaneWaysOut(lanes, self, self.ramps)
        self._ramp_of: dict[int, Ramp] = {}  # by terminal
        self._twins: set[int] = set()
        self._merged: dict[
            Step, dict[int, bool]
        ] = {}  # the places in it, and if they can be entered

    def _find_passages(self) -> None:
        return None

    def mend(self, passages: Passages | None, cut: set[int]) -> set[int]:
        self.ways = LaneWays(self._lanes, self.ramps)
        return super().mend(passages, cut)

    def why_not(self, point: Point) -> str:
        if self._roadmap.fits(point, point):
            where = f"({point[0]:g}, {point[1]:g})"
            return f"no lane is in sight within {self._reach:g} m of {where}; see lane_reach"
        return super().why_not(point)

    def foothold(self, point: Point) -> int | None:
        ramp = self.ramps.nearest(point) if self._roadmap.fits(point, point) else None
        return ramp.step[1] if ramp else None

    def allows(self, start: Point, end: Point) -> bool:
        way = bearing(start, end)
        return not any(self.ramps.head_on(point, way, self._aside) for point in (start, end))

    def way_out(self, start: Point, others: Sequence[Point] = ()) -> Point | None:
        stranded = self._roadmap.fits(start, start) and self.foothold(start) is None
        return None if stranded else super().way_out(start, others)

    def exits_for(self, place: int, exits: list[Ramp], driven: list[Point] | None) -> list[Ramp]:
        """Pick those that a robot may take. One that has `driven` here along a lane keeps to it."""
        points, own = self._roadmap.points, [ramp for ramp in exits if self._serves(place, ramp)]
        keeps_its_lane = driven is not None and bool(exits) and exits[0].gap <= self._aside
        if keeps_its_lane and driven and self._can_twin(place):
            strays = (sum(distance_to_line(points[end], driven) for end in r.step) for r in exits)
            return [min(zip(strays, exits, strict=True))[1]]
        return (own or exits[:1]) if keeps_its_lane or not self._can_twin(place) else exits

    def leaves_no_choice(
        self, place: int, exits: list[Ramp], goal: int, entries: list[Ramp]
    ) -> bool:
        points, few = self._roadmap.points, len(exits) == 1 == len(entries)
        far = math.dist(points[place], points[goal]) > self.ramps.reach
        return few and far and self._serves(place, exits[0]) and self._serves(goal, entries[0])

    def ends_for(self, place: int, goal: int, way: Way) -> tuple[int, int]:
        """Return places on the same spots as a start and a goal, which have a way's ramps."""
        if way.entry and not self._serves(goal, way.entry):
            goal = self._goal_by(self._roadmap.points[goal], way.entry)
        if self._can_twin(place) and not (way.exit and self._serves(place, way.exit)):
            place = self._twin(place, way.exit, None if way.exit else goal)
        return place, goal

    def _serves(self, place: int, ramp: Ramp) -> bool:
        """Say whether a place is joined to the lanes by this ramp."""
        if self._roadmap.lasts(place):
            return place in ramp.step
        own = self._ramp_of.get(place)
        return own is not None and {*own.step} == {*ramp.step}

    def _goal_by(self, point: Point, ramp: Ramp) -> int:
        """Return a place for a goal that is to be entered by this ramp."""
        roadmap = self._roadmap
        for place in roadmap.at(point):
            if self._serves(place, ramp) and not roadmap.graph.exit_only(place):
                self._enrol(place)
                break
        else:
            place = self._enrol(roadmap.add_place(point, self._goals), own=True)
            self._lay(place, place, ramp, one_way=False)
        self._goals.add(place)
        return place

    def _can_twin(self, place: int) -> bool:
        """A robot in a tight spot has the only ways out that are sure to be safe."""
        point = self._roadmap.points[place]
        confined = self._roadmap.graph.exit_only(place) and place not in self._twins
        return not confined and self.foothold(point) is not None

    def _twin(self, place: int, ramp: Ramp | None, goal: int | None = None) -> int:
        """Return a place on the same spot that is only left: by a ramp, and straight to a goal."""
        roadmap, here = self._roadmap, self._roadmap.points[place]
        twin = last = self._enrol(roadmap.add_twin(place), own=True)
        self._twins.add(twin)
        self._lay(twin, twin, ramp or self._nearest(here), one_way=True)
        if goal is not None:
            for point in self._stops(here, roadmap.points[goal])[:-1]:
                last = self._extend(twin, last, point, one_way=True)
            self._join(twin, last, goal, one_way=True)
        return twin

    def _remove(self, terminal: int) -> None:
        self._ramp_of.pop(terminal, None)
        self._twins.discard(terminal)
        for place in self._own[terminal]:
            for _, step in self.ramps.steps_near(self._roadmap.points[place], self._aside):
                self._merged.get(step, {}).pop(place, None)
        super()._remove(terminal)

    def _nearest(self, point: Point) -> Ramp:
        ramp = self.ramps.nearest(point)
        assert ramp, "only a point with a foothold is attached"
        return ramp

    def _stops(self, start: Point, end: Point) -> list[Point]:
        steps = max(1, math.ceil(math.dist(start, end) / self._roadmap.cell - SAME))
        return spread_along(start, end, steps)[1:]

    def _attach(self, terminal: int, place: int, *, one_way: bool = False) -> None:
        self._lay(terminal, place, self._nearest(self._roadmap.points[place]), one_way=one_way)

    def _lay(self, terminal: int, place: int, ramp: Ramp, *, one_way: bool) -> None:
        roadmap, points, here = self._roadmap, self._roadmap.points, self._roadmap.points[place]
        step, foot, gap = self._ramp_of[terminal] = ramp
        end = min(step, key=lambda end: math.dist(points[end], foot))
        at_end = math.dist(points[end], foot) <= self._aside and roadmap.fits(here, points[end])
        if gap > self._aside or not all(roadmap.fits(here, points[each]) for each in step):
            for point in self._stops(here, points[end])[:-1] if at_end else self._stops(here, foot):
                place = self._extend(terminal, place, point, one_way=one_way)
        if math.dist(points[place], foot) <= self._aside:
            self._merge(terminal, place, step, one_way=one_way)
        if at_end:
            self._join(terminal, place, end, one_way=one_way)

    def _merge(self, terminal: int, place: int, nearest: Step, *, one_way: bool) -> None:
        """Put a place into the steps that it is on, in line with the others that are in them.

        A lane that merely crosses is not one.
        """
        points = self._roadmap.points
        for _, (a, b) in self.ramps.steps_near(points[place], self._aside):
            if not {a, b} & {*nearest}:
                continue
            merged = self._merged.setdefault((a, b), {})
            runs = {
                p: math.dist(points[a], nearest_on_leg(points[p], points[a], points[b]))
                for p in (place, *merged)
            }
            ahead = [p for p in merged if merged[p] and runs[p] >= runs[place] - self._aside]
            behind = [p for p in merged if runs[p] <= runs[place] + self._aside]
            steps = [(place, end) for end in (b, *ahead)]
            steps += [] if one_way else [(start, place) for start in (a, *behind)]
            for step in steps:
                self._splice(terminal, step, self._roadmap.limits.get(a, b))
            merged[place] = not one_way

    def _splice(self, terminal: int, step: Step, limit: tuple[float, float]) -> None:
        roadmap, (start, end) = self._roadmap, step
        leg = roadmap.points[start], roadmap.points[end]
        if math.dist(*leg) <= roadmap.cell + SAME and roadmap.fits(*leg):
            middle = roadmap.join(start, end, one_way=True)
            self._own[terminal] += middle
            for pair in zip([start, *middle], [*middle, end], strict=True):
                roadmap.limits.set(*pair, *limit)
