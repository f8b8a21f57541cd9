"""LaCAM: a complete search over joint positions, which asks PIBT for one successor at a time."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.mapf.fallback.lacam import MAX_CODES, Joint
from cython.cimports.limp_planner.search.types import ANYWHERE, FAR, NOWHERE

from limp_planner.mapf.fallback.pibt import PIBT
from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.path import Path
from limp_planner.search.rng import Rng
from limp_planner.search.trip import Trip


class LaCAM:
    """Depth-first search. Each joint has a row of `cells` and a row of priorities in `orders`.

    A joint's successors are numbered: `code` dictates, a digit each, the moves of the `depth`
    robots first in its order, and PIBT moves the rest. In the end every move is dictated.

    Time is cut into eras at the ticks when blocks come and go. Within an era the group can wait,
    so the same positions at a later tick are nothing new, and a wait may skip to the era's end.
    """

    def __init__(
        self,
        floor: Floor,
        trips: list[Trip],
        goals: list[int],
        before: list[Path],
        tick: int,
        turning_ticks: list[int],
        lasting_cells: list[int],
        rng: Rng,
    ) -> None:
        """The robots keep to the paths `before` until `tick`, and the search starts there."""
        self.floor, self.trips, self.before, self.rng = floor, trips, before, rng
        self.goals, self.turns, self.lasting = goals, turning_ticks, lasting_cells
        self.robots = len(trips)
        self.tables: list[Table] = []
        self.cells: vector[int] = [path.cell_at(tick) for path in before]
        self.joints.push_back(Joint(tick, NOWHERE, 0, 0, 0))
        self.stack.push_back(0)

    def solve(self) -> list[Path] | None:
        """Return a path for each trip, or None. If the budget raises, call again to go on."""
        while len(self.tables) < self.robots:
            self.tables.append(self._guide(len(self.tables)))
        if self.orders.empty():
            self.pibt = PIBT(self.floor, self.trips, self.tables, self.rng)
            distances = [table.at(self.cells[i]) for i, table in enumerate(self.tables)]
            self.orders: vector[int] = sorted(
                range(self.robots), key=distances.__getitem__, reverse=True
            )
        index = self._search()
        return None if index == NOWHERE else self._paths(index)

    def _guide(self, robot: int) -> Table:
        """Return the table that steers a robot: round the blocks that never end, if it can be."""
        goal = self.goals[robot]
        if self.lasting and goal != ANYWHERE:
            table = self.floor.distances.avoiding(goal, self.lasting)
            if table.at(self.cells[robot]) != FAR:
                return table
        return self.floor.distances.to(goal)

    def _search(self) -> int:
        while not self.stack.empty():
            index = self.stack.back()
            if self.joints[index].depth == 0 and self._finished(index):
                return index
            if self.joints[index].depth > self.robots or self._codes(index) == 0:
                self.stack.pop_back()
            elif self._next_step(index):
                self._follow(index)
        return NOWHERE

    def _finished(self, index: int) -> bool:
        cells = self.cells.data() + index * self.robots
        for robot in range(self.robots):
            if self.goals[robot] not in (ANYWHERE, cells[robot]):
                return False
        for robot in range(self.robots):
            trip = cython.cast(Trip, self.trips[robot])
            if trip.settles_from(cells[robot]) > self.joints[index].tick:
                return False
        return True

    def _next_step(self, index: int) -> bool:
        """Try the joint's next successor, leaving it in `pibt.there`."""
        joint, pibt = cython.address(self.joints[index]), self.pibt
        order = self.orders.data() + index * self.robots
        pibt.begin(self.cells.data() + index * self.robots, joint.tick + 1)
        codes, steps = self._codes(index), self.floor.graph.onward
        place, possible = codes, True
        for rank in range(joint.depth):
            robot = order[rank]
            here = pibt.here[robot]
            sides = steps.count(here)
            place //= sides + 1
            side = (joint.code // place + joint.twist + rank) % (sides + 1)
            cell = steps.at(here, side) if side < sides else here
            possible = (side == sides or cell != here) and pibt.allowed(robot, cell)
            if not possible:
                break
            pibt.assign(robot, cell)
        joint.code = (joint.code // place + 1) * place  # skips all codes with an impossible start
        if joint.code >= codes:
            joint.depth, joint.code = joint.depth + 1, 0
        return possible and pibt.complete(order)

    def _codes(self, index: int) -> int:
        """Count the ways to dictate the joint's moves, or return 0 if they are past numbering."""
        codes = cython.declare(cython.longlong, 1)
        for rank in range(self.joints[index].depth):
            cell = self.cells[index * self.robots + self.orders[index * self.robots + rank]]
            moves = self.floor.graph.onward.count(cell) + 1
            if codes > MAX_CODES // moves:
                return 0
            codes *= moves
        return codes

    def _follow(self, index: int) -> int:
        tick = self.joints[index].tick + 1
        era = self._era(tick)
        if self._holds(index) and era == self._era(tick - 1):
            if era == cython.cast(cython.int, self.turns.size()):
                return 0
            tick = self.turns[era]
            era += 1
        key = cython.declare(cython.ulonglong, era + 1)
        for robot in range(self.robots):
            key = (key ^ (key >> 29)) * 1000000007 + self.pibt.there[robot]
        if self.known.count(key):
            twin = self.known[key]
            earlier = self.joints[twin].tick
            if self._holds(twin) and earlier <= tick and self._era(earlier) == era:
                # Going back to it, and now and then to the start, gets out of livelocks.
                self.stack.push_back(twin if self.rng.below(1000) else 0)
                return 0
        self.known[key] = self.joints.size()
        return self._add(index, tick)

    def _add(self, parent: int, tick: int) -> int:
        self.stack.push_back(self.joints.size())
        self.joints.push_back(Joint(tick, parent, 0, self.rng.below(5), 0))
        self.cells.insert(self.cells.end(), self.pibt.there.begin(), self.pibt.there.end())
        for arrived in range(2):  # robots on their goals drop to the back
            for rank in range(self.robots):
                robot = self.orders[parent * self.robots + rank]
                if (self.pibt.steps[robot][self.pibt.there[robot]] == 0) == arrived:
                    self.orders.push_back(robot)
        return 0

    def _era(self, tick: int) -> int:
        """Count the turning ticks up to `tick`."""
        low, high = 0, cython.cast(cython.long, self.turns.size())
        while low < high:
            middle = (low + high) // 2
            if self.turns[middle] <= tick:
                low = middle + 1
            else:
                high = middle
        return low

    def _holds(self, index: int) -> bool:
        """Say whether the joint has the positions that PIBT has just proposed."""
        for robot in range(self.robots):
            if self.cells[index * self.robots + robot] != self.pibt.there[robot]:
                return False
        return True

    def _paths(self, index: int) -> list[Path]:
        self.stack.clear()
        while index != NOWHERE:
            self.stack.push_back(index)
            index = self.joints[index].parent
        paths = []
        for robot in range(self.robots):
            before = cython.cast(Path, self.before[robot])
            path = before.prefix(before.visit_at(self.joints[0].tick) + 1)
            for i in range(cython.cast(cython.int, self.stack.size()) - 1, -1, -1):
                cell = self.cells[self.stack[i] * self.robots + robot]
                if cell != path.last_cell:
                    path.append(cell, self.joints[self.stack[i]].tick)
            paths.append(path)
        return paths
