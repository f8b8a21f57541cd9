"""All of a robot's shortest paths at once: a multi-valued decision diagram."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.search.mdd import Pair, Vertex
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.search.path import Path
from limp_planner.search.trip import Trip

MAX_VERTICES = 60_000
MAX_PAIRS = 100_000_000


class MDD:
    """Layer d holds the cells where the robot can be d ticks from now and still finish on time.

    A vertex's successors are `count` entries of `onward`, from its `begin`.

    It ignores a constraint to finish late, so it may hold more paths than are allowed, never
    fewer. Any allowed path that meets a vertex has come there inside the diagram.
    A diagram that would be too large has `size` 0, and knows nothing.
    """

    def __init__(self, trip: Trip, finish: int) -> None:
        self.floor = trip.floor
        self.depth = finish - self.floor.now
        if self._spread(trip, MAX_VERTICES):
            self._trim()
        else:
            self.vertices.clear()
            self.onward.clear()
        self.vertices.shrink_to_fit()
        self.onward.shrink_to_fit()
        self.size = self.vertices.size()

    def _spread(self, trip: Trip, limit: int) -> bool:
        graph, table = self.floor.graph, self.floor.distances.to(trip.goal)
        latest = cython.declare(vector[cython.int])  # the newest vertex of each cell
        latest.assign(graph.size, NOWHERE)
        vertex = cython.declare(Vertex)
        vertex.cell, vertex.begin, vertex.count = trip.cell, 0, 0
        self.vertices.push_back(vertex)
        self.layers.push_back(0)
        for depth in range(1, self.depth + 1):
            begin, end = self.layers.back(), cython.cast(cython.int, self.vertices.size())
            if end > limit:
                return False
            self.floor.budget.spend((end - begin) // 2 + 1)
            self.layers.push_back(end)
            tick = self.floor.now + depth
            for index in range(begin, end):
                source = self.vertices[index].cell
                self.vertices[index].begin = self.onward.size()
                sides = graph.onward.count(source)
                for side in range(sides + 1):
                    cell = graph.onward.at(source, side) if side < sides else source
                    if table.steps[cell] > self.depth - depth or (cell == source and side < sides):
                        continue
                    if trip.step_banned(source, cell, tick):
                        continue
                    if latest[cell] < end:
                        if trip.open_until(cell, tick) == NOWHERE:
                            continue
                        latest[cell] = self.vertices.size()
                        vertex.cell = cell
                        self.vertices.push_back(vertex)
                    self.onward.push_back(latest[cell])
                    self.vertices[index].count += 1
        self.layers.push_back(self.vertices.size())
        return True

    def _trim(self) -> int:
        """Drop the dead ends, and let the last vertex lead to itself: the robot stays there."""
        total = cython.cast(cython.int, self.vertices.size())
        alive, moved = cython.declare(vector[cython.int]), cython.declare(vector[cython.int])
        alive.assign(total, 0)
        alive[total - 1] = 1
        self.vertices[total - 1].count = 1
        self.vertices[total - 1].begin = self.onward.size()
        self.onward.push_back(total - 1)
        for index in range(total - 2, -1, -1):
            for i in range(self.vertices[index].count):
                alive[index] |= alive[self.onward[self.vertices[index].begin + i]]
        moved.assign(total + 1, 0)
        for index in range(total):
            moved[index + 1] = moved[index] + alive[index]
        kept = 0
        for index in range(total):
            if alive[index]:
                vertex = self.vertices[index]
                begin, count = vertex.begin, vertex.count
                vertex.begin = kept
                for i in range(begin, begin + count):
                    if alive[self.onward[i]]:
                        self.onward[kept] = moved[self.onward[i]]
                        kept += 1
                vertex.count = kept - vertex.begin
                self.vertices[moved[index]] = vertex
        self.vertices.resize(moved[total])
        self.onward.resize(kept)
        for depth in range(self.depth + 2):
            self.layers[depth] = moved[self.layers[depth]]
        return 0

    def _width(self, depth: int) -> int:
        return 1 if depth >= self.depth else self.layers[depth + 1] - self.layers[depth]

    def narrow_at(self, tick: int) -> bool:
        """Say whether every shortest path is on the same cell at `tick`."""
        return self.size > 0 and self._width(tick - self.floor.now) == 1

    def parting(self, other: MDD) -> int:
        """Return the first tick by which every two paths of the two diagrams have collided.

        Return NOWHERE if some two never do, or if the diagrams are too large to tell.
        """
        pairs = cython.declare(Pairs, Pairs(self, other, MAX_PAIRS))
        depth = pairs.explore(False)
        return NOWHERE if depth == NOWHERE else self.floor.now + depth

    def crossing(
        self, other: MDD, mine: Path, theirs: Path
    ) -> tuple[int, list[int], list[int]] | None:
        """Find where two colliding paths, and as many like them as can be, must have collided.

        Return a tick and two sets of cells, one with each path's cell, such that the robots
        cannot both be in their sets at that tick; or None. The later the tick, the more it covers.
        """
        pairs = cython.declare(Pairs, Pairs(self, other, MAX_PAIRS // 25))
        if pairs.seen.empty():
            return None
        pairs.explore(True)
        for depth in range(max(self.depth, other.depth), 0, -1):
            tick = self.floor.now + depth
            my_cells, their_cells = self.cells_at(tick), other.cells_at(tick)
            if mine.cell_at(tick) not in my_cells or theirs.cell_at(tick) not in their_cells:
                return None
            row = my_cells.index(mine.cell_at(tick))
            if not pairs.reached(depth, row, their_cells.index(theirs.cell_at(tick))):
                columns = [j for j in range(len(their_cells)) if not pairs.reached(depth, row, j)]
                rows = [i for i in range(len(my_cells)) if pairs.none_reached(depth, i, columns)]
                return tick, [my_cells[i] for i in rows], [their_cells[j] for j in columns]
        return None

    def cells_at(self, tick: int) -> list[int]:
        depth = cython.declare(cython.int, min(tick - self.floor.now, self.depth))
        return [self.vertices[i].cell for i in range(self.layers[depth], self.layers[depth + 1])]


class Pairs:
    """Which pairs of vertices, one from each of two diagrams, can be reached with no collision."""

    def __init__(self, mine: MDD, theirs: MDD, limit: int) -> None:
        self.mine, self.theirs = mine, theirs
        self.depth = max(self.mine.depth, self.theirs.depth)
        if self.mine.size and self.theirs.size:
            self.offsets.push_back(0)
            for depth in range(self.depth + 1):
                width = cython.cast(cython.long, self.mine._width(depth))
                self.offsets.push_back(self.offsets.back() + width * self.theirs._width(depth))
            if self.offsets.back() <= limit:
                self.seen.assign(self.offsets.back() // 8 + 1, 0)

    def _bit(self, depth: int, row: int, column: int) -> int:
        return (
            self.offsets[depth] + cython.cast(cython.long, row) * self.theirs._width(depth) + column
        )

    def reached(self, depth: int, row: int, column: int) -> bool:
        bit = self._bit(depth, row, column)
        return self.seen[bit >> 3] & (1 << (bit & 7))

    def none_reached(self, depth: int, row: int, columns: list[int]) -> bool:
        return not any([self.reached(depth, row, column) for column in columns])  # noqa: C419

    def _too_near(self, mine: int, my_next: int, theirs: int, their_next: int) -> bool:
        graph = self.mine.floor.graph
        ahead = graph.overlap(my_next, their_next)
        return ahead or graph.overlap(my_next, theirs) or graph.overlap(mine, their_next)

    def explore(self, exhaust: bool) -> int:
        """Return the first depth with no pair, or NOWHERE. Stop at the goals unless told not to."""
        if self.seen.empty():
            return NOWHERE
        stack = cython.declare(vector[Pair])
        stack.push_back(Pair(0, 0, 0))
        deepest, visited, overlapping = 0, 0, self.mine.floor.graph.overlapping
        while not stack.empty() and (exhaust or deepest < self.depth):
            pair = stack.back()
            stack.pop_back()
            deepest = max(deepest, pair.depth)
            if pair.depth == self.depth:
                continue
            visited += 1
            if visited % 64 == 0:
                self.mine.floor.budget.spend(16)
            depth = pair.depth + 1
            mine, theirs = self.mine.vertices[pair.mine], self.theirs.vertices[pair.theirs]
            my_layer = self.mine.layers[min(depth, self.mine.depth)]
            their_layer = self.theirs.layers[min(depth, self.theirs.depth)]
            for i in range(mine.begin, mine.begin + mine.count):
                row = self.mine.onward[i]
                cell = self.mine.vertices[row].cell
                for j in range(theirs.begin, theirs.begin + theirs.count):
                    column = self.theirs.onward[j]
                    their_cell = self.theirs.vertices[column].cell
                    if cell == their_cell or (cell == theirs.cell and their_cell == mine.cell):
                        continue
                    if overlapping and self._too_near(mine.cell, cell, theirs.cell, their_cell):
                        continue
                    bit = self._bit(depth, row - my_layer, column - their_layer)
                    if not self.seen[bit >> 3] & (1 << (bit & 7)):
                        self.seen[bit >> 3] |= 1 << (bit & 7)
                        stack.push_back(Pair(depth, row, column))
        return NOWHERE if deepest == self.depth else deepest + 1
