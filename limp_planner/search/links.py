"""Adjacency lists of any degree, that cost a grid nothing."""

from __future__ import annotations

import cython


class Links:
    """`at(cell, side)`, for `side` below `count(cell)`, is a neighbour, or `cell` itself for none.

    A grid's four `sides` are at a fixed place, and a flood need not test them for walls. The
    `others` come first, so that a search, which prefers its latest node, keeps to the grid on ties.
    """

    def grow(self, size: int) -> int:
        for slot in range(cython.cast(cython.int, self.sides.size()), 4 * size):
            self.sides.push_back(slot // 4)
        if self.irregular:
            self.others.resize(size)
        return 0

    def copy(self) -> Links:
        links = cython.declare(Links, Links())
        links.sides, links.others, links.irregular = self.sides, self.others, self.irregular
        return links

    def has(self, cell: int, other: int) -> bool:
        for side in range(self.count(cell)):
            if self.at(cell, side) == other:
                return cell != other
        return False

    def add(self, cell: int, other: int) -> int:
        if not self.irregular:
            self.irregular = True
            self.others.resize(self.sides.size() // 4)
        if not self.has(cell, other):
            self.others[cell].push_back(other)
        return 0

    def remove(self, cell: int, other: int) -> None:
        for slot in range(4 * cell, 4 * cell + 4):
            if self.sides[slot] == other:
                self.sides[slot] = cell
        for i in range(self.count(cell) - 4):
            if self.others[cell][i] == other:
                self.others[cell].erase(self.others[cell].begin() + i)
                return

    def degree(self, cell: int) -> int:
        count = 0
        for side in range(self.count(cell)):
            if self.at(cell, side) != cell:
                count += 1
        return count

    def of(self, cell: int) -> list[int]:
        found = []
        for side in range(self.count(cell)):
            if self.at(cell, side) != cell:
                found.append(self.at(cell, side))
        return found
