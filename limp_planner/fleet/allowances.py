"""The room and the time that follow from what the robots are: their size, error and latency."""

from __future__ import annotations

import math
from dataclasses import dataclass

from limp_planner.floor.roadmap import SLACK

STRAYING = 0.04  # m that a robot is off its line, by its own reckoning
BRAKING = 0.5  # s from obeying a stop until it stands
COMFORT = 0.5  # radii that a robot keeps from walls, on top of `wall_margin`, where there is room


@dataclass(frozen=True)
class Allowances:
    """All in metres and seconds. The settings are those of the same names."""

    robot_radius: float
    cell_size: float
    wall_margin: float
    localisation_error: float
    latency: float

    @property
    def least_cell(self) -> float:
        """The cell size that the stated error needs."""
        error = self.localisation_error
        return error and 2 * (self.robot_radius + error + STRAYING)

    @property
    def cell(self) -> float:
        """The cell size in force: by default 2√2 radii or more, rounded up to a tidy number."""
        least = max(2 * math.sqrt(2) * self.robot_radius, self.least_cell - 1e-9)
        step = 0.05 if least > 0.25 else 0.001
        return self.cell_size or round(math.ceil(least / step) * step, 6)

    @property
    def margin(self) -> float:
        """How far a robot's centre may truly be from its line."""
        return self.cell / 2 - self.robot_radius

    @property
    def claimed(self) -> float:
        """The margin in the ledger: a hair less, as places that do not overlap may be that near."""
        return self.margin - SLACK * self.cell / 2

    @property
    def error(self) -> float:
        """The error of localisation that is assumed."""
        return self.localisation_error or self.margin

    @property
    def near(self) -> float:
        """How near to a place a robot has reached it."""
        return 0.7 * self.margin

    @property
    def clearance(self) -> float:
        """How far a robot's centre always keeps from walls and blocked areas."""
        return self.robot_radius + self.wall_margin

    @property
    def berth(self) -> float:
        """How far it aims to keep from walls. A rounded corner takes half of the comfort."""
        comfort = COMFORT * self.robot_radius
        return max(self.clearance + comfort, self.least_cell / 2 + comfort / 2)

    @property
    def stopping(self) -> float:
        """From the lapse of its clearance until a robot stands."""
        return BRAKING + self.latency
