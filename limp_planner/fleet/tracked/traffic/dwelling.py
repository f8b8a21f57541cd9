"""A robot arrives when it gets to its goal, stays a while, and may then be asked to give way."""

from __future__ import annotations

from limp_planner.fleet.settings import nanoseconds
from limp_planner.fleet.tracked.traffic.courses import Course
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts


class Dwelling:
    """The plan's order of visits holds under any delay, so no stay can cause a deadlock."""

    def __init__(self, shortcuts: Shortcuts, dwell: float) -> None:
        self._shortcuts, self._order, self._dwell = shortcuts, shortcuts.order, nanoseconds(dwell)
        self._until = shortcuts.dwelling

    def stays(self, course: Course, now: int) -> bool:
        """Say whether a robot is to be cleared no farther than its goal."""
        name, arrival = course.name, course.watch.arrival
        robot = self._order.robot(name)
        if robot.trip.calls and robot.on_its_goal:
            if arrival and arrival.done:
                self._order.serve(name, True)
                self._until[name] = now + self._dwell
                self._shortcuts.time(course)
            return True
        if name in self._until and now < self._until[name]:
            return True
        if name in self._until or not robot.trip.calls:
            self.forget(name)
        return False

    def note_goal(self, name: str) -> None:
        """A new goal, or a new heading, ends the stay."""
        self._order.serve(name, False)
        self.forget(name)

    def forget(self, name: str) -> None:
        self._until.pop(name, None)
        self._shortcuts.end_call(name)
