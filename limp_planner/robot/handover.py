"""When to send Nav2's FollowPath a goal, and when to cancel it."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND
from limp_planner.values import Point

RETRY_AFTER = SECOND // 2
GIVE_UP_AFTER = 2 * SECOND  # without any feedback: the server has probably been restarted


class Follow(NamedTuple):
    """Send these poses (x, y, yaw), and quote `serial` with the goal's feedback and result."""

    serial: int
    poses: list[tuple[float, float, float]]


class Cancel(NamedTuple):
    serial: int


class Handover:
    """A goal counts as running from when it is sent until it is known to have ended.

    So a withdrawal cancels also when the server seemed away, or refused the goal after it.
    """

    def __init__(self, spacing: float, clearance_timeout: float) -> None:
        self._spacing = spacing
        self._lease = clearance_timeout * SECOND
        self._clearance = Clearance((), 0)
        self._serial = 0
        self._running: set[int] = set()
        self._end: Point | None = None  # of the latest goal, while that is wanted
        self._heading: float | None = None
        self._lost = False  # the server may no longer have it
        self._heard = 0
        self._retry_at = 0
        self._cancel_at = 0

    def clear(self, clearance: Clearance) -> None:
        self._clearance = clearance

    def alive(self, serial: int, now: int) -> None:
        """Take note of feedback. After a cancel, it shows that the cancel was lost."""
        self._running.add(serial)
        if serial == self._serial:
            self._heard = now

    def ended(self, serial: int, now: int) -> None:
        """A goal has succeeded, or was aborted, preempted, cancelled or rejected."""
        self._running.discard(serial)
        if serial == self._serial and self._end is not None:
            self._lost, self._retry_at = True, now + RETRY_AFTER

    def decide(self, now: int, server_ready: bool) -> Follow | Cancel | None:
        points, stamp, heading = self._clearance
        # One point means that the robot has reached the end of its clearance.
        cut_short = len(points) < 2 and points != (self._end,)
        if cut_short or abs(now - stamp) > self._lease:
            return self._withdraw(now, server_ready)
        self._lost |= not server_ready or abs(now - self._heard) > GIVE_UP_AFTER
        under_way = (points[-1], heading) == (self._end, self._heading) and not self._lost
        if len(points) < 2 or under_way or not server_ready or _before(now, self._retry_at):
            return None
        self._serial += 1
        self._running.add(self._serial)
        self._end, self._lost, self._heard, self._cancel_at = points[-1], False, now, 0
        poses, self._heading = densify(points, self._spacing), heading
        if heading is not None:
            poses[-1] = (*points[-1], heading)
        return Follow(self._serial, poses)

    def _withdraw(self, now: int, server_ready: bool) -> Cancel | None:
        self._end = None
        if not self._running or _before(now, self._cancel_at):
            return None
        self._cancel_at = now + RETRY_AFTER
        if server_ready:  # otherwise it may not arrive, and is sent again
            self._running.clear()
        return Cancel(self._serial)


def _before(now: int, time: int) -> bool:
    """Say whether a pause is still on. It is over, too, if the clock has gone back."""
    return 0 < time - now <= RETRY_AFTER


def densify(points: tuple[Point, ...], spacing: float) -> list[tuple[float, float, float]]:
    """Resample a line. Each pose faces the way in which the robot arrives there."""
    poses: list[tuple[float, float, float]] = []
    for (x0, y0), (x1, y1) in pairwise(points):
        steps = max(1, math.ceil(math.hypot(x1 - x0, y1 - y0) / spacing - 1e-9))
        yaw = math.atan2(y1 - y0, x1 - x0)
        shares = (i / steps for i in range(1 if poses else 0, steps + 1))
        poses += [(x0 + share * (x1 - x0), y0 + share * (y1 - y0), yaw) for share in shares]
    return poses
