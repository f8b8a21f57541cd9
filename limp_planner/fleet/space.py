"""Which robot holds which cells, and the geometry behind that. Lengths here are in cells."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from limp_planner.fleet.values import Point
from limp_planner.search.grid import Cell


class Space:
    """A cell that a robot holds is never cleared for another.

    Two robots hold one cell only when one of them has turned up there unasked.
    """

    def __init__(self) -> None:
        self._holders: dict[Cell, list[str]] = {}
        self._held: dict[str, set[Cell]] = {}

    def held_by(self, name: str) -> set[Cell]:
        return self._held.get(name, set())

    def others_on(self, cell: Cell, name: str) -> list[str]:
        return [holder for holder in self._holders.get(cell, ()) if holder != name]

    def hold(self, name: str, cells: Iterable[Cell]) -> set[Cell]:
        """Let the robot hold just these cells, and return those that it did not hold before."""
        before, after = self._held.pop(name, set()), set(cells)
        for cell in before - after:
            self._holders[cell].remove(name)
            if not self._holders[cell]:
                del self._holders[cell]
        for cell in after - before:
            self._holders.setdefault(cell, []).append(name)
        if after:
            self._held[name] = after
        return after - before


def corners(point: Point, tolerance: float) -> list[Cell]:
    """Return the one, two or four cells that a robot stands between."""
    xs, ys = (
        [round(v)] if abs(v - round(v)) <= tolerance else [math.floor(v), math.ceil(v)]
        for v in point
    )
    return [(x, y) for x in xs for y in ys]


def distance_to_leg(point: Point, start: Point, end: Point) -> float:
    x, y = point[0] - start[0], point[1] - start[1]
    dx, dy = end[0] - start[0], end[1] - start[1]
    share = min(1.0, max(0.0, (x * dx + y * dy) / (dx * dx + dy * dy or 1.0)))
    return math.hypot(x - share * dx, y - share * dy)


def distance_to_line(point: Point, line: Sequence[Point]) -> float:
    if len(line) == 1:
        return math.dist(point, line[0])
    return min([distance_to_leg(point, start, end) for start, end in pairwise(line)])


def gap_between(leg: Sequence[Point], line: Sequence[Point]) -> float:
    """Return how near a straight leg comes to a line, to within a sixteenth of its length."""
    (x0, y0), (x1, y1) = leg
    samples = [(x0 + (x1 - x0) * i / 16, y0 + (y1 - y0) * i / 16) for i in range(17)]
    return min(distance_to_line(sample, line) for sample in samples)
