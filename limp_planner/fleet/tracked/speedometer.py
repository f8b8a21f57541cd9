"""How fast a robot drives when nothing holds it back, by its odometry."""

from __future__ import annotations

import math
from collections import deque

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND

LEAST_RUN = 0.15  # m: well above the noise
LEAST_TIME, GETTING_UP_SPEED, LONGEST = SECOND // 2, SECOND, 5 * SECOND
STRAIGHT = 0.2  # rad
SAMPLES = 15
USUAL = 0.8  # m/s, until it is known
SLOWER_THAN_SAID = 0.8  # below this share of its `max_speed`, what is seen counts


class Speedometer:
    """It goes by positions, as a twist may be missing or biased."""

    def __init__(self) -> None:
        self._from: Pose | None = None
        self._rolling = False
        self._samples: deque[float] = deque(maxlen=SAMPLES)
        self._seen: float | None = None

    def observe(self, pose: Pose, free: bool) -> None:
        """A robot is `free` when it is cleared so far that it has no cause to brake."""
        start = self._from
        time = pose.stamp - start.stamp if start else 0
        if not (free and start and 0 <= time < LONGEST):
            self._from, self._rolling = pose, False
            return
        run = math.hypot(pose.x - start.x, pose.y - start.y)
        if abs(math.remainder(pose.yaw - start.yaw, math.tau)) > STRAIGHT:
            self._from, self._rolling = pose, self._rolling and run > LEAST_RUN / 3
        elif run >= LEAST_RUN and time >= LEAST_TIME:
            if self._rolling or time > GETTING_UP_SPEED:
                self._samples.append(run * SECOND / time)
                self._seen = sorted(self._samples)[len(self._samples) * 3 // 5]
            self._from, self._rolling = pose, True

    @property
    def sure(self) -> bool:
        return len(self._samples) > SAMPLES // 3

    def speed(self, said: float | None) -> float:
        seen = self._seen
        if said and (seen is None or seen > SLOWER_THAN_SAID * said or not self.sure):
            return said
        return seen or USUAL
