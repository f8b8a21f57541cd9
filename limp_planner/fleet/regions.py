"""The blocks in force, as they were given: in metres and nanoseconds."""

from __future__ import annotations

import heapq
from collections import deque
from dataclasses import replace
from itertools import count

from limp_planner import values
from limp_planner.fleet.events import Region
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.values import Point

MAX_BLOCKS = 100_000
MAX_VERTICES = 100_000
MAX_CORNERS = 1_000
MAX_LIVE_POINTS = 2_000_000
MOST_LISTED, LISTED_POINTS = 200, 2000
MAX_TICKS_AHEAD = 9_000_000  # inside the planner's own limit, with room for rounding


class Regions:
    """`changed` collects the ids that are added, replaced or lifted, for its reader to empty."""

    def __init__(self, period: int) -> None:
        self.live: dict[str, Region] = {}
        self.changed: dict[str, None] = {}
        self.refused: dict[str, str] = {}
        self.own: set[str] = set()  # those that the planner has placed itself
        self._horizon = MAX_TICKS_AHEAD * period
        self._points = 0
        self._imposed: str | None = None
        self._endings: list[tuple[int, str]] = []
        self._ended: deque[str] = deque(maxlen=1000)
        self._numbers = count(1)
        self._listing: tuple[tuple[Region, ...], tuple[str, ...]] | None = None

    def add(self, region: Region, now: int, occupancy: OccupancyMap | None) -> None:
        self._check(region, now)
        if occupancy is not None:
            check_placement(region, occupancy)
        name = region.id or next(f"#{n}" for n in self._numbers if f"#{n}" not in self.live)
        region = replace(region, id=name, start=region.start or now)
        self.refused.pop(name, None)
        if self.live.get(name) != region:
            self._drop(name)
            self.live[name] = region
            self.changed[name] = None
            self._points += _size(region)
            if region.duration:
                heapq.heappush(self._endings, (region.start + region.duration, name))

    def impose(self, region: Region) -> None:
        """Set a block that stands for a rule of the site. No limit or CLEAR applies to it."""
        self._drop(region.id)
        self._imposed, self.changed[region.id] = region.id, None
        if _size(region):
            self.live[region.id] = region
            self._points += _size(region)
            self.own.add(region.id)

    def clear(self, name: str) -> None:
        if name == self._imposed:
            raise ValueError(f"only another {name} can lift it")
        known = self.refused.pop(name, None) or name in self._ended
        if name in self.live:
            self._drop(name)
            self.changed[name] = None
        elif not known:
            raise ValueError(f"CLEAR names the block {values.shown(name)}, which is not in force")

    def announced(self) -> list[Region]:
        return [region for name, region in self.live.items() if name not in self.own]

    def listing(self) -> tuple[tuple[Region, ...], tuple[str, ...]]:
        """Return users' newest blocks, as many as a status should carry, and the others' ids."""
        if self._listing is None:
            shown, ids, points = list[Region](), list[str](), 0
            for name in (name for name in reversed(self.live) if name not in self.own):
                if len(shown) < MOST_LISTED and points + _size(self.live[name]) <= LISTED_POINTS:
                    shown.append(self.live[name])
                    points += _size(shown[-1])
                else:
                    ids.append(name)
            self._listing = tuple(shown), tuple(ids)
        return self._listing

    def refuse(self, name: str, cause: str) -> None:
        self.refused.pop(name, None)
        self.refused[name] = cause
        if len(self.refused) > 100:
            del self.refused[next(iter(self.refused))]

    def expire(self, before: int) -> list[str]:
        """Forget the blocks that ended `before` a time, and return their ids."""
        ended = []
        while self._endings and self._endings[0][0] < before:
            end, name = heapq.heappop(self._endings)
            region = self.live.get(name)
            if region and region.duration and region.start + region.duration == end:
                self._drop(name)
                ended.append(name)
        self._ended += ended
        return ended

    def _drop(self, name: str) -> None:
        self.own.discard(name)
        self._listing = None
        if name in self.live:
            self._points -= _size(self.live.pop(name))

    def _check(self, region: Region, now: int) -> None:
        if region.id == self._imposed:
            raise ValueError("the planner uses that id itself")
        if not _size(region):
            raise ValueError("it has neither vertices nor an area")
        if len(region.vertices) > MAX_VERTICES or len(region.area) > MAX_CORNERS:
            limits = f"{MAX_VERTICES:,} vertices and {MAX_CORNERS:,} corners"
            raise ValueError(f"it is past the limits of {limits}")
        crowded = len(self.live) >= MAX_BLOCKS and region.id not in self.live
        if crowded or self._points + _size(region) > MAX_LIVE_POINTS:
            limits = f"{MAX_BLOCKS:,} live blocks and {MAX_LIVE_POINTS:,} points in all"
            raise ValueError(f"it would pass the limits of {limits}")
        for point in (*region.vertices, *region.area):
            values.point("a point", point)
        if region.start < 0 or region.duration < 0:
            raise ValueError("its start or duration is negative")
        end = (region.start or now) + region.duration
        if end > now + self._horizon:
            raise ValueError(
                f"it reaches {(end - now) / SECOND:g} s ahead, past the limit of "
                f"{self._horizon / SECOND:g} s; a duration of zero means until cleared"
            )
        if region.duration and end < now:
            raise ValueError(f"it ended {(now - end) / SECOND:g} s ago, by the planner's clock")


def check_placement(region: Region, occupancy: OccupancyMap) -> None:
    check_frame(region.frame, occupancy)
    for point in region.vertices:
        check_on_map(point, occupancy, "the vertex ")
    if region.area:
        xs, ys = zip(*map(occupancy.local, region.area), strict=True)
        width, height = occupancy.size
        if max(xs) < 0 or max(ys) < 0 or min(xs) > width or min(ys) > height:
            raise ValueError("its area is off the map")


def check_on_map(point: Point, occupancy: OccupancyMap, what: str = "") -> None:
    if not occupancy.contains(point):
        raise ValueError(f"{what}({point[0]:g}, {point[1]:g}) is off the map")


def check_frame(frame: str, occupancy: OccupancyMap) -> None:
    if frame and frame.lstrip("/") != occupancy.frame:
        raise ValueError(f"its frame is {values.shown(frame)}, not the map's '{occupancy.frame}'")


def _size(region: Region) -> int:
    return len(region.vertices) + len(region.area)
