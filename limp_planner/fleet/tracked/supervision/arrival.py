"""When a robot has arrived: it stands within the tolerances of its goal."""

from __future__ import annotations

import math

from limp_planner.fleet.member import Member
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.fleet.tracked.supervision.localisation import Localisation
from limp_planner.fleet.tracked.supervision.motion import Standstill
from limp_planner.values import Point

STANDING = SECOND * 4 // 10  # so that a robot which is still closing in is let finish
SLIP, TWIST = 0.01, 0.02  # m and rad past the tolerances, before an arrival is taken back


class Arrival:
    """The end of a trip: the robot is cleared as far as its goal, and has no more to do.

    Once it has stopped within the tolerance, it is there until it drives on. Its pose may then
    jump by its error, as it does when the robot turns to its heading.
    """

    def __init__(
        self, member: Member, settings: Settings, standstill: Standstill, poses: Localisation
    ) -> None:
        self.goal, self.heading, self.done = member.goal, member.heading, False
        self.closing_in = False  # it has no stretch left, and is not there yet
        self._settings, self._standstill, self._poses = settings, standstill, poses
        self._allowances = member.kind.allowances
        self._stopped_at: Point | None = None
        standstill.restart()

    @property
    def _reach(self) -> float:
        return self._settings.goal_tolerance or self._allowances.near(self._poses.seen)

    def is_at(self, end: Point) -> bool:
        spot, stop, reach = self._standstill.spot, self._stopped_at, self._reach + SLIP * self.done
        if stop and math.dist(stop, end) <= reach and math.dist(spot, stop) <= self._poses.error:
            return True
        return math.dist(spot, end) <= reach

    def judge(self, end: Point, on_its_place: bool) -> bool:
        """Bring the verdict up to date, and say whether it has changed."""
        (gap, turn), before, standstill = self._errors(end), self.done, self._standstill
        if not standstill.stands:
            self._stopped_at = None
        elif gap <= self._reach:
            self._stopped_at = standstill.spot
        within = turn <= self._settings.heading_tolerance + TWIST * before and self.is_at(end)
        self.done = within and (before or standstill.lasted(STANDING))
        wanted = self.closing_in or self.heading is not None or gap > SLIP
        self.closing_in = wanted and on_its_place and not self.done
        if before and not self.done:
            standstill.restart()
        return self.done != before

    def shortfall(self, end: Point) -> str:
        """Say which tolerance keeps a robot that has stalled on its last stretch from arriving."""
        gap, turn = self._errors(end)
        if not self.is_at(end):
            return f"it stands {gap:.2f} m from its goal; goal_tolerance is {self._reach:.2f}"
        tolerance = self._settings.heading_tolerance
        if turn <= tolerance:
            return "it is on its goal, but does not come to rest"
        return f"it is {turn:.2f} rad off its heading; heading_tolerance is {tolerance:g}"

    def _errors(self, end: Point) -> tuple[float, float]:
        turn = 0.0 if self.heading is None else self.heading - self._standstill.yaw
        return math.dist(self._standstill.spot, end), abs(math.remainder(turn, math.tau))
