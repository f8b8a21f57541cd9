"""A jam: all robots are solved for at once, over several calls if need be."""

from __future__ import annotations

from limp_planner.mapf import shares
from limp_planner.mapf.fallback.groups import Goals, joint_search, tidy
from limp_planner.mapf.state import PlannerState
from limp_planner.search.path import Path

STEPS = 2000  # a search always gets this many joint steps, however short the time limit
COMMIT_WORK = 700  # for each robot: putting its new path in the reservations cannot be interrupted
LEEWAY = 200_000  # a small fleet's commit fits in the 10 ms by which any call may overrun


def can_commit(state: PlannerState, work: int) -> bool:
    return len(state.robots) * COMMIT_WORK <= work + LEEWAY


class Jam:
    """The first search starts from the present.

    If time runs out, the next starts from where the robots' safe paths will have them some ticks
    on, so that it stays valid while they drive.
    """

    def __init__(self, state: PlannerState) -> None:
        self._state = state
        self._blocks = self._tick = self._allowance = 0
        self.reset()

    def reset(self) -> None:
        self._lead = 0
        self._exhausted = False
        self._paths: list[Path | None] = []

    def solve(self, goals: Goals, work: int) -> bool:
        """Say whether all these robots have got paths. `work` is the whole time limit."""
        state, budget = self._state, self._state.floor.budget
        if self._exhausted or not can_commit(state, work):
            return False
        if not self._still_valid():
            self._begin(goals, work)
        spent, paths = budget.spent, None
        try:
            with budget.allowing(self._allowance):
                paths = self._search.solve()
        finally:
            self._allowance -= budget.spent - spent
        self._exhausted = True  # solved or not, there is nothing more to be had from it
        if paths is not None:
            for robot, path in zip(self._goals, paths, strict=True):
                state.reservations.put(robot.index, path)
            tidy(state, self._goals)
        return paths is not None

    def _still_valid(self) -> bool:
        state = self._state
        unchanged = self._paths == state.reservations.paths and self._blocks == state.block_changes
        return bool(self._paths) and unchanged and state.floor.now <= self._tick

    def _begin(self, goals: Goals, work: int) -> None:
        state, self._goals = self._state, goals
        paths = [path for robot in goals if (path := state.path(robot)) and robot.trip.allows(path)]
        safe = len(paths) == len(goals)
        self._tick = state.floor.now + self._lead * safe
        self._search = joint_search(state, self._goals, paths if safe else None, self._tick)
        self._paths, self._blocks = state.reservations.paths.copy(), state.block_changes
        self._allowance = max(shares.JAM.of(work), STEPS * len(self._goals) // 2)
        self._lead = min(2 * self._lead + 4, 256)
