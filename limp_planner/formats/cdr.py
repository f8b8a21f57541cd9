"""The two busiest messages as bytes, because rclpy spends 20 µs on each pose that it converts."""

from __future__ import annotations

import math
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from limp_planner.fleet.events import Malformed, Pose
from limp_planner.fleet.reports import Clearance, Route
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.cdr_writer import PathWriter
from limp_planner.formats.messages import yaw_of


class Quaternion(NamedTuple):
    x: float
    y: float
    z: float
    w: float


def clearance_bytes(clearance: Clearance, frame: str) -> bytes:
    points, stamp, heading = clearance
    points += points[-1:] * (heading is not None)
    return path_bytes(points, 0, stamp, frame, heading, clearance.backwards)


def route_bytes(route: Route, stamp: int, frame: str) -> bytes:
    backwards = False if route.backwards is None else route.backwards
    return path_bytes(route.points, route.times, stamp, frame, route.heading, backwards)


def path_bytes(
    points: ArrayLike,
    times: ArrayLike,
    stamp: int,
    frame: str,
    heading: float | None = None,
    backwards: ArrayLike = False,
) -> bytes:
    """Serialize a Path whose poses face the way the robot goes next, or last went.

    Those that it leaves `backwards` face the other way. With a `heading`, the last pose faces that.
    """
    xy = np.asarray(points, np.float64).reshape(-1, 2)
    due, reverse = np.full(len(xy), times, np.int64), np.full(len(xy), backwards, np.uint8)
    sign = -1 if backwards is True else 1  # the same turn, but never the default quaternion
    return PathWriter(frame).write(stamp, xy, due, reverse, heading, sign)


def read_odometry_bytes(robot: str, data: bytes) -> Pose | Malformed:
    """Pick a pose out of a serialized Odometry, skipping its 72 covariances."""
    order = "<" if data[1:2] == b"\x01" else ">"
    try:
        seconds, nanoseconds, length = struct.unpack_from(order + "iII", data, 4)
        frame = data[16 : 15 + length].decode(errors="replace")
        child = 16 + length + -length % 4
        end = child + 4 + struct.unpack_from(order + "I", data, child)[0]
        x, y, *turn, ahead, aside = struct.unpack_from(
            order + "2d8x4d288x2d", data, end + (4 - end) % 8
        )
    except struct.error:
        return Malformed(f"{robot}'s odometry is cut short")
    speed = math.copysign(math.hypot(ahead, aside), ahead)
    return Pose(
        robot, x, y, yaw_of(Quaternion(*turn)), speed, seconds * SECOND + nanoseconds, frame
    )
