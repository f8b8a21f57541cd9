"""Whether a body touches something, by its true outline. It shares no geometry with the planner."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from limp_planner.fleet.kinds import RobotKind
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.values import Point


class TrueShape(NamedTuple):
    """A disc, or a polygon within that disc. An overlap of up to `graze` m does not count."""

    centre: Point
    radius: float
    corners: Sequence[Point] = ()

    @classmethod
    def of(cls, kind: RobotKind, x: float, y: float, yaw: float) -> TrueShape:
        turn, body = complex(math.cos(yaw), math.sin(yaw)), kind.outline
        corners = (complex(x, y) + turn * complex(*c) for c in (body.corners if body else ()))
        return cls((x, y), kind.radius, [(z.real, z.imag) for z in corners])

    def meets(self, other: TrueShape, graze: float) -> bool:
        if math.dist(self.centre, other.centre) >= self.radius + other.radius - graze:
            return False
        if other.corners:
            return self.is_on(other.corners, graze)
        return not self.corners or other.is_on(self.corners, graze)

    def is_on(self, polygon: Sequence[Point], graze: float) -> bool:
        if not self.corners:
            return gap_to(self.centre, polygon) < self.radius - graze
        inside = not (gap_to(self.corners[0], polygon) and gap_to(polygon[0], self.corners))
        return inside or any(
            _cross(*a, *b) for a, b in product(*map(_sides, (polygon, self.corners)))
        )

    def is_on_pixels(self, occupancy: OccupancyMap, pixels: Any, graze: float) -> bool:
        """`pixels` is a tree of their centres, along the map's own axes."""
        point, half = np.array(occupancy.local(self.centre)), occupancy.resolution / 2
        near = pixels.data[pixels.query_ball_point(point, self.radius + 2 * half)]
        near = near[np.hypot(*np.maximum(abs(near - point) - half, 0).T) < self.radius - graze]
        if not (self.corners and len(near)):
            return bool(len(near))
        body = self._replace(corners=[occupancy.local(corner) for corner in self.corners])
        corners = np.array(body.corners)
        for (x0, y0), (x1, y1) in _sides(body.corners):  # most are plainly beyond some side
            normal = np.array([y0 - y1, x1 - x0])
            extent, spread = corners @ normal, half * abs(normal).sum()
            near = near[
                (near @ normal > extent.min() - spread) & (near @ normal < extent.max() + spread)
            ]
        square = (half - graze) * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        return any(body.is_on((centre + square).tolist(), graze) for centre in near)


def _sides(polygon: Sequence[Point]) -> list[tuple[Point, Point]]:
    return list(zip(polygon, (*polygon[1:], polygon[0]), strict=True))


def _cross(a: Point, b: Point, c: Point, d: Point) -> bool:
    def left(p: Point, q: Point, r: Point) -> bool:
        return (q[0] - p[0]) * (r[1] - p[1]) > (q[1] - p[1]) * (r[0] - p[0])

    return left(a, b, c) != left(a, b, d) and left(c, d, a) != left(c, d, b)


def gap_to(point: Point, polygon: Sequence[Point]) -> float:
    """Return the distance to a polygon's outline, or 0 from inside it."""
    (x, y), least, inside = point, math.inf, False
    for (x0, y0), (x1, y1) in _sides(polygon):
        dx, dy = x1 - x0, y1 - y0
        share = min(1.0, max(0.0, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1)))
        least = min(least, math.hypot(x - x0 - share * dx, y - y0 - share * dy))
        inside ^= (y0 > y) != (y1 > y) and x < x0 + (y - y0) * dx / dy
    return 0.0 if inside else least
