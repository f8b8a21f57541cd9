"""Bringing back the robots that have given way: to their goals, waiting places and homes."""

from __future__ import annotations

from collections.abc import Callable

from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts
from limp_planner.search.constants import ANYWHERE, FOREVER, NOWHERE

EVERY = 2.0  # s between two tries for one robot


class Returning:
    """One goes back when that delays nobody. If some cannot, and nobody is on the way to a goal,
    the planner takes them all together: they may have to go into a dead end in order.
    """

    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._state = shortcuts, shortcuts.order.state
        self._due: dict[int, float] = {}

    def review(self, now: float, interrupted: Callable[[], bool]) -> None:
        shortcuts, state, path = self._shortcuts, self._state, self._state.reservations.path
        away = [
            robot
            for robot in state.robots.values()
            if not robot.trip.calls
            and robot.trip.goal not in (ANYWHERE, path(robot.index).last_cell)
            if robot.trip.cell != robot.trip.goal and robot not in state.stuck
            if self._due.get(robot.index, 0) <= now
        ]
        for robot in list(away):
            if interrupted():
                return
            self._due[robot.index] = now + EVERY / shortcuts.unit
            shortcuts.choose(robot.name)
            if way := shortcuts.sipp.route(robot.trip.goal, FOREVER):
                shortcuts.put(robot.name, way)
                shortcuts.shorten(robot.name)
                away.remove(robot)
        robots = state.robots.values()
        if away and all(state.call(r) == NOWHERE and not shortcuts.going(r.index) for r in robots):
            shortcuts.order.settle(away)
