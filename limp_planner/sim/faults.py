"""What real robots suffer from: a pose that is off, and a base that obeys late."""

from __future__ import annotations

import math
import random
from collections import deque

from limp_planner.fleet.settings import nanoseconds

RUN, TURN = 0.25, 0.2  # m and rad of motion, after which a scan corrects the pose
KEPT = 0.92  # of the old offset, at each correction
Command = tuple[float, float]


class PoseError:
    """A particle filter's: an offset that holds, and jumps as the robot moves.

    `deviation` is its standard deviation on each axis. It is never more than three of those.
    """

    def __init__(self, deviation: float, rng: random.Random) -> None:
        self._deviation, self._random = deviation, rng
        self._mark: tuple[float, float, float] | None = None
        self._offset = [0.0, 0.0]

    def apply(self, x: float, y: float, yaw: float) -> tuple[float, float]:
        mark = self._mark
        turned = mark and abs(math.remainder(yaw - mark[2], math.tau)) >= TURN
        if mark is None or turned or math.dist((x, y), mark[:2]) >= RUN:
            kept, most = KEPT if mark else 0.0, 3 * self._deviation
            fresh = self._deviation * math.sqrt(1 - kept**2)
            drawn = (self._random.gauss(kept * old, fresh) for old in self._offset)
            self._mark, self._offset = (x, y, yaw), [min(most, max(-most, v)) for v in drawn]
        return x + self._offset[0], y + self._offset[1]


class Lag:
    """The last command that has got through holds."""

    def __init__(self, seconds: float) -> None:
        self._delay = nanoseconds(seconds)
        self._queue: deque[tuple[int, Command]] = deque()
        self._command = 0.0, 0.0

    def send(self, command: Command, now: int) -> None:
        self._queue.append((now + self._delay, command))

    def at(self, now: int) -> Command:
        while self._queue and self._queue[0][0] <= now:
            self._command = self._queue.popleft()[1]
        return self._command
