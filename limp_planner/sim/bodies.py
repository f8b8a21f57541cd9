"""Simulated robots: ones that take `cmd_vel`, and ideal ones that keep a route's stamps."""

from __future__ import annotations

import math
import random
from bisect import bisect_right

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Route
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.scenario import Robot
from limp_planner.robot.limits import Limits
from limp_planner.robot.prediction import clamp
from limp_planner.sim.faults import Lag, PoseError


class Body:
    def __init__(self, robot: Robot, began: int, seed: int) -> None:
        self.robot, self.began = robot, began
        self.x, self.y = robot.start
        self.yaw = robot.yaw
        self.speed = 0.0
        self.placed = True  # whether its position is real enough to collide
        self.mislocated: tuple[float, float] | None = None  # where its odometry puts it instead
        self.silent = False
        self._random = random.Random(f"{seed} {robot.name}")
        self._error = PoseError(robot.pose_error, self._random) if robot.pose_error else None

    def move(self, now: int, seconds: float) -> None:
        raise NotImplementedError

    def odometry(self, now: int, frame: str) -> Pose:
        (x, y), noise = self.mislocated or (self.x, self.y), self.robot.noise
        if self._error:
            x, y = self._error.apply(x, y, self.yaw)
        if noise:
            x, y = self._random.gauss(x, noise), self._random.gauss(y, noise)
        return Pose(self.robot.name, x, y, self.yaw, self.speed, now, frame)


class DiffDrive(Body):
    """Like Gazebo's, it keeps to its last command until it gets another."""

    def __init__(self, robot: Robot, began: int, seed: int, limits: Limits) -> None:
        super().__init__(robot, began, seed)
        self._limits = limits
        self.turn_rate = 0.0
        self.hindered = False  # something is just ahead, so it can only turn
        self._lag, self._moved = Lag(robot.lag), began

    def drive(self, speed: float, turn_rate: float) -> None:
        self._lag.send((speed, turn_rate), self._moved)

    def move(self, now: int, seconds: float) -> None:
        limits, (speed, turn_rate) = self._limits, self._lag.at(self._moved)
        self._moved = now
        frozen = any(start <= now - self.began < end for start, end in self.robot.freezes)
        if frozen or not math.isfinite(speed + turn_rate):
            speed = turn_rate = 0.0
        if self.hindered:
            speed, turn_rate = min(speed, 0.0), turn_rate * (self.speed < 0.1)
        speed = clamp(speed, limits.max_speed * self.robot.speed)
        turn_rate = clamp(turn_rate, limits.max_turn_rate)
        faster = limits.change_of_speed(self.speed, speed, seconds)
        sharper = clamp(turn_rate - self.turn_rate, limits.max_turn_acceleration * seconds)
        run, turn = (self.speed + faster / 2) * seconds, (self.turn_rate + sharper / 2) * seconds
        self.x += run * math.cos(self.yaw + turn / 2)
        self.y += run * math.sin(self.yaw + turn / 2)
        self.yaw = math.remainder(self.yaw + turn, math.tau)
        self.speed += faster
        self.turn_rate += sharper


class Glider(Body):
    """It is always exactly where its route says. Before it has one, it is not yet on a cell."""

    def __init__(self, robot: Robot, began: int, seed: int) -> None:
        super().__init__(robot, began, seed)
        self.placed = False
        self._heading: float | None = None
        self._times: list[int] = []
        self._points: list[list[float]] = []

    def follow(self, route: Route) -> None:
        self._times, self._points = route.times.tolist(), route.points.tolist()
        self._heading = route.heading

    def move(self, now: int, seconds: float) -> None:
        times, points = self._times, self._points
        if not times:
            return
        self.placed, index = True, bisect_right(times, now)
        if index in (0, len(times)):
            (self.x, self.y), self.speed = points[min(index, len(times) - 1)], 0.0
            if index and self._heading is not None:
                self.yaw = self._heading
            return
        (x0, y0), (x1, y1) = points[index - 1], points[index]
        span = times[index] - times[index - 1]
        share = (now - times[index - 1]) / span
        self.x, self.y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        self.speed = math.hypot(x1 - x0, y1 - y0) * SECOND / span
        if self.speed:
            self.yaw = math.atan2(y1 - y0, x1 - x0)
