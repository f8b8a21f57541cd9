"""Where one robot is, where it is going, and when it may be on each cell."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.trip import Rule
from cython.cimports.limp_planner.search.types import ANYWHERE, FOREVER, NOWHERE, Span

from limp_planner.search.constants import Constraint
from limp_planner.search.floor import Floor
from limp_planner.search.path import Path


class Trip:
    """Merges the floor's blocks with this robot's constraints and pardons into safe intervals.

    A robot that is running late is not `ready` to leave its cell before some tick. Routes round
    other robots allow for that; shortest paths, which serve as lower bounds, do not. It cannot
    finish before the tick `alone`, even with the floor to itself. If it only `calls` at its goal,
    a paced search may go on from there.
    """

    def __init__(self, floor: Floor, cell: int, goal: int) -> None:
        self.floor = floor
        self.cell = NOWHERE
        self.move(cell)
        self.goal = goal
        self.ready = self.alone = 0
        self.calls = False
        self.constrain(frozenset())
        self.pardon(())

    def move(self, cell: int) -> None:
        """Put the robot on a cell, or with NOWHERE take it off the floor."""
        if self.cell != NOWHERE:
            self.floor.standing[self.cell] -= 1
        self.cell = cell
        if cell != NOWHERE:
            self.floor.standing[cell] += 1

    def constrain(self, constraints: frozenset[Constraint]) -> None:
        self.constraints = constraints
        self.finish_from = 0
        self.bans.clear()
        for cell, first, last, source in sorted(constraints):
            if cell == NOWHERE:
                self.finish_from = max(self.finish_from, last + 1)
            else:
                self.bans.push_back(Rule(cell, first, last, source))
        self.unconstrained = self.bans.empty()

    def pardon(self, pardons: tuple[tuple[int, int, int], ...]) -> None:
        """Let the robot ignore blocks. A pardon is a cell or ANYWHERE, and two ticks."""
        self.pardons = pardons
        self.excuses.clear()
        for cell, first, last in pardons:
            self.excuses.push_back(Rule(cell, first, last, NOWHERE))

    def find_windows(self, cell: int) -> int:
        """Fill `windows` with the safe intervals of `cell` that are not over, and count them."""
        self.closed.clear()
        if self.floor.blocks.marked[cell]:
            row = cython.address(self.floor.blocks.closures[cell])
            for i in range(row.size()):
                self._close_unless_pardoned(cell, row[0][i].first, row[0][i].last)
        for b in range(self._first_ban(cell), cython.cast(cython.int, self.bans.size())):
            if self.bans[b].cell != cell:
                break
            if self.bans[b].source == NOWHERE:
                self._close(self.bans[b].first, self.bans[b].last)
        self.windows.clear()
        first = 0
        for i in range(self.closed.size()):
            if self.closed[i].first > max(first, self.floor.now):
                self.windows.push_back(Span(first, self.closed[i].first - 1))
            first = max(first, self.closed[i].last + 1)
        if first < FOREVER:
            self.windows.push_back(Span(first, FOREVER))
        return self.windows.size()

    def _close(self, first: int, last: int) -> int:
        place = cython.cast(cython.int, self.closed.size())
        while place > 0 and self.closed[place - 1].first > first:
            place -= 1
        span = Span(first, last)
        self.closed.insert(self.closed.begin() + place, span)
        return 0

    def _close_unless_pardoned(self, cell: int, first: int, last: int) -> int:
        for i in range(self.excuses.size()):
            excuse = self.excuses[i]
            if excuse.cell in (cell, ANYWHERE) and excuse.first <= last and excuse.last >= first:
                if first < excuse.first:
                    self._close(first, excuse.first - 1)
                first = excuse.last + 1
        if first <= last:
            self._close(first, last)
        return 0

    def _first_ban(self, cell: int) -> int:
        low, high = 0, cython.cast(cython.long, self.bans.size())
        while low < high:
            middle = (low + high) // 2
            if self.bans[middle].cell < cell:
                low = middle + 1
            else:
                high = middle
        return low

    def next_ban(self, source: int, cell: int, tick: int) -> int:
        """Return the first tick from `tick` on at which the step is forbidden, or past FOREVER."""
        for b in range(self._first_ban(cell), cython.cast(cython.int, self.bans.size())):
            if self.bans[b].cell != cell:
                break
            if self.bans[b].source == source and self.bans[b].first >= tick:
                return self.bans[b].first
        return FOREVER + 1

    def step_banned(self, source: int, cell: int, tick: int) -> bool:
        return not self.unconstrained and self.next_ban(source, cell, tick) == tick

    def first_step(self, source: int, cell: int, tick: int) -> int:
        """Return the first tick from `tick` on at which no edge constraint forbids the step."""
        while self.step_banned(source, cell, tick):
            tick += 1
        return tick

    def open_until(self, cell: int, tick: int) -> int:
        """Return the last tick of the safe interval round `tick`, or NOWHERE if it is not safe."""
        for w in range(self.find_windows(cell)):
            if self.windows[w].first <= tick <= self.windows[w].last:
                return self.windows[w].last
        return NOWHERE

    def settles_from(self, cell: int) -> int:
        """Return the first tick from which the robot may stay on `cell` for good, or FOREVER."""
        if self.find_windows(cell) == 0 or self.windows.back().last != FOREVER:
            return FOREVER
        return max(self.windows.back().first, self.finish_from)

    def allows(self, path: Path) -> bool:
        """Say whether `path` keeps out of every block that the robot has no pardon for."""
        now = self.floor.now
        for i in range(path.visit_at(now), path.length):
            cell, first = path.cells[i], max(now, path.ticks[i])
            if self.floor.blocks.marked[cell] and self.open_until(cell, first) < path.leaves(i):
                return False
        return True


def least_cost(trips: dict[int, Trip], now: int) -> int:
    """Add up the ticks that the trips would still take, each with the floor to itself."""
    total = 0
    for trip in trips.values():
        total += max(0, trip.alone - now)
    return total
