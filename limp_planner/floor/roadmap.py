"""The lattice, with places off it. Robots on places that do not overlap keep a cell apart."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from limp_planner.floor.capsules import Capsules
from limp_planner.floor.corners import bearing
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.places import Places
from limp_planner.floor.speed_limits import SpeedLimits
from limp_planner.floor.zones import Zone, Zones
from limp_planner.search.constants import LAST_RESORT, NOWHERE
from limp_planner.search.digraph import Digraph
from limp_planner.search.grid import Cell
from limp_planner.values import Point

SLACK = 0.005  # of a cell, so that goals a cell apart need not be in an exact line
SQUARE = math.sin(math.radians(89.5))  # round a sharper corner, one robot cannot follow another
SAME = 1e-6  # m

Step = tuple[int, int]  # from one place to another


class Roadmap(Digraph):
    """The lattice's cells are the places below `cells`. No step is longer than a cell.

    The invariant: if a place comes nearer than `apart` to another, or to a step, it overlaps that
    place or an end of that step. Two steps are nearest at an end of one, so that covers them too.
    The exception is a pair of places where robots were found standing closer. They do not overlap,
    and the steps that leave them count as near only if they come nearer still.

    An overlap is only ever added to a place that is `fresh`, so plans outlive the change.

    Each size of robot has a roadmap of its own. These `layers` share one graph, in which only
    overlaps join them, and between two of them the invariant holds for the mean of their `apart`.
    A long body also has places with a `facing`, which hold just the floor that it sweeps there.
    """

    on_lanes = False
    unfit: Collection[object] = ()  # lanes that the robot does not fit along
    usual_parking_cost = 0

    def __init__(
        self, lattice: Lattice, zones: Iterable[Zone] = (), first: Roadmap | None = None
    ) -> None:
        """One that joins a `first` layer begins with no places, not even the lattice's cells."""
        places = first._all if first else Places(lattice)
        self._all: Places = places
        self.graph, self.points, self.fresh = places.graph, places.points, places.fresh
        self.layers: list[Roadmap] = [*first.layers, self] if first else [self]
        for layer in self.layers:
            layer.layers = self.layers
        self.lattice, self.cell, self.cells = lattice, lattice.cell, 0 if first else self.graph.size
        self.apart, self.facing = (1 - SLACK) * self.cell, places.facing
        self.extras: dict[Cell, list[int]] = {}  # the other places, by the nearest cell
        self.faced: list[int] = []  # and this layer's that have a facing
        self.too_wide = places.too_wide
        self.bottlenecks: dict[tuple[Point, Point], tuple[float, Point] | None] = {}  # found so far
        # Starts and goals, which are spared what overlaps they can.
        self.terminals: set[int] = first.terminals if first else set()
        self.sealed = False  # places that are added from then on belong to terminals
        self._fleeting: set[int] = set()
        self.limits = SpeedLimits(lattice.walls, lattice.sizes.roomy)
        self.zones: Zones = Zones(zones, lattice.sizes, lattice.walls)
        self.zones.update(first.zones if first else {})
        for zone in () if first else self.zones:
            for place in zone.near(self.array, self.cell):
                if zone.has(self.points[place], lattice.sizes, lattice.walls):
                    self._enclose(place, zone)

    @property
    def array(self) -> NDArray[np.float64]:
        return self._all.array

    def _enclose(self, place: int, zone: Zone) -> None:
        for other in sorted(self.zones[zone]):
            self.graph.add_overlap(place, other)
        self.zones[zone].add(place)
        self.graph.set_parking_cost(place, LAST_RESORT)

    def has(self, place: int) -> bool:
        """Say whether a place that was added is of this layer."""
        return place in self.extras.get(self.graph.xy(place), ()) or place in self.faced

    def lasts(self, place: int) -> bool:
        return place not in self._fleeting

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
        """List this layer's places within so many metres of a point, bar those with a facing."""
        x, y = self.lattice.locate(point)
        reach, points, found = within / self.cell + 0.5, self.points, []
        xs, ys = (range(math.ceil(v - reach), math.floor(v + reach) + 1) for v in (x, y))
        if len(xs) * len(ys) > max(self.graph.size, 100):  # then all the places are fewer
            cells = {*self.extras, *map(self.graph.xy, range(self.cells))}
            around: Iterable[Cell] = sorted(c for c in cells if c[0] in xs and c[1] in ys)
        else:
            around = product(xs, ys)
        for cell in around:
            place = self.graph.cell_at(*cell) if self.cells else NOWHERE
            if place != NOWHERE:
                found.append(place)
            found += self.extras.get(cell, ())
        return [place for place in found if math.dist(points[place], point) <= within]

    def all_at(self, point: Point, within: float) -> list[int]:
        """List those of every layer, and farther for a larger one, by half of its cell more."""
        found = self._all.facing_near([point], within - self.cell / 2)
        for layer in self.layers:
            found += layer.at(point, within + (layer.cell - self.cell) / 2)
        return found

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

    def steps_round(self, places: Collection[int]) -> Iterator[Step]:
        """Yield once each step, either way, that has an end among these places."""
        graph = self.graph
        for place in places:
            for other in {*graph.neighbours(place), *graph.predecessors(place)}:
                if other > place or other not in places:
                    yield place, other

    def crowded_by(
        self, point: Point, reach: float, spared: Collection[int] = (), tight: Collection[int] = ()
    ) -> set[int]:
        """Return the places to keep robots off, if none of this size is to come within `reach`.

        Of a step's two ends, one in `spared` or a terminal is the last choice. The `tight` places
        are where robots stand closer already.
        """
        crowded = set(self._all.facing_near([point], reach - self.apart / 2)).difference(tight)
        for layer in self.layers:
            crowded |= layer._crowded(point, reach + (layer.apart - self.apart) / 2, spared, tight)
        return crowded

    def _crowded(
        self, point: Point, reach: float, spared: Collection[int], tight: Collection[int]
    ) -> set[int]:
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
        if a in self.facing or b in self.facing:
            return False  # such a place holds its steps too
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

    def crowded_by_floor(
        self, floor: Capsules, middle: Point, radius: float, spared: Collection[int] = ()
    ) -> set[int]:
        """The same for a piece of floor that is within `radius` of its middle."""
        near = self._all.facing_near([middle], radius)
        crowded = {place for place in near if floor.gap_to(self._all.floors[place]) < 0}
        for layer in self.layers:
            points, half = self.points, layer.apart / 2
            gaps = {p: floor.gap([points[p]]) for p in layer.at(middle, radius + layer.cell)}
            crowded.update(place for place, gap in gaps.items() if gap < half)
            for step in layer.steps_round({p for p, gap in gaps.items() if half <= gap < 2 * half}):
                open_ends = crowded.isdisjoint(step) and self.facing.keys().isdisjoint(step)
                if open_ends and floor.gap([points[end] for end in step]) < half:
                    crowded.add(min(step, key=lambda p: (p in spared, gaps.get(p, 9e9))))
        return crowded

    def add_facing(
        self, point: Point, yaw: float, reach: float, spared: Collection[int] = ()
    ) -> int:
        """Add a place where a long body faces one way. It holds `reach` m of driving either way."""
        sizes, (x, y) = self.lattice.sizes, point
        assert sizes.outline
        start, end = ((x + run * math.cos(yaw), y + run * math.sin(yaw)) for run in (-reach, reach))
        shape = sizes.outline.swept(start, end, yaw, self.apart / 2 - sizes.radius)
        crowded = self.crowded_by_floor(Capsules(None, shape), point, reach + self.cell / 2, spared)
        place = self._add(point, crowded.difference(spared), listed=False)
        self._all.face(place, yaw, shape)
        return place

    def add_twin(self, place: int) -> int:
        """Add a place on the same spot, which a robot may take instead whatever others hold."""
        return self._add(self.points[place], {place, *self.graph.overlaps_of(place)})

    def _add(self, point: Point, crowded: set[int], *, listed: bool = True) -> int:
        x, y = self.lattice.locate(point)
        place = self.graph.add_place(round(x), round(y))
        self._all.put(place, point)
        (self.extras.setdefault(self.graph.xy(place), []) if listed else self.faced).append(place)
        (self._fleeting.add if self.sealed else self._fleeting.discard)(place)
        for other in sorted(crowded):
            self.graph.add_overlap(place, other)
        self.graph.set_parking_cost(place, self.usual_parking_cost)
        for zone in self.zones.at(point):
            self._enclose(place, zone)
        return place

    def remove_place(self, place: int) -> None:
        cell = self.graph.xy(place)
        (self.faced if place in self.facing else self.extras[cell]).remove(place)
        if not self.extras.get(cell, True):
            del self.extras[cell]
        self._all.unface(place)
        for members in self.zones.values():
            members.discard(place)
        for other in self.graph.neighbours(place) + self.graph.predecessors(place):
            self.limits.set(place, other)
            self.limits.set(other, place)
        self.graph.remove_place(place)

    def add_step(self, a: int, b: int, *, one_way: bool = False) -> bool:
        """Join two places, whatever the walls, unless that needs an overlap that cannot be had."""
        graph = self.graph
        if graph.has_step(a, b):
            return True
        overlaps = []
        for other in () if a in self.facing or b in self.facing else self._beside(a, b):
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

    def _beside(self, a: int, b: int) -> Iterator[int]:
        """Yield the places that a step would pass too near, and that overlap neither end."""
        start, end = self.points[a], self.points[b]
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        known = {a, b, *self.graph.overlaps_of(a), *self.graph.overlaps_of(b)}
        for layer in self.layers:
            reach = (self.apart + layer.apart) / 2
            for other in layer.at(middle, self.cell + layer.cell / 2):
                if other not in known and self._passes(self.points[other], a, b, reach):
                    yield other
        yield from set(self._all.facing_near([start, end], self.apart / 2)) - known

    def backwards(self, a: int, b: int) -> bool:
        """Say whether a robot must take a step in reverse."""
        yaw = self.facing.get(a, self.facing.get(b))
        return yaw is not None and math.cos(bearing(self.points[a], self.points[b]) - yaw) < 0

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
