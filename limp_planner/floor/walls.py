"""How near a straight move comes to a map's square pixels, exactly."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import cos, fabs, sin, sqrt
from cython.cimports.libc.string import memchr
from cython.cimports.limp_planner.floor.walls import TILE
from numpy.typing import NDArray

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.values import Point


class Walls:
    """The obstacles are read where they are, not copied. The map's border is one too."""

    def __init__(self, occupancy: OccupancyMap, obstacles: NDArray[np.bool_]) -> None:
        self.occupancy, self.obstacles = occupancy, np.ascontiguousarray(obstacles)
        self.solid = self.obstacles.view(np.uint8)
        self.counts = _tile_counts(self.obstacles)
        self.pixel = occupancy.resolution
        self.left, self.bottom = occupancy.origin
        self.cos, self.sin = cos(occupancy.yaw), sin(occupancy.yaw)

    def repaint(
        self, occupancy: OccupancyMap, window: tuple[slice, slice], obstacles: NDArray[np.bool_]
    ) -> None:
        """Take on a map whose obstacles differ only in a window, for all who share these walls."""
        top, left = window[0].start // TILE, window[1].start // TILE
        rows = slice(top * TILE, (window[0].stop // TILE + 1) * TILE)
        columns = slice(left * TILE, (window[1].stop // TILE + 1) * TILE)
        before = _tile_counts(self.obstacles[rows, columns])
        self.occupancy, self.obstacles[window] = occupancy, obstacles
        sums: Any = self.counts.base
        more, counts = (
            _tile_counts(self.obstacles[rows, columns]) - before,
            sums[top:, left:],
        )
        more = more[: counts.shape[0], : counts.shape[1]]
        counts += np.pad(
            more,
            [(0, all_ - some) for all_, some in zip(counts.shape, more.shape, strict=True)],
            "edge",
        )

    def room(self, start: Point, end: Point, limit: float) -> float:
        """Return the distance from a line to the nearest obstacle, or `limit` if that is less."""
        x0, y0 = start
        x1, y1 = end
        return self.room_between(x0, y0, x1, y1, limit)

    def room_between(self, x0: float, y0: float, x1: float, y1: float, limit: float) -> float:
        x0, y0, x1, y1 = x0 - self.left, y0 - self.bottom, x1 - self.left, y1 - self.bottom
        c, s = self.cos, self.sin
        return self.room_local(
            c * x0 + s * y0, c * y0 - s * x0, c * x1 + s * y1, c * y1 - s * x1, limit
        )

    def room_local(self, x0: float, y0: float, x1: float, y1: float, limit: float) -> float:
        """The same, in metres along the map's own axes."""
        x0, y0, x1, y1 = x0 / self.pixel, y0 / self.pixel, x1 / self.pixel, y1 / self.pixel
        height, width = self.solid.shape[0], self.solid.shape[1]
        left, right, bottom, top = min(x0, x1), max(x0, x1), min(y0, y1), max(y0, y1)
        room = min(limit / self.pixel, left, bottom, width - right, height - top)
        if room <= 0:
            return 0
        # The border is at least `room` away, so these are on the map.
        low, high = cython.cast(cython.int, bottom - room), cython.cast(cython.int, top + room)
        first, last = cython.cast(cython.int, left - room), cython.cast(cython.int, right + room)
        last, high = min(last, width - 1), min(high, height - 1)
        if not self._any(first, low, last, high):
            return limit if room >= limit / self.pixel else room * self.pixel
        dx, dy = x1 - x0, y1 - y0
        scale, near = 1 / (dx * dx + dy * dy + 1e-30), (room + 0.7072) * (room + 0.7072)
        for y in range(low, high + 1):
            if memchr(cython.address(self.solid[y, first]), 1, last - first + 1) == cython.NULL:
                continue
            for x in range(first, last + 1):
                if self.solid[y, x]:
                    aside, above = x + 0.5 - x0, y + 0.5 - y0
                    share = min(1.0, max(0.0, (aside * dx + above * dy) * scale))
                    across, up = aside - share * dx, above - share * dy
                    if across * across + up * up < near:
                        room = min(room, _to_square(aside, above, dx, dy))
                        near = (room + 0.7072) * (room + 0.7072)
        return limit if room >= limit / self.pixel else room * self.pixel

    def _any(self, left: int, bottom: int, right: int, top: int) -> bool:
        """Say whether the tiles that cover some pixels have an obstacle."""
        x0, y0, x1, y1 = left // TILE, bottom // TILE, right // TILE + 1, top // TILE + 1
        return self.counts[y1, x1] + self.counts[y0, x0] > self.counts[y0, x1] + self.counts[y1, x0]


def _tile_counts(obstacles: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Return a summed-area table of the tiles that have an obstacle."""
    padded = np.pad(obstacles, [(TILE, TILE - size % TILE) for size in obstacles.shape])
    tiles = padded.reshape(-1, TILE, padded.shape[1]).any(axis=1).view(np.uint32) != 0
    return tiles.cumsum(0, np.int32).cumsum(1, np.int32)


def _squared_to_leg(x: float, y: float, dx: float, dy: float) -> float:
    """Return the squared distance from (x, y) to the line from the origin to (dx, dy)."""
    share = min(1.0, max(0.0, (x * dx + y * dy) / (dx * dx + dy * dy + 1e-30)))
    x, y = x - share * dx, y - share * dy
    return x * x + y * y


def _to_square(x: float, y: float, dx: float, dy: float) -> float:
    """Return the distance from the unit square round (x, y) to the same line."""
    if (
        fabs(x - dx / 2) <= (1 + fabs(dx)) / 2
        and fabs(y - dy / 2) <= (1 + fabs(dy)) / 2
        and fabs(x * dy - y * dx) <= (fabs(dx) + fabs(dy)) / 2
    ):
        return 0  # no axis separates them
    least = 1e30
    for end in range(2):
        across, up = max(fabs(x - end * dx) - 0.5, 0.0), max(fabs(y - end * dy) - 0.5, 0.0)
        least = min(least, across * across + up * up)
    for corner in range(4):
        across, up = x + (corner & 1) - 0.5, y + (corner >> 1) - 0.5
        least = min(least, _squared_to_leg(across, up, dx, dy))
    return sqrt(least)
