"""Sorting robots in corridors, as trucks are in a yard: one at a time."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.fallback.shunting import (
    MOST_ARRANGEMENTS,
    MOST_SIDINGS,
    OBSTRUCTS,
    UNFINISHED,
    Move,
)
from cython.cimports.limp_planner.search.types import ANYWHERE, FAR, NOWHERE, node_of, ranked

from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.heap import Heap


class Shunting:
    """Greedy best-first search over arrangements, each a row of `cells`.

    In a move, one robot drives to its goal, or as far as it can one way, or to the middle of a
    corridor. So a corridor's length, which is what defeats a search by ticks, costs nothing.
    It is not complete.
    """

    def __init__(
        self,
        floor: Floor,
        starts: list[int],
        goals: list[int],
        tables: list[Table],
        closed: list[int],
        wary: bool = False,
    ) -> None:
        """A robot whose goal is ANYWHERE may have the table of one that it will go to later.

        If `wary`, such a one must not be left behind another's goal.
        """
        self.wary = wary
        self.floor, self.graph, self.heap = floor, floor.graph, Heap()
        self.robots, self.goals, self.tables = len(starts), goals, tables
        size = floor.graph.size
        self.cover.assign(size, 0)  # how many robots are on a place, or on one that overlaps it
        self.standing.assign(size, NOWHERE)
        self.claimed.assign(size, NOWHERE)
        for robot in range(self.robots):
            if self.goals[robot] != ANYWHERE:
                self.claimed[self.goals[robot]] = robot
        self.came_from.assign(size, NOWHERE)
        self.reached.assign(size, 0)
        self.closed.assign(size, 0)
        self.counted.assign(self.robots, 0)
        for cell in closed:
            self.closed[cell] = 1
        self.here = starts
        for robot in range(self.robots):
            self._put(robot, self.here[robot], 1)
        self._mark_sidings()
        self._add(NOWHERE, NOWHERE)

    def solve(self) -> list[tuple[int, list[int]]] | None:
        """Return the moves in order, each a robot and the cells that it drives to, or None.

        If the budget raises, call again to go on.
        """
        while self.turn or (not self.heap.empty() and self.moves.size() < MOST_ARRANGEMENTS):
            if not self.turn:
                self.index = node_of(self.heap.top())
                self.heap.pop()
                self._arrange(self.index)
                if self._estimate() == 0:
                    return self._ways(self.index)
            robot, start = self.turn, self.here[self.turn]
            self._put(robot, start, -1)
            for i in range(self._reach(robot)):
                self._put(robot, self.targets[i], 1)
                self._add(self.index, robot)
                self._put(robot, self.targets[i], -1)
            self._put(robot, start, 1)
            work, self.work, self.turn = self.work, 0, (robot + 1) % self.robots
            self.floor.budget.spend(work)
        return None

    def _mark_sidings(self) -> int:
        """Mark the places that are farther from every junction than their neighbours are."""
        graph, around = self.graph, self.graph.around
        self.sidings.assign(graph.size, 0)
        depth = self.came_from
        for cell in range(graph.size):
            if graph.degree(cell) > 2:
                depth[cell] = 0
                self.queue.push_back(cell)
        head = 0
        while head < cython.cast(cython.int, self.queue.size()):
            cell = self.queue[head]
            head += 1
            self.sidings[cell] = depth[cell] > 0
            for side in range(around.count(cell)):
                other = around.at(cell, side)
                if depth[other] == NOWHERE:
                    depth[other] = depth[cell] + 1
                    self.queue.push_back(other)
                if depth[other] > depth[cell]:
                    self.sidings[cell] = 0
        return 0

    def _arrange(self, index: int) -> int:
        for robot in range(self.robots):
            self._put(robot, self.here[robot], -1)
        for robot in range(self.robots):
            self._put(robot, self.cells[index * self.robots + robot], 1)
        return 0

    def _put(self, robot: int, cell: int, count: int) -> None:
        """Put a robot on a cell, or with a count of -1 take it off."""
        self.here[robot], self.standing[cell] = cell, robot if count > 0 else NOWHERE
        self.cover[cell] += count
        for i in range(self.graph.crowd(cell)):
            self.cover[self.graph.overlaps[cell][i]] += count

    def _reach(self, robot: int) -> int:
        """Flood from a robot that is taken off. Fill `targets`, nearest first, and count them."""
        onward, head, start = self.graph.onward, 0, self.here[robot]
        self.flood += 1
        self.targets.clear()
        self.queue.assign(1, start)
        self.reached[start] = self.flood
        while head < cython.cast(cython.int, self.queue.size()):
            cell, last = self.queue[head], True
            head += 1
            for side in range(onward.count(cell)):
                other = onward.at(cell, side)
                if self.reached[other] != self.flood and not (
                    self.cover[other] or self.closed[other]
                ):
                    self.reached[other], self.came_from[other], last = self.flood, cell, False
                    self.queue.push_back(other)
            if cell == start:
                continue
            if cell == self.goals[robot] or (
                self.targets.size() < MOST_SIDINGS and (last or self.sidings[cell])
            ):
                self.targets.push_back(cell)
        self.work += head // 16 + 1
        return self.targets.size()

    def _add(self, parent: int, robot: int) -> int:
        key = 1
        for each in range(self.robots):
            key = (key ^ (key >> 29)) * 1000000007 + self.here[each]
        if self.known.count(key):
            return 0
        self.known.insert(key)
        depth = 0 if parent == NOWHERE else self.moves[parent].depth + 1
        self.heap.push(ranked(2 * self._estimate() + depth, depth, self.moves.size()))
        self.moves.push_back(Move(parent, robot, depth))
        self.cells.insert(self.cells.end(), self.here.begin(), self.here.end())
        return 0

    def _estimate(self) -> int:
        """Count the robots that have still to go, and those on each one's shortest way."""
        onward, total, steps = self.graph.onward, 0, 0
        for robot in range(self.robots):
            cell, table = self.here[robot], cython.cast(Table, self.tables[robot])
            if self.closed[cell]:
                total += UNFINISHED
            if table.steps[cell] == FAR and not self.closed[cell]:  # no lane leads back
                return 1 << 20
            if self.goals[robot] == cell or (self.goals[robot] == ANYWHERE and not self.wary):
                continue
            total += UNFINISHED * (self.goals[robot] != ANYWHERE)
            self.look += 1
            while table.steps[cell]:
                best = NOWHERE
                for side in range(onward.count(cell)):
                    other = onward.at(cell, side)
                    if table.steps[other] < table.steps[cell] and (
                        best == NOWHERE or self.cover[other] < self.cover[best]
                    ):
                        best = other
                if best == NOWHERE:
                    break
                cell, steps = best, steps + 1
                if self.cover[cell] or self.goals[robot] == ANYWHERE:
                    total += self._count(robot, cell)
                    for i in range(self.graph.crowd(cell)):
                        total += self._count(robot, self.graph.overlaps[cell][i])
        self.work += steps // 16 + 1
        return total

    def _count(self, robot: int, cell: int) -> int:
        other = self.claimed[cell] if self.goals[robot] == ANYWHERE else self.standing[cell]
        if other in (NOWHERE, robot) or self.counted[other] == self.look:
            return 0
        self.counted[other] = self.look
        return OBSTRUCTS

    def _ways(self, index: int) -> list[tuple[int, list[int]]]:
        ways = []
        while self.moves[index].parent != NOWHERE:
            robot = self.moves[index].robot
            cell, index = self.cells[index * self.robots + robot], self.moves[index].parent
            self._arrange(index)
            start, way = self.here[robot], []
            self._put(robot, start, -1)
            self._reach(robot)
            self._put(robot, start, 1)
            while cell != start:
                way.append(cell)
                cell = self.came_from[cell]
            ways.append((robot, way[::-1]))
        return ways[::-1]
