"""A line's corners: finding them, and rounding them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from limp_planner.floor.lines import distance_to_leg, length_left
from limp_planner.values import Point

SMOOTH = 0.15  # rad: a rounded corner is made of bends no larger


def corners_of(points: Sequence[Point]) -> list[Point]:
    """Drop the points that lie on the way between their neighbours."""
    corners: list[Point] = []
    for point in points:
        if len(corners) > 1 and distance_to_leg(corners[-1], corners[-2], point) < 1e-4:
            corners.pop()
        if not corners or math.dist(corners[-1], point) > 1e-4:
            corners.append(point)
    return corners


def bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def turn_at(before: Point, corner: Point, after: Point) -> float:
    return abs(math.remainder(bearing(corner, after) - bearing(before, corner), math.tau))


def rounded(points: Sequence[Point], radius: float) -> list[Point]:
    """Put a curve in each corner, inside the arc of `radius` that touches both legs.

    A disc of that radius or more cannot get farther into the corner than the arc. So whatever is
    that far from the line is just as far from the rounded line.
    """
    corners = corners_of(points)
    line = corners[:1]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        turn = turn_at(before, corner, after)
        rooms = (
            math.dist(corner, end) / (1 if end in (corners[0], corners[-1]) else 2)
            for end in (before, after)
        )
        reach, parts = min(radius * math.tan(turn / 2), *rooms), math.ceil(turn / SMOOTH)
        start, end = (_between(corner, p, reach / math.dist(corner, p)) for p in (before, after))
        shares = [i / parts for i in range(parts + 1)] if parts > 1 else []
        curve = [_between(_between(start, corner, t), _between(corner, end, t), t) for t in shares]
        line += curve or [corner]
    return corners_of(line + corners[-1:])


def point_ahead(here: Point, line: Sequence[Point], distance: float) -> Point:
    """Return the point so much farther along a line than where it is nearest, or else its end."""
    to_go = length_left(here, line) - distance
    for end, start in pairwise(reversed(line)):
        length = math.dist(start, end)
        if to_go < length:
            return _between(end, start, max(0.0, to_go) / (length + 1e-12))
        to_go -= length
    return line[0]


def rest_of(here: Point, line: Sequence[Point]) -> list[Point]:
    """Return a line from where it is nearest to a point."""
    leg = min(range(1, len(line)), key=lambda i: distance_to_leg(here, line[i - 1], line[i]))
    return [point_ahead(here, line[leg - 1 : leg + 1], 0), *line[leg:]]


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
