"""Large neighbourhood search: lowering the cost of a plan, a few robots at a time."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.search.dice import Dice
from limp_planner.search.router import Router
from limp_planner.search.traffic import Traffic
from limp_planner.search.trip import Trip

MAX_GROUP = 8
MAX_PENALTY = 8


class Improver:
    """Whenever the budget stops it, the traffic is collision-free."""

    def __init__(
        self, traffic: Traffic, router: Router, dice: Dice, robots: list[Any], goals: list[int]
    ) -> None:
        self.floor, self.traffic, self.router, self.dice = traffic.floor, traffic, router, dice
        slots = len(traffic.paths)
        self.trips = [None] * slots
        self.goals.assign(slots, NOWHERE)
        self.alone.assign(slots, 0)
        self.stamp.assign(slots, 0)
        for robot, goal in zip(robots, goals, strict=True):
            self.members.push_back(robot.index)
            self.trips[robot.index] = robot.trip
            self.goals[robot.index] = goal
            self.alone[robot.index] = max(robot.alone, self.floor.now) if goal >= 0 else 0

    def straighten(self) -> None:
        """Re-route each robot alone, again and again while that still gains a twentieth."""
        while True:
            before = self.traffic.cost()
            for i in range(self.members.size()):
                robot = self.members[i]
                path = self.traffic.put(robot, None)
                try:
                    path = self._route(robot, 0, max(path.end, self.floor.now)) or path
                finally:
                    self.traffic.put(robot, path)
            if 20 * self.traffic.cost() >= 19 * before:
                return

    def run(self) -> None:
        """Go on until the budget raises, or no robot is delayed."""
        while not self.members.empty():
            self.floor.budget.spend(10)
            robot = self._pick()
            if robot == NOWHERE:
                return
            self._eject(robot)

    def _delay(self, robot: int) -> int:
        return self.traffic.path(robot).end - self.alone[robot]

    def _pick(self) -> int:
        """Choose a delayed robot."""
        count = cython.cast(cython.int, self.members.size())
        for _ in range(8):
            robot = self.members[self.dice.below(count)]
            if self._delay(robot) > 0:
                return robot
        start = self.dice.below(count)
        for i in range(count):
            robot = self.members[(start + i) % count]
            if self._delay(robot) > 0:
                return robot
        return NOWHERE

    def _eject(self, robot: int) -> int:
        """Give a robot a quicker path through a few others, re-route those, and keep any gain."""
        self.round += 1
        self.group.clear()
        self.lifted: list[Any] = []
        kept = False
        try:
            kept = self._reroute(robot)
        finally:
            for i in range(self.group.size()):
                self.traffic.pin(self.group[i], False)
                if not kept:
                    self.traffic.put(self.group[i], self.lifted[i])
        return 0

    def _lift(self, robot: int) -> int:
        """Take a robot out of the traffic, and return the delay that it had."""
        delay = max(0, self._delay(robot))
        path = self.traffic.put(robot, None)
        self.stamp[robot] = self.round
        self.group.push_back(robot)
        self.lifted.append(path)
        return delay

    def _reroute(self, robot: int) -> bool:
        slack = self._lift(robot)  # the delay that the group may have between them
        penalty = 1 + self.dice.below(MAX_PENALTY)
        done = 0
        while done < cython.cast(cython.int, self.group.size()):
            robot = self.group[done]
            full = cython.cast(cython.int, self.group.size()) == MAX_GROUP
            # The first robot must gain. The group may break even, which gets it off plateaus.
            path = self._route(
                robot, 0 if full else penalty, self.alone[robot] + slack - (done == 0)
            )
            if path is None:
                return False
            for conflict in self.traffic.conflicts(robot, path):
                other = cython.declare(cython.int, conflict[2])
                if self.trips[other] is None:
                    return False
                if self.stamp[other] != self.round:
                    slack += self._lift(other)
            if cython.cast(cython.int, self.group.size()) > MAX_GROUP:
                return False
            self.traffic.put(robot, path)
            self.traffic.pin(robot, True)
            slack -= path.end - self.alone[robot]
            done += 1
        return True

    def _route(self, robot: int, penalty: int, latest: int) -> Any:
        trip = cython.cast(Trip, self.trips[robot])
        return self.router.route(trip, self.goals[robot], self.traffic, penalty, latest)
