"""On lanes: giving each trip the ramps that suit it, at its start and at its goal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from limp_planner.fleet.settings import SECOND
from limp_planner.floor.lane_terminals import LaneTerminals
from limp_planner.floor.lane_ways import Way
from limp_planner.floor.lines import distance_to_line
from limp_planner.floor.ramps import NOTHING_SHUT, Ramp, Shut
from limp_planner.values import Point

if TYPE_CHECKING:
    from limp_planner.fleet.execution import Execution

LONG = 30 * SECOND  # a ramp is chosen to avoid a block that has so long to go


class LaneTrips:
    """A start or goal on a lane uses that lane. Only if no way is left does it try the others."""

    def __init__(self, execution: Execution, terminals: LaneTerminals) -> None:
        self._execution, self._terminals, self._ramps = execution, terminals, terminals.ramps
        self._points = execution.roadmap.points
        self.due: dict[str, None] = {}  # robots with a new place, a new goal or a new block ahead
        self._origins: dict[str, tuple[int, Point]] = {}  # each one's goal_revision, and its start
        self._lines: dict[str, list[Point]] = {}  # what it was driving when it was stopped
        self._tried: dict[str, object] = {}  # how things stood when every ramp was last tried

    def note_stop(self, name: str) -> None:
        member = self._execution.members.get(name)
        if member is None:
            for notes in (self._origins, self._lines, self._tried):
                notes.pop(name, None)
        elif len(member.route.times) > 1:
            self._lines[name] = [(x, y) for x, y in member.route.points.tolist()]

    def choose(self) -> None:
        execution, due, self.due = self._execution, self.due, {}
        if due:
            tick = execution.planner.tick
            shut = execution.closures.shut(tick + execution.lead, tick + LONG // execution.period)
            for name in due:
                self._choose(name, shut, leaving_lanes=False)

    def rescue(self, cut_off: list[str]) -> None:
        """Try every ramp in reach for robots that the planner has found no way for."""
        execution = self._execution
        for name in cut_off:
            place, goal = execution.planner.position(name), execution.goals[name]
            endless = [c.block.id for c in execution.closures.values() if c.last is None]
            if self._tried.get(name) != (state := (place, goal, endless)):
                self._tried[name] = state
                self._choose(name, execution.closures.shut(), leaving_lanes=True)
        self.due.clear()

    def _choose(self, name: str, shut: Shut, *, leaving_lanes: bool) -> None:
        execution, terminals = self._execution, self._terminals
        goal = execution.goals.get(name)
        if name not in execution.planned or goal is None:
            return
        place = execution.planner.position(name)
        start, end = self._points[place], self._points[goal]
        resumed = self._has_set_off(name, start)
        if place == goal:
            return
        exits = self._exits(name, place, shut, resumed, leaving_lanes)
        entries = self._ramps.of(end, shut, leaving_lanes=leaving_lanes)
        settled = len(exits) == 1 == len(entries) and terminals.serves(goal, entries[0])
        far = math.dist(start, end) > self._ramps.reach
        if settled and far and self._leaves_by(place, exits[0]):
            return
        way = terminals.ways.best(start, exits, end, entries, shut)
        if way is None and shut.places and not leaving_lanes:
            self._choose(name, NOTHING_SHUT, leaving_lanes=False)
        elif execution.is_near_its_goal(name, place) and self._roundabout(way, start, end):
            execution.redirect(name, place, place)
        elif way:
            self._take(name, place, goal, way)

    def _has_set_off(self, name: str, start: Point) -> bool:
        trip = self._execution.members[name].goal_revision
        if self._origins.get(name, (None,))[0] != trip:
            self._origins[name] = trip, start
            self._lines.pop(name, None)
        return math.dist(self._origins[name][1], start) > self._ramps.aside

    def _exits(
        self, name: str, place: int, shut: Shut, resumed: bool, leaving_lanes: bool
    ) -> list[Ramp]:
        """A robot that is under way keeps to its own lane, if that will do."""
        start, points, aside = self._points[place], self._points, self._ramps.aside
        exits = self._ramps.of(start, shut, leaving_lanes=leaving_lanes and not resumed)
        own = [ramp for ramp in exits if self._terminals.serves(place, ramp)]
        if not self._terminals.can_twin(place):
            return own or exits[:1]
        under_way = resumed or not self._execution.at_rest(name)
        if leaving_lanes or not (under_way and exits and exits[0].gap <= aside):
            return exits
        if line := self._lines.get(name):
            strays = (sum(distance_to_line(points[end], line) for end in r.step) for r in exits)
            return [min(zip(strays, exits, strict=True))[1]]
        return own or exits[:1]

    def _leaves_by(self, place: int, ramp: Ramp) -> bool:
        return self._terminals.serves(place, ramp) or not self._terminals.can_twin(place)

    def _roundabout(self, way: Way | None, start: Point, end: Point) -> bool:
        return way is None or way.metres > math.dist(start, end) + self._execution.roadmap.cell

    def _take(self, name: str, place: int, goal: int, way: Way) -> None:
        terminals, start, end = self._terminals, place, goal
        if way.entry and not terminals.serves(goal, way.entry):
            end = terminals.goal_by(self._points[goal], way.entry)
        if way.exit is None and terminals.can_twin(place):
            start = terminals.twin(place, None, goal)
        elif way.exit and not self._leaves_by(place, way.exit):
            start = terminals.twin(place, way.exit)
        if (start, end) != (place, goal):
            self._execution.redirect(name, start, end)
            self.due.pop(name, None)
