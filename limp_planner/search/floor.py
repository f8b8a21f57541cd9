"""What all the searches of one planner share."""

from __future__ import annotations

from limp_planner.search.blocks import Blocks
from limp_planner.search.budget import Budget
from limp_planner.search.distances import Distances
from limp_planner.search.graph import Graph


class Floor:
    def __init__(self, graph: Graph, rings: bool = True) -> None:
        """`rings` lets four or more robots move round a loop, each into the next one's cell."""
        self.graph = graph
        self.rings = rings
        self.blocks = Blocks(graph.size)
        self.budget = Budget()
        self.distances = Distances(graph, self.budget)
        self.now = 0
