"""The way from anywhere that the disc fits to the lattice, along the middle of the passage."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from limp_planner.floor.flood import Flood
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.roadmap import SAME, Roadmap
from limp_planner.search.constants import NOWHERE
from limp_planner.values import Point

SPACING = 0.035  # m between samples at most: half of that is what a passage can lose by them
FINE_SAMPLES, MAX_SAMPLES = 8_000_000, 20_000_000


class Waypoint(NamedTuple):
    point: Point
    room: float


Way = list[Waypoint]


class Passages:
    """A pocket of floor with no cell in it gets a place of its own in the roadmap."""

    def __init__(
        self,
        roadmap: Roadmap,
        window: Lattice | None = None,
        cells: Sequence[int] | None = None,
        change: tuple[Point, float] = ((0.0, 0.0), math.inf),
    ) -> None:
        """For a `window` of the floor, give its `cells` as places, and the circle that has changed.

        Its border cuts off pockets that are none. Outside the circle, those have no place.
        """
        self._roadmap, lattice = roadmap, window or roadmap.lattice
        self._map, grid, cell = lattice.map, lattice.grid, lattice.cell
        cells = range(roadmap.cells) if cells is None else cells
        self.comfort = lattice.clearance + min(cell, 3 * lattice.clearance) / 4
        self.comfort = max(self.comfort, lattice.sizes.roomy)
        solid, self._spacing = _samples(lattice.obstacles, self._map.resolution, lattice.clearance)
        self._flood = flood = Flood(solid, self._spacing, lattice.clearance, self.comfort)
        (left, bottom), at = self._map.local(lattice.origin), grid.graph.cell_at
        whole = (
            grid.east[:-1, :-1] & grid.east[1:, :-1] & grid.south[:-1, :-1] & grid.south[:-1, 1:]
        )
        for y, x in np.argwhere(whole).tolist():
            corners = (
                cells[at(x, y)],
                cells[at(x + 1, y)],
                cells[at(x, y + 1)],
                cells[at(x + 1, y + 1)],
            )
            flood.cover(left + x * cell, bottom + y * cell, cell, *corners)
        for place, (y, x) in zip(cells, np.argwhere(grid.free).tolist(), strict=True):
            flood.seed(lattice.walls, left + x * cell, bottom + y * cell, place)
        middle, known = (
            self._map.world((self._map.size[0] / 2, self._map.size[1] / 2)),
            set(cells) if window else (),
        )
        for place in roadmap.at(middle, math.hypot(*self._map.size) / 2) if window else ():
            point = roadmap.points[place]
            if place not in known and roadmap.lasts(place) and self._map.contains(point):
                flood.seed(lattice.walls, *self._map.local(point), place)
        self._seeds = roadmap.graph.size
        flood.spread(self._seeds)
        self._roots = [
            roadmap.add_place(root) if math.dist(root, change[0]) <= change[1] else NOWHERE
            for root in map(self._map.world, flood.roots)
        ]
        self._pockets = set(self._roots)

    def meetings(self) -> Iterator[tuple[int, int, int, int]]:
        """Yield two cells with no step between them whose floors touch, and a sample of each."""
        for _, a, b, one, other in self._flood.meetings():
            if not self._roadmap.graph.has_step(a, b):
                yield a, b, one, other

    def outposts(self) -> Iterator[tuple[Point, int]]:
        """Yield points, with their samples, that are spread over the floor far from any cell."""
        for sample in self._flood.outposts(max(1, round(self._roadmap.cell / 2 / self._spacing))):
            yield self._map.world(self._flood.point(sample)), sample

    def trace(self, sample: int) -> tuple[int, Way]:
        """Return the place that owns a sample, and the way there, that place included."""
        owner, samples = self._flood.trace(sample)
        seeds, world = self._seeds, self._map.world
        place = owner if owner < seeds else self._roots[owner - seeds]
        way = [Waypoint(world((x, y)), room) for x, y, room in samples]
        end = way[-1].point if place == NOWHERE else self._roadmap.points[place]
        return place, [
            *way,
            Waypoint(end, self._roadmap.lattice.walls.room(end, end, self.comfort)),
        ]

    def way_from(self, point: Point) -> tuple[int, Way] | None:
        """The same, from a point where the disc fits. A way to a cell beats one into a pocket."""
        found = None
        for sample in (
            self._flood.around(*self._map.local(point), 4) if self._map.contains(point) else ()
        ):
            if self._roadmap.fits(point, self._map.world(self._flood.point(sample))):
                found = (
                    self.trace(sample)
                    if found is None
                    else min(found, self.trace(sample), key=self._in_pocket)
                )
                if not self._in_pocket(found):
                    break
        return found if found and found[0] != NOWHERE else None

    def _in_pocket(self, traced: tuple[int, Way]) -> bool:
        return traced[0] in self._pockets

    def farthest(self, start: Point, way: Way, first: int) -> int:
        """Return the last waypoint from `first` on that one step reaches, and is still central."""
        roadmap, last = self._roadmap, first
        walls, clearance = roadmap.lattice.walls, roadmap.lattice.clearance
        rooms = [min(way[first].room, walls.room(start, start, self.comfort))]
        while last + 1 < len(way) and math.dist(start, way[last + 1].point) <= roadmap.cell:
            last += 1
            rooms.append(min(rooms[-1], way[last].room))
        for index in range(last, first, -1):
            needed = clearance + 0.7 * max(0.0, rooms[index - first] - clearance)
            if walls.room(start, way[index].point, needed) >= needed - SAME:
                return index
        return first


def _samples(
    obstacles: NDArray[np.bool_], pixel: float, clearance: float
) -> tuple[NDArray[np.uint8], float]:
    """Return which corners of finer, or for a huge map coarser, pixels touch an obstacle."""
    wanted = pixel / min(SPACING, clearance / 7)
    affordable = int(math.sqrt(FINE_SAMPLES / obstacles.size) / 2) * 2
    # An even number, so that the middle of every gap is a sample.
    split = max(1, min(2 * math.ceil(wanted / 2) if wanted > 1 else 1, affordable))
    pooled = math.ceil(math.sqrt(obstacles.size / MAX_SAMPLES))
    if pooled > 1:
        height, width = (side // pooled for side in obstacles.shape)
        blocks = obstacles[: height * pooled, : width * pooled].reshape(height, pooled, width, -1)
        obstacles = np.asarray(blocks.any(axis=(1, 3)))
    fine = np.pad(obstacles.repeat(split, 0).repeat(split, 1), 1, constant_values=True)
    fine = fine[1:] | fine[:-1]
    return (fine[:, 1:] | fine[:, :-1]).view(np.uint8), pixel * pooled / split
