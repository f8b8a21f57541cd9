"""A scenario's obstacles as they stand on the simulated floor, and robots that stop short."""

from __future__ import annotations

import math
from collections.abc import Collection

from limp_planner.formats.scenario import Obstacle, Scenario
from limp_planner.sim.bodies import Body, DiffDrive
from limp_planner.sim.true_shapes import gap_to

SHORT = 0.08  # m from an obstacle, where a robot stops
REACTION = 0.2  # s


class Clutter:
    """An obstacle that is due appears once no robot is on its spot, or too near to stop."""

    def __init__(self, scenario: Scenario) -> None:
        self._coming = list(scenario.obstacles)
        self._scenario = scenario
        self.standing: list[Obstacle] = []

    def update(self, bodies: Collection[Body], elapsed: int) -> None:
        for obstacle in [o for o in self._coming if o.start <= elapsed]:
            if all(
                gap_to((b.x, b.y), obstacle.area) > self._radius(b) + self._stopping(b)
                for b in bodies
            ):
                self._coming.remove(obstacle)
                self.standing.append(obstacle)
        self.standing = [o for o in self.standing if o.end is None or elapsed < o.end]
        for body in bodies:
            if isinstance(body, DiffDrive):
                body.hindered = any(self._hinders(obstacle, body) for obstacle in self.standing)

    def _radius(self, body: Body) -> float:
        return self._scenario.kind_of(body.robot).radius

    def _stopping(self, body: Body) -> float:
        return abs(body.speed) * REACTION + body.speed**2 / (
            2 * self._scenario.limits_of(body.robot).braking
        )

    def _hinders(self, obstacle: Obstacle, body: Body) -> bool:
        """It may always drive on where that takes it no nearer."""
        now, run = gap_to((body.x, body.y), obstacle.area), self._stopping(body) + 0.01
        cos, sin = math.cos(body.yaw), math.sin(body.yaw)
        spots = ((body.x + part * run * cos, body.y + part * run * sin) for part in (0.3, 0.6, 1))
        least = min(now - 1e-4, self._radius(body) + SHORT)
        return now < least + run + 1e-3 and any(
            gap_to(spot, obstacle.area) < least for spot in spots
        )
