"""Where a robot will be by the time that its base obeys a new command."""

from __future__ import annotations

import math
from collections import deque

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND, nanoseconds
from limp_planner.robot.limits import Limits

STEP = SECOND // 10
MEMORY = SECOND  # past the latency: no older pose is driven on


class Predictor:
    """A Smith predictor: it plays the commands that are still on their way on the last pose."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self.latency = limits, nanoseconds(limits.latency)
        self._sent: deque[tuple[int, float, float]] = deque()  # by when they take effect

    def note(self, speed: float, turn_rate: float, now: int) -> None:
        sent, due = self._sent, now + self.latency
        while sent and sent[-1][0] >= due:  # as when the clock has gone back
            sent.pop()
        sent.append((due, speed, turn_rate))
        while len(sent) > 1 and sent[1][0] < now - MEMORY:
            sent.popleft()

    def predict(self, pose: Pose, seen: int, now: int) -> Pose:
        """`seen` is when the robot was at the pose."""
        time, end = seen, now + self.latency
        if time >= end:
            return pose
        (_, x, y, yaw, speed, *_), limits, rate = pose, self._limits, self._in_force(seen - 1)[1]
        while time < end:
            until = min(end, time + STEP, *(due for due, *_ in self._sent if due > time))
            (wanted_speed, wanted_rate), seconds = self._in_force(time), (until - time) / SECOND
            faster = limits.change_of_speed(speed, wanted_speed, seconds)
            sharper = clamp(wanted_rate - rate, limits.max_turn_acceleration * seconds)
            run, turn = (speed + faster / 2) * seconds, (rate + sharper / 2) * seconds
            x, y = x + run * math.cos(yaw + turn / 2), y + run * math.sin(yaw + turn / 2)
            time, yaw, speed, rate = until, yaw + turn, speed + faster, rate + sharper
        return pose._replace(x=x, y=y, yaw=yaw, speed=speed)

    def _in_force(self, time: int) -> tuple[float, float]:
        return next((sent[1:] for sent in reversed(self._sent) if sent[0] <= time), (0.0, 0.0))


def clamp(value: float, limit: float) -> float:
    return -limit if value < -limit else limit if value > limit else value
