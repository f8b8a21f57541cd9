"""Dijkstra over fine samples of the floor, from all the lattice's cells at once.

It gives each sample where the disc fits a cell that owns it, and a way there along the middle of
the passage. Lengths are metres along the map's own axes.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import ceil, sqrt
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.floor.flood import (
    CLOSED,
    PENDING,
    SOURCE,
    STRAIGHT,
    UNREACHED,
    Meeting,
)
from numpy.typing import NDArray

from limp_planner.floor.walls import Walls
from limp_planner.search.heap import Heap


class Flood:
    """A sample's number is row * width + column. Those on the border are solid.

    Call `cover` and `seed`, and then `spread`. Room beyond `comfort` counts for nothing.
    """

    def __init__(
        self, solid: NDArray[np.uint8], spacing: float, clearance: float, comfort: float
    ) -> None:
        self.height, self.width = solid.shape
        self.spacing, self.clearance, self.comfort = spacing, clearance, comfort
        self.heap = Heap()
        self.roots: list[tuple[float, float]] = []
        self._measure(solid)
        self.owners.assign(self.rooms.size(), -1)
        self.costs.assign(self.rooms.size(), 0)

    def _measure(self, solid: NDArray[np.uint8]) -> int:
        """Fill `rooms` by Felzenszwalb and Huttenlocher's distance transform, and close samples."""
        width, cap = self.width, cython.cast(cython.int, self.comfort / self.spacing) + 2
        self.rooms.assign(width * self.height, 0)
        self.towards.assign(self.rooms.size(), CLOSED)
        rooms = self.rooms.data()
        for y in range(1, self.height - 1):
            for x in range(width):
                rooms[y * width + x] = (
                    0 if solid[y, x] else min(cap, rooms[y * width + x - width] + 1)
                )
        for y in range(self.height - 2, 0, -1):
            for x in range(y * width, y * width + width):
                rooms[x] = min(rooms[x], rooms[x + width] + 1)
        # With this much, the disc also fits all along the step to a neighbouring sample.
        least = sqrt(self.clearance * self.clearance + self.spacing * self.spacing / 2)
        apexes = cython.declare(vector[cython.int])
        starts, heights = (
            cython.declare(vector[cython.double]),
            cython.declare(vector[cython.double]),
        )
        apexes.resize(width)
        starts.resize(width + 1)
        heights.resize(width)
        for y in range(1, self.height - 1):
            row, top = rooms + y * width, 0
            apexes[0], starts[0], heights[0] = 0, -1e30, 0
            for column in range(1, width):
                if row[column] >= cap:
                    continue
                height = row[column] * row[column] + 1.0 * column * column
                while True:
                    start = (height - heights[top]) / (2 * (column - apexes[top]))
                    if start > starts[top]:
                        break
                    top -= 1
                top += 1
                apexes[top], starts[top], heights[top] = column, start, height
            starts[top + 1], run = 1e30, 0
            for column in range(width):
                while starts[run + 1] < column:
                    run += 1
                square = heights[run] + 1.0 * column * (column - 2 * apexes[run])
                row[column] = min(self.comfort, sqrt(max(square, 0.0)) * self.spacing)
                if row[column] >= least:
                    self.towards[y * width + column] = UNREACHED
        return 0

    def cover(self, x: float, y: float, side: float, a: int, b: int, c: int, d: int) -> None:
        """If the disc fits all over a square of the lattice, its corners own it with no search."""
        left, right = int(ceil(x / self.spacing)), int((x + side) / self.spacing) + 1
        low, high = int(ceil(y / self.spacing)), int((y + side) / self.spacing) + 1
        if right > self.width or high > self.height:
            return
        for row in range(low, high):
            for column in range(left, right):
                if self.towards[row * self.width + column] == CLOSED:
                    return
        for row in range(low, high):
            for column in range(left, right):
                east = cython.declare(cython.bint, column * self.spacing > x + side / 2)
                north = cython.declare(cython.bint, row * self.spacing > y + side / 2)
                place = (d if east else c) if north else (b if east else a)
                self._own(row * self.width + column, place, x + east * side, y + north * side)

    def seed(self, walls: Walls, x: float, y: float, place: int) -> None:
        """Give a cell a sample beside it, if there is one that it can reach."""
        best = -1
        for corner in range(4):
            column, row = int(x / self.spacing) + (corner & 1), int(y / self.spacing) + corner // 2
            sample = row * self.width + column
            if column >= self.width or row >= self.height or self.towards[sample] == CLOSED:
                continue
            if self.owners[sample] == place:
                return
            room = walls.room_local(x, y, column * self.spacing, row * self.spacing, self.comfort)
            if room >= self.clearance - 1e-6 and (
                best < 0 or self.rooms[sample] > self.rooms[best]
            ):
                best = sample
        if best >= 0:
            self._own(best, place, x, y)

    def _own(self, sample: int, place: int, x: float, y: float) -> None:
        across, up = sample % self.width - x / self.spacing, sample // self.width - y / self.spacing
        self.towards[sample], self.owners[sample] = SOURCE, place
        self.costs[sample] = cython.cast(cython.int, STRAIGHT * sqrt(across * across + up * up))

    def spread(self, places: int) -> None:
        """Flood the rest. Each pocket with no cell gets a root, numbered from `places` on.

        One connected stretch is done at a time, which keeps the heap small and the memory near.
        """
        for sample in range(cython.cast(cython.int, self.rooms.size())):
            if self.towards[sample] == UNREACHED:
                root = self._gather(sample)
                if self.heap.empty():
                    x, y = root % self.width * self.spacing, root // self.width * self.spacing
                    self._own(root, places + len(self.roots), x, y)
                    self.roots.append((x, y))
                    self._push(root)
                self._spread()

    def _gather(self, sample: int) -> int:
        """Mark a stretch as PENDING, open the sources beside it, and return its roomiest sample."""
        stack = cython.declare(vector[cython.int])
        roomiest = sample
        stack.push_back(sample)
        self.towards[sample] = PENDING
        while not stack.empty():
            sample = stack.back()
            stack.pop_back()
            if self.rooms[sample] > self.rooms[roomiest]:
                roomiest = sample
            for way in range(9):
                other = self._beside(sample, way)
                if self.towards[other] == UNREACHED:
                    self.towards[other] = PENDING
                    stack.push_back(other)
                elif self.towards[other] == SOURCE:
                    self._push(other)
        return roomiest

    def _spread(self) -> int:
        done = -1
        while not self.heap.empty():
            entry = self.heap.top()
            self.heap.pop()
            sample = entry & 0x7FFFFFFF
            if 0x7FFFFFFF - (entry >> 31) != self.costs[sample] or sample == done:
                continue
            done = sample
            for way in range(9):
                other = self._beside(sample, way)
                if self.towards[other] in (CLOSED, UNREACHED):
                    continue
                tight = (self.comfort - self.rooms[other]) / (self.comfort - self.clearance)
                step = STRAIGHT * (1.0 if way & 1 else 1.4142) * (1 + 4 * tight * tight)
                cost = self.costs[sample] + cython.cast(cython.int, step)
                if self.towards[other] == PENDING or (
                    cost < self.costs[other] and self.towards[other] != SOURCE
                ):
                    self.towards[other], self.costs[other] = 8 - way, cost
                    self.owners[other] = self.owners[sample]
                    self._push(other)
                elif self.owners[other] != self.owners[sample] and (
                    self.costs[other] <= self.costs[sample] or self.towards[other] == SOURCE
                ):
                    self._meet(sample, other)
        return 0

    def _meet(self, sample: int, other: int) -> int:
        a, b = self.owners[sample], self.owners[other]
        key = cython.cast(cython.longlong, min(a, b)) << 31 | max(a, b)
        meeting = Meeting(self.costs[sample] + self.costs[other], sample, other)
        if self.met.count(key) == 0 or meeting.cost < self.met[key].cost:
            self.met[key] = meeting
        return 0

    def _push(self, sample: int) -> int:
        rank = cython.cast(cython.longlong, 0x7FFFFFFF - self.costs[sample])
        return self.heap.push(rank << 31 | sample)

    def _beside(self, sample: int, way: int) -> int:
        return sample + (way // 3 - 1) * self.width + way % 3 - 1

    def meetings(self) -> list[tuple[int, int, int, int, int]]:
        """List cost, two owners and two samples, for the best way between any two that touch."""
        found = []
        for pair in self.met:
            one, other = pair.second.one, pair.second.other
            found.append((pair.second.cost, self.owners[one], self.owners[other], one, other))
        return sorted(found)

    def outposts(self, block: int) -> list[int]:
        """List the roomiest sample of each block that is far from its owner, the farthest first."""
        found = []
        for y in range(0, self.height, block):
            for x in range(0, self.width, block):
                best = -1
                for row in range(y, min(y + block, self.height)):
                    for column in range(x, min(x + block, self.width)):
                        sample = row * self.width + column
                        if self.owners[sample] >= 0 and (
                            best < 0 or self.rooms[sample] > self.rooms[best]
                        ):
                            best = sample
                if best >= 0 and self.costs[best] > 3 * block * STRAIGHT:
                    found.append((-self.costs[best], best))
        return [entry[1] for entry in sorted(found)]

    def around(self, east: float, north: float, reach: int) -> list[int]:
        """List the open samples within `reach` of a point, the nearest first."""
        x, y, found = int(east / self.spacing + 0.5), int(north / self.spacing + 0.5), []
        for row in range(max(y - reach, 0), min(y + reach + 1, self.height)):
            for column in range(max(x - reach, 0), min(x + reach + 1, self.width)):
                sample = row * self.width + column
                if self.towards[sample] != CLOSED:
                    found.append(((row - y) * (row - y) + (column - x) * (column - x), sample))
        return [entry[1] for entry in sorted(found)]

    def point(self, sample: int) -> tuple[float, float]:
        row, column = divmod(sample, self.width)
        return column * self.spacing, row * self.spacing

    def trace(self, sample: int) -> tuple[int, list[tuple[float, float, float]]]:
        """Return a sample's owner, and x, y and room for each sample on the way to it."""
        way = []
        while True:
            x, y = sample % self.width * self.spacing, sample // self.width * self.spacing
            way.append((x, y, self.rooms[sample]))
            if self.towards[sample] == SOURCE:
                return self.owners[sample], way
            sample = self._beside(sample, self.towards[sample])
