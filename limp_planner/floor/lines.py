"""Distances between points and lines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from limp_planner.values import Point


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
    return min(distance_to_line(sample, line) for sample in spread_along(leg[0], leg[1], 16))


def spread_along(start: Point, end: Point, parts: int) -> list[Point]:
    """Return the points that cut a leg into equal parts, its ends included."""
    (x0, y0), (x1, y1) = start, end
    return [(x0 + (x1 - x0) * i / parts, y0 + (y1 - y0) * i / parts) for i in range(parts + 1)]
