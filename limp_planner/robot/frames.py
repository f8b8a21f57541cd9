"""A robot's place in the map from its TF tree, for where tf2_ros is not installed."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from limp_planner.fleet.settings import SECOND

HISTORY = 10 * SECOND  # as tf2 keeps
POST_DATED = SECOND  # AMCL's transforms, so that its first is of use only after this long
Placed = tuple[float, float, float, int]  # x, y, yaw, and a stamp, which is 0 if all is static


class Link(NamedTuple):
    parent: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    stamp: int | None  # None for a static transform


class Transform(NamedTuple):
    """One frame's pose in another."""

    position: NDArray[np.float64]
    rotation: Rotation
    stamp: int = 0  # the oldest that it rests on, or 0 if all is static

    def of(self, inner: Transform) -> Transform:
        position = self.rotation.apply(inner.position) + self.position
        stamp = min(filter(None, (self.stamp, inner.stamp)), default=0)
        return Transform(position, self.rotation * inner.rotation, stamp)

    def placed(self) -> Placed:
        ahead, (x, y, _) = self.rotation.apply([1.0, 0.0, 0.0]), self.position
        return float(x), float(y), float(np.arctan2(ahead[1], ahead[0])), self.stamp


class Frames:
    """It keeps each frame's recent transforms, and joins two frames through any common ancestor."""

    def __init__(self) -> None:
        self._links: dict[str, deque[Link]] = {}  # the newest last

    def set(self, child: str, link: Link) -> None:
        if not (np.isfinite([*link.translation, *link.rotation]).all() and any(link.rotation)):
            return
        link = link._replace(parent=link.parent.lstrip("/"))
        links = self._links.setdefault(child.lstrip("/"), deque())
        newest = links[-1].stamp if links else None
        if newest is None or link.stamp is None:
            links.clear()
        elif link.stamp < newest:
            return
        elif link.stamp == newest:
            links.pop()
        links.append(link)
        while _stamp(link) - _stamp(links[0]) > HISTORY:
            links.popleft()

    def clear(self) -> None:
        """Forget all but the static transforms, as when the clock has gone back."""
        self._links = {c: links for c, links in self._links.items() if links[-1].stamp is None}

    def locate(self, frame: str, within: str) -> Placed | None:
        """The stamp is the oldest on the way from one frame to the other."""
        found = self.between(frame, within)
        return found and found.placed()

    def between(self, frame: str, within: str, at: int = 0) -> Transform | None:
        """Return the one's pose in the other at a time, or by the newest transforms."""
        theirs = dict(self._ancestors(within, at))
        for name, ours in self._ancestors(frame, at):
            if name in theirs:
                origin, axes, stamp = theirs[name]
                return Transform(-axes.inv().apply(origin), axes.inv(), stamp).of(ours)
        return None

    def _ancestors(self, frame: str, at: int) -> Iterator[tuple[str, Transform]]:
        """Yield a frame's pose in itself, and then in each frame above it."""
        pose = Transform(np.zeros(3), Rotation.identity())
        for _ in range(len(self._links) + 1):
            yield frame, pose
            step = _step(self._links[frame], at) if frame in self._links else None
            if step is None:
                return
            frame, pose = step[0], step[1].of(pose)


def _stamp(link: Link) -> int:
    return link.stamp or 0


def _step(links: deque[Link], at: int) -> tuple[str, Transform] | None:
    """Return a frame's parent and its pose there, unless the time is too long ago."""
    index = bisect_left(links, at, key=_stamp) if at else len(links)
    before, after = links[max(index - 1, 0)], links[min(index, len(links) - 1)]
    position, rotation = np.array(before.translation, float), Rotation.from_quat(before.rotation)
    if before is after or before.parent != after.parent:
        too_early = at and at < _stamp(before) - POST_DATED
        return None if too_early else (before.parent, Transform(position, rotation, _stamp(before)))
    share = (at - _stamp(before)) / (_stamp(after) - _stamp(before))
    turn = (rotation.inv() * Rotation.from_quat(after.rotation)).as_rotvec()
    position += share * (after.translation - position)
    return before.parent, Transform(position, rotation * Rotation.from_rotvec(share * turn), at)
