"""How fast a robot may drive among the speed limits of its clearance."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from limp_planner.fleet.reports import SpeedLimit
from limp_planner.floor.lines import distance_to_leg
from limp_planner.values import Point

LIMIT_AHEAD = 0.5  # m before a leg, from where Nav2 is told of its limit
STEADY = 3  # readings in a row that show a speed, so that noise does not


def allowed_speed(
    limits: Iterable[SpeedLimit], here: Point, top: float, braking: float, lead: float
) -> float:
    """Return the speed from which it is within each limit `lead` metres before its leg."""
    speed = top
    for start, end, most, share in limits:
        gap = max(0.0, distance_to_leg(here, start, end) - lead)
        speed = min(speed, math.sqrt(min(most or top, (share or 1) * top) ** 2 + 2 * braking * gap))
    return speed


def limit_near(limits: Iterable[SpeedLimit], here: Point, reach: float) -> tuple[float, float]:
    """Return the strictest speed and share of the legs within reach. Zero is none."""
    near = [limit for limit in limits if distance_to_leg(here, limit.start, limit.end) <= reach]
    return strictest((0.0, 0.0), *((limit.speed, limit.share) for limit in near))


def strictest(*limits: tuple[float, float]) -> tuple[float, float]:
    """Return the lowest of the speeds, and the lowest of the shares. Zero is none."""
    speed, share = (min(filter(None, kind), default=0.0) for kind in zip(*limits, strict=True))
    return speed, share


class Governor:
    """Turns a speed and a share into the one of them that Nav2 is told, which only ever slows.

    Most of Nav2's controllers adopt a speed even if it is above their own, but a share is safe.
    Where the top speed is not known, a speed is safe once the robot has been seen to exceed it.
    """

    def __init__(self) -> None:
        self._readings = deque([0.0] * STEADY, STEADY)
        self._seen = 0.0  # the top speed is at least this

    def note(self, speed: float) -> None:
        self._readings.append(abs(speed) if math.isfinite(speed) else 0.0)
        self._seen = max(self._seen, min(self._readings))

    def order(self, speed: float, share: float, top: float) -> tuple[float, float]:
        """Return a speed or a share, with zero for the other. `top` is zero if it is not known."""
        share = min(share or 1.0, 1.0)
        if speed and top:
            share = min(share, speed / top)
        elif 0 < speed < self._seen:
            return min(speed, share * self._seen), 0.0
        return 0.0, share if share < 1 else 0.0
