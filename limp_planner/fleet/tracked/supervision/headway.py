"""Whether a robot gets on along its line."""

from __future__ import annotations

import math

from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.ledger.claim import Claim
from limp_planner.floor.lines import length_left

TURN, MOST_TURNS = 0.5, 13  # rad, and how many make a full circle
LOOK = SECOND * 4 // 10


class Headway:
    """A controller that wriggles in front of an obstacle must not seem to get on for ever."""

    def __init__(self, claim: Claim, now: int) -> None:
        self._claim, self.retried = claim, False  # since it last got on, it was replanned
        self.restart(now)

    def restart(self, now: int) -> None:
        self.since, self._mark, self._turns = now, self._claim.evidence.pose, 0

    def made(self, now: int) -> bool:
        if now - self.since < LOOK:
            return False
        pose, mark, margin = self._claim.evidence.pose, self._mark, self._claim.margin
        at, before, line = pose[1:3], mark[1:3], self._claim.told()
        moved = math.dist(at, before) > margin
        if moved and length_left(at, line) < length_left(before, line) - margin / 2:
            self._turns = 0
        elif moved or abs(math.remainder(pose.yaw - mark.yaw, math.tau)) > TURN:
            self._turns += 1
        else:
            return False
        if self._turns <= MOST_TURNS:
            self.since, self._mark, self.retried = now, pose, False
        return self._turns <= MOST_TURNS
