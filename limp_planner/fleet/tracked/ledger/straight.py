"""The part of a claim on which a long body does not turn, and so holds only its own width."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from limp_planner.fleet.events import Pose
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.floor.capsules import Line
from limp_planner.floor.lines import distance_to_leg, distance_to_line
from limp_planner.floor.outline import Shape
from limp_planner.values import Point

ON_IT = 1e-6  # m
LINED_UP = 0.7  # of the margin: so far may its corners be from where they belong, at the start


class Straight(NamedTuple):
    """The body faces `yaw` from `start` to `end`. With a `pivot`, it turns to that at the start."""

    start: Point
    end: Point
    yaw: float
    pivot: bool = False

    def has(self, point: Point) -> bool:
        return distance_to_leg(point, self.start, self.end) < ON_IT

    def is_under(self, parts: Shape) -> bool:
        return any(self.has(point) for line, _ in parts for point in line)

    def swing(self, pose: Pose, body: Body) -> float:
        """Return how far its corners are from where they would be if it faced the right way."""
        return body.radius * abs(math.remainder(pose.yaw - self.yaw, math.tau))

    def is_in_line_with(self, line: Line, pose: Pose, body: Body) -> bool:
        """Say whether a robot on a line that leads to the start will have no turning to do."""
        (x0, y0), cos, sin = self.start, math.cos(self.yaw), math.sin(self.yaw)
        aside = max(abs((y - y0) * cos - (x - x0) * sin) for x, y in (*line, pose[1:3]))
        return aside + self.swing(pose, body) <= LINED_UP * body.margin

    def floor(self, line: Line, body: Body) -> Shape:
        """Return what a body on a line may cover: its circle, but on the straight its outline."""
        assert body.outline
        shape: Shape = [(part, body.radius + body.margin) for part in self._wide(line)]
        if on_it := list(filter(self.has, line)):
            ends = min(on_it, key=self._along), max(on_it, key=self._along)
            shape += body.outline.swept(*ends, self.yaw, body.margin)
        return shape

    def holds(self, lines: list[Line], pose: Pose, body: Body) -> bool:
        """Say whether a robot faces along the straight, or is where its lines let it turn."""
        at = pose[1:3]
        if distance_to_leg(at, self.start, self.end) + self.swing(pose, body) <= body.margin:
            return True
        wide = (part for line in lines for part in self._wide(line))
        return any(distance_to_line(at, part) <= body.margin for part in wide)

    def _wide(self, line: Line) -> Iterator[list[Point]]:
        if (self.pivot and line[0] == self.start) or not self.has(line[0]):
            yield [line[0]]
        for narrow, run in groupby(pairwise(line), lambda leg: all(map(self.has, leg))):
            if not narrow:
                legs = list(run)
                yield [legs[0][0], *(end for _, end in legs)]

    def _along(self, point: Point) -> float:
        return math.dist(point, self.start)
