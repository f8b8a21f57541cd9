"""Telling from noisy odometry whether a robot stands and where, its speed, and its slip."""

from __future__ import annotations

from collections import deque

from cython.cimports.libc.math import M_PI, cos, fabs, hypot, remainder, sin
from cython.cimports.limp_planner.fleet.tracked.supervision.motion import Sample

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.values import Point

CREEPING = 0.02  # m/s
JITTER, SETTLING = 0.05, 3 * SECOND // 2  # within so many metres for so long, a robot stands
TURNING, STRAIGHT = 0.02, 0.2  # rad
NOISY_YAW = 4 * SECOND  # on one spot for so long, it is no longer turning whatever its yaw says
AVERAGED, SAMPLES = 10, 15  # poses for a spot, and runs for a speed
LEAST_RUN = 0.15  # m: well above the noise
LEAST_TIME, GETTING_UP_SPEED, LONGEST = SECOND // 2, SECOND, 12 * SECOND
PER_RADIAN = 1.25  # m of driving that bring as many corrections of a pose as a radian of turning
USUAL = 0.8  # m/s, until it is known
SLOWER_THAN_SAID = 0.8  # below this share of its `max_speed`, what is seen counts


class Standstill:
    """A twist of next to nothing settles it at once. One with a bias yields to the position."""

    def __init__(self, pose: Pose) -> None:
        self.last = self.rest = self.facing = sample_of(pose)
        self.rolled, self.x, self.y = pose.stamp, pose.x, pose.y

    def observe(self, pose: Pose) -> None:
        self.last = now = sample_of(pose)
        moved = run_between(now, self.rest) > JITTER or now.stamp < self.rest.stamp
        rolling = fabs(now.speed) >= CREEPING
        if moved:
            self.rest = now
        if rolling or moved:
            self.rolled = now.stamp
        if moved or turn_between(now, self.facing) > TURNING:
            self.facing = now
        afresh = rolling or hypot(now.x - self.x, now.y - self.y) > JITTER
        self.count = 1 if afresh else min(self.count + 1, AVERAGED)
        self.x += (now.x - self.x) / self.count
        self.y += (now.y - self.y) / self.count

    @property
    def spot(self) -> Point:
        """The mean of its positions since it last moved."""
        return self.x, self.y

    @property
    def yaw(self) -> float:
        return self.last.yaw

    @property
    def stands(self) -> bool:
        return fabs(self.last.speed) < CREEPING or self.last.stamp - self.rest.stamp >= SETTLING

    def restart(self) -> None:
        """Count its time on the spot from now: it has been given something more to do there."""
        self.rest = self.facing = self.last

    def lasted(self, time: int) -> bool:
        """Say whether it has neither moved nor turned for a time, which is less than SETTLING."""
        on_the_spot = self.last.stamp - self.rest.stamp
        unmoved = self.last.stamp - self.rolled >= time or on_the_spot >= SETTLING
        return unmoved and (self.last.stamp - self.facing.stamp >= time or on_the_spot >= NOISY_YAW)


class Speedometer:
    """It goes by positions, as a twist may be missing or biased."""

    def __init__(self) -> None:
        self.samples: deque[float] = deque(maxlen=SAMPLES)

    def observe(self, pose: Pose, free: bool) -> None:
        """A robot is `free` when it is cleared so far that it has no cause to brake."""
        now = sample_of(pose)
        time, run = now.stamp - self.start.stamp, run_between(now, self.start)
        if not (free and self.start.stamp and 0 <= time < LONGEST):
            self.start, self.rolling = now, False
        elif turn_between(now, self.start) > STRAIGHT:
            self.start, self.rolling = now, self.rolling and run > LEAST_RUN / 3
        elif run >= LEAST_RUN and time >= LEAST_TIME:
            if self.rolling or time > GETTING_UP_SPEED:
                self.samples.append(run * SECOND / time)
                self.seen = sorted(self.samples)[len(self.samples) * 3 // 5]
            self.start, self.rolling = now, True

    @property
    def sure(self) -> bool:
        return len(self.samples) > SAMPLES // 3

    def speed(self, said: float | None) -> float:
        if said and (self.seen > SLOWER_THAN_SAID * said or not self.sure):
            return said
        return self.seen or USUAL


class Slipmeter:
    """A wheeled robot cannot move sideways, so a pose that slips sideways has been corrected.

    `slip` is summed over a metre of driving, in which noise from pose to pose cancels out.
    """

    def observe(self, now_at: Standstill) -> bool:
        """Say whether there is a new `slip`."""
        before, now = self.last, now_at.last
        self.last, turn = now, remainder(now.yaw - before.yaw, 2 * M_PI)
        dx, dy, yaw = now.x - before.x, now.y - before.y, before.yaw + turn / 2
        if not (now.yaw and 0 < now.stamp - before.stamp < LEAST_TIME) or hypot(dx, dy) > 1:
            return False  # it tells no yaw, has not been heard for a while, or has jumped
        self.sideways += dy * cos(yaw) - dx * sin(yaw)
        self.ahead += dx * cos(yaw) + dy * sin(yaw)
        self.turned += turn
        if fabs(self.ahead) + PER_RADIAN * fabs(self.turned) < 1:
            return False
        self.slip, self.sideways, self.ahead, self.turned = self.sideways, 0, 0, 0
        return fabs(self.slip) < 0.4  # with more, it does drive sideways


def sample_of(pose: Pose) -> Sample:
    return Sample(pose.x, pose.y, pose.yaw, pose.speed, pose.stamp)


def run_between(a: Sample, b: Sample) -> float:
    return hypot(a.x - b.x, a.y - b.y)


def turn_between(a: Sample, b: Sample) -> float:
    return fabs(remainder(a.yaw - b.yaw, 2 * M_PI))
