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

AT_CORNER = 0.025  # m from a corner, where the next leg takes over
LAST_STRETCH, STOPPED_ON, KNOCKED_OFF = 0.02, 0.005, 0.05  # m from the end
FACING = 0.01  # rad
AIM_AHEAD = 0.2  # m
ASKEW, ASKEW_AT_REST = 0.35, 0.08  # rad off its aim, beyond which the robot only turns
SHARP_BEND = 0.5  # rad: it stops for a sharper one
BEND_SPEED = 0.06  # m/s times rad, at which a lesser one is overshot by about a centimetre
BLIND_AFTER = SECOND // 2
SMOOTHING = 0.25  # the weight of a new position against dead reckoning


@dataclass(frozen=True)
class Limits:
    max_speed: float = 0.8  # m/s
    max_acceleration: float = 1.5  # m/s²
    max_turn_rate: float = 2.5  # rad/s
    max_turn_acceleration: float = 10.0  # rad/s²


class Follower:
    """Slows for bends and turns on the spot at corners, so that the robot keeps to the line."""

    def __init__(self, limits: Limits, clearance_timeout: float) -> None:
        self._limits = limits
        self._lease = clearance_timeout * SECOND
        self._corners: list[Point] = []
        self._heading: float | None = None
        self._stamp = 0
        self._pose: Pose | None = None
        self._seen = self._odometry_offset = 0
        self._stopped_on: Point | None = None
        self._at_rest = True

    def clear(self, clearance: Clearance) -> None:
        """One pose is no order to move. It only lets the robot finish the way there."""
        points, self._stamp = clearance.points, clearance.stamp
        if len(points) > 1:
            self._corners = _corners((*self._lead_in(points[0]), *points))
            self._heading = clearance.heading
        elif not points or self._corners[-1:] != [points[0]]:
            self._corners = []

    def _lead_in(self, start: Point) -> list[Point]:
        """Return what is left of the last clearance before `start`, so as to cut no corner."""
        if self._pose is None or len(self._corners) < 2:
            return []
        here, corners = (self._pose.x, self._pose.y), self._corners
        first = _leg(here, corners)
        for index in range(first, len(corners) - 1):
            if distance_to_leg(start, corners[index], corners[index + 1]) < 1e-4:
                way = [here, *corners[first + 1 : index + 1], start]
                direct = sum(map(math.dist, way, way[1:])) <= 1.6 * math.dist(here, start)
                behind = math.dist(corners[index], start) < math.dist(corners[index], here)
                return corners[first : index + 1] * (direct and not (behind and index == first))
        return []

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
        pose, corners = self._pose, self._corners
        blind, lapsed = abs(now - self._seen) > BLIND_AFTER, abs(now - self._stamp) > self._lease
        if pose is None or not corners or blind or lapsed:
            self._at_rest = True
            return 0.0, 0.0
        here = pose.x, pose.y
        leg, to_go = _leg(here, corners), math.dist(here, corners[-1])
        reach = KNOCKED_OFF if self._stopped_on == corners[-1] else LAST_STRETCH
        if to_go < reach and leg >= len(corners) - 2:
            return self._finish(pose, corners[-1])
        self._stopped_on = None
        start, end = (corners[leg], corners[leg + 1]) if len(corners) > 1 else (here, corners[0])
        length = math.dist(start, end)
        ux, uy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
        back = max(0.0, (end[0] - pose.x) * ux + (end[1] - pose.y) * uy - AIM_AHEAD)
        bearing = math.atan2(end[1] - back * uy - pose.y, end[0] - back * ux - pose.x)
        error = math.remainder(bearing - pose.yaw, math.tau)
        # From rest it may be a hair from a wall or a neighbour, so it turns fully first.
        self._at_rest = self._at_rest and abs(error) > ASKEW_AT_REST
        share = 0.0 if self._at_rest else max(0.0, 1 - abs(error) / ASKEW)
        return share * self._top_speed(
            here, corners[leg:] if len(corners) > 1 else [here, end]
        ), self._turn(error)

    def _finish(self, pose: Pose, end: Point) -> tuple[float, float]:
        """So near, a bearing is mostly noise: roll on until the end is abeam, and then turn."""
        ahead = (end[0] - pose.x) * math.cos(pose.yaw) + (end[1] - pose.y) * math.sin(pose.yaw)
        if self._stopped_on != end and ahead > STOPPED_ON:
            return _approach(ahead, self._limits.max_speed, self._limits.max_acceleration, 4.0), 0.0
        self._stopped_on, self._at_rest = end, True
        error = 0.0 if self._heading is None else math.remainder(self._heading - pose.yaw, math.tau)
        return 0.0, self._turn(error) if abs(error) > FACING else 0.0

    def _top_speed(self, here: Point, corners: list[Point]) -> float:
        """Return the speed from which the robot can slow down enough for every bend ahead."""
        top, acceleration = self._limits.max_speed, self._limits.max_acceleration
        distance = math.dist(here, corners[1])
        for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
            bend = abs(math.remainder(_bearing(corner, after) - _bearing(before, corner), math.tau))
            if bend > SHARP_BEND:
                break
            through = BEND_SPEED / max(bend, 1e-3)
            top = min(top, math.sqrt(through**2 + acceleration * distance), through + 4 * distance)
            distance += math.dist(corner, after)
        return _approach(distance, top, acceleration, 4.0)

    def _turn(self, error: float) -> float:
        limits = self._limits
        rate = _approach(abs(error), limits.max_turn_rate, limits.max_turn_acceleration, 5.0)
        return math.copysign(rate, error)


def _approach(distance: float, top: float, acceleration: float, gain: float) -> float:
    """Return a speed from which half the acceleration stops within `distance`."""
    return min(top, math.sqrt(acceleration * distance), gain * distance)


def _bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def _leg(here: Point, corners: list[Point]) -> int:
    """Return the leg to drive: the last of those that the robot is, as good as, nearest to."""
    distances = [distance_to_leg(here, *leg) for leg in pairwise(corners)]
    near = min(distances, default=0) + AT_CORNER
    return max((leg for leg, distance in enumerate(distances) if distance <= near), default=0)


def _corners(points: tuple[Point, ...]) -> list[Point]:
    """Drop the points that lie on the way between their neighbours."""
    corners: list[Point] = []
    for point in points:
        if len(corners) > 1 and distance_to_leg(corners[-1], corners[-2], point) < 1e-4:
            corners.pop()
        if not corners or math.dist(corners[-1], point) > 1e-4:
            corners.append(point)
    return corners
