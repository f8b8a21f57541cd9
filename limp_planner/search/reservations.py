"""Reservations: every robot's path, indexed by cell."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.search.reservations import Visit
from cython.cimports.limp_planner.search.types import FOREVER, NOWHERE, OVERLAP

from limp_planner.search.floor import Floor
from limp_planner.search.path import Path

Conflict = tuple[int, int, int, int, int]


class ReservationTable:
    """`visits[cell]` is sorted by first tick, and holds only visits that are not over.

    `progress[robot]` is the visit of its path that the robot is on. Paths may collide here:
    keeping them apart is the caller's job.
    """

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.paths: list[Path | None] = []
        self.visits.resize(floor.graph.size)

    def refit(self) -> None:
        self.visits.resize(self.floor.graph.size)

    def get(self, robot: int) -> Path | None:
        return self.paths[robot] if robot < len(self.paths) else None

    def path(self, robot: int) -> Path:
        """Return the path of a robot that has one."""
        return self.paths[robot]  # type: ignore[return-value]

    def put(self, robot: int, path: Path | None) -> Path | None:
        """Give a robot a path, or None, and return the one it had."""
        while robot >= len(self.paths):
            self.paths.append(None)
            self.progress.push_back(0)
            self.pinned.push_back(0)
        old = self.get(robot)
        if old is path:
            return old
        if old is not None:
            for i in range(self.progress[robot], old.length):
                self._erase(robot, old, i)
        self.paths[robot] = path
        if path is not None:
            self.progress[robot] = path.visit_at(self.floor.now)
            for i in range(self.progress[robot], path.length):
                self._insert(robot, path, i)
        return old

    def _insert(self, robot: int, path: Path, visit: int) -> int:
        row = cython.address(self.visits[path.cells[visit]])
        onward = path.cells[visit + 1] if visit + 1 < path.length else NOWHERE
        entry = Visit(path.ticks[visit], path.leaves(visit), robot, onward)
        place = row.size()
        if place == 0:
            row.reserve(4)
        row.push_back(entry)
        while place > 0 and row[0][place - 1].first > entry.first:
            row[0][place] = row[0][place - 1]
            place -= 1
        row[0][place] = entry
        return 0

    def _erase(self, robot: int, path: Path, visit: int) -> None:
        row = cython.address(self.visits[path.cells[visit]])
        for i in range(row.size()):
            if row[0][i].robot == robot and row[0][i].first == path.ticks[visit]:
                row.erase(row.begin() + i)
                if row.empty() and row.capacity() > 4:  # or each keeps the room of its busiest hour
                    row.shrink_to_fit()
                return

    def step(self, robot: int) -> int:
        """End the robot's present visit, and return the cell of its next."""
        path = self.path(robot)
        self._erase(robot, path, self.progress[robot])
        self.progress[robot] += 1
        return path.cells[self.progress[robot]]

    def step_early(self, robot: int) -> int:
        """Like `step`, but the next visit begins at once. The robot must be first in line there."""
        cell, old = self.step(robot), self.path(robot)
        first, path = self.progress[robot], cython.declare(Path, Path())
        path.cells.reserve(old.length - first)
        path.ticks.reserve(old.length - first)
        for visit in range(first, old.length):
            path.append(old.cells[visit], self.floor.now if visit == first else old.ticks[visit])
        self.visits[cell][0].first = self.floor.now
        self.paths[robot], self.progress[robot] = path, 0
        return cell

    def catch_up(self, robot: int) -> int:
        """End the robot's visits that are over, and return its cell."""
        path = self.path(robot)
        while path.leaves(self.progress[robot]) < self.floor.now:
            self.step(robot)
        return path.cells[self.progress[robot]]

    def visit_of(self, robot: int) -> int:
        return self.progress[robot]

    def next_cell(self, robot: int) -> int:
        path = self.get(robot)
        visit = self.progress[robot] + 1
        return NOWHERE if path is None or visit >= path.length else path.cells[visit]

    def pin(self, robot: int, pinned: bool) -> None:
        """Mark a robot as one that even a search that may collide has to avoid."""
        self.pinned[robot] = pinned

    def pins(self, cell: int, tick: int) -> bool:
        """Say whether the robot whose visit to `cell` ends at `tick` is pinned."""
        return self.pinned[self._leaving(cell, tick + 1).robot]

    def with_overlaps(self, cell: int, own: int) -> cython.pointer[vector[Visit]]:
        """Return the visits that keep the robot on `own` off a cell, until the next call.

        A visit to an overlapping place counts for a tick longer at both ends. A robot that is on
        one now does so whatever its path, as a visit of NOWHERE, which nobody can evict.
        """
        graph, now = self.floor.graph, self.floor.now
        self.merged = self.visits[cell]
        if self.floor.crowded(cell, own):
            self._merge(Visit(now, now + 1, NOWHERE, NOWHERE))
        for k in range(graph.crowd(cell)):
            row = cython.address(self.visits[graph.overlaps[cell][k]])
            for i in range(row.size()):
                visit = row[0][i]
                last = min(visit.last + 1, FOREVER)
                self._merge(Visit(visit.first - 1, last, visit.robot, NOWHERE))
        return cython.address(self.merged)

    def _merge(self, visit: Visit) -> int:
        place = self.merged.size()
        self.merged.push_back(visit)
        while place > 0 and self.merged[place - 1].first >= visit.first:
            self.merged[place] = self.merged[place - 1]
            place -= 1
        self.merged[place] = visit
        return 0

    def first_in_line(self, cell: int, robot: int) -> int:
        """Return whoever is due on a cell that `robot` visits, or one overlapping it, before it."""
        graph, mine = self.floor.graph, self.visits[cell][0]
        for k in range(graph.crowd(cell) if mine.robot == robot else 0):
            row = cython.address(self.visits[graph.overlaps[cell][k]])
            if not row.empty() and row[0][0].first < mine.first and row[0][0].robot != robot:
                return row[0][0].robot
        return mine.robot

    def visitors(self, cell: int, first: int, last: int) -> list[int]:
        row = cython.address(self.visits[cell])
        found = []
        for i in range(row.size()):
            if row[0][i].first <= last and row[0][i].last >= first:
                found.append(row[0][i].robot)
        return found

    def _leaving(self, cell: int, tick: int) -> cython.pointer[Visit]:
        row = cython.address(self.visits[cell])
        for i in range(row.size()):
            if row[0][i].last == tick - 1:
                return cython.address(row[0][i])
        return cython.NULL

    def closes_ring(self, source: int, cell: int, tick: int) -> bool:
        """Say whether a step follows a chain of robots whose head steps onto its `source`."""
        for _ in range(self.progress.size()):
            visit = self._leaving(cell, tick)
            if visit == cython.NULL:
                return False
            cell = visit.next_cell
            if cell == source:
                return True
        return False

    def ring(self, source: int, cell: int, tick: int) -> list[tuple[int, int, int]]:
        """List robot, source and cell for the others in the ring that a step closes."""
        members = []
        while cell != source:
            visit = self._leaving(cell, tick)
            members.append((visit.robot, cell, visit.next_cell))
            cell = visit.next_cell
        return members

    def conflicts(self, robot: int, path: Path) -> list[Conflict]:
        """List tick, robot, other robot, cell and source for each collision of `path`.

        The source is NOWHERE where both are on the cell, and OVERLAP where the other is on a place
        that overlaps it, within a tick. Otherwise the step from it swaps with the other robot or,
        where rings are forbidden, follows it round one.
        """
        found = []
        now = self.floor.now
        start = path.visit_at(now)
        for i in range(start, path.length):
            cell, first, last = path.cells[i], max(now, path.ticks[i]), path.leaves(i)
            row = cython.address(self.visits[cell])
            for j in range(row.size()):
                other = cython.address(row[0][j])
                if other.first > last:
                    break
                if other.robot == robot:
                    continue
                if other.last >= first:
                    found.append((max(first, other.first), robot, other.robot, cell, NOWHERE))
                elif other.last == first - 1 and i > start:
                    source = path.cells[i - 1]
                    if other.next_cell == source or (
                        not self.floor.rings and self.closes_ring(source, cell, first)
                    ):
                        found.append((first, robot, other.robot, cell, source))
            if self.floor.graph.overlapping:
                self._overlaps(robot, cell, first, last, found)
        return found

    def _overlaps(self, robot: int, cell: int, first: int, last: int, found: list[Conflict]) -> int:
        graph = self.floor.graph
        for k in range(graph.crowd(cell)):
            row = cython.address(self.visits[graph.overlaps[cell][k]])
            for j in range(row.size()):
                other = row[0][j]
                if other.robot != robot and other.first <= last + 1 and other.last >= first - 1:
                    found.append((max(first, other.first - 1), robot, other.robot, cell, OVERLAP))
        return 0

    def cost(self) -> int:
        total = 0
        for robot in range(len(self.paths)):
            path = self.get(robot)
            if path is not None:
                total += max(0, path.end - self.floor.now)
        return total

    def waiting(self) -> list[int]:
        """List the robots that stand still during this tick and have further to go."""
        found = []
        for robot in range(len(self.paths)):
            path = self.get(robot)
            if path is None or path.end <= self.floor.now:
                continue
            if path.leaves(self.progress[robot]) > self.floor.now:
                found.append(robot)
        return found
