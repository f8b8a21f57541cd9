"""Places, the steps between them, and which of them are too near to be used together."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.search.types import NOWHERE
from numpy.typing import NDArray

from limp_planner.search.links import Links

Mask = NDArray[np.uint8]


class Graph:
    """It begins as a `regular` grid, perhaps an empty one. Places are numbered from 0.

    The searches call every place a cell. `onward` has the steps, `inward` the same backwards, and
    `around` both. Two robots may not be on places that overlap at ticks less than two apart.
    """

    def __init__(self, free: Mask, east: Mask, south: Mask) -> None:
        """Take byte arrays: free cells, and open edges towards x + 1 and y + 1."""
        self.height, self.width = free.shape
        self.regular = True
        self.added: set[int] = set()
        self.altered: set[int] = set()
        self._number(free)
        self.onward = self.inward = self.around = Links()
        self._link(east, south)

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
        self.onward.grow(self.size)
        sides = self.onward.sides.data()
        for cell in range(self.size):
            x, y = self.xs[cell], self.ys[cell]
            other = self.cell_at(x + 1, y)
            if other != NOWHERE and east[y, x]:
                sides[4 * cell] = other
                sides[4 * other + 1] = cell
            other = self.cell_at(x, y + 1)
            if other != NOWHERE and south[y, x]:
                sides[4 * cell + 2] = other
                sides[4 * other + 3] = cell

    def cell_at(self, x: int, y: int) -> int:
        if 0 <= x < self.width and 0 <= y < self.height:
            return self.index[y * self.width + x]
        return NOWHERE

    def xy(self, cell: int) -> tuple[int, int]:
        return self.xs[cell], self.ys[cell]

    def neighbours(self, cell: int) -> list[int]:
        return self.onward.of(cell)

    def predecessors(self, cell: int) -> list[int]:
        return self.inward.of(cell)

    def overlaps_of(self, cell: int) -> list[int]:
        return self.overlaps[cell] if self.overlapping else []

    def has_step(self, cell: int, other: int) -> bool:
        return self.onward.has(cell, other)

    def overlap(self, cell: int, other: int) -> bool:
        for i in range(self.crowd(cell)):  # noqa: SIM110
            if self.overlaps[cell][i] == other:
                return True
        return False

    def degree(self, cell: int) -> int:
        """Count the places that a step, either way, joins to this one."""
        return self.around.degree(cell)

    def exit_only(self, cell: int) -> bool:
        return self.onward.degree(cell) > 0 and self.inward.degree(cell) == 0

    def parking_cost(self, cell: int) -> int:
        """Return how many ticks a robot with nowhere to be should drive, not to end up here."""
        known = cython.cast(cython.int, self.parking_costs.size())
        return self.parking_costs[cell] if cell < known else 0

    def set_parking_cost(self, cell: int, cost: int) -> None:
        if cost != self.parking_cost(cell):
            self.parking_costs.resize(self.size)
            self.parking_costs[cell] = cost

    def can_be_home(self, cell: int) -> bool:
        """Say whether an idle robot that gives way from here should come back."""
        return not (self.exit_only(cell) or self.parking_cost(cell))

    def part(self, cell: int) -> int:
        """Return a label that places share if steps, taken either way, connect them."""
        if self.parts.empty():
            self._label_parts()
        return self.parts[cell]

    def all_parts(self) -> list[int]:
        if self.parts.empty():
            self._label_parts()
        return self.parts  # type: ignore[no-any-return]

    def _label_parts(self) -> None:
        stack = cython.declare(vector[cython.int])
        self.parts.assign(self.size, NOWHERE)
        for seed in range(self.size):
            if self.parts[seed] != NOWHERE:
                continue
            self.parts[seed] = seed
            stack.push_back(seed)
            while not stack.empty():
                cell = stack.back()
                stack.pop_back()
                for side in range(self.around.count(cell)):
                    other = self.around.at(cell, side)
                    if self.parts[other] == NOWHERE:
                        self.parts[other] = seed
                        stack.push_back(other)

    def manhattan(self, a: int, b: int) -> int:
        return abs(self.xs[a] - self.xs[b]) + abs(self.ys[a] - self.ys[b])

    def fewest_steps(self, a: int, b: int) -> int:
        """Return a lower bound that needs no table."""
        return self.manhattan(a, b) if self.regular else 0

    def add_place(self, x: int = 0, y: int = 0) -> int:
        """Add a place that is near the cell (x, y), under a removed one's number or a new one."""
        self._edit()
        if self.spare.empty():
            self.spare.push_back(self.size)
            self.size += 1
            self.xs.resize(self.size)
            self.ys.resize(self.size)
            self.onward.grow(self.size)
            self.inward.grow(self.size)
            self.around.grow(self.size)
            self.overlaps.resize(self.size)
        cell = self.spare.back()
        self.spare.pop_back()
        self.xs[cell], self.ys[cell] = x, y
        self.added.add(cell)
        return cell

    def add_step(self, cell: int, other: int) -> None:
        self._edit()
        self.onward.add(cell, other)
        self.inward.add(other, cell)
        self.around.add(cell, other)
        self.around.add(other, cell)
        self.altered.update((cell, other))

    def remove_step(self, cell: int, other: int) -> None:
        """Take away the step between two places, both ways."""
        self._edit()
        for start, end in ((cell, other), (other, cell)):
            self.onward.remove(start, end)
            self.inward.remove(start, end)
            self.around.remove(start, end)
        self.altered.update((cell, other))

    def add_overlap(self, cell: int, other: int) -> None:
        self._edit()
        self.overlapping = True
        if cell != other and not self.overlap(cell, other):
            self.overlaps[cell].push_back(other)
            self.overlaps[other].push_back(cell)

    def remove_place(self, cell: int) -> None:
        self._edit()
        for other in self.around.of(cell):
            self.remove_step(cell, other)
        for other in self.overlaps_of(cell):
            self.overlaps[other] = [kept for kept in self.overlaps_of(other) if kept != cell]
        self.overlaps[cell].clear()
        self.spare.push_back(cell)
        self.added.add(cell)  # what was known of it is as void as for a new one

    def take_edits(self) -> tuple[list[int], list[int]]:
        """Return the places that are new or gone, and the others whose steps have changed."""
        edits = sorted(self.added), sorted(self.altered - self.added)
        self.added, self.altered = set(), set()
        return edits

    def _edit(self) -> int:
        self.parts.clear()
        if self.regular:
            self.regular = False
            self.inward, self.around = self.onward.copy(), self.onward.copy()
            self.overlaps.resize(self.size)
        return 0
