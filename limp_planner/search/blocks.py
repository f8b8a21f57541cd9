"""When each cell is closed to everyone, and a journal of changes for searches to catch up on."""

from __future__ import annotations

from collections.abc import Iterable

import cython
from cython.cimports.limp_planner.search.blocks import Closure
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.search.path import Path


class Blocks:
    """`closures[cell]` is sorted by first tick. `marked[cell]` says, compactly, that it has any."""

    def __init__(self, cells: int) -> None:
        self.closures.resize(cells)
        self.marked.assign(cells, 0)

    def add(self, block: int, cells: Iterable[int], first: int, last: int) -> None:
        closure = Closure(first, last, block)
        for cell in cells:
            row = cython.address(self.closures[cell])
            place = cython.cast(cython.int, row.size())
            while place > 0 and row[0][place - 1].first > first:
                place -= 1
            row.insert(row.begin() + place, closure)
            self.marked[cell] = 1
            self._note(cell)

    def remove(self, block: int, cells: Iterable[int], expired: bool) -> None:
        """Take a block away. One that has `expired` changes nothing that is still to come."""
        for cell in cells:
            row = cython.address(self.closures[cell])
            for i in range(row.size()):
                if row[0][i].block == block:
                    row.erase(row.begin() + i)
                    break
            self.marked[cell] = not row.empty()
            if not expired:
                self._note(cell)

    def _note(self, cell: int) -> int:
        if self.journal.size() >= 65536:  # a search this far behind is better off starting again
            self.forgotten += self.journal.size()
            self.journal.clear()
        self.journal.push_back(cell)
        return 0

    def on(self, cell: int) -> list[int]:
        """List the blocks that have the cell."""
        return [self.closures[cell][i].block for i in range(self.closures[cell].size())]

    def during(self, cell: int, first: int, last: int) -> int:
        """Return a block that closes `cell` at any tick from `first` to `last`, or NOWHERE."""
        if self.marked[cell]:
            row = cython.address(self.closures[cell])
            for i in range(row.size()):
                if row[0][i].first <= last and row[0][i].last >= first:
                    return row[0][i].block
        return NOWHERE

    def open_since(self, cell: int, tick: int) -> int:
        """Return the tick after the last block of `cell` that is over by `tick`, or 0."""
        since = 0
        if self.marked[cell]:
            row = cython.address(self.closures[cell])
            for i in range(row.size()):
                if row[0][i].last < tick:
                    since = max(since, row[0][i].last + 1)
        return since

    def first_on(self, path: Path, now: int) -> int:
        """Return the first block that `path` runs into, or NOWHERE."""
        for i in range(path.visit_at(now), path.length):
            block = self.during(path.cells[i], max(now, path.ticks[i]), path.leaves(i))
            if block != NOWHERE:
                return block
        return NOWHERE
