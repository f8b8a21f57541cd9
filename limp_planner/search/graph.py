"""A grid's free cells, numbered, with their neighbours."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.search.types import NOWHERE
from numpy.typing import NDArray

Mask = NDArray[np.uint8]


class Graph:
    """Cells are numbered from 0 to `size` - 1.

    `links[4 * cell + side]` is a neighbour, or `size` where there is none. Tables have a spare
    entry at `size`, so that inner loops need not test for walls.
    """

    def __init__(self, free: Mask, east: Mask, south: Mask) -> None:
        """Take byte arrays: free cells, and open edges towards x + 1 and y + 1."""
        self.height, self.width = free.shape
        self._number(free)
        self._link(east, south)
        self._label_parts()

    def _number(self, free: Mask) -> None:
        self.index.assign(self.width * self.height, NOWHERE)
        for y in range(self.height):
            for x in range(self.width):
                if free[y, x]:
                    self.index[y * self.width + x] = self.xs.size()
                    self.xs.push_back(x)
                    self.ys.push_back(y)
        self.size = self.xs.size()

    def _link(self, east: Mask, south: Mask) -> None:
        self.links.assign(4 * self.size, self.size)
        for cell in range(self.size):
            x, y = self.xs[cell], self.ys[cell]
            other = self.cell_at(x + 1, y)
            if other != NOWHERE and east[y, x]:
                self.links[4 * cell] = other
                self.links[4 * other + 1] = cell
            other = self.cell_at(x, y + 1)
            if other != NOWHERE and south[y, x]:
                self.links[4 * cell + 2] = other
                self.links[4 * other + 3] = cell

    def _label_parts(self) -> None:
        stack = cython.declare(vector[cython.int])
        self.parts.assign(self.size + 1, NOWHERE)
        self.parts[self.size] = self.size
        for seed in range(self.size):
            if self.parts[seed] != NOWHERE:
                continue
            self.parts[seed] = seed
            stack.push_back(seed)
            while not stack.empty():
                cell = stack.back()
                stack.pop_back()
                for side in range(4):
                    other = self.links[4 * cell + side]
                    if self.parts[other] == NOWHERE:
                        self.parts[other] = seed
                        stack.push_back(other)

    def cell_at(self, x: int, y: int) -> int:
        if 0 <= x < self.width and 0 <= y < self.height:
            return self.index[y * self.width + x]
        return NOWHERE

    def xy(self, cell: int) -> tuple[int, int]:
        return self.xs[cell], self.ys[cell]

    def neighbours(self, cell: int) -> list[int]:
        return [self.links[i] for i in range(4 * cell, 4 * cell + 4) if self.links[i] != self.size]

    def degree(self, cell: int) -> int:
        count = 0
        for side in range(4):
            count += self.links[4 * cell + side] != self.size
        return count

    def part(self, cell: int) -> int:
        """Return a label that connected cells share."""
        return self.parts[cell]

    def manhattan(self, a: int, b: int) -> int:
        return abs(self.xs[a] - self.xs[b]) + abs(self.ys[a] - self.ys[b])
