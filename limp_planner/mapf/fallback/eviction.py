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

    def route(self, robots: list[Robot], head_start: int = 0) -> Robot | None:
        """Route these robots and all whom they evict. Return the first that finds no path.

        The first waits `head_start` ticks before it sets off, and each that follows half as long
        as the one that it gives way to.
        """
        self.lift(robots)
        queue = deque((robot, head_start >> rank) for rank, robot in enumerate(robots))
        while queue:
            robot, wait = queue.popleft()
            path = self._path(robot, wait) or (self._path(robot, 0) if wait else None)
            if path is None:
                return robot
            queue += [(evicted, wait // 2) for evicted in self.force(robot, path)]
        return None

    def _path(self, robot: Robot, wait: int) -> Path | None:
        state, trip, ready = self._state, robot.trip, robot.trip.ready
        trip.ready = max(ready, state.floor.now + wait)
        try:
            return state.sipp.route(trip, self.goals[robot], state.reservations, PENALTY)
        finally:
            trip.ready = ready


def goal_for_now(state: PlannerState, robot: Robot) -> int:
    stops_short = state.path(robot) is not None and not state.on_course(robot)
    anywhere = stops_short or robot in state.stuck or state.gives_way(robot)
    return ANYWHERE if anywhere else int(robot.trip.goal)
