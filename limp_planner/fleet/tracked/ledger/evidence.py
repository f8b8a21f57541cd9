"""What a robot's poses prove about where it is."""

from __future__ import annotations

from cython.cimports.libc.math import fabs, hypot, sqrt

from limp_planner.fleet.events import Pose
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.values import Point

STILL = 0.05  # m/s
AT_REST = 1.5  # s within its margin of one spot, after which it stands, whatever its twist says
RECKONING = 2.0  # s for which a speed says how far a robot has gone
SETTLING = 2.5  # s of poses that agree, which settle a jump
MOST_DOUBTS = 16


class Evidence:
    """`at` is the latest position, and `proven` the latest that the one before or after bears out.

    A pose that the robot's earlier speed does not explain proves nothing until later poses settle
    it. If the robot cannot even have got there by speeding up, it is a jump. `doubts` then has
    each spot that it jumped from, with how far it may have gone since.
    """

    def __init__(self, pose: Pose, body: Body) -> None:
        self.margin, self.acceleration = body.margin, body.acceleration
        self.pose, self.speed, self.rested = pose, abs(pose.speed), 0.0
        self.at = self.rest = self.landing = float(pose.x), float(pose.y)
        self.proven: Point | None = self.at
        self.doubts: list[tuple[Point, float]] = []
        self.unsettled = 0.0  # s of poses that have yet to agree

    def take(self, pose: Pose, was_cleared: bool, sideways: float) -> bool:
        """Take a pose, and say if it is a jump.

        A robot may speed up to where it `was_cleared`. A move `sideways` within its claim releases
        nothing, and so needs no explaining.
        """
        x, y, nanoseconds = pose.x, pose.y, pose.stamp - self.pose.stamp
        before, at, seconds = self.at, (x, y), max(0.0, nanoseconds / 1e9)
        moved, reckoned = gap(before, x, y), self.speed * min(seconds, RECKONING)
        if not (moved or nanoseconds):
            return False  # a repeat bears nothing out
        moved = sqrt(max(0.0, moved * moved - sideways * sideways))
        reach = (self.speed + self.acceleration * seconds / 2) * seconds
        leapt = moved > reckoned + 2 * self.margin  # each of the two may be off by the margin
        jumped = leapt and not (was_cleared and moved <= reach + 2 * self.margin)
        self.pose, self.at, self.rested = pose, at, self.rested + seconds
        self.unsettled = SETTLING if leapt else max(0.0, self.unsettled - min(seconds, 1.0))
        if jumped:
            self.doubts[MOST_DOUBTS - 1 :] = [(before, reckoned)]
            self.rest, self.landing, self.rested, self.run = at, at, 0.0, 0.0
        elif self.doubts:  # if the jump was false, it has gone as far from where it really was
            more = max(0.0, gap(self.landing, x, y) - self.run)
            self.run += more
            self.doubts = [(spot, run + more) for spot, run in self.doubts if self.unsettled]
        self.proven = None if self.unsettled else at if moved <= reckoned + self.margin else before
        self._measure_speed(gap(self.rest, x, y), fabs(pose.speed))
        return jumped

    def _measure_speed(self, run: float, twist: float) -> None:
        """A twist may be missing or biased, so time the robot over its margin as well."""
        if self.rested:
            most = self.pace + self.acceleration * self.rested * (run > self.margin)
            self.pace = min(most, max(run, self.margin) / self.rested)
        if run > self.margin:
            self.rest, self.rested = self.at, 0.0
        self.speed = max(self.pace, twist) if self.rested < AT_REST else 0.0
        self.pace = min(self.pace, self.speed)


def gap(point: Point, x: float, y: float) -> float:
    return hypot(x - point[0], y - point[1])
