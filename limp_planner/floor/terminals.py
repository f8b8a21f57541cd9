"""Starts and goals as places of the roadmap, exactly where they are."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol

import numpy as np

from limp_planner.floor import tight_spots
from limp_planner.floor.connectors import connect, lay_cells
from limp_planner.floor.lines import spread_along
from limp_planner.floor.passages import Passages, Way
from limp_planner.floor.roadmap import SAME, Roadmap
from limp_planner.floor.ways_out import WaysOut, keeps_away
from limp_planner.search.constants import LAST_RESORT, NO_PARKING, NOWHERE
from limp_planner.values import Point


class Escape(Protocol):
    def __call__(self, point: Point, masked: Terminals) -> list[Point]:
        """Return a way out of a keepout, step by step."""

    def forget(self) -> None:
        """Take note that the map has changed."""


def no_room_at(point: Point) -> str:
    return f"there is no room for the robot at or near ({point[0]:g}, {point[1]:g})"


class Terminals:
    """Each comes with places of its own, which lead only to lasting ones, and go when it goes."""

    def __init__(self, roadmap: Roadmap, escape: Escape | None = None) -> None:
        self._roadmap, self._walls, self._escape = roadmap, roadmap.lattice.walls, escape
        self._sizes = roadmap.lattice.sizes
        self._own: dict[int, list[int]] = {}  # by terminal
        self._made = 0
        self._goals: set[int] = set()  # a newer goal overlaps any other terminal first
        self._spoilt: set[int] = set()  # terminals that have lost a step
        self._passages = [*filter(None, [self._find_passages()])]  # the newest first
        self.patches, self.ways_out = 0, WaysOut(roadmap, self)
        self._parts = roadmap.graph.all_parts()  # of the lasting places
        roadmap.sealed = True

    def mend(self, passages: Passages | None, cut: set[int]) -> set[int]:
        """Follow a patch that has `cut` steps at some places. Return those that this spoils."""
        if passages:
            self._passages.insert(0, passages)
            self.patches += 1
        self._parts = self._roadmap.graph.all_parts()
        spoilt = [t for t, places in self._own.items() if not cut.isdisjoint(places)]
        self._spoilt.update(spoilt)
        if self._escape:
            self._escape.forget()
        return {place for terminal in spoilt for place in self._own[terminal]}

    def _way_from(self, point: Point) -> tuple[int, Way] | None:
        """A way that was found before the map changed has to be checked."""
        for passages in self._passages:
            if found := passages.way_from(point):
                points = [point, *(waypoint.point for waypoint in found[1])]
                if not self.patches or all(map(self._roadmap.fits, points, points[1:])):
                    return found
        return None

    def _find_passages(self) -> Passages | None:
        """On a benchmark map, every free pixel is a cell already, and no gap is left to find."""
        lattice, sizes = self._roadmap.lattice, self._sizes
        by_pixel = sizes.cell == lattice.map.resolution and sizes.clearance <= sizes.cell / 2
        first = self._roadmap is self._roadmap.layers[0]
        if first and by_pixel and np.array_equal(lattice.grid.free, ~lattice.obstacles):
            return None
        passages = Passages(
            self._roadmap, cells=None if first else lay_cells(self._roadmap, lattice)
        )
        connect(self._roadmap, passages)
        return passages

    def why_not(self, point: Point) -> str:
        """Say why a point can be no start or goal."""
        if self._roadmap.lattice.kept_out(point):
            return f"the keepout mask covers ({point[0]:g}, {point[1]:g})"
        return no_room_at(point)

    def aim(self, goal: Point, start: Point | None = None) -> Point | None:
        """Return the goal, or if the disc does not fit there the nearest point where it does.

        Of those, one that can be reached from `start` comes first.
        """
        if self.foothold(goal) is not None:
            return goal
        part, origin = self._roadmap.graph.part, None if start is None else self.foothold(start)
        most = self._roadmap.layers[0].cell + SAME  # a large robot's goal moves no farther
        spots = tight_spots.room_near(self._walls, goal, self._sizes)
        spots = [spot for spot in spots if math.dist(spot, goal) <= most]
        parts = {spot: part(place) for spot in spots if (place := self.foothold(spot)) is not None}
        return min(
            parts, key=lambda s: origin is not None and parts[s] != part(origin), default=None
        )

    def way_out(self, start: Point, others: Sequence[Point] = ()) -> Point | None:
        """Return the start, or from a tight spot where to go first, best away from `others`."""
        if self.foothold(start) is not None:
            return start
        ends = tight_spots.ways_out(self._walls, start, self._sizes)
        ends.sort(key=lambda end: not keeps_away(start, end, others, self._roadmap))
        return next((end for end in ends if self.foothold(end) is not None), None)

    def goal(self, point: Point, start: Point | None = None) -> int | None:
        roadmap, spot = self._roadmap, self.aim(point, start)
        if spot is None:
            return None
        for place in roadmap.at(spot):
            if not roadmap.graph.exit_only(place) and self._can_serve(place):
                self._enrol(place)
                break
        else:
            place = self._add(spot, self._goals, (), one_way=False)
        self._goals.add(place)
        return place

    def stand(
        self,
        point: Point,
        held: Collection[int] = (),
        tight: Collection[int] = (),
        *,
        crowded: bool = False,
        ways_back: Sequence[Point] = (),
    ) -> int | None:
        """Return a place for a robot that stands here, or None if it has no way out.

        It overlaps none of the `held` places that are a cell away. A `crowded` robot is nearer
        than that to others, whose places are `tight`. Its place can only be left, as can one that
        is too near to a wall. One with `ways_back` is left only by the first of them that will do.
        """
        roadmap, clearance = self._roadmap, self._sizes.clearance
        others = [roadmap.points[other] for other in tight]
        if back := next(
            (end for end in ways_back if self.ways_out.leads_out(point, end, others)), None
        ):
            place = self._enrol(roadmap.add_place(point, held, tight), own=True)
            self.branch(place, place, back, one_way=True)
            self.ways_out.unhinder_neighbours(place)
            return place
        for place in () if crowded else roadmap.at(point):
            near = {place, *roadmap.graph.overlaps_of(place)}
            if near.isdisjoint(held) and self._can_serve(place):
                return self._enrol(place)
        end = None if roadmap.lattice.kept_out(point) else self.way_out(point, others)
        if end is None:
            return self._let_out(point, held, tight)
        if end == point:
            return self._add(point, held, tight, one_way=crowded)
        safe = self._walls.room(point, point, clearance) >= self._sizes.least_room
        place = self._enrol(self._roadmap.add_place(point, held, tight), own=True)
        self.branch(place, place, end, one_way=crowded or not safe)
        self.ways_out.unhinder(place)
        return place

    def escape_from(self, point: Point) -> list[Point]:
        """Return the way out for a robot that the keepout mask has caught, if there is one."""
        return self._escape(point, self) if self._escape else []

    def _let_out(self, point: Point, held: Collection[int], tight: Collection[int]) -> int | None:
        """Lay a way that only a robot caught by the keepout mask can take, and nobody stay on."""
        way = self.escape_from(point)
        if not way:
            return None
        terminal = place = self._enrol(self._roadmap.add_place(point, held, tight), own=True)
        for onward in way:
            place = self._extend(terminal, place, onward, one_way=True)
        for inside in set(self._own[terminal]) - {place}:
            self._roadmap.graph.set_parking_cost(inside, NO_PARKING)
        self._attach(terminal, place, one_way=True)
        self.ways_out.unhinder(terminal)
        return terminal

    def allows(self, start: Point, end: Point) -> bool:
        """Say whether the site's rules let a robot drive straight from one point to another."""
        return True

    def add_own(self, place: int, terminal: int | None = None) -> int:
        """Make a new place one of a terminal's own, or else a terminal."""
        if terminal is None:
            return self._enrol(place, own=True)
        self._own[terminal].append(place)
        return place

    def add_turning_place(self, point: Point, terminal: int | None = None) -> int:
        """Add a place that is joined to the lasting ones. With no `terminal`, it lasts too."""
        roadmap = self._roadmap
        if terminal is not None:
            self._attach(terminal, place := self.add_own(roadmap.add_place(point), terminal))
            return place
        with roadmap.unsealed():
            self._own[NOWHERE] = []
            self._attach(NOWHERE, place := roadmap.add_place(point))
        del self._own[NOWHERE]
        self._parts = roadmap.graph.all_parts()
        return place

    def foothold(self, point: Point) -> int | None:
        """Return a lasting place that a robot can reach from a point where the disc fits."""
        if not self._roadmap.fits(point, point):
            return None
        if found := self._way_from(point):
            return found[0]
        return next(self._in_sight(point, None), None)

    def sweep(self, unused: Callable[[Collection[int]], bool]) -> bool:
        """Now and then, remove the terminals whose places are all `unused`, and say so."""
        if 8 * self._made <= len(self._own):
            return False
        self._made = 0
        for terminal in [t for t, places in self._own.items() if unused({t, *places})]:
            self._remove(terminal)
        return True

    def _remove(self, terminal: int) -> None:
        self._roadmap.terminals.discard(terminal)
        self._spoilt.discard(terminal)
        self._goals.discard(terminal)
        for place in self._own.pop(terminal):
            self._roadmap.remove_place(place)

    def _can_serve(self, place: int) -> bool:
        """A lasting place will not do if it overlaps a terminal that is a whole cell away."""
        roadmap = self._roadmap
        if not roadmap.lasts(place):
            return place in self._own and place not in self._spoilt
        foothold = self.foothold(roadmap.points[place])
        if foothold is None or self._parts[foothold] != self._parts[place]:
            return False
        here, rivals = roadmap.points[place], roadmap.terminals
        near = (roadmap.points[p] for p in roadmap.graph.overlaps_of(place) if p in rivals)
        return all(math.dist(here, there) < roadmap.apart for there in near)

    def _in_sight(self, point: Point, foothold: int | None) -> Iterator[int]:
        """Yield the lasting places that are a step away, and connected to the foothold."""
        roadmap, parts = self._roadmap, self._parts
        for place in roadmap.at(point, roadmap.cell):
            joined = roadmap.lasts(place) and place < len(parts)  # or it is just being laid
            joined = joined and (foothold is None or parts[place] == parts[foothold])
            if joined and roadmap.fits(point, roadmap.points[place]):
                yield place

    def owns(self, place: int) -> bool:
        return place in self._own

    def _enrol(self, place: int, *, own: bool = False) -> int:
        if place not in self._own:
            self._own[place] = [place] * own
            self._roadmap.terminals.add(place)
            self._made += 1
        return place

    def _add(
        self, point: Point, held: Collection[int], tight: Collection[int], *, one_way: bool
    ) -> int:
        place = self._enrol(self._roadmap.add_place(point, held, tight), own=True)
        self._attach(place, place, one_way=one_way)
        self.ways_out.unhinder(place)
        return place

    def _attach(self, terminal: int, place: int, *, one_way: bool = False) -> None:
        """Join a place to the lasting ones in sight, or else along its passage until there are."""
        roadmap, found, index = self._roadmap, None, 0
        foothold = self.foothold(roadmap.points[place])
        while not (in_sight := list(self._in_sight(roadmap.points[place], foothold))):
            here = roadmap.points[place]
            found = found or self._way_from(here)
            assert found, "only a point with a foothold is attached"
            way = found[1]
            ahead = self._passages[0].farthest(here, way, index)
            index = ahead + (ahead == index and here == way[index].point)
            place = self._extend(terminal, place, way[index].point, one_way=one_way)
        if not any([roadmap.add_step(place, other, one_way=one_way) for other in in_sight]):  # noqa: C419
            self._join(terminal, place, in_sight[0], one_way=one_way)

    def _extend(self, terminal: int, place: int, point: Point, *, one_way: bool) -> int:
        onward = self._roadmap.add_place(point)
        self._own[terminal].append(onward)
        if one_way:  # a robot that gave way from here could not come back
            self._roadmap.graph.set_parking_cost(onward, LAST_RESORT)
        self._join(terminal, place, onward, one_way=one_way)
        return onward

    def _join(self, terminal: int, a: int, b: int, *, one_way: bool) -> None:
        self._own[terminal] += self._roadmap.join(a, b, one_way=one_way)

    def branch(self, terminal: int, place: int, end: Point, *, one_way: bool) -> None:
        """Lay a straight way from a terminal's place to a point, and on to the lasting places."""
        start = self._roadmap.points[place]
        steps = math.ceil(math.dist(start, end) / self._roadmap.cell - SAME)
        for point in [*spread_along(start, end, steps)[1:-1], end]:
            place = self._extend(terminal, place, point, one_way=one_way)
        self._attach(terminal, place, one_way=one_way)
