"""Drives one robot along its `cleared_path`. Run it in the robot's namespace."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry, Path

from limp_planner import values
from limp_planner.fleet.clocks import lapsed_on_arrival
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import Settings
from limp_planner.formats import messages
from limp_planner.formats.cdr import read_odometry_bytes
from limp_planner.msg import SpeedLimits
from limp_planner.robot.follower import Follower
from limp_planner.robot.limits import LIMITS, Limits
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.modes import ModeListener
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import publisher, subscribe


class FollowerNode(Shell):
    def __init__(self) -> None:
        super().__init__("follower")
        limits = {name: self.setting(name, getattr(Limits, name)) for name in LIMITS}
        shared = {name: getattr(Settings, name) for name in ("clearance_timeout", "odom_topic")}
        settings = Settings.of({name: self.setting(name, value) for name, value in shared.items()})
        self._stamped = values.flag("stamped", self.setting("stamped", False, "send TwistStamped"))
        self._follower = Follower(Limits.of(limits, math.inf), settings.clearance_timeout)
        self._lease = settings.clearance_timeout
        self._frame = ""
        self._last = 0.0, 0.0
        self._commands = publisher(
            self, TwistStamped if self._stamped else Twist, "cmd_vel", qos.COMMANDS
        )
        self._mode = ModeListener(self, self._let_go)
        subscribe(self, SpeedLimits, "speed_limits", self._take_limits, qos.LATCHED)
        subscribe(self, Path, "cleared_path", self._take_clearance, qos.LATCHED)
        subscribe(self, Odometry, settings.odom_topic, self._take_odometry, qos.SENSOR, raw=True)
        # A robot keeps to its last command, so one whose odometry stops must be told to stop.
        self.every(0.25, self._watch)

    def close(self) -> None:
        self._send((0.0, 0.0))

    def _let_go(self) -> None:
        """A base keeps to its last command, so take ours back, once."""
        if any(self._last):
            self._publish((0.0, 0.0))

    def _take_clearance(self, message: Any) -> None:
        self._frame = message.header.frame_id
        clearance = messages.read_clearance(message)
        self._follower.clear(clearance)
        self._refuse(lapsed_on_arrival(clearance, self.now(), self._lease))

    def _take_limits(self, message: Any) -> None:
        self._follower.speed_limits = messages.read_speed_limits(message)

    def _take_odometry(self, data: bytes) -> None:
        pose = read_odometry_bytes("", data)
        if isinstance(pose, Pose) and pose.frame.lstrip("/") in ("", self._frame):
            self._follower.locate(pose, self.now())
            self._refuse(self._follower.complaint())
        elif isinstance(pose, Pose) and self._frame:
            self._refuse(f"odometry is in '{pose.frame}', and the path in '{self._frame}'")
        self._send(self._follower.command(self.now()))

    def _refuse(self, cause: str) -> None:
        if cause:
            self.get_logger().warning(f"not driving: {cause}", throttle_duration_sec=5)

    def _watch(self) -> None:
        if advice := self._follower.advice():
            self.get_logger().warning(advice, once=True)
        if any(self._last) and not any(self._follower.command(self.now())):
            self._send((0.0, 0.0))

    def _send(self, command: tuple[float, float]) -> None:
        if not self._mode.by_hand:
            self._publish(command)

    def _publish(self, command: tuple[float, float]) -> None:
        self._last = command
        twist = {"linear": {"x": command[0]}, "angular": {"z": command[1]}}
        if self._stamped:
            header = messages.header_fields(self.now(), "base_link")
            self._commands.publish(fill(TwistStamped(), {"header": header, "twist": twist}))
        else:
            self._commands.publish(fill(Twist(), twist))


def main() -> int:
    return spin(FollowerNode)
