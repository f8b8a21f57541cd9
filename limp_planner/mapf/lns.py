"""Large neighbourhood search: lowering the cost of a plan, a few robots at a time."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.mapf.state import Robot
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable
from limp_planner.search.rng import Rng
from limp_planner.search.sipp import SIPP
from limp_planner.search.trip import Trip

MAX_GROUP = 8
MAX_PENALTY = 8


class Improver:
    """Whenever the budget stops it, the plan is collision-free."""

    def __init__(
        self,
        reservations: ReservationTable,
        sipp: SIPP,
        rng: Rng,
        robots: list[Robot],
        goals: list[int],
    ) -> None:
        self.floor, self.reservations, self.sipp, self.rng = (
            reservations.floor,
            reservations,
            sipp,
            rng,
        )
        slots = len(reservations.paths)
        self.trips: list[Trip | None] = [None] * slots
        self.goals.assign(slots, NOWHERE)
        self.alone.assign(slots, 0)
        self.stamp.assign(slots, 0)
        for robot, goal in zip(robots, goals, strict=True):
            self.members.push_back(robot.index)
            self.trips[robot.index] = robot.trip
            self.goals[robot.index] = goal
            self.alone[robot.index] = max(robot.trip.alone, self.floor.now) if goal >= 0 else 0

    def straighten(self) -> None:
        """Re-route each robot alone, again and again while that still gains a twentieth."""
        while True:
            before = self.reservations.cost()
            for i in range(self.members.size()):
                robot = self.members[i]
                latest = max(self.reservations.path(robot).end, self.floor.now)
                path = self.reservations.put(robot, None)
                try:
                    path = self._route(robot, 0, latest) or path
                finally:
                    self.reservations.put(robot, path)
            if 20 * self.reservations.cost() >= 19 * before:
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
        return self.reservations.path(robot).end - self.alone[robot]

    def _pick(self) -> int:
        """Choose a delayed robot."""
        count = cython.cast(cython.int, self.members.size())
        for _ in range(8):
            robot = self.members[self.rng.below(count)]
            if self._delay(robot) > 0:
                return robot
        start = self.rng.below(count)
        for i in range(count):
            robot = self.members[(start + i) % count]
            if self._delay(robot) > 0:
                return robot
        return NOWHERE

    def _eject(self, robot: int) -> int:
        """Give a robot a quicker path through a few others, re-route those, and keep any gain."""
        self.round += 1
        self.group.clear()
        self.lifted: list[Path | None] = []
        kept = False
        try:
            kept = self._reroute(robot)
        finally:
            for i in range(self.group.size()):
                self.reservations.pin(self.group[i], False)
                if not kept:
                    self.reservations.put(self.group[i], self.lifted[i])
        return 0

    def _lift(self, robot: int) -> int:
        """Take a robot out of the reservations, and return the delay that it had."""
        delay = max(0, self._delay(robot))
        path = self.reservations.put(robot, None)
        self.stamp[robot] = self.round
        self.group.push_back(robot)
        self.lifted.append(path)
        return delay

    def _reroute(self, robot: int) -> bool:
        slack = self._lift(robot)  # the delay that the group may have between them
        penalty = 1 + self.rng.below(MAX_PENALTY)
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
            for conflict in self.reservations.conflicts(robot, path):
                other = cython.declare(cython.int, conflict[2])
                if self.trips[other] is None:
                    return False
                if self.stamp[other] != self.round:
                    slack += self._lift(other)
            if cython.cast(cython.int, self.group.size()) > MAX_GROUP:
                return False
            self.reservations.put(robot, path)
            self.reservations.pin(robot, True)
            slack -= path.end - self.alone[robot]
            done += 1
        return True

    def _route(self, robot: int, penalty: int, latest: int) -> Path | None:
        trip = cython.cast(Trip, self.trips[robot])
        return self.sipp.route(trip, self.goals[robot], self.reservations, penalty, latest)
