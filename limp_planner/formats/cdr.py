"""nav_msgs/Path as bytes. rclpy spends 20 µs on each pose; numpy writes them all in one go."""

from __future__ import annotations

import struct

import numpy as np
from numpy.typing import ArrayLike

from limp_planner.fleet.settings import SECOND

LITTLE_ENDIAN = b"\x00\x01\x00\x00"


def path_bytes(points: ArrayLike, times: ArrayLike, stamp: int, frame: str) -> bytes:
    """Serialize a Path whose poses face the way the robot goes next, or last went."""
    xy = np.asarray(points, np.float64).reshape(-1, 2)
    name = frame.encode() + b"\0"
    text = struct.pack("<I", len(name)) + name
    head = struct.pack("<iI", *divmod(stamp, SECOND)) + text
    head += bytes(-len(head) % 4) + struct.pack("<I", len(xy))
    poses = np.zeros(len(xy), _layout(len(text), 0))
    poses["sec"], poses["nanosec"] = np.divmod(np.asarray(times, np.int64), SECOND)
    poses["frame"] = text
    poses["pose"][:, :2] = xy
    half_yaw = _headings(xy) / 2
    poses["pose"][:, 5], poses["pose"][:, 6] = np.sin(half_yaw), np.cos(half_yaw)
    # Doubles are aligned to 8 bytes, so only the first pose's padding depends on the header.
    first = np.zeros(min(1, len(xy)), _layout(len(text), len(head) % 8))
    first[:] = poses[:1]
    return LITTLE_ENDIAN + head + first.tobytes() + poses[1:].tobytes()


def _layout(text: int, misalignment: int) -> np.dtype[np.void]:
    pose = 8 + text + -(misalignment + 8 + text) % 8
    return np.dtype(
        {
            "names": ["sec", "nanosec", "frame", "pose"],
            "formats": ["<i4", "<u4", f"S{text}", ("<f8", 7)],
            "offsets": [0, 4, 8, pose],
        }
    )


def _headings(xy: np.ndarray) -> np.ndarray:
    steps = np.diff(xy, axis=0)
    moves = np.flatnonzero(steps.any(axis=1))
    if not len(moves):
        return np.zeros(len(xy))
    ahead = moves[np.minimum(np.searchsorted(moves, np.arange(len(xy))), len(moves) - 1)]
    return np.arctan2(steps[ahead, 1], steps[ahead, 0])
