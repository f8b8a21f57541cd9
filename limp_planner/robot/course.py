"""A clearance's line as a robot steers along it: gentle bends are driven through."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from limp_planner.floor.corners import corners_of
from limp_planner.floor.lines import distance_to_leg
from limp_planner.values import Point

AT_CORNER = 0.025  # m from a corner, where the next leg takes over
SHARP_BEND = 0.8  # rad: the robot stops for a sharper one, and turns on the spot
BLEND = 0.12  # m before and after a lesser bend, over which it turns
LOPSIDED = 0.01  # m: turning more on one side of a bend than the other leaves it this far off


class Bend(NamedTuple):
    at: float  # m along the line
    angle: float
    before: float  # m over which it is spread
    after: float

    @classmethod
    def spread(cls, at: float, angle: float, before: float, after: float) -> Bend:
        most = min(before, after) + 2 * LOPSIDED / (abs(angle) + 1e-9)
        return cls(at, angle, min(before, most), min(after, most))

    @property
    def sharp(self) -> bool:
        return abs(self.angle) > SHARP_BEND

    @property
    def curvature(self) -> float:
        return abs(self.angle) / (self.before + self.after)

    def done(self, along: float) -> float:
        """Return how much of its angle has been turned so far along the line."""
        share = (along - self.at + self.before) / (self.before + self.after)
        return self.angle * min(1.0, max(0.0, share))


class Course:
    """`bends[i]` is between the legs i and i + 1."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.corners = corners = corners_of(points)
        lengths = list(map(math.dist, corners, corners[1:]))
        self.along = [0.0, *accumulate(lengths)]
        self.bearings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(corners)]
        blends = pairwise(min(length / 2, BLEND) for length in lengths)
        self.bends = [
            Bend.spread(at, math.remainder(after - before, math.tau), *blend)
            for at, (before, after), blend in zip(
                self.along[1:], pairwise(self.bearings), blends, strict=False
            )
        ]

    def leg(self, here: Point) -> int:
        """Return the leg to drive: the last of those that the robot is, as good as, nearest to."""
        distances = [distance_to_leg(here, *leg) for leg in pairwise(self.corners)]
        near = min(distances, default=0) + AT_CORNER
        return max((leg for leg, distance in enumerate(distances) if distance <= near), default=0)

    def locate(self, here: Point, leg: int) -> tuple[float, float]:
        """Return how far along the line a robot on a leg is, and how far to its left."""
        x, y = here[0] - self.corners[leg][0], here[1] - self.corners[leg][1]
        cos, sin = math.cos(self.bearings[leg]), math.sin(self.bearings[leg])
        return self.along[leg] + x * cos + y * sin, y * cos - x * sin

    def ahead(self, leg: int) -> tuple[list[Bend], float]:
        """Return the bends before the next stop, and how far along the line that is."""
        for index in range(leg, len(self.bends)):
            if self.bends[index].sharp:
                return self.bends[leg:index], self.bends[index].at
        return self.bends[leg:], self.along[-1]

    def bearing(self, leg: int, along: float, ahead: list[Bend]) -> float:
        """Return the way to face at some distance along the line, near a leg."""
        bearing = self.bearings[leg] + sum(bend.done(along) for bend in ahead[:4])
        if leg and not (behind := self.bends[leg - 1]).sharp:
            bearing += behind.done(along) - behind.angle
        return bearing
