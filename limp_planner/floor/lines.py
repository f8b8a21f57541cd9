"""Distances between points and lines."""

from __future__ import annotations

from collections.abc import Sequence

from cython.cimports.libc.math import sqrt
from cython.cimports.limp_planner.floor.lines import Leg, to_leg

from limp_planner.values import Point


def between_legs(a: Leg, b: Leg) -> float:
    ax, ay, bx, by = a.x1 - a.x0, a.y1 - a.y0, b.x1 - b.x0, b.y1 - b.y0
    x, y, cross = b.x0 - a.x0, b.y0 - a.y0, ax * by - ay * bx
    if cross * cross > 1e-18:
        along_a, along_b = (x * by - y * bx) / cross, (x * ay - y * ax) / cross
        if 0 < along_a < 1 and 0 < along_b < 1:
            return 0
    ends_of_a = min(to_leg(a.x0, a.y0, b), to_leg(a.x1, a.y1, b))
    return min(ends_of_a, to_leg(b.x0, b.y0, a), to_leg(b.x1, b.y1, a))


def leg_of(start: Point, end: Point) -> Leg:
    return Leg(start[0], start[1], end[0], end[1])


def distance_to_leg(point: Point, start: Point, end: Point) -> float:
    return to_leg(point[0], point[1], leg_of(start, end))


def nearest_on_leg(point: Point, start: Point, end: Point) -> Point:
    dx, dy = end[0] - start[0], end[1] - start[1]
    share = ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / (dx * dx + dy * dy)
    share = min(1.0, max(0.0, share))
    return start[0] + share * dx, start[1] + share * dy


def distance_to_line(point: Point, line: Sequence[Point]) -> float:
    x, y = point
    least = to_leg(x, y, leg_of(line[0], line[0]))
    for i in range(1, len(line)):
        least = min(least, to_leg(x, y, leg_of(line[i - 1], line[i])))
    return least


def length_left(point: Point, line: Sequence[Point]) -> float:
    """Return the length of a line from where it is nearest to a point."""
    x, y = point
    least, left = 1e30, 0.0
    for i in range(1, len(line)):
        leg = leg_of(line[i - 1], line[i])
        gap = to_leg(x, y, leg)
        if gap < least:
            least, left = gap, sqrt((leg.x1 - x) ** 2 + (leg.y1 - y) ** 2)
        else:
            left += sqrt((leg.x1 - leg.x0) ** 2 + (leg.y1 - leg.y0) ** 2)
    return left


def gap_between(leg: Sequence[Point], line: Sequence[Point]) -> float:
    """Return how near a straight leg comes to a line, to within a sixteenth of its length."""
    return min(distance_to_line(sample, line) for sample in spread_along(leg[0], leg[1], 16))


def spread_along(start: Point, end: Point, parts: int) -> list[Point]:
    """Return the points that cut a leg into equal parts, its ends included."""
    (x0, y0), (x1, y1) = start, end
    return [(x0 + (x1 - x0) * i / parts, y0 + (y1 - y0) * i / parts) for i in range(parts + 1)]
