"""The room and the time that follow from what the robots are: size, error, latency and brakes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from limp_planner.floor.roadmap import SLACK

TURNING_IN = 2 * math.sqrt(2)  # radii to a cell
STRAYING = 0.04  # m that a robot is off its line, by its own reckoning
USUAL_MARGIN = 0.1  # m, for a kind that has no error in a fleet that has
COMFORT = 0.5  # radii that a robot keeps from walls, on top of `wall_margin`, where there is room
NEAR = 0.7  # of the margin
BACKWARDS = 0.5  # of its top speed, in reverse
HEARING = 0.1  # s until a follower has a new clearance
# The shares of its limits that a robot is taken to use. Only stamps and early braking rest on them.
OF_ACCELERATION, OF_TURN_RATE = 1.1 / 1.5, 0.8


@dataclass(frozen=True)
class Allowances:
    """All in metres and seconds. The settings are those of the same names."""

    robot_radius: float
    cell_size: float
    wall_margin: float
    localisation_error: float
    latency: float
    max_acceleration: float
    max_deceleration: float
    max_turn_rate: float

    def of_kind(self, **figures: float) -> Allowances:
        """Return those of other robots on the same floor. They stray as far as these may."""
        other, mine = replace(self, **figures), self.localisation_error
        if (other.robot_radius, other.localisation_error) == (self.robot_radius, mine):
            return other
        error = other.localisation_error
        margin = self.margin - mine + error if mine else max(self.margin, error + STRAYING)
        margin = margin if error else max(margin, USUAL_MARGIN * (mine > 0))
        return replace(other, cell_size=round(2 * (other.robot_radius + margin), 6))

    @property
    def least_cell(self) -> float:
        """The cell size that the stated error needs."""
        error = self.localisation_error
        return error and 2 * (self.robot_radius + error + STRAYING)

    @property
    def usual_cell(self) -> float:
        """At least that, and so much that one robot can turn into the cell that another leaves."""
        return max(TURNING_IN * self.robot_radius, self.least_cell - 1e-9)

    @property
    def cell(self) -> float:
        """The cell size in force: by default the usual one, rounded up to a tidy number."""
        least = self.usual_cell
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

    def near(self, seen: float = 0.0) -> float:
        """Return how near to a place a robot has reached it. `seen` is the error that it shows."""
        return NEAR * max(self.margin, seen)

    @property
    def clearance(self) -> float:
        """How far a robot's centre always keeps from walls and blocked areas."""
        return self.robot_radius + self.wall_margin

    def roomy(self, seen: float = 0.0) -> float:
        """Return how near to a wall its error may have it touch, or zero if none is known."""
        error = max(self.localisation_error, seen)
        return error and self.robot_radius + error

    def berth(self, seen: float = 0.0) -> float:
        """Return how far it aims to keep from walls. A rounded corner takes half of the comfort."""
        comfort, roomy = COMFORT * self.robot_radius, self.roomy(seen)
        return max(self.clearance + comfort, roomy and roomy + STRAYING + comfort / 2)

    @property
    def braking(self) -> float:
        return self.max_deceleration or self.max_acceleration

    @property
    def motion(self) -> tuple[float, float, float]:
        """The acceleration, deceleration and turn rate that it is expected to drive with."""
        rates = OF_ACCELERATION * self.max_acceleration, OF_ACCELERATION * self.braking
        return *rates, OF_TURN_RATE * self.max_turn_rate

    def braking_distance(self, speed: float) -> float:
        """Return how far a robot drives on after its clearance is cut, if it brakes as usual."""
        return speed * (HEARING + self.latency) + speed**2 / (2 * self.motion[1])
