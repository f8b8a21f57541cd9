"""A robot's footprint, and the floor that it sweeps when it drives straight."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from scipy.spatial import ConvexHull

from limp_planner.floor.lines import distance_to_line
from limp_planner.floor.walls import Walls
from limp_planner.values import Point

ROUND = 0.05  # m: a body whose circle is no farther from its sides is planned for as that disc
Shape = list[tuple[Sequence[Point], float]]  # lines, each with its reach


@dataclass(frozen=True)
class Outline:
    """The corners are seen from the middle of the axle: x ahead, and y to the left."""

    corners: tuple[Point, ...]

    @cached_property
    def radius(self) -> float:
        """That of the circle which it sweeps as it turns on the spot."""
        return max(math.hypot(*corner) for corner in self.corners)

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        xs, ys = zip(*self.corners, strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def length(self) -> float:
        return self.box[2] - self.box[0]

    @property
    def width(self) -> float:
        return self.box[3] - self.box[1]

    @property
    def long(self) -> bool:
        return self.radius - self.width / 2 > ROUND

    def front(self, backwards: bool) -> float:
        """Return how far the end that goes first is from the axle."""
        return -self.box[0] if backwards else self.box[2]

    @cached_property
    def _ring(self) -> list[tuple[float, float, bool]]:
        """Its hull, with each side's ends and whether that side faces forwards."""
        hull = [self.corners[i] for i in ConvexHull(self.corners).vertices]
        sides = [(a, b, b[1] > a[1]) for a, b in pairwise([*hull, hull[0]]) if a[1] != b[1]]
        ring = [*dict.fromkeys((*end, ahead) for a, b, ahead in sides for end in (a, b))]
        return [*ring, ring[0]]

    @cached_property
    def _core(self) -> tuple[Point, float, float]:
        """A line along its middle, and a radius round that which stays inside it."""
        (back, right, front, left), ring = self.box, [corner[:2] for corner in self._ring]
        inset, y = min(self.width, self.length) / 2, (left + right) / 2
        xs = back + inset, front - inset
        return xs, y, min(distance_to_line((x, y), ring) for x in xs)

    def swept(self, start: Point, end: Point, yaw: float, margin: float = 0.0) -> Shape:
        """Return the floor under it, from one point to another that is straight ahead or behind.

        That is its rim and a core, between which nothing as large as a robot fits.
        """
        cos, sin = math.cos(yaw), math.sin(yaw)
        if (end[0] - start[0]) * cos + (end[1] - start[1]) * sin < 0:
            start, end = end, start

        def placed(x: float, y: float, ahead: bool) -> Point:
            x0, y0 = end if ahead else start
            return x0 + x * cos - y * sin, y0 + x * sin + y * cos

        (back, front), y, inner = self._core
        core = [placed(back, y, False), placed(front, y, True)]
        return [([placed(*corner) for corner in self._ring], margin), (core, inner + margin)]

    def room(self, walls: Walls, start: Point, end: Point, yaw: float, limit: float) -> float:
        """Return how near it comes to a wall on such a way, or `limit` if that is less."""
        for line, reach in reversed(self.swept(start, end, yaw)):
            for leg in pairwise(line):
                limit = min(limit, walls.room(*leg, limit + reach) - reach)
                if limit <= 0:
                    return 0.0
        return limit

    def at(self, x: float, y: float, yaw: float) -> list[Point]:
        cos, sin = math.cos(yaw), math.sin(yaw)
        return [(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in self.corners]
