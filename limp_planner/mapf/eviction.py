"""Routing a robot through others, who are then routed again in their turn."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from limp_planner.mapf.roster import Robot, Roster
from limp_planner.search.constants import ANYWHERE
from limp_planner.search.path import Path

PENALTY = 8  # a robot will take a detour of this many ticks before it evicts another


class Trial:
    """Changes to the traffic that are undone on leaving the context, unless `keep` is set.

    A robot that has evicted others is pinned, so the evictions cannot go round in circles.
    """

    def __init__(self, roster: Roster, goals: dict[Robot, int]) -> None:
        self._roster = roster
        self._before: dict[Robot, Path | None] = {}
        self.goals = dict(goals)
        self.keep = False

    def __enter__(self) -> Trial:
        return self

    def __exit__(self, *_: object) -> None:
        for robot, path in self._before.items():
            self._roster.traffic.pin(robot.index, False)
            if not self.keep:
                self._roster.traffic.put(robot.index, path)

    def lift(self, robots: Iterable[Robot]) -> None:
        """Take robots out of the traffic. One that was stopping short may do so again."""
        for robot in robots:
            self.goals.setdefault(robot, goal_for_now(self._roster, robot))
            self._before.setdefault(robot, self._roster.traffic.put(robot.index, None))

    def force(self, robot: Robot, path: Path) -> list[Robot]:
        """Give a lifted robot this path, and lift and return the robots in its way."""
        evicted = self._roster.in_the_way(robot, path)
        self.lift(evicted)
        self._roster.traffic.put(robot.index, path)
        self._roster.traffic.pin(robot.index, bool(evicted))
        return evicted

    def route(self, robots: list[Robot]) -> Robot | None:
        """Route these robots and all whom they evict. Return the first that finds no path."""
        roster = self._roster
        self.lift(robots)
        queue = deque(robots)
        while queue:
            robot = queue.popleft()
            path = roster.router.route(robot.trip, self.goals[robot], roster.traffic, PENALTY)
            if path is None:
                return robot
            queue += self.force(robot, path)
        return None


def goal_for_now(roster: Roster, robot: Robot) -> int:
    stops_short = roster.path(robot) is not None and not roster.on_course(robot)
    return ANYWHERE if stops_short or robot in roster.stuck else int(robot.trip.goal)
