"""Where a robot and its goals are on the map: by odometry in the map's frame, or else by TF."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from limp_planner import values
from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.formats.cdr import read_odometry_bytes
from limp_planner.robot.frames import Frames, Link, Transform
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import Polled, subscribe

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

FRESH = SECOND


class Locator:
    """It feeds tf2's buffer itself: a TransformListener would hear /tf, not the robot's `tf`."""

    def __init__(self, node: Shell, tf_message: Any, map_frame: str, base_frame: str) -> None:
        self._node, self._map, self._base = node, map_frame, base_frame
        self._tree: Any = tf2_ros.Buffer() if tf2_ros else Frames()
        self._odom = Polled(node, Odometry, "odom", qos.SENSOR)
        self._odometry: Pose | None = None
        self._now = 0
        subscribe(node, tf_message, "tf", partial(self._take, False), qos.TF)
        subscribe(node, tf_message, "tf_static", partial(self._take, True), qos.TF_STATIC)

    def locate(self, now: int) -> Pose | None:
        if now < self._now - FRESH:
            self._tree.clear()
        self._now = now
        fresh = self._fresh_odometry(now)
        if fresh and fresh.frame.lstrip("/") == self._map:
            return fresh
        found = self._look_up(self._base, self._map)
        if found is None or now - found.stamp > FRESH:
            warning = f"no recent transform from {self._map} to {self._base} on 'tf'"
            if found:
                warning += "; " + offset_in_words("the latest", found.stamp - now, "this node's")
            self._node.get_logger().warning(warning, throttle_duration_sec=5)
            return None
        x, y, yaw, stamp = found.placed()
        # Some simulators send no odometry while the robot stands still.
        return Pose("", x, y, yaw, fresh.speed if fresh else 0.0, min(stamp, now), self._map)

    def place(self, goal: Any) -> Any:
        """Return a stamped pose in the map's frame. As in Nav2, a stamp of 0 means the latest."""
        frame, p, q = goal.header.frame_id.lstrip("/"), goal.pose.position, goal.pose.orientation
        if frame in ("", self._map):
            return goal
        position, turn = np.array([p.x, p.y, p.z]), (q.x, q.y, q.z, q.w)
        if not np.isfinite([*position, *turn]).all():
            raise ValueError("its pose has a number that is not finite")
        given = Transform(position, Rotation.from_quat(turn) if any(turn) else Rotation.identity())
        x, y, yaw, _ = self._on_map(frame, messages.time_of(goal.header.stamp)).of(given).placed()
        fields = {"header": messages.header_fields(0, self._map)}
        placed = fill(type(goal)(), fields | {"pose": messages.pose_fields(x, y, yaw)})
        if not any(turn):  # which asks for no heading
            placed.pose.orientation = q
        return placed

    def _on_map(self, frame: str, stamp: int) -> Transform:
        robot = self.locate(now := self._node.now())
        way = f"from {values.shown(frame)} to '{self._map}'"
        if latest := self._look_up(frame, self._map):
            if latest.stamp and now - latest.stamp > FRESH and robot is None:
                raise ValueError(f"there is no recent transform {way}")
            if found := self._look_up(frame, self._map, min(stamp or latest.stamp, latest.stamp)):
                return found
            raise ValueError(f"there is no transform {way} as old as its stamp; send a stamp of 0")
        if robot and (carried := self._look_up(frame, self._base)):  # odometry has placed the robot
            base = Transform(np.array([robot.x, robot.y, 0]), Rotation.from_euler("z", robot.yaw))
            return base.of(carried)
        raise ValueError(f"there is no transform {way}, the map's frame")

    def _fresh_odometry(self, now: int) -> Pose | None:
        if (data := self._odom.take()) and isinstance(read := read_odometry_bytes("", data), Pose):
            self._odometry = read
        odometry = self._odometry
        return odometry if odometry and abs(now - odometry.stamp) < FRESH else None

    def _take(self, static: bool, message: Any) -> None:
        for item in message.transforms:
            if isinstance(self._tree, Frames):
                t, q = item.transform.translation, item.transform.rotation
                stamp = None if static else messages.time_of(item.header.stamp)
                link = Link(item.header.frame_id, (t.x, t.y, t.z), (q.x, q.y, q.z, q.w), stamp)
                self._tree.set(item.child_frame_id, link)
            elif static:
                self._tree.set_transform_static(item, "tf_static")
            else:
                self._tree.set_transform(item, "tf")

    def _look_up(self, frame: str, within: str, at: int = 0) -> Transform | None:
        if frame == within:
            return Transform(np.zeros(3), Rotation.identity())
        if isinstance(self._tree, Frames):
            return self._tree.between(frame, within, at)
        try:
            found = self._tree.lookup_transform_core(within, frame, Time(nanoseconds=max(at, 0)))
        except tf2_ros.TransformException:
            return None
        t, q = found.transform.translation, found.transform.rotation
        rotation = Rotation.from_quat((q.x, q.y, q.z, q.w))
        return Transform(np.array([t.x, t.y, t.z]), rotation, messages.time_of(found.header.stamp))
