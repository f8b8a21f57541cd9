"""Timing how late a base obeys: from an order to set off until odometry shows that it has."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.robot.limits import Limits

ROLLING, TURNED = 0.02, 0.02  # m/s and rad, which show that it has
FIRM = 0.15, 0.5  # m/s and rad/s: a gentler order would take too long to show
RESTED = SECOND  # with no order, before a start counts
LONGEST = 2.0  # s: a base that takes longer was held up, not late
STARTS, SPARE = 3, 0.1  # that must all be late, and by more than so many s


class ResponseTimer:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._delays: deque[float] = deque(maxlen=STARTS)
        self._start: tuple[int, float] | None = None  # when it was ordered, and its yaw then
        self._last_order = -RESTED

    def note(self, speed: float, turn_rate: float, pose: Pose, now: int) -> None:
        firm = abs(speed) >= FIRM[0] or abs(turn_rate) >= FIRM[1]
        if firm and now - self._last_order >= RESTED and abs(pose.speed) < ROLLING:
            self._start = now, pose.yaw
        if speed or turn_rate:
            self._last_order = now

    def observe(self, pose: Pose) -> None:
        if self._start is None:
            return
        (ordered, yaw), limits = self._start, self._limits
        speed, turn = abs(pose.speed), abs(math.remainder(pose.yaw - yaw, math.tau))
        if speed >= ROLLING or turn >= TURNED:
            turning = math.sqrt(2 * turn / limits.max_turn_acceleration)
            delay = (pose.stamp - ordered) / SECOND - max(speed / limits.max_acceleration, turning)
            if delay < LONGEST:
                self._delays.append(delay)
            self._start = None

    def latency(self) -> float:
        """Return what has been timed, if that is clearly not what was told, give or take half."""
        told = self._limits.latency
        seen = median(self._delays or [told])
        return told if abs(seen - told) < SPARE else min(max(seen, told / 2), 1.5 * told)

    def advice(self) -> str:
        delays, told = self._delays, self._limits.latency
        if len(delays) < STARTS or min(delays) <= told + SPARE:
            return ""
        seen = round(median(delays) * 20) / 20
        return f"its base obeys {seen:g} s late, and latency is {told:g}; set latency to {seen:g}"
