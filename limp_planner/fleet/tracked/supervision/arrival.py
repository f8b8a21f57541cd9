"""When a robot has arrived: it stands within the tolerances of its goal."""

from __future__ import annotations

import math

from limp_planner.fleet.member import Member
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.fleet.tracked.supervision.motion import Standstill
from limp_planner.values import Point

STANDING = SECOND * 4 // 10  # so that a robot which is still closing in is let finish
SLIP, TWIST = 0.01, 0.02  # m and rad past the tolerances, before an arrival is taken back


class Arrival:
    """The end of a trip: the robot is cleared as far as its goal, and has no more to do."""

    def __init__(self, member: Member, settings: Settings, standstill: Standstill) -> None:
        self.goal, self.heading, self.done = member.goal, member.heading, False
        self.closing_in = False  # it has no stretch left, and is not there yet
        self._reach, self._turn = settings.goal_reach, settings.heading_tolerance
        self._standstill = standstill
        standstill.restart()

    def judge(self, end: Point, on_its_place: bool) -> bool:
        """Bring the verdict up to date, and say whether it has changed."""
        (gap, turn), before = self._errors(end), self.done
        within = gap <= self._reach + SLIP * before and turn <= self._turn + TWIST * before
        self.done = within and (before or self._standstill.lasted(STANDING))
        wanted = self.closing_in or self.heading is not None or gap > SLIP
        self.closing_in = wanted and on_its_place and not self.done
        if before and not self.done:
            self._standstill.restart()
        return self.done != before

    def shortfall(self, end: Point) -> str:
        """Say which tolerance keeps a robot that has stalled on its last stretch from arriving."""
        gap, turn = self._errors(end)
        if gap > self._reach:
            return f"it stands {gap:.2f} m from its goal; goal_tolerance is {self._reach:.2f}"
        return f"it is {turn:.2f} rad off its heading; heading_tolerance is {self._turn:g}"

    def _errors(self, end: Point) -> tuple[float, float]:
        turn = 0.0 if self.heading is None else self.heading - self._standstill.yaw
        return math.dist(self._standstill.spot, end), abs(math.remainder(turn, math.tau))
