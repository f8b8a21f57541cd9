"""When to plan a window, and when whole routes."""

from __future__ import annotations

from collections import deque

from limp_planner.mapf.crowd.window import TICKS, Window
from limp_planner.mapf.fallback.jam import can_commit
from limp_planner.mapf.repair import CROWD, jam_size
from limp_planner.mapf.state import PlannerState

DENSE = 0.03  # robots a cell
RENEWALS, LATELY = 3, 16  # robots that have got their next goals within so many ticks
TABLE_BYTES, MOST_CELLS = 1200 << 20, 1_000_000
PATIENCE = 16  # ticks


class Horizon:
    """A window is for a crowd on a grid whose goals keep changing, or that there is no time for.

    It is not complete. So once goals have stopped, and robots stop getting home, the ladder has a
    turn, and a longer one each time. Unless windows were `asked` for, it only sets `missed`, once.
    """

    def __init__(self, state: PlannerState, work: int, *, asked: bool) -> None:
        self._state, self._work, self._asked = state, work, asked
        self.missed = False  # for its reader to reset
        self.window: Window | None = None
        self.allowed = state.floor.graph.regular and state.floor.graph.size <= MOST_CELLS
        self._renewals: deque[int] = deque(maxlen=RENEWALS)
        self._pressed = False  # the ladder is too slow
        self._overran: int | None = None  # the tick at which it last was
        self._turn, self._turn_ends = PATIENCE // 2, 0
        self._fewest, self._fewest_at = 0, 0

    @property
    def lifelong(self) -> bool:
        state, renewals = self._state, self._renewals
        steady = len(renewals) == RENEWALS and state.floor.now - renewals[0] <= LATELY
        return steady and (self._pressed or len(state.robots) >= DENSE * state.floor.graph.size)

    @property
    def ticks_left(self) -> int:
        assert self.window
        return self.window.tick + TICKS - self._state.floor.now

    def note_renewal(self) -> None:
        self._renewals.append(self._state.floor.now)

    def note_climb(self, timed_out: bool) -> None:
        state = self._state
        overran = timed_out and len(state.stale) + len(state.unrouted) > jam_size(state)
        self._overran = state.floor.now if overran else None
        self._pressed &= timed_out

    def choose(self) -> Window | None:
        state = self._state
        robots = len(state.robots)
        fits = robots >= CROWD and 2 * robots * state.floor.graph.size <= TABLE_BYTES
        if not (self.allowed and fits and self._wanted()):
            if self.window:
                self.window.close()
                self._turn_ends, self._overran = state.floor.now + self._turn, None
            self.window = None
        elif not self._asked:
            self.allowed, self.missed = False, True
        elif self.window is None:
            self.window, self._fewest = Window(state), robots + 1
        return self.window

    def _wanted(self) -> bool:
        state, window, now = self._state, self.window, self._state.floor.now
        if window is None:
            hopeless = len(state.stale) > jam_size(state) and not can_commit(state, self._work)
            overran = self._overran is not None and self._overran < now
            self._pressed |= (overran or hopeless) and now >= self._turn_ends
            return self.lifelong or ((overran or hopeless) and now >= self._turn_ends)
        if self.lifelong or window.behind:
            self._fewest = len(state.robots) + 1
            return True
        if not self._pressed or (window.tick == now and not state.stale):
            return False  # asked again with nothing new, it has time to spare for whole routes
        if window.astray < self._fewest:
            self._fewest, self._fewest_at = window.astray, now
        stuck = now - self._fewest_at > max(PATIENCE, self._turn)
        self._turn *= 1 + stuck
        return window.astray > 0 and not stuck
