"""Exact distances to a goal, by breadth-first search, in a bounded cache."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.search.types import ANYWHERE, FAR

from limp_planner.search.budget import Budget
from limp_planner.search.graph import Graph
from limp_planner.search.links import Links

CACHE_BYTES = 512 << 20


class Table:
    """Steps from every cell to one goal. They stop growing just below FAR, and stay consistent."""

    def at(self, cell: int) -> int:
        return self.steps[cell]


class Distances:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph = graph
        self.budget = budget
        self.cache: dict[int, Table] = {}
        self.queue.resize(graph.size)
        self.zeros = Table()
        self.zeros.steps.assign(graph.size, 0)
        self.fit(0)

    def __len__(self) -> int:
        return len(self.cache)

    def fit(self, robots: int) -> None:
        """Size the cache for a fleet: two tables a robot and some to spare, within CACHE_BYTES."""
        self.capacity = max(2, min(2 * robots + 32, CACHE_BYTES // (2 * self.graph.size + 2)))

    def to(self, goal: int) -> Table:
        if goal == ANYWHERE:
            return self.zeros
        table = self.cache.pop(goal, None)
        if table is None:
            table = self.avoiding(goal, [])
            while len(self.cache) >= self.capacity:
                del self.cache[next(iter(self.cache))]
        self.cache[goal] = table  # a dict keeps its order, so the first is the least recently used
        return table

    def least(self, cell: int, goal: int) -> int:
        """Return a lower bound on the steps from `cell` to `goal` without building a table."""
        table = cython.declare(Table, self.cache.get(goal))
        return self.graph.fewest_steps(cell, goal) if table is None else table.steps[cell]

    def has(self, goal: int) -> bool:
        return goal in self.cache

    def avoiding(self, goal: int, closed: list[int], outwards: bool = False) -> Table:
        """Build an uncached table, to or `outwards` from `goal`, with `closed` cells as walls."""
        self.budget.spend(self.graph.size // 16 + 1)
        table = cython.declare(Table, Table())
        table.steps.assign(self.graph.size, FAR)
        for cell in closed:
            table.steps[cell] = 0  # looks visited
        self._flood(self.graph.onward if outwards else self.graph.inward, table.steps.data(), goal)
        for cell in closed:
            table.steps[cell] = FAR
        return table

    def _flood(self, links: Links, steps: cython.p_ushort, goal: int) -> None:
        sides, queue = links.sides.data(), self.queue.data()
        steps[goal] = 0
        queue[0] = goal
        head, tail, distance = 0, 1, 0
        while head < tail:
            ring, distance = tail, min(distance + 1, FAR - 1)
            for i in range(head, ring):
                around = sides + 4 * queue[i]
                for side in range(4):
                    other = around[side]
                    if steps[other] == FAR:
                        steps[other] = distance
                        queue[tail] = other
                        tail += 1
            for i in range(head, ring if links.irregular else head):
                others = cython.address(links.others[queue[i]])
                for side in range(others.size()):
                    other = others[0][side]
                    if steps[other] == FAR:
                        steps[other] = distance
                        queue[tail] = other
                        tail += 1
            head = ring

    def refit(self, fresh: vector[int], altered: vector[int]) -> None:
        """Follow the graph's edits. A table is kept unless an old place's distance changes."""
        self.queue.resize(self.graph.size)
        self.zeros.steps.resize(self.graph.size)
        for goal, table in list(self.cache.items()):
            if not self._mend(table, goal, fresh, altered):
                del self.cache[goal]

    def _mend(self, table: Table, goal: int, fresh: vector[int], altered: vector[int]) -> bool:
        """A table is exact if every entry is one more than its best neighbour's."""
        if cython.cast(cython.int, table.steps.capacity()) < self.graph.size:
            table.steps.reserve(self.graph.size + self.graph.size // 16 + 64)  # not twice as much
        table.steps.resize(self.graph.size, FAR)
        for i in range(fresh.size()):
            if fresh[i] == goal:
                return False
            table.steps[fresh[i]] = FAR
        falling = True
        while falling:
            falling = False
            for i in range(fresh.size()):
                steps = self._by_neighbours(table, fresh[i])
                if steps < table.steps[fresh[i]]:
                    table.steps[fresh[i]], falling = steps, True
        for i in range(altered.size()):
            cell = altered[i]
            if cell != goal and table.steps[cell] != self._by_neighbours(table, cell):
                return False
        return True

    def _by_neighbours(self, table: Table, cell: int) -> int:
        steps = cython.declare(cython.int, FAR)
        for side in range(self.graph.onward.count(cell)):
            other = self.graph.onward.at(cell, side)
            if other != cell and table.steps[other] < steps:
                steps = table.steps[other] + 1
        return steps
