"""A roadmap whose places lie along a route graph's lanes."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from limp_planner.floor.corners import bearing
from limp_planner.floor.lane_straights import LaneStraights
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import distance_to_leg, spread_along
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.route_graph import Lane, RouteGraph
from limp_planner.floor.zones import Zone
from limp_planner.search.constants import IN_THE_WAY, LAST_RESORT, NO_PARKING, PARKING_SPOT
from limp_planner.values import Point

MAX_PLACES = 200_000
FINEST = 8  # steps to a cell, for a slow lane under timed execution


class Lanes(Roadmap):
    """Its lasting places are its `own`. A lane has none where the robot does not fit.

    Lanes that cross or run close are kept safe by the overlaps that any roadmap has. A
    passthrough place also overlaps all that could keep a robot from leaving it.
    """

    on_lanes = True
    usual_parking_cost = 2 * IN_THE_WAY  # for starts and goals, which may be off the lanes

    def __init__(
        self,
        lattice: Lattice,
        zones: Iterable[Zone],
        graph: RouteGraph,
        tick: float | None,
        first: Roadmap | None = None,
    ) -> None:
        """Give a `tick`, in s, if every step takes one: a speed limit then shortens the steps."""
        super().__init__(lattice, zones, first)
        begin, reverses = self.graph.size, lattice.sizes.reverses
        self._straights = LaneStraights(self) if lattice.sizes.outline else None
        backward = [lane for lane in graph.lanes if lane.facing == "backward"]
        self._backward = [graph.leg(lane) for lane in backward if reverses]
        self.route_graph, self._tick = graph, tick
        self.node_places: dict[int, int] = {}
        self.unfit: list[Lane] = []
        self._passthrough: set[int] = set()
        both_ways: dict[tuple[int, int], list[Lane]] = {}
        for lane in graph.lanes:
            if lane.facing != "backward" or reverses is not False:
                both_ways.setdefault((min(lane[:2]), max(lane[:2])), []).append(lane)
        for lanes in both_ways.values():
            self._lay(lanes)
        if self._straights:
            self._straights.prune()
        self.lasting, self.own = self.graph.size, range(begin, self.graph.size)
        self.too_wide |= set(self.own) - self.facing.keys() if self._straights else set()
        self.hub: int | None = None  # a place on the largest loop
        self.traps = self._find_traps()
        self._mark_places()

    def _lay(self, lanes: list[Lane]) -> None:
        """Lay a lane, with its twin if it has one."""
        first = lanes[0]
        stops = self._stops(lanes)
        inner = [self._place(point) for point in stops[1:-1]]
        places, whole = [self._node(first.start), *inner, self._node(first.end)], True
        for a, b in pairwise(places):
            if a is None or b is None or not self.fits(self.points[a], self.points[b]):
                whole = False
                continue
            for lane in lanes:
                step = (a, b) if lane.start == first.start else (b, a)
                self.add_step(*step, one_way=True)
                self.limits.set(*step, lane.speed, lane.share)
        for lane in lanes:
            order = 1 if lane.start == first.start else -1
            straight = self._straights and self._straights.lay(
                lane, stops[::order], places[::order]
            )
            self.unfit += [lane] * (not (whole or straight))

    def backwards(self, a: int, b: int) -> bool:
        step, aside = (self.points[a], self.points[b]), self.cell / 2 - self.lattice.sizes.radius
        return super().backwards(a, b) or any(
            all(distance_to_leg(end, *leg) <= aside for end in step)
            and math.cos(bearing(*step) - bearing(*leg)) > 0.5
            for leg in self._backward
        )

    def _stops(self, lanes: list[Lane]) -> list[Point]:
        """Places a whole cell apart do not overlap, so only the middle step is shorter."""
        (x0, y0), (x1, y1) = leg = self.route_graph.leg(lanes[0])
        length, stride = math.dist(*leg), self.cell
        for lane in lanes if self._tick else ():
            assert self._tick
            limit = min(lane.speed * self._tick or stride, (lane.share or 1) * self.cell)
            stride = max(min(stride, limit), self.cell / FINEST)
        steps = max(
            math.ceil(length / stride - 1e-9), 2 if any(lane.mutex for lane in lanes) else 1
        )
        if steps <= 2 or stride < self.cell or length / steps >= self.apart:
            return spread_along(*leg, steps)
        runs = (
            i * stride if 2 * i < steps else length - (steps - i) * stride for i in range(steps + 1)
        )
        return [(x0 + (x1 - x0) * run / length, y0 + (y1 - y0) * run / length) for run in runs]

    def _place(self, point: Point) -> int | None:
        return self.add_place(point) if self.fits(point, point) else None

    def _node(self, index: int) -> int | None:
        if index not in self.node_places:
            place = self._place(self.route_graph.nodes[index].point)
            if place is None:
                return None
            self.node_places[index] = place
        return self.node_places[index]

    def _find_traps(self) -> set[int]:
        """Return the places from which no way leads to the largest loop of their lanes."""
        graph, size = self.graph, self.lasting
        steps = [(a, b) for a in self.own for b in graph.neighbours(a)]
        if not steps:
            return set()
        matrix = coo_matrix((np.ones(len(steps)), tuple(np.array(steps).T)), (size, size))
        labels = connected_components(matrix, connection="strong")[1]
        cores: dict[int, int] = {}
        largest_first = np.argsort(-np.bincount(labels)[labels], kind="stable").tolist()
        for place in filter(self.own.__contains__, largest_first):
            cores.setdefault(graph.part(place), place)
        self.hub = next(iter(cores.values()))
        free, ring = set(cores.values()), set(cores.values())
        while ring := {other for place in ring for other in graph.predecessors(place)} - free:
            free |= ring
        return set(self.own) - free

    def _mark_places(self) -> None:
        graph, nodes = (
            self.graph,
            {p: self.route_graph.nodes[i] for i, p in self.node_places.items()},
        )
        self._passthrough = {place for place, node in nodes.items() if node.passthrough}
        for place in self.own:
            cost = PARKING_SPOT if place in nodes and nodes[place].parking else IN_THE_WAY
            if place in self._passthrough or place in self.facing:
                cost = NO_PARKING
            elif place in self.traps or self.zones.any_of([place]):
                cost = LAST_RESORT
            elif graph.degree(place) == 1 and graph.predecessors(place):
                cost = 0
            graph.set_parking_cost(place, cost)
        waiting = sorted(self._passthrough)
        while waiting:
            place = waiting.pop()
            onward = graph.neighbours(place)
            needed = {near for other in onward for near in (other, *graph.overlaps_of(other))}
            if more := needed - {place, *graph.overlaps_of(place)}:
                for other in sorted(more):
                    graph.add_overlap(place, other)
                waiting += self._passthrough.intersection(graph.predecessors(place))

    def run_ups(self, places: Collection[int]) -> set[int]:
        found, ring = set[int](), places if self._passthrough else ()
        while (
            ring := {
                p
                for place in ring
                for p in self.graph.predecessors(place)
                if p in self._passthrough
            }
            - found
        ):
            found |= ring
        return found

    def add_place(
        self, point: Point, spared: Collection[int] = (), tight: Collection[int] = ()
    ) -> int:
        place = super().add_place(point, spared, tight)
        for other in sorted(self.run_ups(self.graph.overlaps_of(place)).difference(spared)):
            if math.dist(point, self.points[other]) < 2 * self.cell:  # farther, it may be held
                self.graph.add_overlap(place, other)
        return place


def check_length(graph: RouteGraph, cell: float) -> None:
    legs = {frozenset(graph.leg(lane)) for lane in graph.lanes}
    if (length := sum(math.dist(*leg) for leg in legs)) > MAX_PLACES * cell:
        raise ValueError(
            f"the route graph has {length:,.0f} m of lanes, past the limit of {MAX_PLACES:,} "
            "cells; if it is not in metres, set route_graph_scale"
        )
