"""Telling from noisy odometry whether a robot stands, and where."""

from __future__ import annotations

import math

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND

CREEPING = 0.02  # m/s
JITTER, SETTLING = 0.05, 3 * SECOND // 2  # within so many metres for so long, a robot stands
TURNING = 0.02  # rad
NOISY_YAW = 4 * SECOND  # on one spot for so long, it is no longer turning whatever its yaw says
AVERAGED = 10  # poses


class Standstill:
    """A twist of next to nothing settles it at once. One with a bias yields to the position."""

    def __init__(self, pose: Pose) -> None:
        self._pose = self._rest = self._facing = self._rolled = pose
        self._count = 0
        self.spot = pose.x, pose.y  # the mean of its positions since it last moved

    def observe(self, pose: Pose) -> None:
        self._pose, rest = pose, self._rest
        moved = math.hypot(pose.x - rest.x, pose.y - rest.y) > JITTER or pose.stamp < rest.stamp
        if moved:
            self._rest = pose
        rolling = abs(pose.speed) >= CREEPING
        if rolling or moved:
            self._rolled = pose
        if moved or abs(math.remainder(pose.yaw - self._facing.yaw, math.tau)) > TURNING:
            self._facing = pose
        x, y = self.spot
        if rolling or math.hypot(pose.x - x, pose.y - y) > JITTER:
            self._count, x, y = 0, pose.x, pose.y
        self._count = min(self._count + 1, AVERAGED)
        self.spot = x + (pose.x - x) / self._count, y + (pose.y - y) / self._count

    @property
    def stands(self) -> bool:
        return abs(self._pose.speed) < CREEPING or self._pose.stamp - self._rest.stamp >= SETTLING

    def restart(self) -> None:
        """Count its time on the spot from now: it has been given something more to do there."""
        self._rest = self._facing = self._pose

    def lasted(self, time: int) -> bool:
        """Say whether it has neither moved nor turned for a time, which is less than SETTLING."""
        stamp = self._pose.stamp
        on_the_spot = stamp - self._rest.stamp
        unmoved = stamp - self._rolled.stamp >= time or on_the_spot >= SETTLING
        return unmoved and (stamp - self._facing.stamp >= time or on_the_spot >= NOISY_YAW)
