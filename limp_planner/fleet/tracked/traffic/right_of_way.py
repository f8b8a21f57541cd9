"""Changing routes, and who goes first, when the fleet's real timing makes that pay."""

from __future__ import annotations

from collections.abc import Callable

from limp_planner.fleet.tracked.traffic.shortcuts import LEAST_GAIN, Shortcuts
from limp_planner.fleet.tracked.traffic.timetable import Standing
from limp_planner.search.constants import FOREVER
from limp_planner.search.path import Path

EVERY = 2.0  # s between two looks at one robot
AT_A_TIME, LONG_ROUTE = 8, 60  # robots, of which each counts again for so many steps to go
LEAST_SHARE = 0.04  # of the time to go, which a new route must gain as well as LEAST_GAIN
DISTURBANCE = 8.0  # s that must be gained, for a parked robot to be made to step aside
ROUNDABOUT = 1.1  # times the roadmap's shortest way
MOST_PASSED = 3  # robots that may have to yield to one at once
PATIENCE = 30.0  # s lost on one trip by yielding, after which a robot yields no more


class RightOfWay:
    """A robot takes a route that is quicker and delays nobody. Failing that, it goes ahead of
    others if they lose less than it gains, or have a lower priority. It never passes a higher one.
    """

    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._sipp, self._unit = shortcuts, shortcuts.sipp, shortcuts.unit
        self._robots = shortcuts.order.state.robots
        self._due: dict[str, float] = {}
        self._lost: dict[str, float] = {}  # ticks, on this trip
        self._unannounced: set[str] = set()

    def new_trip(self, name: str, now: float) -> None:
        self._unannounced.add(name)
        self._lost.pop(name, None)
        self._due.pop(name, None)

    def review(self, now: float, interrupted: Callable[[], bool]) -> None:
        names = [r.name for r in self._robots.values() if self._due.get(r.name, 0) <= now]
        names.sort(key=lambda name: self._due.get(name, 0))
        left = AT_A_TIME
        for name in names:
            if interrupted():
                break
            self._due[name] = now + EVERY / self._unit
            if self._shortcuts.choose(name):
                self._hurry(name)
                left -= max(1, self._shortcuts.envelope(name).steps() // LONG_ROUTE)
                if left <= 0:
                    break

    def set_off(self, names: list[str], now: float) -> None:
        """Review a lone new trip before it is announced, if it is far slower than need be."""
        shortcuts, new, self._unannounced = self._shortcuts, self._unannounced, set()
        if len(names) != 1 or (name := names[0]) not in new or not shortcuts.choose(name):
            return
        trip, envelope = shortcuts.order.robot(name).trip, shortcuts.envelope(name)
        pace = envelope.pace
        alone = shortcuts.order.state.floor.distances.least(trip.cell, trip.goal) * pace.step
        if envelope.expected() - pace.ready > ROUNDABOUT * alone + DISTURBANCE / self._unit:
            self._due[name] = now + EVERY / self._unit
            self._hurry(name)

    def _hurry(self, name: str) -> None:
        shortcuts, sipp, unit = self._shortcuts, self._sipp, self._unit
        timetable = shortcuts.timetable
        goal, expected = shortcuts.target(name), shortcuts.expected(name)
        to_go = expected - shortcuts.envelope(name).pace.ready
        latest = expected - max(LEAST_GAIN / unit, LEAST_SHARE * to_go)
        rank = shortcuts.members[name].priority
        lesser = [
            robot
            for robot in self._robots.values()
            if shortcuts.members[robot.name].priority <= rank
            and self._lost.get(robot.name, 0) < PATIENCE / unit
        ]
        yielding = {robot.index: Standing.YIELDING for robot in lesser}
        parked = {i: Standing.LIFTED for i in yielding if not shortcuts.going(i)}
        timetable.rank(Standing.FIRM, yielding)
        bold = sipp.route(goal, latest)
        if parked:
            to_beat = (sipp.arrival if bold else latest) - DISTURBANCE / unit
            timetable.rank(Standing.FIRM, yielding | parked)
            bold = sipp.route(goal, to_beat) or bold
        if bold is None:
            return
        at_best, passed = sipp.arrival, [self._robots[i].name for i in timetable.crossed(bold)]
        modest = sipp.route(goal, latest)
        gain = (sipp.arrival - 1 if modest else latest) - at_best
        if not (gain > 0 and len(passed) <= MOST_PASSED and self._pass(name, bold, passed, gain)):
            if modest is None:
                return
            shortcuts.put(name, modest)
            passed = []
        for each in (name, *passed):
            if not shortcuts.is_current(each):
                shortcuts.shorten(each)

    def _pass(self, name: str, path: Path, passed: list[str], gain: float) -> bool:
        """Give a robot a path and route others round it, or leave all as it was."""
        shortcuts, sipp, members = self._shortcuts, self._sipp, self._shortcuts.members
        before = {each: shortcuts.path(each) for each in (name, *passed)}
        losses: dict[str, float] = {}
        shortcuts.put(name, path)
        try:
            for other in passed:
                going, robot = shortcuts.choose(other), shortcuts.order.robot(other)
                if robot.trip.goal != shortcuts.target(other):
                    return False
                outranked = members[other].priority < members[name].priority
                expected = shortcuts.expected(other) if going else FOREVER
                allowed = PATIENCE / self._unit if outranked else gain
                way = sipp.route(robot.trip.goal, expected + allowed)
                if way is None:
                    return False
                shortcuts.put(other, way)
                losses[other] = max(0.0, sipp.arrival - expected)
                gain -= 0 if outranked else losses[other]
            before.clear()
        finally:
            for each, old in before.items():
                shortcuts.put(each, old)
        for other, loss in losses.items():
            self._lost[other] = self._lost.get(other, 0) + loss
        return True
