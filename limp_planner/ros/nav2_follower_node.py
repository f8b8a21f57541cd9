"""Hands one robot's `cleared_path` to Nav2's FollowPath. Run it in the robot's namespace."""

from __future__ import annotations

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient

from limp_planner import values
from limp_planner.fleet.clocks import lapsed_on_arrival, offset_in_words
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats import messages
from limp_planner.robot.frames import Frames, Link
from limp_planner.robot.handover import Cancel, Follow, Handover
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import publisher, subscribe

NAMES = {
    "map_frame": "map",
    "base_frame": "base_link",
    "controller_id": "",
    "goal_checker_id": "",
}
FRESH = SECOND
MAX_GOALS = 8


class Nav2FollowerNode(Shell):
    """It also publishes `map_odom`: the robot's pose in the map frame, for the planner."""

    def __init__(self) -> None:
        try:
            from nav2_msgs.action import FollowPath
            from tf2_msgs.msg import TFMessage
        except ImportError as error:
            raise ImportError(f"{error}: install ros-$ROS_DISTRO-nav2-msgs and -tf2-msgs") from None
        super().__init__("nav2_follower")
        self._names = {n: values.text(n, self.setting(n, value)) for n, value in NAMES.items()}
        lease = self.setting("clearance_timeout", Settings.clearance_timeout)
        spacing = values.number("spacing", self.setting("spacing", 0.05), 0.001, 10)
        self._lease = Settings(clearance_timeout=lease).clearance_timeout
        self._handover = Handover(spacing, self._lease)
        self._frames = Frames()
        self._odometry: Pose | None = None
        self._goal_type = FollowPath.Goal
        self._client = ActionClient(self, FollowPath, "follow_path")
        self._running: dict[int, Any] = {}  # goal handles, by serial
        self._cancelled = 0  # no goal up to this serial is wanted
        self._poses = publisher(self, Odometry, "map_odom", qos.COMMANDS)
        subscribe(self, Path, "cleared_path", self._take_clearance, qos.LATCHED)
        subscribe(self, Odometry, "odom", self._take_odometry, qos.SENSOR)
        subscribe(self, TFMessage, "tf", partial(self._take_tf, False), qos.TF)
        subscribe(self, TFMessage, "tf_static", partial(self._take_tf, True), qos.TF_STATIC)
        self.create_timer(0.1, self._cycle)

    def close(self) -> None:
        self._cancel()

    def _take_clearance(self, message: Any) -> None:
        clearance = messages.read_clearance(message)
        self._handover.clear(clearance)
        if cause := lapsed_on_arrival(clearance, self.now(), self._lease):
            self.get_logger().warning(f"not driving: {cause}", throttle_duration_sec=5)
        self._decide()

    def _take_odometry(self, message: Any) -> None:
        self._odometry = messages.read_odometry("", message)

    def _take_tf(self, static: bool, message: Any) -> None:
        for item in message.transforms:
            t, q = item.transform.translation, item.transform.rotation
            stamp = None if static else messages.time_of(item.header.stamp)
            link = Link(item.header.frame_id, (t.x, t.y, t.z), (q.x, q.y, q.z, q.w), stamp)
            self._frames.set(item.child_frame_id, link)

    def _cycle(self) -> None:
        if pose := self._locate(self.now()):
            fields = messages.odometry_fields(pose) | {"child_frame_id": self._names["base_frame"]}
            self._poses.publish(fill(Odometry(), fields))
        self._decide()

    def _locate(self, now: int) -> Pose | None:
        frame, odometry = self._names["map_frame"], self._odometry
        fresh = odometry if odometry and abs(now - odometry.stamp) < FRESH else None
        if fresh and fresh.frame.lstrip("/") == frame:
            return fresh
        found = self._frames.locate(self._names["base_frame"], frame)
        if found is None or now - found[3] > FRESH:
            warning = f"no recent transform from {frame} to {self._names['base_frame']} on 'tf'"
            if found:
                warning += "; " + offset_in_words("the latest", found[3] - now, "this node's")
            self.get_logger().warning(warning, throttle_duration_sec=5)
            return None
        x, y, yaw, stamp = found
        # Some simulators send no odometry while the robot stands still.
        return Pose("", x, y, yaw, fresh.speed if fresh else 0.0, min(stamp, now), frame)

    def _decide(self) -> None:
        order = self._handover.decide(self.now(), self._client.server_is_ready())
        if isinstance(order, Cancel):
            self._cancelled = order.serial
            self._cancel()
        elif isinstance(order, Follow):
            alive = lambda _: self._handover.alive(order.serial, self.now())  # noqa: E731
            future = self._client.send_goal_async(self._goal(order), feedback_callback=alive)
            future.add_done_callback(partial(self._answered, order.serial))

    def _goal(self, order: Follow) -> Any:
        goal, header = self._goal_type(), messages.header_fields(0, self._names["map_frame"])
        goal.controller_id = self._names["controller_id"]
        goal.goal_checker_id = self._names["goal_checker_id"]
        poses = [{"header": header, "pose": messages.pose_fields(*pose)} for pose in order.poses]
        fill(goal.path, {"header": header, "poses": poses})
        return goal

    def _answered(self, serial: int, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            self._ended(serial)
            return
        # A server that has died never ends its goals, so only the latest few are kept.
        self._running = dict([*self._running.items(), (serial, handle)][-MAX_GOALS:])
        handle.get_result_async().add_done_callback(lambda _: self._ended(serial))
        if serial <= self._cancelled:  # before the server had answered
            handle.cancel_goal_async()

    def _ended(self, serial: int) -> None:
        self._running.pop(serial, None)
        self._handover.ended(serial, self.now())

    def _cancel(self) -> None:
        for handle in self._running.values():
            handle.cancel_goal_async()


def main() -> int:
    return spin(Nav2FollowerNode)
