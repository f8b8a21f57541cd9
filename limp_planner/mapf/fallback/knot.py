"""A knot that one call has not had the time to undo: later calls carry on with it."""

from __future__ import annotations

from limp_planner.mapf.fallback.corridors import Moves, Yard, timed
from limp_planner.mapf.fallback.eviction import goal_for_now
from limp_planner.mapf.fallback.groups import Goals, install, joint_search
from limp_planner.mapf.state import PlannerState, Robot, Routing
from limp_planner.mapf.targets import settle
from limp_planner.search.budget import UNITS_PER_SECOND
from limp_planner.search.constants import ANYWHERE
from limp_planner.search.path import Path, path_of

TURN = 20_000  # of the budget's units, for each of the two searches
RETRIED = 16  # ticks of patience. Until then, those who still drive may loosen it by themselves
LONGEST = 4 * UNITS_PER_SECOND  # for one attempt, whose memory grows with its work


class Knots:
    """The group is solved for from where its safe paths end, so a search outlasts any driving.

    It begins only when a second call finds those ends as they were, so a busy fleet, whose knots
    come and go, pays nothing. An attempt that fails is made afresh when its robot is next retried.
    """

    def __init__(self, state: PlannerState) -> None:
        self._state = state
        self.reset()

    def reset(self) -> None:
        self._standing: object = None
        self._tick = 0
        self._attempt: Attempt | None = None
        self._resting: dict[Robot, int] = {}  # the `retry_at` with which its last attempt failed

    @property
    def left(self) -> bool:
        """Whether some robot is stuck for want of time alone."""
        return any(robot.knot for robot in self._state.stuck)

    def due(self) -> Robot | None:
        stuck = (r for r in self._state.stuck if r.knot and self._resting.get(r) != r.retry_at)
        return min(stuck, key=lambda robot: (robot in self._resting, robot.index), default=None)

    def carry_on(self) -> None:
        """Go on until the knot is undone, or the budget raises."""
        state, robot = self._state, self.due()
        if robot is None:
            return
        attempt = self._attempt
        group = attempt.group if attempt and attempt.robot is robot else robot.knot
        group = [member for member in group if state.robots.get(member.index) is member]
        standing, asked_at, self._tick = _standing(state, robot, group), self._tick, state.floor.now
        driving = any(state.reservations.path(m.index).end > self._tick for m in group)
        if standing != self._standing:
            self._standing, self._attempt = standing, None
        elif not (driving and asked_at != self._tick and robot.patience <= RETRIED):
            try:
                self._undo(robot, group)
            finally:  # time may run out while the new paths are tidied
                if state.on_course(robot):
                    state.mark(robot, Routing.ROUTED)
                    state.report(robot, robot.trouble if robot.trip.goal == ANYWHERE else None)
                    robot.patience, robot.knot, self._attempt = 1, (), None
                    settle(state, robot)

    def _undo(self, robot: Robot, group: list[Robot]) -> None:
        state = self._state
        while True:
            attempt = self._attempt = self._attempt or Attempt(state, robot, group)
            paths, goals = attempt.solve(), dict(attempt.goals)
            if paths is not None and install(state, goals, paths):
                return
            self._attempt = None
            if len(goals) == len(group):
                self._resting[robot] = robot.retry_at
                robot.knot = () if attempt.impossible else robot.knot
                return
            group = list(goals)  # those that could not make way join it
            robot.knot, self._standing = tuple(group), _standing(state, robot, group)


class Attempt:
    """Shunting and LaCAM by turns: the one is quick in corridors, and the other is complete."""

    def __init__(self, state: PlannerState, robot: Robot, group: list[Robot]) -> None:
        self._state, self.robot, self.group, self.impossible = state, robot, group, False
        ends = [state.reservations.path(member.index) for member in group]
        self.goals: Goals = {
            m: m.trip.goal if m is robot else goal_for_now(state, m) for m in group
        }
        self._tick = max(state.floor.now, *(path.end for path in ends))
        self._lacam = joint_search(state, self.goals, ends, self._tick)
        self._yard: Yard | None = Yard(state, [p.last_cell for p in ends], [*self.goals.values()])
        self._moves: Moves | None = None
        self._work = self._turns = 0

    def solve(self) -> list[Path] | None:
        state, budget = self._state, self._state.floor.budget
        before = [state.reservations.path(member.index) for member in self.group]
        while self._work < LONGEST:
            spent, self._turns = budget.spent, self._turns + 1
            try:
                with budget.allowing(TURN):
                    if not (self._yard and self._turns % 2):
                        paths = self._lacam.solve()
                        self.impossible = paths is None
                        return paths and self._postponed(before, paths)
                    moves = self._moves = self._moves or self._yard.solve()
                    if moves is not None and (paths := timed(state, self.goals, before, moves)):
                        return paths
                    self._yard = None
            finally:
                self._work += budget.spent - spent
        return None

    def _postponed(self, before: list[Path], paths: list[Path]) -> list[Path] | None:
        """Time has passed since the search began."""
        now, found = self._state.floor.now, []
        delay = max(self._tick, now, *(path.end for path in before)) - self._tick
        for old, new in zip(before, paths, strict=True):
            later = [(cell, tick + delay) for cell, tick in new.places(self._tick)[1:].tolist()]
            found.append(path_of([*old.places(now).tolist(), *later]))
        allowed = all(m.trip.allows(path) for m, path in zip(self.group, found, strict=True))
        return found if allowed else None


def _standing(state: PlannerState, robot: Robot, group: list[Robot]) -> object:
    ends = {m.index: (state.reservations.path(m.index).last_cell, m.trip.goal) for m in group}
    return robot, ends, state.block_changes
