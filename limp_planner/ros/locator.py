"""Where a robot is on the map: by its odometry if that is in the map's frame, or else by TF."""

from __future__ import annotations

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.time import Time

from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.formats.cdr import read_odometry_bytes
from limp_planner.robot.frames import Frames, Link, Placed
from limp_planner.ros import qos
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
        if (data := self._odom.take()) and isinstance(read := read_odometry_bytes("", data), Pose):
            self._odometry = read
        odometry = self._odometry
        fresh = odometry if odometry and abs(now - odometry.stamp) < FRESH else None
        if fresh and fresh.frame.lstrip("/") == self._map:
            return fresh
        found = self._look_up()
        if found is None or now - found[3] > FRESH:
            warning = f"no recent transform from {self._map} to {self._base} on 'tf'"
            if found:
                warning += "; " + offset_in_words("the latest", found[3] - now, "this node's")
            self._node.get_logger().warning(warning, throttle_duration_sec=5)
            return None
        x, y, yaw, stamp = found
        # Some simulators send no odometry while the robot stands still.
        return Pose("", x, y, yaw, fresh.speed if fresh else 0.0, min(stamp, now), self._map)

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

    def _look_up(self) -> Placed | None:
        if isinstance(self._tree, Frames):
            return self._tree.locate(self._base, self._map)
        try:
            found = self._tree.lookup_transform_core(self._map, self._base, Time())
        except tf2_ros.TransformException:
            return None
        t, stamp = found.transform.translation, messages.time_of(found.header.stamp)
        return t.x, t.y, messages.yaw_of(found.transform.rotation), stamp
