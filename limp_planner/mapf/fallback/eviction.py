"""Routing a robot through others, who are then routed again in their turn."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import ANYWHERE
from limp_planner.search.path import Path

PENALTY = 8  # a robot will take a detour of this many ticks before it evicts another


class Trial:
    """Changes to the reservations that are undone on leaving the context, unless `keep` is set.

    A robot that has evicted others is pinned, so the evictions cannot go round in circles.
    """

    def __init__(self, state: PlannerState, goals: dict[Robot, int]) -> None:
        self._state = state
        self._before: dict[Robot, Path | None] = {}
        self.goals = dict(goals)
        self.keep = False

    def __enter__(self) -> Trial:
        return self

    def __exit__(self, *_: object) -> None:
        for robot, path in self._before.items():
            self._state.reservations.pin(robot.index, False)
            if not self.keep:
                self._state.reservations.put(robot.index, path)

    def lift(self, robots: Iterable[Robot]) -> None:
        """Take robots out of the reservations. One that was stopping short may do so again."""
        for robot in robots:
            self.goals.setdefault(robot, goal_for_now(self._state, robot))
            self._before.setdefault(robot, self._state.reservations.put(robot.index, None))

    def force(self, robot: Robot, path: Path) -> list[Robot]:
        """Give a lifted robot this path, and lift and return the robots in its way."""
        evicted = self._state.in_the_way(robot, path)
        self.lift(evicted)
        self._state.reservations.put(robot.index, path)
        self._state.reservations.pin(robot.index, bool(evicted))
        return evicted

    def route(self, robots: list[Robot]) -> Robot | None:
        """Route these robots and all whom they evict. Return the first that finds no path."""
        state = self._state
        self.lift(robots)
        queue = deque(robots)
        while queue:
            robot = queue.popleft()
            path = state.sipp.route(robot.trip, self.goals[robot], state.reservations, PENALTY)
            if path is None:
                return robot
            queue += self.force(robot, path)
        return None


def goal_for_now(state: PlannerState, robot: Robot) -> int:
    stops_short = state.path(robot) is not None and not state.on_course(robot)
    return ANYWHERE if stops_short or robot in state.stuck else int(robot.trip.goal)
