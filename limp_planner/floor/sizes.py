"""What the floor's geometry needs to know of the settings."""

from __future__ import annotations

from dataclasses import dataclass

from limp_planner.floor.outline import Outline


@dataclass(frozen=True)
class Sizes:
    radius: float
    clearance: float  # how far a robot's centre keeps from walls and blocked areas
    cell: float  # and from other robots' centres
    allow_unknown: bool = False
    lethal_cost: int = 100
    timed: bool = False  # a robot may enter a place while another is leaving it
    berth: float = 0.0  # from walls, where there is room
    roomy: float = 0.0  # no cell is nearer to a wall, and a robot that is drives slowly
    outline: Outline | None = None  # of a long body, whose `radius` counts only where it turns
    reverses: bool | None = None  # None is for robots of no kind, which heed no lane's facing

    @property
    def least_room(self) -> float:
        """How near to a wall a robot may be sent where the whole margin cannot be had."""
        return (self.radius + self.clearance) / 2
