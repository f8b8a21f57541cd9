"""Fresh ticks for paths that robots have followed at their own pace."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.retime import Turn
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.mapf.pace import Pace
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable


class Schedule:
    """The earliest timing that keeps every route, and every cell's order of visits.

    A plan without rings has no circular waits, so every robot gets to its end, and the new
    timing has no ring either. In `turns[cell]`, `served` counts the visits to it that have been
    given their end, and `freed` is the tick at which the last of them left.
    """

    def __init__(self, reservations: ReservationTable, ready: list[int], paces: list[Pace]) -> None:
        """`ready[robot]` is the tick before which the robot cannot set off.

        With no `paces`, every step takes one tick.
        """
        self.reservations, self.ready, self.paces = reservations, ready, paces
        unused = Turn(0, 0, NOWHERE)
        self.turns.assign(reservations.floor.graph.size, unused)
        self.paths: list[Path] = [Path() for _ in reservations.paths]
        self.entries.resize(len(self.paths))

    def apply(self) -> dict[int, Path]:
        """Put the new timing in the reservations, and return the paths that it has changed."""
        robots = [robot for robot, path in enumerate(self.reservations.paths) if path is not None]
        for robot in robots:
            self.awake.push_back(robot)
            path = cython.cast(Path, self.paths[robot])
            old = self.reservations.path(robot)
            path.cells.reserve(old.length)
            path.ticks.reserve(old.length)
            path.append(old.cells[self.reservations.progress[robot]], self.reservations.floor.now)
            self.entries[robot].reserve(old.length)
            self.entries[robot].push_back(self.reservations.visits[path.last_cell].data())
            if self.paces:
                self._hold_behind(robot, self.paces[robot])
        while not self.awake.empty():
            woken = self.awake.back()
            self.awake.pop_back()
            self._drive(woken)
        changes = {robot: self.paths[robot] for robot in robots if not self._same(robot)}
        for robot in changes:
            self._restamp(robot)
        return changes

    def _restamp(self, robot: int) -> int:
        """Each cell keeps its order of visits, so they can be given their new ticks in place."""
        path = cython.cast(Path, self.paths[robot])
        for visit in range(path.length):
            entry = self.entries[robot][visit]
            entry.first, entry.last = path.ticks[visit], path.leaves(visit)
        self.reservations.paths[robot], self.reservations.progress[robot] = path, 0
        return 0

    def _hold_behind(self, robot: int, pace: Pace) -> int:
        pace.times.assign(1, pace.ready)
        for i in range(pace.behind.size()):
            self.turns[pace.behind[i]].freed = pace.released(i, self.reservations.floor.now)
            self.turns[pace.behind[i]].freed_by = robot
        return 0

    def _drive(self, robot: int) -> int:
        """Extend the robot's new path until it must wait for a visit that has no end yet."""
        reservations = self.reservations
        old, path = reservations.path(robot), cython.cast(Path, self.paths[robot])
        for visit in range(reservations.progress[robot] + path.length, old.length):
            cell, left = old.cells[visit], path.last_cell
            entry = reservations.visits[cell].data() + self.turns[cell].served
            if entry.robot != robot:
                return 0
            clear = self._overlaps_free(robot, cell, old.ticks[visit])
            if clear == NOWHERE:
                return 0
            reopens = reservations.floor.blocks.open_since(cell, old.ticks[visit])
            tick = max(max(path.end, self.ready[robot]) + 1, self.turns[cell].freed, reopens, clear)
            if self.paces:
                tick = max(tick, self._paced(robot, cell, old.length - 1 - visit, reopens, clear))
            path.append(cell, tick)
            self.entries[robot].push_back(entry)
            self.turns[left].freed, self.turns[left].freed_by = tick, robot
            self.turns[left].served += 1
            self._wake(left)
            for k in range(reservations.floor.graph.crowd(left)):
                self._wake(reservations.floor.graph.overlaps[left][k])
        return 0

    def _paced(self, robot: int, cell: int, to_go: int, reopens: int, clear: int) -> int:
        """Note when the robot really gets to the cell, and return the tick that this is in."""
        pace = cython.cast(Pace, self.paces[robot])
        freed = self.turns[cell].freed if self.turns[cell].freed_by not in (NOWHERE, robot) else 0
        time = max(pace.times.back(), pace.held) + pace.duration(to_go)
        if freed or clear or reopens:
            time = max(time, max(freed, clear - 1, reopens - 1) + pace.headway)
        pace.times.push_back(time)
        return cython.cast(cython.int, time)

    def _overlaps_free(self, robot: int, cell: int, due: int) -> int:
        """Return the first tick that those due earlier on overlapping places leave, or NOWHERE."""
        graph, tick = self.reservations.floor.graph, 0
        for k in range(graph.crowd(cell)):
            other = graph.overlaps[cell][k]
            row = cython.address(self.reservations.visits[other])
            if self.turns[other].served < cython.cast(cython.int, row.size()):
                visit = row[0][self.turns[other].served]
                if visit.first < due and visit.robot != robot:
                    return NOWHERE
            if self.turns[other].freed_by not in (NOWHERE, robot):
                tick = max(tick, self.turns[other].freed + 1)
        return tick

    def _wake(self, cell: int) -> int:
        row = cython.address(self.reservations.visits[cell])
        if self.turns[cell].served < cython.cast(cython.int, row.size()):
            self.awake.push_back(row[0][self.turns[cell].served].robot)
        return 0

    def _same(self, robot: int) -> bool:
        old, path = self.reservations.path(robot), cython.cast(Path, self.paths[robot])
        first = self.reservations.progress[robot]
        if old.ticks[first] > self.reservations.floor.now or path.length != old.length - first:
            return False
        visit = 1
        while visit < path.length and path.ticks[visit] == old.ticks[first + visit]:
            visit += 1
        return visit == path.length


def forecast(reservations: ReservationTable, robot: int, pace: Pace) -> int:
    """Fill in a robot's times as a Schedule would, if all the others kept their ticks."""
    graph, path = reservations.floor.graph, reservations.path(robot)
    pace.times.assign(1, pace.ready)
    for visit in range(reservations.progress[robot] + 1, path.length):
        cell, due = path.cells[visit], path.ticks[visit]
        freed = reservations.floor.blocks.open_since(cell, due) - 1
        for k in range(-1, graph.crowd(cell)):
            row = cython.address(reservations.visits[cell if k < 0 else graph.overlaps[cell][k]])
            for i in range(row.size()):
                if row[0][i].first < due and row[0][i].robot != robot:
                    freed = max(freed, row[0][i].last + 1)
        time = pace.times.back() + pace.duration(path.length - 1 - visit)
        pace.times.push_back(max(time, freed + pace.headway) if freed > 0 else time)
    return 0
