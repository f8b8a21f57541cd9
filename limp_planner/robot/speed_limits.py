"""How fast a robot may drive among the speed limits of its clearance."""

from __future__ import annotations

import math
from collections.abc import Iterable

from limp_planner.fleet.reports import SpeedLimit
from limp_planner.floor.lines import distance_to_leg
from limp_planner.values import Point

LIMIT_AHEAD = 0.5  # m before a leg, from where Nav2 is told of its limit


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
    return (
        min((limit.speed for limit in near if limit.speed), default=0.0),
        min((limit.share for limit in near if limit.share), default=0.0),
    )
