"""One robot's route through space and time."""

from __future__ import annotations

from collections.abc import Iterable

import cython
import numpy as np
from cython.cimports.limp_planner.search.types import FOREVER, NOWHERE
from numpy.typing import NDArray

from limp_planner.search.graph import Graph


class Path:
    """A list of visits: the robot is on `cells[i]` from `ticks[i]` until the next visit begins.

    A wait of any length is one visit, and the last visit lasts for ever. A path does not change
    once it is built, so plans and CBS nodes share it freely.
    """

    def __init__(self) -> None:
        self.length = 0

    def append(self, cell: int, tick: int) -> int:
        self.cells.push_back(cell)
        self.ticks.push_back(tick)
        self.length += 1
        self.end = tick
        self.last_cell = cell
        return 0

    def reverse(self) -> None:
        for i in range(self.length // 2):
            j = self.length - 1 - i
            self.cells[i], self.cells[j] = self.cells[j], self.cells[i]
            self.ticks[i], self.ticks[j] = self.ticks[j], self.ticks[i]
        self.end = self.ticks.back()
        self.last_cell = self.cells.back()

    def leaves(self, visit: int) -> int:
        """Return the last tick of a visit."""
        return self.ticks[visit + 1] - 1 if visit + 1 < self.length else FOREVER

    def prefix(self, length: int) -> Path:
        path = cython.declare(Path, Path())
        for i in range(length):
            path.append(self.cells[i], self.ticks[i])
        return path

    def visit_at(self, tick: int) -> int:
        low, high = 0, self.length - 1
        while low < high:
            middle = (low + high + 1) // 2
            if self.ticks[middle] <= tick:
                low = middle
            else:
                high = middle - 1
        return low

    def cell_at(self, tick: int) -> int:
        return self.cells[self.visit_at(tick)]

    def find(self, cell: int, visit: int) -> int:
        """Return the first visit to a cell from this one on, or NOWHERE."""
        for i in range(visit, self.length):
            if self.cells[i] == cell:
                return i
        return NOWHERE

    def visit(self, visit: int) -> tuple[int, int]:
        """Return the cell and the first tick of a visit."""
        return self.cells[visit], self.ticks[visit]

    def visits(self, graph: Graph, now: int) -> NDArray[np.int64]:
        """Return a row of x, y and first tick for each visit from `now` on."""
        first = self.visit_at(now)
        array = np.empty((self.length - first, 3), np.int64)
        rows = array
        for i in range(first, self.length):
            rows[i - first, 0] = graph.xs[self.cells[i]]
            rows[i - first, 1] = graph.ys[self.cells[i]]
            rows[i - first, 2] = max(self.ticks[i], now)
        return array

    def places(self, now: int) -> NDArray[np.int64]:
        """Return a row of place and first tick for each visit from `now` on."""
        first = self.visit_at(now)
        array = np.empty((self.length - first, 2), np.int64)
        rows = array
        for i in range(first, self.length):
            rows[i - first, 0] = self.cells[i]
            rows[i - first, 1] = max(self.ticks[i], now)
        return array


def path_of(visits: Iterable[tuple[int, int]]) -> Path:
    path = Path()
    for cell, tick in visits:
        path.append(cell, tick)
    return path
