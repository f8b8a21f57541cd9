"""Routing some robots afresh at their own pace, and whoever must then get out of their way."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts
from limp_planner.fleet.tracked.traffic.timetable import Standing
from limp_planner.mapf.state import Robot, Routing
from limp_planner.mapf.targets import settle
from limp_planner.search.constants import ANYWHERE, FOREVER
from limp_planner.search.path import Path, path_of

ORDERS = 6  # that are tried for one robot
SPARE_SEARCHES = 12  # in one trial, on top of two for each robot that it began with


class Regrouping:
    """A trial: its changes to the plan are undone on leaving the context, unless it is kept.

    A robot's way to its goal goes before any tail: what a path does past its goal, and the whole
    path of one that has no call to make. Those whose tails it crosses are routed again.
    """

    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._state, self._sipp = shortcuts, shortcuts.order.state, shortcuts.sipp
        self.before: dict[Robot, Path | None] = {}
        self.arrivals: dict[Robot, float] = {}  # of those that are on their way to a goal
        self.failed: Robot | None = None
        self._calling: set[Robot] = set()  # any other that has lost its way only gets to safety

    def __enter__(self) -> Regrouping:
        return self

    def __exit__(self, *_: object) -> None:
        for robot, path in self.before.items():
            self._state.reservations.put(robot.index, path)

    def keep(self) -> None:
        changed, self.before = self.before, {}
        for robot in changed:
            self._shortcuts.forget(robot.name)
        for robot in changed:
            self._shortcuts.shorten(robot.name)

    def route(
        self, group: Sequence[Robot], keeping_off: Path | None = None, *, insisting: bool = False
    ) -> bool:
        """Route a group in this order, each taking no heed of those to come. Say if all fit.

        No tail ends on or beside the path `keeping_off`. If `insisting`, one that finds no way
        heeds only those that have had their turn. One that still finds none has `failed`.
        """
        queue, done = deque(group), dict[int, Standing]()
        lifted = {robot.index: Standing.LIFTED for robot in group}
        self._sipp.keep_off(keeping_off)
        try:
            for _ in range(2 * len(group) + SPARE_SEARCHES * (1 + 2 * insisting)):
                robot = self.failed = queue.popleft()
                if robot in group or self._state.on_course(robot):
                    self._calling.add(robot)
                path = self._path(robot, Standing.BOUND, lifted | done)
                if path is None and insisting:
                    path = self._path(robot, Standing.LIFTED, done)
                if path is None:
                    return False
                self.before.setdefault(robot, self._state.reservations.put(robot.index, path))
                evicted = [r for r in self.crossed(path) if r not in queue]
                done[robot.index] = Standing.PINNED if evicted else Standing.BOUND
                queue += evicted
                if not queue:
                    return True
            return False
        finally:
            self._sipp.keep_off(None)

    def crossed(self, path: Path) -> list[Robot]:
        """List those in the way of a path, of the robot that was last searched for."""
        return [self._state.robots[i] for i in self._shortcuts.timetable.crossed(path)]

    def boldest(self, robot: Robot, latest: float = FOREVER) -> Path | None:
        """Return a robot's way to where it is being sent, with no heed of the others."""
        self._shortcuts.choose(robot.name)
        self._shortcuts.timetable.rank(Standing.LIFTED)
        return self._sipp.route(robot.trip.goal, latest)

    def _path(self, robot: Robot, usual: Standing, standings: dict[int, Standing]) -> Path | None:
        shortcuts, sipp, trip = self._shortcuts, self._sipp, robot.trip
        shortcuts.choose(robot.name)
        if trip.calls and robot in self._calling and robot not in self._state.stuck:
            shortcuts.timetable.rank(usual, standings)
            path, self.arrivals[robot] = sipp.route(trip.goal, FOREVER), sipp.arrival
            return path
        in_the_way_again = robot.served and self._state.on_lanes  # it returns when all is clear
        if trip.goal != ANYWHERE and not (trip.calls or in_the_way_again):
            lifted = {i: s for i, s in standings.items() if s == Standing.LIFTED}
            shortcuts.timetable.rank(Standing.FIRM, lifted)
            if path := sipp.route(trip.goal, FOREVER):
                return path
        shortcuts.timetable.rank(usual, standings)
        return sipp.route(ANYWHERE, FOREVER)


def route_the_unrouted(shortcuts: Shortcuts) -> None:
    """The planner's stage between its repair and its fallback."""
    state = shortcuts.order.state
    robots = [r for r in state.unrouted if r.trip.calls or not state.settling]
    stubs = {r: path_of([(r.trip.cell, state.floor.now)]) for r in robots if not state.path(r)}
    if robots:
        state.settling = False
        shortcuts.survey(state.floor.now)
    try:
        for robot, stub in stubs.items():
            state.reservations.put(robot.index, stub)
        for robot in robots:
            if _fit(shortcuts, robot) and state.on_course(robot):
                state.mark(robot, Routing.ROUTED)
                settle(state, robot)
    finally:
        for robot, stub in stubs.items():
            if state.path(robot) is stub:
                state.reservations.put(robot.index, None)


def _fit(shortcuts: Shortcuts, robot: Robot) -> bool:
    """It goes first. Then whoever has failed goes first, and ends out of its way."""
    group, way = [robot], None
    for _ in range(ORDERS):
        with Regrouping(shortcuts) as trial:
            if trial.route(group, way, insisting=True):
                trial.keep()
                return True
            failed, way = trial.failed, shortcuts.path(robot.name) if robot in trial.before else way
        if failed is None or failed is group[0]:
            return False
        group = [failed, *(other for other in group if other is not failed)]
    return False
