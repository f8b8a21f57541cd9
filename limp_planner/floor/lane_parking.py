"""Where on its lanes a robot had best stand: dead ends, parking spots, junctions and traps."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from limp_planner.search.constants import IN_THE_WAY, LAST_RESORT, NO_PARKING, PARKING_SPOT

if TYPE_CHECKING:
    from limp_planner.floor.lanes import Lanes


def find_traps(lanes: Lanes) -> tuple[int | None, set[int]]:
    """Return a place on the largest loop, and those from which no way leads to their lanes' own."""
    steps, size = lanes.open_steps(), lanes.lasting
    if not steps:
        return None, set()
    matrix = coo_matrix((np.ones(len(steps)), tuple(np.array(steps).T)), (size, size))
    labels, parts = (connected_components(matrix, connection=c)[1] for c in ("strong", "weak"))
    cores, joined = dict[int, int](), {place for step in steps for place in step}
    largest_first = np.argsort(-np.bincount(labels)[labels], kind="stable").tolist()
    for place in filter(joined.__contains__, largest_first):
        cores.setdefault(parts[place], place)
    free, ring = set(cores.values()), set(cores.values())
    while ring := {p for place in ring for p in lanes.graph.predecessors(place) if p < size} - free:
        free |= ring
    return next(iter(cores.values())), joined - free


def find_junctions(lanes: Lanes) -> set[int]:
    """Return the places where three lanes or more meet, and those that overlap them."""
    pairs = {frozenset(lane[:2]) for lane in lanes.route_graph.lanes}
    degrees = Counter(node for pair in pairs for node in pair)
    nodes = [place for node, place in lanes.node_places.items() if degrees[node] > 2]
    return {near for place in nodes for near in (place, *lanes.graph.overlaps_of(place))}


def set_parking_costs(lanes: Lanes) -> None:
    steps = lanes.open_steps()
    degrees = Counter(place for pair in set(map(frozenset, steps)) for place in pair)
    entered = {end for _, end in steps}
    spots = {p for index, p in lanes.node_places.items() if lanes.route_graph.nodes[index].parking}
    for place in lanes.own:
        if place in lanes.passthrough or place in lanes.facing:
            cost = NO_PARKING
        elif place in lanes.traps or lanes.zones.any_of([place]):
            cost = LAST_RESORT
        elif degrees[place] == 1 and place in entered:
            cost = 0
        elif place in spots:
            cost = PARKING_SPOT
        elif place in lanes.holding_points:
            cost = IN_THE_WAY // 2
        else:
            cost = IN_THE_WAY * (2 if place in lanes.junctions else 1)
        lanes.graph.set_parking_cost(place, cost)
