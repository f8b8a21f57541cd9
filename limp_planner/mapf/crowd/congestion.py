"""What a step costs, given the traffic lately seen, and distance tables in those costs."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.crowd.congestion import DEAREST, STEP, WINDOW
from cython.cimports.limp_planner.search.types import FAR

from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor

MEMORY = 100  # ticks
# Steps added for each robot a tick that comes the other way, enters the cell, or is held up there.
ONCOMING, ENTERING, HELD_UP = 1.0, 0.2, 2.0


class Congestion:
    """`costs[4 * cell + side]` is for leaving a grid's cell by that side. `side ^ 1` leads back.

    Oncoming traffic makes a step dear, so robots sort themselves into one-way lanes.
    """

    def __init__(self, floor: Floor) -> None:
        self.floor, size = floor, floor.graph.size
        self.sides = self.floor.graph.onward.sides.data()
        self.costs.assign(4 * size, STEP)
        self.demand.assign(4 * size, 0.0)  # steps in this tick's guides
        self.flow.assign(4 * size, 0.0)
        self.delays.assign(size, 0.0)
        self.inflow.assign(size, 0.0)
        self.barred.assign(size, 0)
        self.buckets.resize(DEAREST + 1)

    def bar(self, slow: list[int], walls: list[int]) -> None:
        """Take note of the cells that are blocked for long, and for good."""
        self.barred.assign(self.floor.graph.size, 0)
        for cell in slow:
            self.barred[cell] = 1
        self.walls = walls
        self._price()

    def side_of(self, cell: int, other: int) -> int:
        side = 0
        while self.sides[4 * cell + side] != other:
            side += 1
        return side

    def learn(self) -> int:
        """Take in a tick's `demand`, and the ones that have been added to `delays`."""
        self.ticks += 1
        memory = cython.declare(cython.int, MEMORY)
        rate, fading = 1.0 / min(self.ticks, memory), 1 - 1.0 / memory
        for cell in range(self.floor.graph.size):
            self.delays[cell] *= fading
            self.inflow[cell] = 0
            for step in range(4 * cell, 4 * cell + 4):
                self.flow[step] += rate * (self.demand[step] / WINDOW - self.flow[step])
                self.inflow[cell] += self.flow[step]
                self.demand[step] = 0
        self._price()
        return 0

    def _price(self) -> None:
        oncoming, entering = (
            cython.cast(cython.float, ONCOMING),
            cython.cast(cython.float, ENTERING),
        )
        held_up = cython.cast(cython.float, HELD_UP / MEMORY)
        for step in range(4 * self.floor.graph.size):
            other = self.sides[step]
            more = oncoming * self.flow[4 * other + (step & 3 ^ 1)] + entering * self.inflow[other]
            cost = cython.cast(cython.int, STEP * (1 + more + held_up * self.delays[other]) + 0.5)
            self.costs[step] = DEAREST if self.barred[other] else min(cost, DEAREST)

    def table(self, goal: int, hasty: bool) -> Table:
        """Run Dial's algorithm; or if `hasty`, a breadth-first search, which is far quicker."""
        size = self.floor.graph.size
        if hasty:
            table = self.floor.distances.avoiding(goal, self.walls)
            steps = table.steps.data()
            for cell in range(size):
                steps[cell] = FAR if steps[cell] == FAR else min(STEP * steps[cell], FAR - 1)
            return table
        self.floor.budget.spend(size // 8 + 1)
        table = Table()
        table.steps.assign(size, FAR)
        steps, costs = table.steps.data(), self.costs.data()
        for i in range(self.walls.size()):
            steps[self.walls[i]] = 0  # looks settled
        steps[goal], waiting, distance = 0, 1, 0
        self.buckets[0].push_back(goal)
        while waiting:
            bucket = cython.address(self.buckets[distance & DEAREST])
            for i in range(bucket.size()):
                cell = bucket[0][i]
                for side in range(4 if steps[cell] == min(distance, FAR - 1) else 0):
                    other = self.sides[4 * cell + side]
                    through = distance + costs[4 * other + (side ^ 1)]
                    if min(through, FAR - 1) < steps[other]:
                        steps[other] = min(through, FAR - 1)
                        self.buckets[through & DEAREST].push_back(other)
                        waiting += 1
            waiting -= bucket.size()
            bucket.clear()
            distance += 1
        for i in range(self.walls.size()):
            steps[self.walls[i]] = FAR
        return table
