"""Breaches of a site's rules, from true geometry. It knows nothing of places."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.scenario import Obstacle, Scenario
from limp_planner.sim.bodies import Body
from limp_planner.sim.true_shapes import TrueShape
from limp_planner.values import Point

GRAZE = 1e-3  # m
STRIDE = 0.25  # m that a robot drives before its direction is judged


class Breaches:
    """One that is in a keepout or a zone when the rule begins may stay until it has left.

    `wrong_way` is how far robots have driven against a one-way lane, in metres.
    """

    def __init__(self, scenario: Scenario) -> None:
        site, self._scenario = scenario.site, scenario
        self._zones = {name: Obstacle(outline) for name, outline in site.areas.items()}
        graph = site.graph
        legs = np.array([graph.leg(lane) for lane in graph.lanes] if graph else []).reshape(
            -1, 2, 2
        )
        self._starts, self._runs = legs[:, 0], legs[:, 1] - legs[:, 0]
        self._aside = scenario.settings.allowances.margin
        self._marks: dict[str, Point] = {}
        self._mask: OccupancyMap | None = None
        self._breaching: set[str] | None = None
        self.first: list[str] = []
        self.count, self.wrong_way = 0, 0.0

    @property
    def masked(self) -> bool:
        return self._mask is not None

    def set_mask(self, mask: OccupancyMap) -> None:
        self._mask, self._breaching = mask, None
        self._lethal = cKDTree((np.argwhere(mask.data >= 100)[:, ::-1] + 0.5) * mask.resolution)

    def measure(self, bodies: Sequence[Body], seconds: float) -> None:
        bodies = [body for body in bodies if body.placed]
        found = {f"{b.robot.name} entered the keepout" for b in bodies if self._kept_out(b)}
        for name, zone in self._zones.items():
            inside = [b.robot.name for b in bodies if self._shape(b).is_on(zone.area, GRAZE)]
            pairs = (pair for pair in product(inside, inside) if pair[0] < pair[1])
            found.update(f"{one} and {other} were both in '{name}'" for one, other in pairs)
        for breach in () if self._breaching is None else sorted(found - self._breaching):
            self.count += 1
            self.first += [f"{breach} at {seconds:.1f} s"] * (len(self.first) < 5)
        self._breaching = found
        for body in bodies if len(self._runs) else ():
            mark, here = self._marks.setdefault(body.robot.name, (body.x, body.y)), (body.x, body.y)
            if math.dist(mark, here) >= STRIDE:
                self._marks[body.robot.name] = here
                self.wrong_way += math.dist(mark, here) * self._against_lanes(mark, here)

    def _shape(self, body: Body) -> TrueShape:
        return TrueShape.of(self._scenario.kind_of(body.robot), body.x, body.y, body.yaw)

    def _kept_out(self, body: Body) -> bool:
        return bool(self._mask and self._shape(body).is_on_pixels(self._mask, self._lethal, GRAZE))

    def _against_lanes(self, start: Point, end: Point) -> bool:
        """Say whether a move is along lanes, none of which leads that way."""
        lengths, on = np.linalg.norm(self._runs, axis=1), []
        for point in (start, end):
            offsets = np.array(point) - self._starts
            shares = np.clip((offsets * self._runs).sum(1) / lengths**2, 0, 1)
            on.append(np.linalg.norm(offsets - shares[:, None] * self._runs, axis=1) < self._aside)
        cosines = self._runs @ np.subtract(end, start) / lengths / math.dist(start, end)
        return bool(
            (cosines[on[0] & on[1]] < -0.9).any() and not (cosines[on[0] | on[1]] > 0).any()
        )
