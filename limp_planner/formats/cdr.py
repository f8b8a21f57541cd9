"""The two busiest messages as bytes, because rclpy spends 20 µs on each pose that it converts."""

from __future__ import annotations

import math
import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from limp_planner.fleet.events import Malformed, Pose
from limp_planner.fleet.reports import Clearance, Route
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.messages import yaw_of

LITTLE_ENDIAN = b"\x00\x01\x00\x00"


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
    name = frame.encode() + b"\0"
    text = struct.pack("<I", len(name)) + name
    head = struct.pack("<iI", *divmod(stamp, SECOND)) + text
    head += bytes(-len(head) % 4) + struct.pack("<I", len(xy))
    poses = np.zeros(len(xy), _layout(len(text), 0))
    poses["sec"], poses["nanosec"] = np.divmod(np.asarray(times, np.int64), SECOND)
    poses["frame"] = text
    poses["pose"][:, :2] = xy
    half_yaw = _headings(xy, backwards) / 2
    if heading is not None:
        half_yaw[-1:] = heading / 2
    poses["pose"][:, 5], poses["pose"][:, 6] = np.sin(half_yaw), np.cos(half_yaw)
    if backwards is True:  # the same turn, but never the default quaternion
        poses["pose"][:, 5:] *= -1
    # Doubles are aligned to 8 bytes, so only the first pose's padding depends on the header.
    first = np.zeros(min(1, len(xy)), _layout(len(text), len(head) % 8))
    first[:] = poses[:1]
    return LITTLE_ENDIAN + head + first.tobytes() + poses[1:].tobytes()


@lru_cache(64)
def _layout(text: int, misalignment: int) -> np.dtype[np.void]:
    pose = 8 + text + -(misalignment + 8 + text) % 8
    return np.dtype(
        {
            "names": ["sec", "nanosec", "frame", "pose"],
            "formats": ["<i4", "<u4", f"S{text}", ("<f8", 7)],
            "offsets": [0, 4, 8, pose],
        }
    )


def _headings(xy: np.ndarray, backwards: ArrayLike) -> np.ndarray:
    steps = np.diff(xy, axis=0)
    moves = np.flatnonzero(steps.any(axis=1))
    if not len(moves):
        return np.zeros(len(xy))
    if backwards is not False:
        steps[np.broadcast_to(backwards, len(xy))[:-1]] *= -1
    ahead = moves[np.minimum(np.searchsorted(moves, np.arange(len(xy))), len(moves) - 1)]
    return np.arctan2(steps[ahead, 1], steps[ahead, 0])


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
