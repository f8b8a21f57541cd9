"""Passing the lanes' speed limits on to Nav2's controller_server."""

from __future__ import annotations

from typing import Any

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import SpeedLimit
from limp_planner.formats import messages
from limp_planner.msg import SpeedLimits
from limp_planner.robot.speed_limits import LIMIT_AHEAD, Governor, limit_near, strictest
from limp_planner.ros import qos
from limp_planner.ros.nav2_follower_node.top_speed import TopSpeed
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import publisher, subscribe

NONE = 0.0, 0.0  # a speed and a share
OURS = "nav2_follower"  # as a message's frame, which Nav2 does not read
UNKNOWN_TOP = (
    "controller_server has not told its top speed, so a lane's limit in m/s is sent only once "
    "the robot has exceeded it; set max_speed"
)


class SpeedLimiter:
    """Nav2 heeds the last limit from anyone, so that of its own speed filter is heard here.

    On a lane the lower of the two is sent, after the lane the filter's, and otherwise nothing.
    """

    def __init__(
        self, node: Shell, msgtype: Any, max_speed: float = 0.0, controller_id: str = ""
    ) -> None:
        self._msgtype, self._output = msgtype, publisher(node, msgtype, "speed_limit", qos.COMMANDS)
        self._logger, self._governor, self._max_speed = node.get_logger(), Governor(), max_speed
        self._server = None if max_speed else TopSpeed(node, controller_id)
        self._limits: tuple[SpeedLimit, ...] = ()
        self._lane = self._theirs = NONE
        self._limiting = False
        subscribe(node, SpeedLimits, "speed_limits", self._take, qos.LATCHED)
        subscribe(node, msgtype, "speed_limit", self._overhear, qos.COMMANDS)

    def locate(self, pose: Pose, driven: bool = True) -> None:
        """`driven` says that the robot's speed is the controller's doing."""
        self._governor.note(pose.speed if driven else 0.0)
        self._lane = limit_near(self._limits, (pose.x, pose.y), LIMIT_AHEAD)

    def tell(self) -> None:
        """Call it every cycle: MPPI forgets a limit between goals, and any server on a restart."""
        top = self._server.speed if self._server else self._max_speed
        if self._lane[0] and not top:
            self._logger.warning(UNKNOWN_TOP, throttle_duration_sec=60)
        limiting = any(self._governor.order(*self._lane, top))
        if limiting:
            self._send(*self._governor.order(*strictest(self._lane, self._theirs), top))
        elif self._limiting:
            self._send(*self._theirs)
        self._limiting = limiting

    def lift(self) -> None:
        """Take back a lane's limit, if one is in force."""
        self._lane = NONE
        self.tell()

    def _take(self, message: Any) -> None:
        self._limits = messages.read_speed_limits(message)

    def _overhear(self, message: Any) -> None:
        if message.header.frame_id != OURS:
            limit = max(0.0, message.speed_limit)
            self._theirs = (0.0, limit / 100) if message.percentage else (limit, 0.0)
            self.tell()

    def _send(self, speed: float, share: float) -> None:
        message = self._msgtype(percentage=bool(share), speed_limit=speed or 100 * share)
        message.header.frame_id = OURS
        self._output.publish(message)
