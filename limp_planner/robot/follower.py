"""Driving a differential-drive robot along its clearance."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.lines import distance_to_leg
from limp_planner.values import Point

ARRIVED = 0.025  # m
AIM_AHEAD = 0.2  # m
BLIND_AFTER = SECOND // 2
SMOOTHING = 0.25  # the weight of a new position against dead reckoning


@dataclass(frozen=True)
class Limits:
    max_speed: float = 0.8  # m/s
    max_acceleration: float = 1.5  # m/s²
    max_turn_rate: float = 2.5  # rad/s
    max_turn_acceleration: float = 10.0  # rad/s²


class Follower:
    """Turns on the spot at corners, so that the robot never leaves the cleared line."""

    def __init__(self, limits: Limits, clearance_timeout: float) -> None:
        self._limits = limits
        self._lease = clearance_timeout * SECOND
        self._corners: list[Point] = []
        self._stamp = 0
        self._pose: Pose | None = None
        self._seen = self._odometry_offset = 0

    def clear(self, clearance: Clearance) -> None:
        self._corners, self._stamp = _corners(clearance.points), clearance.stamp

    def locate(self, pose: Pose, now: int) -> None:
        """Take odometry. It cannot be from the future, but an old stamp may be the truth."""
        last, pose = self._pose, pose._replace(stamp=pose.stamp or now)
        if not math.isfinite(pose.x + pose.y + pose.yaw + pose.speed):
            return
        if last is not None and 0 < pose.stamp - last.stamp < BLIND_AFTER:
            run = (pose.speed + last.speed) / 2 * (pose.stamp - last.stamp) / SECOND
            x, y = last.x + run * math.cos(pose.yaw), last.y + run * math.sin(pose.yaw)
            if math.hypot(pose.x - x, pose.y - y) < 0.1:  # a larger jump is no noise
                x, y = x + SMOOTHING * (pose.x - x), y + SMOOTHING * (pose.y - y)
                pose = pose._replace(x=x, y=y)
        self._pose, self._seen, self._odometry_offset = pose, min(pose.stamp, now), pose.stamp - now

    def complaint(self) -> str:
        """Say so if the odometry's stamps keep the robot from driving."""
        if self._odometry_offset >= -BLIND_AFTER:
            return ""
        return offset_in_words("odometry", self._odometry_offset, "this node's")

    def command(self, now: int) -> tuple[float, float]:
        """Return speed and turn rate. Both are zero without a fresh pose and a fresh clearance."""
        pose, corners, limits = self._pose, self._corners, self._limits
        if pose is None or not corners or abs(now - self._seen) > BLIND_AFTER:
            return 0.0, 0.0
        if abs(now - self._stamp) > self._lease:
            return 0.0, 0.0
        here = pose.x, pose.y
        start, end = _leg(here, corners)
        remaining = math.dist(here, end)
        if remaining < ARRIVED:
            return 0.0, 0.0
        length = math.dist(start, end)
        ux, uy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
        back = max(0.0, (end[0] - pose.x) * ux + (end[1] - pose.y) * uy - AIM_AHEAD)
        bearing = math.atan2(end[1] - back * uy - pose.y, end[0] - back * ux - pose.x)
        error = math.remainder(bearing - pose.yaw, math.tau)
        turn = _approach(abs(error), limits.max_turn_rate, limits.max_turn_acceleration, 5.0)
        speed = _approach(remaining, limits.max_speed, limits.max_acceleration, 4.0)
        return speed * max(0.0, 1 - abs(error) / 0.35), math.copysign(turn, error)


def _approach(distance: float, top: float, acceleration: float, gain: float) -> float:
    """Return a speed from which half the acceleration stops within `distance`."""
    return min(top, math.sqrt(acceleration * distance), gain * distance)


def _leg(here: Point, corners: list[Point]) -> tuple[Point, Point]:
    """Return the leg to drive: the last of those that the robot is, as good as, nearest to."""
    if len(corners) == 1:
        return here, corners[0]
    legs = list(pairwise(corners))
    distances = [distance_to_leg(here, *leg) for leg in legs]
    near = min(distances) + ARRIVED
    return next(leg for leg, d in zip(legs[::-1], distances[::-1], strict=True) if d <= near)


def _corners(points: tuple[Point, ...]) -> list[Point]:
    """Drop the points that lie on the way between their neighbours."""
    corners: list[Point] = []
    for point in points:
        if len(corners) > 1 and distance_to_leg(corners[-1], corners[-2], point) < 1e-4:
            corners.pop()
        if not corners or math.dist(corners[-1], point) > 1e-4:
            corners.append(point)
    return corners
