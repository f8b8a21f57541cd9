"""From guides to paths that do not collide: PIBT, with each robot's guide as its first choice."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.mapf.crowd.rollout import AGEING, OVERTIME, STALLED
from cython.cimports.limp_planner.search.types import ANYWHERE, FAR, NOWHERE, node_of

from limp_planner.mapf.crowd.guides import Guides
from limp_planner.mapf.fallback.pibt import PIBT
from limp_planner.search.distances import Table
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable
from limp_planner.search.trip import Trip


class Rollout:
    """Robots are numbered as `trips` are. `indices` are their numbers in the reservations.

    After `begin`, `landed` lists those that have come to their goals and kept them, `endangered`
    those on a block's cell, and `astray` counts those with a way to go. After `commit`, `waiting`
    has for each that stands short of its goal the robot in its way, or NOWHERE.
    """

    def __init__(
        self, reservations: ReservationTable, guides: Guides, trips: list[Trip], indices: list[int]
    ) -> None:
        self.floor, self.reservations, self.trips = reservations.floor, reservations, trips
        self.guides, self.indices = guides, indices
        self.congestion = self.guides.congestion
        self.pibt = PIBT(self.floor, trips, guides.tables, self.guides.rng)
        self.cells.resize(len(trips))
        self.since.assign(len(trips), self.floor.now)  # when it got its goal
        self.nearest.assign(len(trips), FAR)  # that it has been to it, at the tick `bettered`
        self.bettered.assign(len(trips), self.floor.now)
        self.learnt = NOWHERE
        self._find_ways_out()

    def _find_ways_out(self) -> int:
        """Give each cell of a dead end its neighbour towards the open floor."""
        graph, degrees, ends = self.floor.graph, vector[cython.int](), vector[cython.int]()
        self.ways_out.assign(graph.size, NOWHERE)
        for cell in range(graph.size):
            degrees.push_back(graph.degree(cell))
            if degrees.back() == 1:
                ends.push_back(cell)
        while not ends.empty():
            cell = ends.back()
            ends.pop_back()
            for side in range(4):
                other = graph.onward.at(cell, side)
                if other != cell and self.ways_out[other] == NOWHERE:
                    self.ways_out[cell] = other
                    degrees[other] -= 1
                    if degrees[other] == 1:
                        ends.push_back(other)
        return 0

    def aim(self, robot: int, goal: int, table: Table) -> None:
        if goal != self.guides.goals[robot]:
            self.since[robot] = self.bettered[robot] = self.floor.now
            self.nearest[robot] = FAR
        elif self.nearest[robot] not in (0, FAR):  # the same goal, in other costs
            self.nearest[robot] = table.steps[self.cells[robot]]
        self.guides.aim(robot, goal, table)
        self.pibt.steps[robot] = table.steps.data()

    def begin(self) -> int:
        self.astray, self.landed, self.endangered = 0, [], []
        for robot in range(self.cells.size()):
            cell = self.cells[robot] = cython.cast(Trip, self.trips[robot]).cell
            to_go = self.pibt.steps[robot][cell]
            self.astray += to_go > 0
            if to_go < self.nearest[robot]:
                self.nearest[robot], self.bettered[robot] = to_go, self.floor.now
                if cell == self.guides.goals[robot]:
                    self.landed.append(robot)
            if to_go == 0:
                self.since[robot] = self.floor.now
            if self.floor.blocks.marked[cell]:
                self.endangered.append(robot)
        return self.guides.begin(self.cells.data())

    def _rank(self) -> int:
        """First go those that must get out of a block or a dead end, then those nearly there."""
        self.order.clear()
        for robot in range(self.cells.size()):
            cell, steps = self.cells[robot], self.pibt.steps[robot]
            key = cython.declare(cython.longlong, 3 << 30)
            if self.floor.blocks.marked[cell]:
                key = 0
            elif self.ways_out[cell] != NOWHERE and steps[self.ways_out[cell]] < steps[cell]:
                key = 1 << 30
            elif cell == self.guides.goals[robot] and self.bettered[robot] == self.floor.now:
                key = 1  # it has just arrived, and its status should show that
            elif steps[cell]:
                key = 2 << 30
                key += steps[cell] - AGEING * min(self.floor.now - self.since[robot], 1 << 20)
            self.order.push_back(key << 24 | robot)
        sort(self.order.begin(), self.order.end())
        return 0

    def commit(self, ticks: int) -> int:
        """Put a path of about so many ticks in the reservations for every robot."""
        robots, now, pibt = cython.cast(cython.int, self.cells.size()), self.floor.now, self.pibt
        self._rank()
        paths = [Path() for _ in range(robots)]
        for robot in range(robots):
            cython.cast(Path, paths[robot]).append(self.cells[robot], now)
        time, more = 0, True
        while time < ticks or (more and time < ticks + OVERTIME):
            time, more, pibt.shuns_blocks = time + 1, False, time >= ticks
            self._step(time)
            if time == 1:
                self._observe()
            for robot in range(robots):
                cell = pibt.there[robot]
                more = more or self.floor.blocks.marked[cell]
                if cell != self.cells[robot]:
                    self.cells[robot] = cell
                    cython.cast(Path, paths[robot]).append(cell, now + time)
        for robot in range(robots):
            self.reservations.put(self.indices[robot], paths[robot])
        return 0

    def _step(self, time: int) -> int:
        pibt, now = self.pibt, self.floor.now
        pibt.begin(self.cells.data(), now + time)
        for robot in range(self.cells.size()):
            cell = self.cells[robot]
            wish = self.guides.wish(robot, cell, time)
            if pibt.steps[robot][cell] == 0:
                if self.bettered[robot] == now and not self.floor.blocks.marked[cell]:
                    wish = cell
            elif now - self.bettered[robot] > STALLED and not self.floor.blocks.marked[cell]:
                wish = wish if (now - self.bettered[robot]) // STALLED % 2 == 0 else NOWHERE
            pibt.wishes[robot] = wish
        for rank in range(self.order.size()):
            robot = node_of(self.order[rank])
            if pibt.there[robot] == NOWHERE:
                pibt.move(robot, NOWHERE)
        return 0

    def _observe(self) -> int:
        """Note who is held up at the first step, and once a tick let the costs follow."""
        pibt, congestion, now = self.pibt, self.congestion, self.floor.now
        self.waiting = {}
        for robot in range(self.cells.size()):
            cell, steps, way = (
                self.cells[robot],
                pibt.steps[robot],
                cython.address(self.guides.ways[robot]),
            )
            if steps[cell] and pibt.there[robot] == cell:
                ahead = cell
                for side in range(4):
                    other = congestion.sides[4 * cell + side]
                    ahead = other if steps[other] < steps[ahead] else ahead
                self.waiting[robot] = NOWHERE if ahead == cell else pibt.entering[ahead]
            if self.learnt != now and self.guides.goals[robot] != ANYWHERE:
                congestion.delays[cell] += (
                    steps[cell] > 0 and steps[pibt.there[robot]] >= steps[cell]
                )
                for time in range(1, way.size()):
                    before, after = way[0][time - 1], way[0][time]
                    if before != after:
                        congestion.demand[4 * before + congestion.side_of(before, after)] += 1
        if self.learnt != now:
            self.learnt = now
            congestion.learn()
        return 0
