"""Counting contacts from true geometry: outlines and pixels. It knows nothing of cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from limp_planner.formats.scenario import Scenario
from limp_planner.sim.bodies import Body
from limp_planner.sim.clutter import Clutter
from limp_planner.sim.true_shapes import TrueShape

GRAZE = 1e-4  # m of overlap that is rounding, not contact


def true_obstacles(scenario: Scenario) -> NDArray[np.bool_]:
    """What a robot starts on is no obstacle, nor is the rest of a speck that it covers."""
    settings, pixel = scenario.settings, scenario.map.resolution
    solid = scenario.map.obstacles(settings.allow_unknown, settings.lethal_cost)
    for robot in scenario.robots:
        kind = scenario.kind_of(robot)
        radius = min(kind.outline.width, kind.outline.length) / 2 if kind.outline else kind.radius
        span = math.ceil(radius / pixel) + 3
        x, y = (v / pixel for v in scenario.map.local(robot.start))
        low, left = max(int(y) - span, 0), max(int(x) - span, 0)
        window = solid[low : int(y) + span + 1, left : int(x) + span + 1]
        offsets = np.indices(window.shape).T + np.array([low + 0.5 - y, left + 0.5 - x])
        gaps = np.linalg.norm(np.maximum(abs(offsets) - 0.5, 0), axis=2).T * pixel
        labels, _ = ndimage.label(window, np.ones((3, 3)))
        under = window & (gaps < radius - GRAZE)
        reaching_out = np.isin(labels, labels[gaps > radius + 1.5 * pixel])
        window &= ~under & (reaching_out | ~np.isin(labels, labels[under]))
    return solid


class Contacts:
    """A contact counts once, when it begins."""

    def __init__(self, scenario: Scenario) -> None:
        self._map, self._kind_of = scenario.map, scenario.kind_of
        solid = np.pad(true_obstacles(scenario), 1, constant_values=True)
        rim = solid & ~ndimage.binary_erosion(solid, border_value=True)
        self._walls = cKDTree((np.argwhere(rim)[:, ::-1] - 0.5) * self._map.resolution)
        self._touching: set[tuple[str, str]] = set()
        self.clutter = Clutter(scenario)
        self.count = 0
        self.at_walls: list[tuple[float, float, float]] = []  # x, y and yaw
        self.first: list[str] = []

    @property
    def with_walls(self) -> int:
        return len(self.at_walls)

    def measure(self, bodies: Sequence[Body], seconds: float) -> None:
        bodies = [body for body in bodies if body.placed]
        if not bodies:
            return
        points = np.array([self._map.local((body.x, body.y)) for body in bodies])
        shapes = [TrueShape.of(self._kind_of(b.robot), b.x, b.y, b.yaw) for b in bodies]
        radii, names = np.array([shape.radius for shape in shapes]), [b.robot.name for b in bodies]
        pairs = cKDTree(points).query_pairs(2 * radii.max() - GRAZE)
        touching = {(names[a], names[b]) for a, b in pairs if shapes[a].meets(shapes[b], GRAZE)}
        reach = radii + self._map.resolution / math.sqrt(2)
        nearest, _ = self._walls.query(points, distance_upper_bound=reach.max())
        for index in np.flatnonzero(nearest < reach):
            if shapes[index].is_on_pixels(self._map, self._walls, GRAZE):
                touching.add((names[index], "a wall"))
        for obstacle, (name, shape) in product(
            self.clutter.standing, zip(names, shapes, strict=True)
        ):
            if shape.is_on(obstacle.area, GRAZE):
                touching.add((name, "an obstacle"))
        for one, other in sorted(touching - self._touching):
            self.count += 1
            if other == "a wall":
                self.at_walls += [(b.x, b.y, b.yaw) for b in bodies if b.robot.name == one]
            if len(self.first) < 5:
                self.first.append(f"{one} touched {other} at {seconds:.1f} s")
        self._touching = touching
