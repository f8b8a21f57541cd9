"""A robot's place in the map, from the latest transform of each frame in its TF tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation


class Link(NamedTuple):
    parent: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    stamp: int | None  # None for a static transform


class Frames:
    def __init__(self) -> None:
        self._links: dict[str, Link] = {}

    def set(self, child: str, link: Link) -> None:
        if np.isfinite([*link.translation, *link.rotation]).all() and any(link.rotation):
            self._links[child.lstrip("/")] = link._replace(parent=link.parent.lstrip("/"))

    def locate(self, frame: str, root: str) -> tuple[float, float, float, int] | None:
        """Return x, y, yaw and the oldest stamp on the way up to `root`, or None."""
        position, rotation = np.zeros(3), Rotation.identity()
        stamps: list[int] = []
        for _ in range(len(self._links) + 1):
            if frame == root:
                ahead = rotation.apply([1.0, 0.0, 0.0])
                yaw = float(np.arctan2(ahead[1], ahead[0]))
                return float(position[0]), float(position[1]), yaw, min(stamps, default=0)
            if frame not in self._links:
                break
            frame, translation, quaternion, stamp = self._links[frame]
            turn = Rotation.from_quat(quaternion)
            position, rotation = turn.apply(position) + translation, turn * rotation
            if stamp is not None:
                stamps.append(stamp)
        return None
