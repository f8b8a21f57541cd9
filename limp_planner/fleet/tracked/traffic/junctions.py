"""On lanes, a robot that must wait does so where the others can pass."""

from __future__ import annotations

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.tracked.traffic.courses import Course
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts
from limp_planner.floor.lanes import Lanes
from limp_planner.search.constants import FOREVER

BRIEF = 2.5  # s: a wait that is no longer is not worth moving
AHEAD = 8  # steps, within which a wait is moved back


class Junctions:
    """A wait that the plan has in a junction is spent before it. Any other that is near is spent
    on a holding point, if the robot comes by one.

    It holds back only if nobody is to follow it over those places before its wait is over. So
    whoever it waits for does not wait for it, and no deadlock can come of this.
    """

    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._order = shortcuts, shortcuts.order

    def holds_back(self, course: Course, place: int) -> Cause | None:
        """Name the robot to wait for here, before going on to a place."""
        lanes, here = course.layer, course.places[-1]
        envelope = self._shortcuts.envelope(course.name)
        envelope.pace.held = 0
        if not isinstance(lanes, Lanes):
            return None
        holding = here in lanes.holding_points
        if not (holding or (place in lanes.junctions and here not in lanes.junctions)):
            return None
        state, robot = self._order.state, self._order.robot(course.name)
        self._order.forecast(course.name, envelope.pace)
        step, length = envelope.next_wait(AHEAD, BRIEF / self._shortcuts.unit)
        visits = self._shortcuts.path(course.name).places(state.floor.now)[: step + 2].tolist()
        places = [place for place, _ in visits]
        if not step or not (holding or lanes.junctions.issuperset(places[1:-1])):
            return None
        goes_on = visits[-1][1]
        follows = (self._order.due_near(p, goes_on, since=tick) for p, tick in visits[:-1])
        if robot.trip.pardons or any(names - {course.name} for names in follows):
            return None
        if any(state.floor.blocks.during(p, state.floor.now, FOREVER) >= 0 for p in places[:-1]):
            return None  # it may have to be past before that begins
        first = sorted(self._order.due_near(places[-1], goes_on) - {course.name})
        envelope.pace.held = envelope.pace.ready + length if first else 0
        return Cause(Kind.ROBOT, first[0]) if first else None
