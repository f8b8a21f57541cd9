"""The speed limits of a roadmap's steps, and of lines that pass close to walls."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter

import cython
from cython.cimports.libc.math import ceil
from cython.cimports.limp_planner.floor.lines import Leg, leg_of
from cython.cimports.limp_planner.floor.speed_limits import Limit

from limp_planner.floor.lines import spread_along
from limp_planner.floor.walls import Walls
from limp_planner.values import Point

SLOWEST, TIGHTEST = 0.5, 0.15  # the share of its speed, where it lacks so many m of room
PIECE = 0.15  # m of a line that have one limit


class SpeedLimits:
    """A limit is a speed, or a share of a robot's top speed, or both. Zero is none.

    A robot that is nearer to a wall than `roomy` has one too.
    """

    def __init__(self, walls: Walls, roomy: float) -> None:
        self.walls, self.roomy = walls, roomy

    @property
    def any(self) -> bool:
        return self.roomy > 0 or not self.limits.empty()

    def share_along(self, leg: Leg, roomy: float) -> float:
        """Return the share of its speed, in tenths, that the walls leave a robot on a leg."""
        room = self.walls.room_between(leg.x0, leg.y0, leg.x1, leg.y1, roomy) if roomy else 0
        if room >= roomy - 1e-6:
            return 1
        slowest = cython.cast(cython.double, SLOWEST)
        lack = (roomy - room) / cython.cast(cython.double, TIGHTEST)
        return max(slowest, ceil(10 * (1 - (1 - slowest) * lack)) / 10)

    def tight_legs(self, line: Sequence[Point]) -> Iterator[tuple[Point, Point, float]]:
        """Yield the parts of a line that are to be driven slowly, each with its share."""
        for start, end in pairwise(line if self.roomy > 0 else ()):
            pieces = pairwise(spread_along(start, end, 1 + int(math.dist(start, end) / PIECE)))
            shares = [(self.share_along(leg_of(a, b), self.roomy), a, b) for a, b in pieces]
            for share, group in groupby(shares, itemgetter(0)):
                if share < 1:
                    run = list(group)
                    yield run[0][1], run.pop()[2], share

    def set(self, start: int, end: int, speed: float = 0.0, share: float = 0.0) -> None:
        if speed or share:
            self.limits[key_of(start, end)] = Limit(speed, share)
        else:
            self.limits.erase(key_of(start, end))

    def get(self, start: int, end: int) -> tuple[float, float]:
        if not self.limits.count(key_of(start, end)):
            return 0.0, 0.0
        limit = self.limits[key_of(start, end)]
        return limit.speed, limit.share

    def cap(self, start: int, end: int, speed: float) -> float:
        """Return how fast a robot with this top speed may take a step."""
        if self.limits.empty() or not self.limits.count(key_of(start, end)):
            return speed
        limit = self.limits[key_of(start, end)]
        return min(
            limit.speed if limit.speed > 0 else speed,
            limit.share * speed if limit.share > 0 else speed,
        )


def key_of(start: int, end: int) -> int:
    return start << 32 | end
