"""A map at its own resolution, as an OccupancyGrid holds it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from limp_planner import values
from limp_planner.values import Point

STRIP = 64  # rows
MAX_PIXELS = 100_000_000
FREE, OCCUPIED, UNKNOWN = 0, 100, -1
EVEN_ODDS, INSCRIBED = 50, 99


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`data[row, column]`, with `origin` at the outer corner of pixel (0, 0)."""

    data: NDArray[np.int8]
    resolution: float
    origin: Point = (0.0, 0.0)
    yaw: float = 0.0
    frame: str = "map"

    def __post_init__(self) -> None:
        check_size(*self.data.shape[::-1])
        resolution = values.number("the map's resolution", self.resolution, 1e-6, 1e4)
        values.point("the map's origin", self.origin)
        # A message holds a float32 and a quaternion. Rounding makes it equal to its file.
        object.__setattr__(self, "resolution", float(f"{resolution:.6g}"))
        object.__setattr__(self, "yaw", round(values.number("the map's yaw", self.yaw), 12))

    @cached_property
    def size(self) -> Point:
        """Width and height, in metres."""
        return self.data.shape[1] * self.resolution, self.data.shape[0] * self.resolution

    def local(self, point: Point) -> Point:
        """Return metres along the map's own axes, from its origin."""
        x, y = point[0] - self.origin[0], point[1] - self.origin[1]
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return cos * x + sin * y, cos * y - sin * x

    def world(self, local: Point) -> Point:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = local
        return self.origin[0] + cos * x - sin * y, self.origin[1] + sin * x + cos * y

    def contains(self, point: Point) -> bool:
        (x0, y0), (width, height) = self.origin, self.size
        x, y = self.local(point) if self.yaw else (point[0] - x0, point[1] - y0)
        return 0 <= x <= width and 0 <= y <= height

    def obstacles(self, allow_unknown: bool = False, lethal: int = OCCUPIED) -> NDArray[np.bool_]:
        return (self.data >= lethal) | ((self.data < 0) & (not allow_unknown))

    def doubt(self, lethal: int = OCCUPIED) -> str:
        """Return a warning if this looks like a map of probabilities whose walls count as free."""
        likely = np.count_nonzero((self.data > EVEN_ODDS) & (self.data < lethal))
        if not likely:
            return ""
        walls = self.data >= lethal
        if walls.any():
            # A costmap sets an inscribed band round every obstacle, and a lower limit is a choice.
            lower = (self.data >= 0) & (self.data < INSCRIBED)
            bare = (walls[:, 1:] & lower[:, :-1]).any() or (walls[1:] & lower[:-1]).any()
            if lethal != OCCUPIED or not bare or 10 * likely < np.count_nonzero(walls):
                return ""
        return (
            f"{likely:,} pixels of the map are above {EVEN_ODDS} but below lethal_cost {lethal}, "
            "so they count as free; if they are walls, lower lethal_cost, such as to 65"
        )

    def without_bodies(
        self, earlier: OccupancyMap, spots: Iterable[Point], radius: float
    ) -> OccupancyMap:
        """Undo what has changed under robots since an earlier map: that is their bodies."""
        if not self.aligned_with(earlier):
            return self
        data, reach = self.data.copy(), radius / self.resolution + 1.5
        for spot in spots:
            x, y = (v / self.resolution for v in self.local(spot))
            window = tuple(
                slice(max(0, int(v - reach)), max(0, int(v + reach) + 1)) for v in (y, x)
            )
            rows, columns = np.indices(data[window].shape)
            gaps = np.hypot(columns + window[1].start + 0.5 - x, rows + window[0].start + 0.5 - y)
            undo = (gaps <= reach) & (earlier.data[window] == FREE)
            data[window][undo] = FREE
        return replace(self, data=data)

    def aligned_with(self, other: OccupancyMap) -> bool:
        mine = self.resolution, self.origin, self.yaw, self.frame, self.data.shape
        return mine == (other.resolution, other.origin, other.yaw, other.frame, other.data.shape)

    def same_as(self, other: OccupancyMap) -> bool:
        return self.aligned_with(other) and next(self.changes_from(other), None) is None

    def changes_from(self, other: OccupancyMap) -> Iterator[tuple[int, NDArray[np.bool_]]]:
        """Yield the first row and the changed pixels of each strip that differs from another map's.

        Strips stay in the cache, which a large map's whole difference would not.
        """
        for top in range(0, len(self.data), STRIP):
            changed = self.data[top : top + STRIP] != other.data[top : top + STRIP]
            if changed.any():
                yield top, changed


def check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_PIXELS:
        raise ValueError(f"the map is {width} x {height} pixels; it must have 1 to {MAX_PIXELS:,}")
