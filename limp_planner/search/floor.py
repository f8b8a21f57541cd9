"""What all the searches of one planner share."""

from __future__ import annotations

import cython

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
        self.standing.resize(graph.size)  # how many robots are on each cell now

    def occupied(self, cell: int) -> bool:
        return cell < cython.cast(cython.int, self.standing.size()) and self.standing[cell] > 0

    def crowded(self, cell: int, own: int) -> bool:
        """Say whether a robot, other than the one on `own`, is on a place that overlaps `cell`."""
        for i in range(self.graph.crowd(cell)):
            other = self.graph.overlaps[cell][i]
            if self.standing[other] and other != own:
                return True
        return False

    def refit(self, fresh: list[int], altered: list[int]) -> None:
        """Follow the graph's edits."""
        self.standing.resize(self.graph.size)
        self.blocks.closures.resize(self.graph.size)
        self.blocks.marked.resize(self.graph.size)
        self.distances.refit(fresh, altered)
