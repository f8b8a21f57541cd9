"""Keeping a robot whose pose has jumped from driving across the floor to its old line."""

from __future__ import annotations

import math
from collections.abc import Sequence

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.lines import distance_to_line
from limp_planner.values import Point

JUMP, BESIDE = 0.5, 0.3  # m beyond what its speed explains, and from a line
# A planner that still renews a clearance so long after a jump allows for it, if it is this near.
HEARD, ALLOWED = 5 * SECOND // 2, 1.0


class Jumps:
    """The planner cuts such a robot's clearance too, but that news may be a while on its way."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._jumped: int | None = None

    def locate(self, pose: Pose) -> None:
        last, self._pose = self._pose, pose
        if last:
            run = max(abs(pose.speed), abs(last.speed)) * abs(pose.stamp - last.stamp) / SECOND
            if math.hypot(pose.x - last.x, pose.y - last.y) > run + JUMP:
                self._jumped = pose.stamp

    def keeps_from(self, line: Sequence[Point], stamp: int) -> bool:
        """Say whether it has jumped, and has not been beside the line of its clearance since."""
        if self._jumped is not None and self._pose and line:
            near = ALLOWED if stamp > self._jumped + HEARD else BESIDE
            if distance_to_line((self._pose.x, self._pose.y), line) <= near:
                self._jumped = None
        return self._jumped is not None
