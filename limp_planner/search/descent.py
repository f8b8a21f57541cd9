"""The way straight down a distance table, where the blocks leave one. It needs no search tree."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.types import FAR, NOWHERE

from limp_planner.search.floor import Floor
from limp_planner.search.path import Path
from limp_planner.search.trip import Trip

DEAD_ENDS = 4  # for each step of the trip, after which a proper search takes over


class Descent:
    """Depth first. On such a way a cell's distance fixes its tick, so a dead end stays one."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor

    def route(self, trip: Trip) -> Path | None:
        """Return a path that is as short as on an empty floor, or None if none is found."""
        now, table = self.floor.now, self.floor.distances.to(trip.goal)
        length = cython.declare(cython.int, table.steps[trip.cell])
        if not 0 < length < FAR - 1 or trip.constraints or trip.pardons:
            return None
        if trip.settles_from(trip.goal) > now + length or trip.open_until(trip.cell, now) < now:
            return None
        self.dead.resize(self.floor.graph.size)
        self.way.assign(1, trip.cell)
        patience, steps = cython.declare(cython.int, DEAD_ENDS * length), 0
        while 0 <= steps < length and patience:
            cell = self._downhill(table.steps.data(), self.way.back(), now + steps + 1)
            if cell == NOWHERE:
                self.dead[self.way.back()] = 1
                self.dead_ends.push_back(self.way.back())
                self.way.pop_back()
                steps, patience = steps - 1, patience - 1
            else:
                self.way.push_back(cell)
                steps += 1
        for cell in self.dead_ends:
            self.dead[cell] = 0
        work = self.way.size() + self.dead_ends.size()
        self.dead_ends.clear()
        self.floor.budget.spend(work // 8 + 1)
        if steps < length:
            return None
        path = cython.declare(Path, Path())
        path.cells.reserve(length + 1)
        path.ticks.reserve(length + 1)
        for steps in range(length + 1):
            path.append(self.way[steps], now + steps)
        return path

    def _downhill(self, steps: cython.p_ushort, cell: int, tick: int) -> int:
        """The last side comes first, as in the searches, which prefer their latest node."""
        onward, blocks = self.floor.graph.onward, self.floor.blocks
        for side in range(onward.count(cell) - 1, -1, -1):
            other = onward.at(cell, side)
            if steps[other] >= steps[cell] or self.dead[other]:
                continue
            if not blocks.marked[other] or blocks.during(other, tick, tick) == NOWHERE:
                return other
        return NOWHERE
