"""Local guidance: for each robot, a way through the next ticks that shuns the others' ways.

The idea is that of LLLG, Lifelong LaCAM with Local Guidance.
"""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.crowd.congestion import WINDOW
from cython.cimports.limp_planner.mapf.crowd.guides import (
    BLOCKED,
    COLLISION,
    DOOMED,
    ON_IT,
    SPAN,
    WAIT,
    State,
)
from cython.cimports.limp_planner.search.types import ANYWHERE, NOWHERE, node_of, ranked

from limp_planner.mapf.crowd.congestion import Congestion
from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.heap import Heap
from limp_planner.search.rng import Rng

FADING = 0.88  # of a collision's cost, for each tick that it lies ahead


class Guides:
    """`ways[robot]` has a cell for each tick from `tick` on, and `marks` counts them by cell.

    Guides may collide, at a cost. One ends where it meets its goal, as the robot will probably
    be given another. They last from tick to tick, so each search starts from a good guess.
    """

    def __init__(self, floor: Floor, congestion: Congestion, rng: Rng, robots: int) -> None:
        self.floor, self.congestion, self.rng, self.heap = floor, congestion, rng, Heap()
        self.tables = [floor.distances.to(ANYWHERE)] * robots
        self.goals.assign(robots, ANYWHERE)
        self.ways.resize(robots)
        self.order = list(range(robots))
        self.collisions = [round(COLLISION * FADING ** (time - 1)) for time in range(WINDOW + 1)]
        self.best.resize(SPAN * SPAN * (WINDOW + 1))

    def aim(self, robot: int, goal: int, table: Table) -> None:
        """A new goal leaves only the first cell of the robot's way, which has no mark."""
        if goal != self.goals[robot] and self.ways[robot].size() > 1:
            self.mark(robot, -1)
            self.ways[robot].resize(1)
        self.goals[robot], self.tables[robot] = goal, table

    def begin(self, cells: cython.p_int) -> int:
        """Move on to the present. A robot keeps its way unless it has been pushed off it."""
        passed, self.tick = self.floor.now - self.tick, self.floor.now
        self.marks.assign(self.floor.graph.size * WINDOW * (ON_IT + 1), 0)
        for robot in range(self.ways.size()):
            way = cython.address(self.ways[robot])
            time = min(passed, cython.cast(cython.int, way.size()) - 1)
            while time >= 0 and way[0][time] != cells[robot]:
                time -= 1
            if time < 0:
                way.assign(1, cells[robot])
            else:
                way.erase(way.begin(), way.begin() + time)
            self.mark(robot, 1)
        return 0

    def refine(self, passes: int) -> int:
        """Search every guide again, and then those that collide. The budget may end it any time."""
        robots = cython.cast(cython.int, self.order.size())
        for robot in range(robots):
            if self.ways[robot].size() == 1:
                self._search(robot)
        for done in range(passes * robots):
            if self.turn == 0:  # it goes on from where it was cut off, so that all have a turn
                for i in range(robots - 1, 0, -1):
                    j = self.rng.below(i + 1)
                    self.order[i], self.order[j] = self.order[j], self.order[i]
            robot, self.turn = self.order[self.turn], (self.turn + 1) % robots
            if done < robots or self._collides(robot):
                self._search(robot)
        return 0

    def wish(self, robot: int, cell: int, time: int) -> int:
        """Return where a robot on a cell should go at so many ticks from now, or NOWHERE."""
        way = cython.address(self.ways[robot])
        for earlier in range(min(time, cython.cast(cython.int, way.size()) - 1), 0, -1):
            if way[0][earlier - 1] == cell:
                return way[0][earlier]
        return NOWHERE

    def _marks(self, cell: int, time: int) -> cython.p_uchar:
        return self.marks.data() + (cell * WINDOW + time - 1) * (ON_IT + 1)

    def mark(self, robot: int, count: int) -> None:
        way = self.ways[robot].data()
        for time in range(1, cython.cast(cython.int, self.ways[robot].size())):
            marks = self._marks(way[time], time)
            marks[ON_IT] += count
            if way[time] != way[time - 1]:
                marks[self.congestion.side_of(way[time], way[time - 1])] += count

    def _collides(self, robot: int) -> bool:
        way = self.ways[robot].data()
        for time in range(1, cython.cast(cython.int, self.ways[robot].size())):
            before, cell = way[time - 1], way[time]
            if self._marks(cell, time)[ON_IT] > 1:
                return True
            if cell != before and self._marks(before, time)[self.congestion.side_of(before, cell)]:
                return True
        return False

    def _search(self, robot: int) -> int:
        self.mark(robot, -1)
        work = self.find_way(robot)
        self.mark(robot, 1)
        return self.floor.budget.spend(work)

    def delay(self, robot: int) -> int:
        """Return what a robot's way costs, over one on an empty floor."""
        self.mark(robot, -1)
        delay = self.delay_among_others(robot)
        self.mark(robot, 1)
        return delay

    def delay_among_others(self, robot: int) -> int:
        """The same, for a way that is not marked."""
        way = cython.address(self.ways[robot])
        to_go = cython.cast(Table, self.tables[robot]).steps.data()
        cost = cython.declare(cython.int, to_go[way.back()] - to_go[way.front()])
        for time in range(1, cython.cast(cython.int, way.size())):
            here, cell = way[0][time - 1], way[0][time]
            side = ON_IT if cell == here else self.congestion.side_of(here, cell)
            cost += self._cost(here, side, cell, time, to_go)
        return cost

    def find_way(self, robot: int) -> int:
        """A* over cells and ticks, to the goal or to the window's end. Return the work done."""
        way, goal = cython.address(self.ways[robot]), self.goals[robot]
        to_go = cython.cast(Table, self.tables[robot]).steps.data()
        goal = NOWHERE if goal == way[0][0] else goal
        self.search = self.search % 2000000000 + 1
        self.states.clear()
        self.states.push_back(State(way[0][0], 0, 0, NOWHERE))
        self.heap.clear()
        index = 0
        while self.states[index].time < WINDOW and self.states[index].cell != goal:
            self._expand(robot, index, to_go)
            index = node_of(self.heap.top())
            self.heap.pop()
        way.resize(self.states[index].time + 1)
        while index != NOWHERE:
            way[0][self.states[index].time] = self.states[index].cell
            index = self.states[index].parent
        return self.states.size() // 3 + 1

    def _cost(self, here: int, side: int, cell: int, time: int, to_go: cython.p_ushort) -> int:
        cost, collision = 0, self.collisions[time]
        if side != ON_IT:
            oncoming = self._marks(here, time)[side]
            cost += self.congestion.costs[4 * here + side] + collision * (oncoming > 0)
        elif to_go[cell]:
            cost += WAIT
        others = self._marks(cell, time)[ON_IT]
        if others:
            cost += collision + 4 * (others - 1)
        if self.floor.blocks.marked[cell]:
            tick = self.tick + time
            cost += DOOMED if self.floor.blocks.during(cell, tick, tick) == NOWHERE else BLOCKED
        return cost

    def _expand(self, robot: int, index: int, to_go: cython.p_ushort) -> int:
        state, graph = self.states[index], self.floor.graph
        here, time, start = state.cell, state.time + 1, self.states[0].cell
        x, y = graph.xs[start] - WINDOW, graph.ys[start] - WINDOW
        best = self.best.data() + time * SPAN * SPAN
        before = best - SPAN * SPAN + (graph.ys[here] - y) * SPAN + graph.xs[here] - x
        if index and before.cost < state.cost:
            return 0
        for side in range(5):
            stays = side == 4
            cell = here if stays else self.congestion.sides[4 * here + side]
            if cell == here and not stays:
                continue
            cost = state.cost + self._cost(here, side, cell, time, to_go)
            known = best + (graph.ys[cell] - y) * SPAN + graph.xs[cell] - x
            if known.search != self.search or cost < known.cost:
                known.search, known.cost = self.search, cost
                tie = (WINDOW - time) << 8 | (self.search * 89 + cell * 53) & 255
                self.heap.push(ranked(cost + to_go[cell], tie, self.states.size()))
                self.states.push_back(State(cell, time, cost, index))
        return 0
