"""The speed limits of a roadmap's steps."""

from __future__ import annotations

from cython.cimports.limp_planner.floor.speed_limits import Limit


class SpeedLimits:
    """A limit is a speed, or a share of a robot's top speed, or both. Zero is none."""

    def __len__(self) -> int:
        return self.limits.size()

    def set(self, start: int, end: int, speed: float = 0.0, share: float = 0.0) -> None:
        if speed or share:
            self.limits[key_of(start, end)] = Limit(speed, share)
        else:
            self.limits.erase(key_of(start, end))

    def get(self, start: int, end: int) -> tuple[float, float]:
        if not self.limits.count(key_of(start, end)):
            return 0.0, 0.0
        limit = self.limits[key_of(start, end)]
        return limit.speed, limit.share

    def cap(self, start: int, end: int, speed: float) -> float:
        """Return how fast a robot with this top speed may take a step."""
        if self.limits.empty() or not self.limits.count(key_of(start, end)):
            return speed
        limit = self.limits[key_of(start, end)]
        return min(
            limit.speed if limit.speed > 0 else speed,
            limit.share * speed if limit.share > 0 else speed,
        )


def key_of(start: int, end: int) -> int:
    return start << 32 | end
