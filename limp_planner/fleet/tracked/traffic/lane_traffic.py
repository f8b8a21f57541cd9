"""On lanes, where robots cannot go round each other: choosing their routes and their order."""

from __future__ import annotations

import random
from collections.abc import Callable

from limp_planner.fleet.tracked.traffic.regrouping import Regrouping
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts
from limp_planner.fleet.tracked.traffic.timetable import Standing
from limp_planner.mapf.state import Robot
import os
E=lambda k,d: float(os.environ.get(k,d))

TRIALS = int(E("TRIALS",4))  # in a tick
LARGEST = int(E("LARGEST",6))  # group
LEAST_GAIN = E("GAIN",1.2)  # s. So routes do not flip
PATIENCE = E("PAT",240.0)  # s of a trip, after which each more counts double
RANK = 8.0  # how many times more a second counts, for each step up in priority


class LaneTraffic:
    """A large neighbourhood search. A delayed robot and some of those in its way are routed afresh,
    in some order, and that stays if they get to their goals sooner in all.

    Convoys, and turns by direction, need no rule of their own: they are the orders that win.
    """

    def __init__(self, shortcuts: Shortcuts, seed: int) -> None:
        self._shortcuts, self._state, self._unit = shortcuts, shortcuts.order.state, shortcuts.unit
        self._random = random.Random(seed)
        self._given: dict[str, float] = {}  # when each got its goal
        self._failures: dict[str, int] = {}  # since the plan last got better for it

    def new_trip(self, name: str, now: float) -> None:
        self._given[name] = now
        self._failures.clear()

    def set_off(self, names: list[str], now: float) -> None:
        pass

    def review(self, now: float, interrupted: Callable[[], bool]) -> None:
        shortcuts, robots = self._shortcuts, self._state.robots.values()
        bound = [robot for robot in robots if robot.trip.calls and shortcuts.choose(robot.name)]
        expected = {robot: shortcuts.expected(robot.name) for robot in bound}
        for _ in range(TRIALS):
            delays = {r: d for r in bound if (d := self._delay(r, expected[r])) > 0}
            if interrupted() or not delays:
                return
            odds = [delay**0.5 / (1 + self._failures.get(r.name, 0)) for r, delay in delays.items()]
            (robot,) = self._random.choices(list(delays), odds)
            self._failures[robot.name] = self._failures.get(robot.name, 0) + 1
            self._improve(robot, expected, now)

    def _delay(self, robot: Robot, expected: float) -> float:
        pace, trip = self._shortcuts.envelope(robot.name).pace, robot.trip
        alone = pace.ready + self._state.floor.distances.least(trip.cell, trip.goal) * pace.step
        return expected - alone - LEAST_GAIN / self._unit

    def _improve(self, robot: Robot, expected: dict[Robot, float], now: float) -> None:
        with Regrouping(self._shortcuts) as trial:
            group, way = self._group(trial, robot, expected)
            if group and trial.route(group, way) and expected.keys() >= trial.arrivals.keys():
                gain = sum(self._gain(r, expected[r], t, now) for r, t in trial.arrivals.items())
                if gain > LEAST_GAIN / self._unit:
                    expected |= trial.arrivals
                    self._failures.pop(robot.name)
                    trial.keep()

    def _group(self, trial, robot, expected):
        draw = self._random
        way = trial.boldest(robot, Standing.LIFTED, expected[robot] - LEAST_GAIN / self._unit)
        if way is None:
            return [], None
        crossed = trial.crossed(way)
        others = [other for other in crossed if other in expected]
        size = draw.randint(0, LARGEST - 1)
        others = draw.sample(others, min(size, len(others)))
        for other in list(others):
            if len(others) < size and (their := trial.boldest(other, Standing.LIFTED)):
                more = [r for r in trial.crossed(their) if r in expected and r is not robot and r not in others]
                others += draw.sample(more, min(len(more), draw.randint(0, size - len(others))))
        draw.shuffle(others)
        mode = draw.random()
        if mode < 0.6:
            return [robot, *others], None
        if mode < 0.8:
            others.insert(draw.randint(0, len(others)), robot)
            return others, None
        parked = [r for r in crossed if r not in expected]
        return [*parked, robot, *others], way

    def _gain(self, robot: Robot, before: float, after: float, now: float) -> float:
        """A second counts for more the longer a trip has lasted, so that nobody starves."""
        members = self._shortcuts.members
        age = ((before + after) / 2 - self._given.get(robot.name, now)) * self._unit
        priority = members[robot.name].priority
        rank = len({m.priority for m in members.values() if m.priority < priority})
        return (before - after) * (1 + age / PATIENCE) * RANK ** min(rank, 4)
