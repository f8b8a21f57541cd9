"""On lanes, where robots cannot go round each other: choosing their routes and their order."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable

from limp_planner.fleet.tracked.traffic.regrouping import Regrouping
from limp_planner.fleet.tracked.traffic.shortcuts import LEAST_GAIN, Shortcuts
from limp_planner.mapf.state import Robot
from limp_planner.search.path import Path

TRIALS, LARGEST = 6, 6  # in a tick, and robots in a group
PATIENCE = 150.0  # s into a trip, when a second counts double
QUEUED = 0.4  # of that, on the way to a waiting place
RANK, RANKS = 8.0, 4  # how many times more it counts for each step up in priority, and for how many


class LaneTraffic:
    """A large neighbourhood search. A delayed robot and some of those in its way are routed afresh,
    in some order. That stays if they get to their goals sooner in all.

    Convoys, and turns by direction, need no rule of their own: they are the orders that win.
    """

    def __init__(self, shortcuts: Shortcuts, seed: int) -> None:
        self._shortcuts, self._state, self._unit = shortcuts, shortcuts.order.state, shortcuts.unit
        self._random, self._least = random.Random(seed), LEAST_GAIN / shortcuts.unit
        self._given: dict[str, float] = {}  # when each got its goal
        self._failures: Counter[str] = Counter()  # since any got one
        self._unannounced: list[str] = []
        self._expected: dict[Robot, float] = {}  # of those that are on their way to a goal

    def new_trip(self, name: str, now: float) -> None:
        self._given[name] = now
        self._failures.clear()
        self._unannounced.append(name)

    def set_off(self, names: list[str], now: float) -> None:
        """One with a higher priority is not sent the long way round until the next tick."""
        members, new, self._unannounced = self._shortcuts.members, self._unannounced, []
        given = [members[name].priority for name in new if name in members]
        if given and max(given) > min(member.priority for member in members.values()):
            self.review(now, lambda: False)

    def review(self, now: float, interrupted: Callable[[], bool]) -> None:
        shortcuts, robots = self._shortcuts, self._state.robots.values()
        bound = [robot for robot in robots if robot.trip.calls and shortcuts.choose(robot.name)]
        self._expected = {robot: shortcuts.expected(robot.name) for robot in bound}
        for _ in range(TRIALS):
            delays = {robot: delay for robot in bound if (delay := self._delay(robot)) > 0}
            if interrupted() or not delays:
                return
            odds = [delay**0.5 / (1 + self._failures[r.name]) for r, delay in delays.items()]
            (robot,) = self._random.choices(list(delays), odds)
            self._failures[robot.name] += 1
            self._improve(robot, now)

    def _delay(self, robot: Robot) -> float:
        pace, trip = self._shortcuts.envelope(robot.name).pace, robot.trip
        steps = self._state.floor.distances.least(trip.cell, trip.goal)
        alone = pace.ready + steps * pace.step
        return self._expected[robot] - alone - self._least

    def _improve(self, robot: Robot, now: float) -> None:
        expected, insisting = self._expected, self._random.random() < 0.5
        with Regrouping(self._shortcuts) as trial:
            way = trial.boldest(robot, expected[robot] - self._least)
            if way is None or not trial.route(*self._group(trial, robot, way), insisting=insisting):
                return
            if expected.keys() >= trial.arrivals.keys():
                gain = sum(self._worth(r, time, now) for r, time in trial.arrivals.items())
                if gain > self._least:
                    expected |= trial.arrivals
                    del self._failures[robot.name]
                    trial.keep()

    def _group(self, trial: Regrouping, robot: Robot, way: Path) -> tuple[list[Robot], Path | None]:
        """Draw an order of some that are in a robot's way, or in theirs, and a path to keep off."""
        draw, crossed = self._random, trial.crossed(way)
        size, bound = draw.randrange(LARGEST), self._expected.keys() - {robot}
        others = [other for other in crossed if other in bound]
        others = draw.sample(others, min(size, len(others)))
        for other in list(others):
            if len(others) < size and (theirs := trial.boldest(other)):
                more = [r for r in trial.crossed(theirs) if r in bound and r not in others]
                others += draw.sample(more, min(len(more), draw.randint(0, size - len(others))))
        draw.shuffle(others)
        if draw.random() < 0.2:  # those that only stand in its way leave first
            return [*(r for r in crossed if r not in bound), robot, *others], way
        others.insert(0 if draw.random() < 0.75 else draw.randint(0, len(others)), robot)
        return others, None

    def _worth(self, robot: Robot, arrival: float, now: float) -> float:
        """Weigh the time that a robot gains. That counts for all who queue for its goal, and for
        more the longer its trip has lasted, so that nobody starves.
        """
        before, queue = self._expected[robot], self._state.claimants(robot.trip.goal)
        age = ((before + arrival) / 2 - self._given.get(robot.name, now)) * self._unit
        stake = len(queue) if robot.home is None else QUEUED
        weight = stake * (1 + (age / PATIENCE) ** 2) * RANK ** self._rank(robot.name)
        return (before - arrival) * weight

    def _rank(self, name: str) -> int:
        members = self._shortcuts.members
        lower = {m.priority for m in members.values() if m.priority < members[name].priority}
        return min(len(lower), RANKS)
