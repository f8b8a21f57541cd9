"""The lattice, with places off it. Robots on places that do not overlap keep a cell apart."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.speed_limits import SpeedLimits
from limp_planner.floor.zones import Zone, Zones
from limp_planner.search.constants import LAST_RESORT, NOWHERE
from limp_planner.search.digraph import Digraph
from limp_planner.search.graph import Graph
from limp_planner.search.grid import Cell
from limp_planner.values import Point

SLACK = 0.005  # of a cell, so that goals a cell apart need not be in an exact line
SQUARE = math.sin(math.radians(89.5))  # round a sharper corner, one robot cannot follow another
SAME = 1e-6  # m


class Roadmap(Digraph):
    """The lattice's cells are the places below `cells`. No step is longer than a cell.

    The invariant: if a place comes nearer than `apart` to another, or to a step, it overlaps that
    place or an end of that step. Two steps are nearest at an end of one, so that covers them too.
    The exception is a pair of places where robots were found standing closer. They do not overlap,
    and the steps that leave them count as near only if they come nearer still.

    An overlap is only ever added to a place that is `fresh`, so plans outlive the change.
    """

    on_lanes = False
    unfit: Collection[object] = ()  # lanes that the robot does not fit along
    usual_parking_cost = 0

    def __init__(self, lattice: Lattice, zones: Iterable[Zone] = ()) -> None:
        grid = lattice.grid
        self.graph = Graph(*(mask.view(np.uint8) for mask in (grid.free, grid.east, grid.south)))
        self.lattice, self.cell, self.cells = lattice, lattice.cell, self.graph.size
        self.apart = (1 - SLACK) * self.cell
        self.array = lattice.centres(np.argwhere(grid.free)[:, ::-1]).reshape(-1, 2)
        self.points: list[Point] = [(x, y) for x, y in self.array.tolist()]
        self.extras: dict[Cell, list[int]] = {}  # the other places, by the nearest cell
        self.fresh: set[int] = set()
        # Starts and goals, which are spared what overlaps they can.
        self.terminals: set[int] = set()
        self.sealed = False  # places that are added from then on belong to terminals
        self._fleeting: set[int] = set()
        self.limits = SpeedLimits(lattice.walls, lattice.sizes.roomy)
        self.zones = Zones(zones, lattice.sizes, lattice.walls)
        for zone in self.zones:
            for place in zone.near(self.array, self.cell):
                if zone.has(self.points[place], lattice.sizes, lattice.walls):
                    self._enclose(place, zone)

    def _enclose(self, place: int, zone: Zone) -> None:
        for other in sorted(self.zones[zone]):
            self.graph.add_overlap(place, other)
        self.zones[zone].add(place)
        self.graph.set_parking_cost(place, LAST_RESORT)

    def lasts(self, place: int) -> bool:
        return place not in self._fleeting

    @property
    def lasting_places(self) -> int:
        return self.graph.size - len(self._fleeting)

    @contextmanager
    def unsealed(self) -> Iterator[None]:
        self.sealed = False
        try:
            yield
        finally:
            self.sealed = True

    def run_ups(self, places: Collection[int]) -> set[int]:
        """Return what must close with some places, because no robot may wait there."""
        return set()

    def describe(self, place: int) -> str:
        x, y = self.points[place]
        return f"({round(x, 2) + 0:g}, {round(y, 2) + 0:g})"

    def locations(self, places: ArrayLike) -> NDArray[np.float64]:
        return self.array[np.asarray(places)]

    def place_of(self, cell: Cell | None) -> int | None:
        place = NOWHERE if cell is None else self.graph.cell_at(*cell)
        return None if place == NOWHERE else place

    def at(self, point: Point, within: float = SAME) -> list[int]:
        """List the places within so many metres of a point."""
        x, y = self.lattice.locate(point)
        reach, points, found = within / self.cell + 0.5, self.points, []
        xs, ys = (range(math.ceil(v - reach), math.floor(v + reach) + 1) for v in (x, y))
        for cell in product(xs, ys):
            place = self.graph.cell_at(*cell)
            if place != NOWHERE:
                found.append(place)
            found += self.extras.get(cell, ())
        return [place for place in found if math.dist(points[place], point) <= within]

    def onward_to(self, place: int, point: Point) -> int | None:
        """Return the place at a point: this one, or one that a step leads to from it."""
        options = place, *self.graph.neighbours(place)
        return next((p for p in options if math.dist(self.points[p], point) <= SAME), None)

    def between(self, point: Point, within: float) -> set[int]:
        """Return the usable ones of the one, two or four cells that a point is between."""
        return {self.graph.cell_at(*cell) for cell in self.lattice.corners(point, within)} - {
            NOWHERE
        }

    def round_robot(self, point: Point, reach: float) -> set[int]:
        """Return the places to keep others off, for a robot that stands on none.

        Those that can only be left are spared, so that its neighbours in a tight row can go.
        """
        tight = [place for place in self.at(point, reach) if self.graph.exit_only(place)]
        return self.crowded_by(point, reach, tight, tight)

    def steps_round(self, places: Collection[int]) -> Iterator[tuple[int, int]]:
        """Yield once each step, either way, that has an end among these places."""
        graph = self.graph
        for place in places:
            for other in {*graph.neighbours(place), *graph.predecessors(place)}:
                if other > place or other not in places:
                    yield place, other

    def crowded_by(
        self, point: Point, reach: float, spared: Collection[int] = (), tight: Collection[int] = ()
    ) -> set[int]:
        """Return the places to keep robots off, if none is to come within `reach` of a point.

        Of a step's two ends, one in `spared` or a terminal is the last choice. The `tight` places
        are where robots stand closer already.
        """
        around = max(1.12 * self.cell, math.hypot(reach, self.cell / 2))
        gaps = {p: math.dist(self.points[p], point) for p in self.at(point, around)}
        crowded = {place for place, gap in gaps.items() if gap < reach and place not in tight}
        for a, b in self.steps_round(gaps.keys() - crowded):
            if a not in crowded and b not in crowded and self._passes(point, a, b, reach):
                crowded.add(
                    min(a, b, key=lambda p: (p in spared, p in self.terminals, gaps.get(p, 9e9)))
                )
        return crowded

    def _passes(self, point: Point, a: int, b: int, reach: float) -> bool:
        start, end = self.points[a], self.points[b]
        nearer_end = min(math.dist(point, start), math.dist(point, end))
        if nearer_end < reach:
            reach = nearer_end - SLACK * self.cell
        elif self.lattice.sizes.timed and nearer_end <= self.cell + SAME:
            reach = max(reach, SQUARE * nearer_end)
        return distance_to_leg(point, start, end) < reach

    def add_place(
        self, point: Point, spared: Collection[int] = (), tight: Collection[int] = ()
    ) -> int:
        return self._add(point, self.crowded_by(point, self.apart, spared, tight))

    def add_twin(self, place: int) -> int:
        """Add a place on the same spot, which a robot may take instead whatever others hold."""
        return self._add(self.points[place], {place, *self.graph.overlaps_of(place)})

    def _add(self, point: Point, crowded: set[int]) -> int:
        x, y = self.lattice.locate(point)
        place = self.graph.add_place(round(x), round(y))
        if place == len(self.points):
            self.points.append(point)
        if place >= len(self.array):
            self.array = np.vstack((self.array, np.zeros((64 + place // 8, 2))))
        self.points[place] = self.array[place] = point
        self.extras.setdefault(self.graph.xy(place), []).append(place)
        self.fresh.add(place)
        (self._fleeting.add if self.sealed else self._fleeting.discard)(place)
        for other in sorted(crowded):
            self.graph.add_overlap(place, other)
        self.graph.set_parking_cost(place, self.usual_parking_cost)
        for zone in self.zones.at(point):
            self._enclose(place, zone)
        return place

    def remove_place(self, place: int) -> None:
        cell = self.graph.xy(place)
        self.extras[cell].remove(place)
        if not self.extras[cell]:
            del self.extras[cell]
        for members in self.zones.values():
            members.discard(place)
        for other in self.graph.neighbours(place) + self.graph.predecessors(place):
            self.limits.set(place, other)
            self.limits.set(other, place)
        self.graph.remove_place(place)

    def add_step(self, a: int, b: int, *, one_way: bool = False) -> bool:
        """Join two places, whatever the walls, unless that needs an overlap that cannot be had."""
        graph, (start, end) = self.graph, (self.points[a], self.points[b])
        if graph.has_step(a, b):
            return True
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        known = {a, b, *graph.overlaps_of(a), *graph.overlaps_of(b)}
        overlaps = []
        for other in self.at(middle, 1.5 * self.cell):
            if other not in known and self._passes(self.points[other], a, b, self.apart):
                ends = [p for p in (a, b) if p in self.fresh and p not in self.terminals]
                if not ends:
                    return False
                there = self.points[other]
                overlaps.append((min(ends, key=lambda p: math.dist(self.points[p], there)), other))
        for pair in overlaps:
            graph.add_overlap(*pair)
        graph.add_step(a, b)
        if not one_way:
            graph.add_step(b, a)
        return True

    def join(self, a: int, b: int, *, one_way: bool = False) -> list[int]:
        """Join two places in any case, by way of a new one if need be, and list that."""
        if self.add_step(a, b, one_way=one_way):
            return []
        (x0, y0), (x1, y1) = self.points[a], self.points[b]
        middle = self.add_place(((x0 + x1) / 2, (y0 + y1) / 2))
        self.add_step(a, middle, one_way=one_way)
        self.add_step(middle, b, one_way=one_way)
        return [middle]

    def fits(self, start: Point, end: Point) -> bool:
        """Say whether the disc, with its margin, can go straight from one point to the other."""
        clearance = self.lattice.clearance
        return self.lattice.walls.room(start, end, clearance) >= clearance - SAME
