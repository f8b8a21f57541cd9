"""What a robot's base can do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from limp_planner import values


@dataclass(frozen=True)
class Limits:
    max_speed: float = 0.8  # m/s
    max_acceleration: float = 1.5  # m/s²
    max_turn_rate: float = 2.5  # rad/s
    max_turn_acceleration: float = 10.0  # rad/s²
    latency: float = 0.0  # s from a command to the base obeying it
    max_deceleration: float = 0.0  # m/s²; zero is as `max_acceleration`
    overhang: float = 0.0  # m from the axle to the farthest corner of a long body; zero for a disc

    @property
    def braking(self) -> float:
        return self.max_deceleration or self.max_acceleration

    def change_of_speed(self, speed: float, wanted: float, seconds: float) -> float:
        """Return how much nearer to a `wanted` speed the base gets in some time."""
        most = seconds * (self.braking if speed * (wanted - speed) < 0 else self.max_acceleration)
        return max(-most, min(wanted - speed, most))

    @classmethod
    def of(cls, given: Mapping[str, Any], most: float = 1000) -> Limits:
        """Take the limits out of a mapping that may hold other keys too, and check them."""
        ranges = dict.fromkeys(LIMITS, (0.001, most))
        ranges |= {"latency": (0, values.MOST_LATENCY), "max_deceleration": (0, most)}
        ranges["overhang"] = 0, most
        return cls(**{n: values.number(n, given[n], *ranges[n]) for n in LIMITS if n in given})


LIMITS = [limit.name for limit in fields(Limits)]
