"""Areas that hold one robot at a time. All the places of one overlap each other."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from limp_planner.floor.lines import distance_to_leg, nearest_on_leg
from limp_planner.floor.polygons import gaps_to
from limp_planner.floor.sizes import Sizes
from limp_planner.floor.walls import Walls
from limp_planner.values import Point

MAX_AREA = 2000  # square cells: overlaps grow with the square of a zone's places
SAMPLES, HAIR = 16, 1e-3  # along a side, each way from its nearest point; and m


@dataclass(frozen=True, eq=False)
class Zone:
    """It has an `outline`, or as a mutex group `legs`: lanes without their ends, and nodes."""

    name: str
    outline: tuple[Point, ...] = ()
    legs: tuple[tuple[Point, Point], ...] = ()

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        xs, ys = zip(*self.outline, *(end for leg in self.legs for end in leg), strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    def check_size(self, cell: float) -> None:
        x, y = np.array(self.outline or [(0, 0)]).T
        area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
        if area + cell * sum(math.dist(*leg) for leg in self.legs) / 2 > MAX_AREA * cell**2:
            limit = f"{MAX_AREA:,} cells, or {MAX_AREA * cell**2:,.0f} m²"
            raise ValueError(f"the zone '{self.name}' is larger than the limit of {limit}")

    def has(self, point: Point, sizes: Sizes, walls: Walls) -> bool:
        """A step between two points that it does not have keeps a robot's body out of it.

        Whatever the body covers on a step is in sight of both ends, and near to one of them.
        """
        (x, y), (left, bottom, right, top), cell = point, self.box, sizes.cell
        if not (left - cell < x < right + cell and bottom - cell < y < top + cell):
            return False
        if self.outline:
            gap, reach = gaps_to(np.array([point]), np.array(self.outline))[0], cell / math.sqrt(2)
            return bool(gap < reach and (gap < sizes.radius or self._seen(point, reach, walls)))
        return any(
            distance_to_leg(point, *leg) < sizes.radius
            and min(math.dist(point, end) for end in leg) >= min(sizes.radius, math.dist(*leg) / 4)
            for leg in self.legs
        )

    def _seen(self, point: Point, reach: float, walls: Walls) -> bool:
        """Say whether a part of the outline is within reach, with no wall between."""
        for start, end in zip(self.outline, self.outline[1:] + self.outline[:1], strict=True):
            if start != end and distance_to_leg(point, start, end) < reach:
                foot, share = nearest_on_leg(point, start, end), reach / math.dist(start, end)
                for i in sorted(range(-SAMPLES, SAMPLES + 1), key=abs):
                    x, y = (
                        f + (b - a) * share * i / SAMPLES
                        for f, a, b in zip(foot, start, end, strict=True)
                    )
                    spot = nearest_on_leg((x, y), start, end)
                    if math.dist(point, spot) < reach and walls.room(point, spot, HAIR) >= HAIR:
                        return True
        return False

    def near(self, points: NDArray[np.float64], cell: float) -> list[int]:
        low, high = np.array(self.box[:2]) - cell, np.array(self.box[2:]) + cell
        return [int(i) for i in np.flatnonzero(((points > low) & (points < high)).all(axis=1))]


class Zones(dict[Zone, set[int]]):
    """Each zone's places."""

    def __init__(self, zones: Iterable[Zone], sizes: Sizes, walls: Walls) -> None:
        super().__init__((zone, set()) for zone in zones)
        self._sizes, self._walls = sizes, walls

    def at(self, point: Point) -> list[Zone]:
        return [zone for zone in self if zone.has(point, self._sizes, self._walls)]

    def border_on(self, centre: Point, radius: float) -> bool:
        """Say whether the walls in a circle have a say in which places some zone has."""
        return any(
            gaps_to(np.array([centre]), np.array(zone.outline))[0] < radius + self._sizes.cell
            for zone in self
            if zone.outline
        )

    def places_at(self, points: Iterable[Point]) -> set[int]:
        zones = {zone for point in points for zone in self.at(point)} if self else ()
        return set().union(*map(self.__getitem__, zones))

    def any_of(self, places: Iterable[int]) -> bool:
        return any(place in members for place in places for members in self.values())
