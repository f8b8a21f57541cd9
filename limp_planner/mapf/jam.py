"""A jam: so many robots astray that all are solved for at once, over several calls if need be."""

from __future__ import annotations

from limp_planner.mapf.groups import everyone, joint_search, tidy
from limp_planner.mapf.roster import Roster

STEPS = 2000  # a search always gets this many joint steps, however short the time limit
COMMIT_WORK = 700  # for each robot: putting its new path in the traffic cannot be interrupted
LEEWAY = 200_000  # a small fleet's commit fits in the 10 ms by which any call may overrun


class Jam:
    """The first search starts from the present.

    If time runs out, the next starts from where the robots' safe paths will have them some ticks
    on, so that it stays valid while they drive.
    """

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._blocks = self._tick = self._allowance = 0
        self.reset()

    def reset(self) -> None:
        self._lead = 0
        self._spent = False
        self._paths: list[object] = []

    def solve(self, work: int) -> None:
        roster, budget = self._roster, self._roster.floor.budget
        if self._spent or len(roster.robots) * COMMIT_WORK > work + LEEWAY:
            return
        if not self._still_valid():
            self._begin(work)
        spent = budget.spent
        try:
            with budget.allowing(self._allowance):
                for robot, path in zip(self._goals, self._search.solve() or (), strict=False):
                    roster.traffic.put(robot.index, path)
        finally:
            self._allowance -= budget.spent - spent
        self._spent = True  # solved or not, there is nothing more to be had from it
        if all(map(roster.on_course, roster.astray)):
            tidy(roster, self._goals)

    def _still_valid(self) -> bool:
        roster = self._roster
        unchanged = self._paths == roster.traffic.paths and self._blocks == roster.block_changes
        return bool(self._paths) and unchanged and roster.floor.now <= self._tick

    def _begin(self, work: int) -> None:
        roster = self._roster
        self._goals = everyone(roster, {robot: robot.trip.goal for robot in roster.astray})
        paths = [roster.traffic.path(robot.index) for robot in self._goals]
        safe = all(p and r.trip.allows(p) for r, p in zip(self._goals, paths, strict=True))
        self._tick = roster.floor.now + self._lead * safe
        self._search = joint_search(roster, self._goals, paths if safe else None, self._tick)
        self._paths, self._blocks = roster.traffic.paths.copy(), roster.block_changes
        self._allowance = max(work * 2 // 3, STEPS * len(self._goals) // 2)
        self._lead = min(2 * self._lead + 4, 256)
