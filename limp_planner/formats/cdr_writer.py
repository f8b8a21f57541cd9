"""Writing a nav_msgs/Path in CDR, the form in which DDS sends it and bags keep it."""

from __future__ import annotations

import sys

import cython
import numpy as np
from cython.cimports.libc.math import atan2, cos, sin
from numpy.typing import NDArray

ENCAPSULATION = bytes((0, sys.byteorder == "little", 0, 0))


class PathWriter:
    def __init__(self, frame: str) -> None:
        self.frame = frame.encode() + b"\0"

    def write(
        self,
        stamp: int,
        points: NDArray[np.float64],
        times: NDArray[np.int64],
        backwards: NDArray[np.uint8],
        heading: float | None,
        sign: float,
    ) -> bytes:
        """The arrays have a row for each pose. Each quaternion is multiplied by `sign`."""
        count = points.shape[0]
        self._face(points, backwards)
        if count and heading is not None:
            self.yaws[count - 1] = heading
        self.data.clear()
        self._header(stamp)
        self._integer(count)
        for i in range(count):
            half = self.yaws[i] / 2
            self._header(times[i])
            for value in (points[i, 0], points[i, 1], 0.0, 0.0, 0.0):
                self._real(value)
            self._real(sign * sin(half))
            self._real(sign * cos(half))
        return ENCAPSULATION + cython.cast(bytes, self.data)

    def _face(self, points: NDArray[np.float64], backwards: NDArray[np.uint8]) -> int:
        """Give each pose the yaw of the next move, or else that of the last."""
        self.yaws.clear()
        for i in range(points.shape[0] - 1):
            dx, dy = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
            if dx or dy:
                self.yaws.resize(i + 1, atan2(-dy, -dx) if backwards[i] else atan2(dy, dx))
        last = 0.0 if self.yaws.empty() else self.yaws.back()
        self.yaws.resize(points.shape[0], last)
        return 0

    def _header(self, time: int) -> int:
        self._integer(time // 1_000_000_000)
        self._integer(time % 1_000_000_000)
        self._integer(self.frame.size())
        self.data.append(self.frame)
        return 0

    def _integer(self, value: int) -> int:
        self._align(4)
        self.data.append(cython.cast(cython.p_char, cython.address(value)), 4)
        return 0

    def _real(self, value: float) -> int:
        self._align(8)
        self.data.append(cython.cast(cython.p_char, cython.address(value)), 8)
        return 0

    def _align(self, size: int) -> int:
        self.data.resize((self.data.size() + size - 1) // size * size)
        return 0
