"""When to send Nav2's FollowPath a goal, and when to cancel it."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.values import Point

RETRY_AFTER = SECOND // 2
GIVE_UP_AFTER = 2 * SECOND  # without any feedback: the server has probably been restarted


class Follow(NamedTuple):
    """Send these poses (x, y, yaw), and quote `serial` with the goal's feedback and result."""

    serial: int
    poses: list[tuple[float, float, float]]


class Cancel(NamedTuple):
    serial: int


class Handover:
    def __init__(self, spacing: float, clearance_timeout: float) -> None:
        self._spacing = spacing
        self._lease = clearance_timeout * SECOND
        self._clearance = Clearance((), 0)
        self._serial = 0
        self._end: Point | None = None  # of the goal in progress
        self._heard = 0
        self._retry_at = 0

    def clear(self, clearance: Clearance) -> None:
        self._clearance = clearance

    def alive(self, serial: int, now: int) -> None:
        if serial == self._serial:
            self._heard = now

    def ended(self, serial: int, now: int) -> None:
        """A goal has succeeded, or was aborted or rejected. A preempted one is old news."""
        if serial == self._serial and self._end is not None:
            self._end, self._retry_at = None, now + RETRY_AFTER

    def decide(self, now: int, server_ready: bool) -> Follow | Cancel | None:
        points, stamp = self._clearance
        if (
            not points
            or abs(now - stamp) > self._lease
            or (points[-1] != self._end and len(points) < 2)
        ):
            if self._end is None:
                return None
            self._end = None
            return Cancel(self._serial)
        if not server_ready or abs(now - self._heard) > GIVE_UP_AFTER:
            self._end = None
        # One point means that the robot has reached the end of its clearance.
        if len(points) < 2 or points[-1] == self._end or not server_ready:
            return None
        if 0 < self._retry_at - now <= RETRY_AFTER:
            return None
        self._serial += 1
        self._end, self._heard = points[-1], now
        return Follow(self._serial, densify(points, self._spacing))


def densify(points: tuple[Point, ...], spacing: float) -> list[tuple[float, float, float]]:
    """Resample a line. Each pose faces the way in which the robot arrives there."""
    poses: list[tuple[float, float, float]] = []
    for (x0, y0), (x1, y1) in pairwise(points):
        steps = max(1, math.ceil(math.hypot(x1 - x0, y1 - y0) / spacing - 1e-9))
        yaw = math.atan2(y1 - y0, x1 - x0)
        shares = (i / steps for i in range(1 if poses else 0, steps + 1))
        poses += [(x0 + share * (x1 - x0), y0 + share * (y1 - y0), yaw) for share in shares]
    return poses
