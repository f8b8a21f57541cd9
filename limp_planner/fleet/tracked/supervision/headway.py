"""Whether a robot gets on along its line."""

from __future__ import annotations

import math

from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.ledger.claim import Claim
from limp_planner.floor.lines import length_left

TURN, MOST_TURNS = 0.5, 13  # rad, and how many make a full circle
PROGRESS = 0.06  # m beyond the farthest that it has been: more than noise can feign
LOOK = SECOND * 4 // 10


class Headway:
    """A controller that wriggles in front of an obstacle must not seem to get on for ever."""

    def __init__(self, claim: Claim, now: int) -> None:
        self._claim, self.retried = claim, False  # since it last got on, it was replanned
        self.restart(now)

    def restart(self, now: int) -> None:
        self.since, self._turns = now, 0
        self._mark = self._farthest = self._claim.evidence.pose

    def made(self, now: int) -> bool:
        if now - self.since < LOOK:
            return False
        pose, mark, line = self._claim.evidence.pose, self._mark, self._claim.told()
        moved = math.dist(pose[1:3], mark[1:3]) > self._claim.margin
        if length_left(pose[1:3], line) < length_left(self._farthest[1:3], line) - PROGRESS:
            self._farthest, self._turns = pose, 0
        elif moved or abs(math.remainder(pose.yaw - mark.yaw, math.tau)) > TURN:
            self._turns += 1
        else:
            return False
        if self._turns <= MOST_TURNS:
            self.since, self._mark, self.retried = now, pose, False
        return self._turns <= MOST_TURNS
