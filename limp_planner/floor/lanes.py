"""A roadmap whose places lie along a route graph's lanes."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise, product

from limp_planner.floor.corners import bearing
from limp_planner.floor.lane_parking import find_junctions, find_traps, set_parking_costs
from limp_planner.floor.lane_straights import LaneStraights
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import distance_to_leg, spread_along
from limp_planner.floor.roadmap import Roadmap, Step
from limp_planner.floor.route_graph import Lane, RouteGraph
from limp_planner.floor.zones import Zone
from limp_planner.search.constants import IN_THE_WAY
from limp_planner.values import Point

MAX_PLACES = 200_000
FINEST = 8  # steps to a cell, for a slow lane under timed execution


class Lanes(Roadmap):
    """Its lasting places are its `own`. Steps that the robot does not fit along are `closed`.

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
        self.passthrough: set[int] = set()
        self.unfit: list[Lane] = []
        self.closed: set[Step] = set()  # the robot does not fit along them, for now
        self._steps: dict[Lane, list[Step]] = {}
        self._straight: set[Lane] = set()  # those that a long body fits along
        both_ways: dict[tuple[int, int], list[Lane]] = {}
        for lane in graph.lanes:
            if lane.facing != "backward" or reverses is not False:
                both_ways.setdefault((min(lane[:2]), max(lane[:2])), []).append(lane)
        for lanes in both_ways.values():
            self._lay(lanes)
        self.lasting, self.own = self.graph.size, range(begin, self.graph.size)
        nodes = {place: graph.nodes[index] for index, place in self.node_places.items()}
        self.passthrough = {place for place, node in nodes.items() if node.passthrough}
        self.holding_points = {place for place, node in nodes.items() if node.holding}
        self.junctions = find_junctions(self)
        self._guard_passthroughs()
        self._close(self.own)
        if self._straights:
            self._straights.prune()
            self.too_wide |= set(self.own) - self.facing.keys()
        self._review()

    def _lay(self, lanes: list[Lane]) -> None:
        """Lay a lane, with its twin if it has one."""
        first = lanes[0]
        stops = self._stops(lanes)
        inner = [self.add_place(point) for point in stops[1:-1]]
        places = [self._node(first.start), *inner, self._node(first.end)]
        for (a, b), lane in product(pairwise(places), lanes):
            step = (a, b) if lane.start == first.start else (b, a)
            self._steps.setdefault(lane, []).append(step)
            self.add_step(*step, one_way=True)
            self.limits.set(*step, lane.speed, lane.share)
        for lane in lanes:
            order = 1 if lane.start == first.start else -1
            if self._straights:
                turning = [
                    p if self.fits(s, s) else None for p, s in zip(places, stops, strict=True)
                ]
                if self._straights.lay(lane, stops[::order], turning[::order]):
                    self._straight.add(lane)

    def refit(self, places: Collection[int]) -> None:
        """Follow a change of the walls round some places."""
        self._close(places)
        self._review()

    def _close(self, places: Collection[int]) -> None:
        """Close the steps from some places that the robot does not fit along, and open the rest."""
        for a, b in (step for steps in self._steps.values() for step in steps):
            if a not in places and b not in places:
                continue
            if not self.fits(self.points[min(a, b)], self.points[max(a, b)]):
                self.closed.add((a, b))
                self.graph.remove_step(a, b)
            elif (a, b) in self.closed:
                self.closed.remove((a, b))
                self.graph.add_step(a, b)

    def _review(self) -> None:
        cut = (lane for lane, steps in self._steps.items() if not self.closed.isdisjoint(steps))
        self.unfit = [lane for lane in cut if lane not in self._straight]
        self.hub, self.traps = find_traps(self)
        set_parking_costs(self)

    def open_steps(self) -> list[Step]:
        return [(a, b) for a in self.own for b in self.graph.neighbours(a) if b < self.lasting]

    def steps_round(self, places: Collection[int]) -> Iterator[Step]:
        """Those that are closed count too, so that they have their overlaps when they open."""
        yield from super().steps_round(places)
        yield from sorted(step for step in self.closed if step[0] in places or step[1] in places)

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

    def _node(self, index: int) -> int:
        if index not in self.node_places:
            self.node_places[index] = self.add_place(self.route_graph.nodes[index].point)
        return self.node_places[index]

    def _guard_passthroughs(self) -> None:
        graph, waiting = self.graph, sorted(self.passthrough)
        while waiting:
            place = waiting.pop()
            onward = graph.neighbours(place)
            needed = {near for other in onward for near in (other, *graph.overlaps_of(other))}
            if more := needed - {place, *graph.overlaps_of(place)}:
                for other in sorted(more):
                    graph.add_overlap(place, other)
                waiting += self.passthrough.intersection(graph.predecessors(place))

    def run_ups(self, places: Collection[int]) -> set[int]:
        found, ring = set[int](), places if self.passthrough else ()
        while (
            ring := {
                p for place in ring for p in self.graph.predecessors(place) if p in self.passthrough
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
