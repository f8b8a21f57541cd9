"""Exact distances to a goal, by breadth-first search, in a bounded cache."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.types import ANYWHERE, FAR

from limp_planner.search.budget import Budget
from limp_planner.search.graph import Graph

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
        self.queue.resize(graph.size + 1)
        self.zeros = Table()
        self.zeros.steps.assign(graph.size + 1, 0)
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
        return self.graph.manhattan(cell, goal) if table is None else table.steps[cell]

    def avoiding(self, goal: int, closed: list[int]) -> Table:
        """Build an uncached table in which the `closed` cells are walls."""
        self.budget.spend(self.graph.size // 16 + 1)
        table = cython.declare(Table, Table())
        table.steps.assign(self.graph.size + 1, FAR)
        walls = [*closed, self.graph.size]
        for cell in walls:
            table.steps[cell] = 0  # looks visited
        self._flood(table.steps.data(), goal)
        for cell in walls:
            table.steps[cell] = FAR
        return table

    def _flood(self, steps: cython.p_ushort, goal: int) -> None:
        links, queue = self.graph.links.data(), self.queue.data()
        steps[goal] = 0
        queue[0] = goal
        head, tail, distance = 0, 1, 0
        while head < tail:
            ring, distance = tail, min(distance + 1, FAR - 1)
            for i in range(head, ring):
                around = links + 4 * queue[i]
                for side in range(4):
                    other = around[side]
                    if steps[other] == FAR:
                        steps[other] = distance
                        queue[tail] = other
                        tail += 1
            head = ring
