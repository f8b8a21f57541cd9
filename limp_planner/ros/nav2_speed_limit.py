"""Passing the lanes' speed limits on to Nav2's controller_server."""

from __future__ import annotations

from typing import Any

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import SpeedLimit
from limp_planner.formats import messages
from limp_planner.msg import SpeedLimits
from limp_planner.robot.speed_limits import LIMIT_AHEAD, limit_near
from limp_planner.ros import qos
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import publisher, subscribe


class SpeedLimiter:
    """It says nothing until it meets a limit, so that it does not undo Nav2's own speed filter."""

    def __init__(self, node: Shell, msgtype: Any) -> None:
        self._msgtype, self._output = msgtype, publisher(node, msgtype, "speed_limit", qos.COMMANDS)
        self._limits: tuple[SpeedLimit, ...] = ()
        self._told, self._listeners = (0.0, 0.0), 0
        subscribe(node, SpeedLimits, "speed_limits", self._take, qos.LATCHED)

    def _take(self, message: Any) -> None:
        self._limits = messages.read_speed_limits(message)

    def locate(self, pose: Pose) -> None:
        speed, share = limit = limit_near(self._limits, (pose.x, pose.y), LIMIT_AHEAD)
        listeners = self._output.get_subscription_count()  # a restarted server knows of none
        if limit != self._told or (any(limit) and listeners != self._listeners):
            in_percent = bool(share) and not speed
            self._output.publish(
                self._msgtype(percentage=in_percent, speed_limit=speed or 100 * share)
            )
        self._told, self._listeners = limit, listeners
