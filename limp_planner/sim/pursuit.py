"""A simulated robot that drives as Nav2's controllers do: it cuts corners, and stops short."""

from __future__ import annotations

import math

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance, SpeedLimit
from limp_planner.fleet.settings import Settings
from limp_planner.floor.corners import bearing, point_ahead
from limp_planner.robot.follower import Limits
from limp_planner.robot.handover import Cancel, Follow, Handover
from limp_planner.robot.speed_limits import LIMIT_AHEAD, limit_near

LOOKAHEAD = 0.4  # m
XY_TOLERANCE, YAW_TOLERANCE = 0.1, 0.2  # of its goal checker, m and rad
TOP_SPEED, CREEP = 0.5, 0.05  # m/s
APPROACH, TIGHT = 0.5, 0.6  # m to go, and a radius, below which it slows down
ASKEW = 0.8  # rad, beyond which it only turns


class Pursuit:
    """Pure pursuit of the goals that `nav2_follower` would send. It stands in for a Follower."""

    def __init__(self, limits: Limits, settings: Settings) -> None:
        self._limits = limits
        self._handover = Handover(0.05, settings.clearance_timeout, settings.clearance)
        self._goal: Follow | None = None
        self._pose: Pose | None = None
        self._there = False
        self.speed_limits: tuple[SpeedLimit, ...] = ()

    def clear(self, clearance: Clearance) -> None:
        self._handover.clear(clearance)

    def locate(self, pose: Pose, now: int) -> None:
        self._pose = pose
        self._handover.locate(pose)

    def command(self, now: int) -> tuple[float, float]:
        if order := self._handover.decide(now, True):
            self._goal, self._there = None if isinstance(order, Cancel) else order, False
        goal, pose = self._goal, self._pose
        if goal is None or pose is None:
            return 0.0, 0.0
        self._handover.alive(goal.serial, now)
        here, line = (pose.x, pose.y), [(x, y) for x, y, _ in goal.poses]
        self._there |= math.dist(here, line[-1]) < XY_TOLERANCE
        carrot = point_ahead(here, line, LOOKAHEAD)
        back = math.cos(goal.poses[0][2] - bearing(*line[:2])) < 0 and line[0] != line[1]
        aim = goal.poses[-1][2] if self._there else bearing(here, carrot) + math.pi * back
        error = math.remainder(aim - pose.yaw, math.tau)
        if self._there and abs(error) < YAW_TOLERANCE:
            self._handover.ended(goal.serial, now)
            self._goal = None
            return 0.0, 0.0
        if self._there or abs(error) > ASKEW:
            return 0.0, 3 * error
        curvature = 2 * math.sin(error) / math.dist(here, carrot)
        share = min(1, math.dist(here, line[-1]) / APPROACH, 1 / (TIGHT * abs(curvature) + 1e-9))
        top, (most, part) = (
            min(TOP_SPEED, self._limits.max_speed),
            limit_near(self.speed_limits, here, LIMIT_AHEAD),
        )
        allowed = min(top, top * (part or 1), most or top)
        speed = min(allowed, max(CREEP, share * allowed))
        return -speed if back else speed, curvature * min(speed, abs(pose.speed) + 0.1)
