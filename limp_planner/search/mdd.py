"""All of a robot's shortest paths at once: a multi-valued decision diagram."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.search.mdd import Pair, Vertex
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.search.trip import Trip

MAX_VERTICES = 60_000
MAX_PAIRS = 100_000_000


class MDD:
    """Layer d holds the cells where the robot can be d ticks from now and still finish on time.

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
        self.vertices.shrink_to_fit()
        self.size = self.vertices.size()

    def _spread(self, trip: Trip, limit: int) -> bool:
        graph, table = self.floor.graph, self.floor.distances.to(trip.goal)
        latest = cython.declare(vector[cython.int])  # the newest vertex of each cell
        latest.assign(graph.size, NOWHERE)
        vertex = cython.declare(Vertex)
        vertex.cell, vertex.count = trip.cell, 0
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
                for side in range(5):
                    cell = graph.links[4 * source + side] if side < 4 else source
                    if table.steps[cell] > self.depth - depth or cell == graph.size:
                        continue
                    if trip.step_banned(source, cell, tick):
                        continue
                    if latest[cell] < end:
                        if trip.open_until(cell, tick) == NOWHERE:
                            continue
                        latest[cell] = self.vertices.size()
                        vertex.cell = cell
                        self.vertices.push_back(vertex)
                    self.vertices[index].onward[self.vertices[index].count] = latest[cell]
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
        self.vertices[total - 1].onward[0] = total - 1
        for index in range(total - 2, -1, -1):
            for i in range(self.vertices[index].count):
                alive[index] |= alive[self.vertices[index].onward[i]]
        moved.assign(total + 1, 0)
        for index in range(total):
            moved[index + 1] = moved[index] + alive[index]
        for index in range(total):
            if alive[index]:
                vertex = self.vertices[index]
                count, vertex.count = vertex.count, 0
                for i in range(count):
                    if alive[vertex.onward[i]]:
                        vertex.onward[vertex.count] = moved[vertex.onward[i]]
                        vertex.count += 1
                self.vertices[moved[index]] = vertex
        self.vertices.resize(moved[total])
        for depth in range(self.depth + 2):
            self.layers[depth] = moved[self.layers[depth]]
        return 0

    def _width(self, depth: int) -> int:
        return 1 if depth >= self.depth else self.layers[depth + 1] - self.layers[depth]

    def narrow_at(self, tick: int) -> bool:
        """Say whether every shortest path is on the same cell at `tick`."""
        return self.size > 0 and self._width(tick - self.floor.now) == 1

    def cells_at(self, tick: int) -> list[int]:
        depth = cython.declare(cython.int, min(tick - self.floor.now, self.depth))
        return [self.vertices[i].cell for i in range(self.layers[depth], self.layers[depth + 1])]

    def parting(self, other: MDD) -> int:
        """Return the first tick by which every two paths of the two diagrams have collided.

        Return NOWHERE if some two never do, or if the diagrams are too large to tell.
        """
        if self.size == 0 or other.size == 0:
            return NOWHERE
        goal_depth = max(self.depth, other.depth)
        offsets = cython.declare(vector[cython.longlong])
        offsets.push_back(0)
        for depth in range(goal_depth + 1):
            pairs = cython.cast(cython.longlong, self._width(depth)) * other._width(depth)
            offsets.push_back(offsets.back() + pairs)
        if offsets.back() > MAX_PAIRS:
            return NOWHERE
        seen = cython.declare(vector[cython.uchar])
        seen.assign(offsets.back() // 8 + 1, 0)
        stack = cython.declare(vector[Pair])
        stack.push_back(Pair(0, 0, 0))
        deepest, visited = 0, 0
        while not stack.empty():
            pair = stack.back()
            stack.pop_back()
            if pair.depth == goal_depth:
                return NOWHERE
            visited += 1
            if visited % 64 == 0:
                self.floor.budget.spend(16)
            deepest = max(deepest, pair.depth)
            depth = pair.depth + 1
            mine, theirs = self.vertices[pair.mine], other.vertices[pair.theirs]
            my_layer = self.layers[min(depth, self.depth)]
            their_layer = other.layers[min(depth, other.depth)]
            for i in range(mine.count):
                cell = self.vertices[mine.onward[i]].cell
                row = offsets[depth] + (mine.onward[i] - my_layer) * other._width(depth)
                for j in range(theirs.count):
                    their_cell = other.vertices[theirs.onward[j]].cell
                    if cell == their_cell or (cell == theirs.cell and their_cell == mine.cell):
                        continue
                    bit = row + theirs.onward[j] - their_layer
                    if not seen[bit >> 3] & (1 << (bit & 7)):
                        seen[bit >> 3] |= 1 << (bit & 7)
                        stack.push_back(Pair(depth, mine.onward[i], theirs.onward[j]))
        return self.floor.now + deepest + 1
