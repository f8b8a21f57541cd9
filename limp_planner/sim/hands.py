"""People at joysticks, for the simulated robots that are in the mode `manual`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from limp_planner.fleet.events import MANUAL, Mode, Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.formats.scenario import Scenario
from limp_planner.robot.follower import Follower
from limp_planner.sim.bodies import Body
from limp_planner.values import Point

WALKING = 0.5  # m/s
CARE = 0.3  # m that a person leaves to a robot ahead


class Hands:
    """Each drives straight from point to point, waits for a robot just ahead, and heeds no plan."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._drivers: dict[str, Follower] = {}

    def switch(self, event: Mode, body: Body, way: Sequence[Point]) -> None:
        self._drivers.pop(event.robot, None)
        if event.mode == MANUAL:
            limits = self._scenario.limits_of(replace(body.robot, max_speed=None))
            limits = replace(limits, max_speed=min(limits.max_speed, WALKING))
            self._drivers[event.robot] = driver = Follower(limits, math.inf)
            driver.clear(Clearance(((body.x, body.y), *way), 0))

    def commands(self, bodies: Mapping[str, Body], now: int) -> dict[str, tuple[float, float]]:
        commands = {}
        for name in self._drivers.keys() & bodies.keys():
            body, driver = bodies[name], self._drivers[name]
            driver.locate(Pose(name, body.x, body.y, body.yaw, body.speed), now)
            speed, turn_rate = driver.command(now)
            waits = any(self._is_ahead(other, body) for other in bodies.values())
            cramped = self._scenario.kind_of(body.robot).sizes.outline and any(
                self._is_near(other, body) for other in bodies.values() if other is not body
            )
            commands[name] = 0.0 if waits or cramped else speed, 0.0 if cramped else turn_rate
        return commands

    def _is_ahead(self, other: Body, body: Body) -> bool:
        x, y = other.x - body.x, other.y - body.y
        return x * math.cos(body.yaw) + y * math.sin(body.yaw) > 0 and self._is_near(other, body)

    def _is_near(self, other: Body, body: Body) -> bool:
        gap = CARE + sum(self._scenario.kind_of(each.robot).radius for each in (body, other))
        return math.hypot(other.x - body.x, other.y - body.y) < gap
