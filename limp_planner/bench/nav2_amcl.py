"""Nav2's localiser and velocity smoother for a simulated robot, and wheels that drift."""

from __future__ import annotations

import math
import random
from typing import Any

import yaml

from limp_planner.formats.scenario import CONFIG, Robot
from limp_planner.ros.fleet_nodes import NodeSpec

Frame = tuple[float, float, float]  # x, y and yaw

ADVISED = {"localisation_error": "0.15", "latency": "0.1"}  # by docs/nav2.md
SCALE, VEER = 0.02, 0.02  # a wheel's error in distance and in turning, and rad off for each m
SLIP = 0.01  # m and rad, at random, in a metre or a radian
PUT_DOWN = 0.03  # m and rad by which the initial pose is off
# What is not set here is by default as in Nav2's example.
AMCL = yaml.safe_load((CONFIG / "nav2_amcl.yaml").read_text())["amcl"]["ros__parameters"]
AMCL |= {"base_frame_id": "base_link", "set_initial_pose": True, "bond_heartbeat_period": 0.0}
SMOOTHER = {"bond_heartbeat_period": 0.0, "max_velocity": [0.5, 0.0, 2.0]}
SMOOTHER |= {"min_velocity": [-0.5, 0.0, -2.0]}


class Wheels:
    """Wheel odometry: where the robot is in a frame that drifts."""

    def __init__(self, pose: Frame, rng: random.Random) -> None:
        self.pose, self._rng = pose, rng
        self._run, self._turn = (1 + rng.choice([-SCALE, SCALE]) for _ in range(2))
        self._veer = rng.choice([-VEER, VEER])

    def roll(self, run: float, turn: float) -> None:
        slip = SLIP * math.sqrt(abs(run) + abs(turn))
        turn = self._rng.gauss(self._turn * turn + self._veer * run, slip)
        run, (x, y, yaw) = self._rng.gauss(self._run * run, slip), self.pose
        self.pose = (*within((x, y, yaw + turn / 2), (run, 0, 0))[:2], yaw + turn)


def within(frame: Frame, pose: Frame) -> Frame:
    """Return where a pose is that is given in a frame."""
    (x0, y0, turn), (x, y, yaw) = frame, pose
    cos, sin = math.cos(turn), math.sin(turn)
    return x0 + x * cos - y * sin, y0 + x * sin + y * cos, yaw + turn


def amcl_nodes(robot: Robot, topics: tuple[tuple[str, str], ...]) -> list[NodeSpec]:
    start = zip(("x", "y", "yaw"), (*robot.start, robot.yaw), strict=True)
    pose: dict[str, Any] = {f"initial_pose.{k}": random.gauss(v, PUT_DOWN) for k, v in start}
    speeds = ("cmd_vel", "cmd_vel_nav"), ("cmd_vel_smoothed", "cmd_vel")
    return [
        NodeSpec("amcl", AMCL | pose, robot.name, "nav2_amcl", (), (*topics, ("map", "/r1/map"))),
        NodeSpec("velocity_smoother", SMOOTHER, robot.name, "nav2_velocity_smoother", (), speeds),
    ]
