"""A robot's place in the map from its TF tree, for where tf2_ros is not installed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Placed = tuple[float, float, float, int]  # x, y, yaw, and a stamp, which is 0 if all is static


class Link(NamedTuple):
    parent: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    stamp: int | None  # None for a static transform


class Frames:
    """It keeps each frame's newest transform, and joins two frames through any common ancestor."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}

    def set(self, child: str, link: Link) -> None:
        known = self._links.get(child.lstrip("/"))
        older = known and known.stamp and link.stamp is not None and link.stamp < known.stamp
        sound = np.isfinite([*link.translation, *link.rotation]).all() and any(link.rotation)
        if sound and not older:
            self._links[child.lstrip("/")] = link._replace(parent=link.parent.lstrip("/"))

    def clear(self) -> None:
        """Forget all but the static transforms, as when the clock has gone back."""
        self._links = {child: link for child, link in self._links.items() if link.stamp is None}

    def locate(self, frame: str, within: str) -> Placed | None:
        """The stamp is the oldest on the way from one frame to the other."""
        theirs = {ancestor[0]: ancestor[1:] for ancestor in self._ancestors(within)}
        for name, position, rotation, stamps in self._ancestors(frame):
            if name in theirs:
                origin, axes, more = theirs[name]
                x, y, _ = axes.inv().apply(position - origin)
                ahead = (axes.inv() * rotation).apply([1.0, 0.0, 0.0])
                yaw = float(np.arctan2(ahead[1], ahead[0]))
                return float(x), float(y), yaw, min([*stamps, *more], default=0)
        return None

    def _ancestors(
        self, frame: str
    ) -> Iterator[tuple[str, NDArray[np.float64], Rotation, list[int]]]:
        """Yield a frame's pose in itself, and then in each frame above it."""
        position, rotation, stamps = np.zeros(3), Rotation.identity(), list[int]()
        for _ in range(len(self._links) + 1):
            yield frame, position, rotation, stamps
            if frame not in self._links:
                return
            frame, translation, quaternion, stamp = self._links[frame]
            turn = Rotation.from_quat(quaternion)
            position, rotation = turn.apply(position) + translation, turn * rotation
            stamps = stamps if stamp is None else [*stamps, stamp]
