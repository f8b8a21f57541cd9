"""One step for a whole group, by priority inheritance with backtracking (PIBT)."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.fallback.pibt import Choices
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.rng import Rng
from limp_planner.search.trip import Trip


class PIBT:
    """Robots go from `here` to `there`. `leaving` and `entering` say the same by cell."""

    def __init__(self, floor: Floor, trips: list[Trip], tables: list[Table], rng: Rng) -> None:
        self.floor, self.trips, self.tables, self.rng = floor, trips, tables, rng
        self.robots = len(trips)
        for table in tables:
            self.steps.push_back(cython.cast(Table, table).steps.data())
        self.here.assign(self.robots, floor.graph.size)
        self.there.assign(self.robots, NOWHERE)
        self.leaving.assign(floor.graph.size + 1, NOWHERE)
        self.entering.assign(floor.graph.size + 1, NOWHERE)

    def begin(self, cells: cython.p_int, tick: int) -> int:
        """Start a step from `cells` that ends at `tick`."""
        self.floor.budget.spend(self.robots // 2 + 1)
        self.tick = tick
        for robot in range(self.robots):
            self.leaving[self.here[robot]] = NOWHERE
            self.entering[self.here[robot]] = NOWHERE
            if self.there[robot] != NOWHERE:
                self.entering[self.there[robot]] = NOWHERE
        for robot in range(self.robots):
            self.here[robot], self.there[robot] = cells[robot], NOWHERE
            self.leaving[cells[robot]] = robot
        return 0

    def allowed(self, robot: int, cell: int) -> bool:
        if cell == self.floor.graph.size or self.entering[cell] != NOWHERE:
            return False
        if self._crosses(robot, cell):
            return False
        if not self.floor.blocks.marked[cell]:
            return True
        return cython.cast(Trip, self.trips[robot]).open_until(cell, self.tick) != NOWHERE

    def _crosses(self, robot: int, cell: int) -> bool:
        """Say whether the move swaps with another robot, or closes a forbidden ring."""
        for _ in range(1 if self.floor.rings else self.robots):
            other = self.leaving[cell]
            if other in (NOWHERE, robot) or self.there[other] in (NOWHERE, cell):
                return False
            cell = self.there[other]
            if cell == self.here[robot]:
                return True
        return False

    def assign(self, robot: int, cell: int) -> None:
        self.there[robot] = cell
        self.entering[cell] = robot

    def complete(self, order: cython.p_int) -> bool:
        """Move every robot that has no move yet, and say whether all found one."""
        for rank in range(self.robots):
            if self.there[order[rank]] == NOWHERE and not self._move(order[rank]):
                return False
        for robot in range(self.robots):  # one that was pushed in vain stays, even on a block
            cell = self.there[robot]
            if self.entering[cell] != robot:
                return False
            trip = cython.cast(Trip, self.trips[robot])
            if self.floor.blocks.marked[cell] and trip.open_until(cell, self.tick) == NOWHERE:
                return False
        return True

    def _move(self, robot: int) -> bool:
        choices, here = self._choices(robot), self.here[robot]
        partner = self._partner(robot, choices.cells[0])
        for i in range(choices.count):
            cell = choices.cells[i if partner == NOWHERE else choices.count - 1 - i]
            if not self.allowed(robot, cell):
                continue
            self.assign(robot, cell)
            other = self.leaving[cell]
            pushes = other not in (NOWHERE, robot) and self.there[other] == NOWHERE
            if pushes and not self._move(other):
                continue
            pulls = i == 0 and partner != NOWHERE and self.there[partner] == NOWHERE
            if pulls and self.allowed(partner, here):
                self.assign(partner, here)
            return True
        self.assign(robot, here)
        return False

    def _choices(self, robot: int) -> Choices:
        """List the robot's cell and its neighbours, nearest to the goal first."""
        choices = cython.declare(Choices)
        here = self.here[robot]
        choices.count, choices.cells[0], choices.keys[0] = 1, here, self.steps[robot][here] << 8
        for side in range(4):
            cell = self.floor.graph.links[4 * here + side]
            if cell == self.floor.graph.size:
                continue
            taken = self.leaving[cell] != NOWHERE
            key = (self.steps[robot][cell] << 8) + 1 + 64 * taken + self.rng.below(127)
            place = choices.count
            while place > 0 and choices.keys[place - 1] > key:
                choices.cells[place] = choices.cells[place - 1]
                choices.keys[place] = choices.keys[place - 1]
                place -= 1
            choices.cells[place], choices.keys[place] = cell, key
            choices.count += 1
        return choices

    def _partner(self, robot: int, ahead: int) -> int:
        """Return the robot that this one should back out of a corridor with, to let it pass."""
        here = self.here[robot]
        if ahead == here or self._ways_on(here, ahead) >= 2:
            return NOWHERE
        other = self.leaving[ahead]
        if (
            other != NOWHERE
            and self.there[other] == NOWHERE
            and self._must_swap(robot, other, here, ahead)
            and self._can_swap(ahead, here)
        ):
            return other
        for side in range(4):  # or a follower, which would have to pass it further on
            other = self.leaving[self.floor.graph.links[4 * here + side]]
            if other == NOWHERE or self.here[other] == ahead:
                continue
            if self._must_swap(other, robot, here, ahead) and self._can_swap(ahead, here):
                return other
        return NOWHERE

    def _ways_on(self, behind: int, cell: int) -> int:
        """Count the ways on from `cell`, leaving one of them in `exit`."""
        graph, ways = self.floor.graph, 0
        for side in range(4):
            onward = graph.links[4 * cell + side]
            if onward in (graph.size, behind):
                continue
            other = self.leaving[onward]
            if other != NOWHERE and self.steps[other][onward] == 0 and graph.degree(onward) == 1:
                continue  # a bay with a robot parked in it
            ways += 1
            self.exit = onward
        return ways

    def _must_swap(self, pusher: int, other: int, behind: int, cell: int) -> bool:
        """Say whether pushing `other` along the corridor never brings it to a place to pass."""
        mine, theirs = self.steps[pusher], self.steps[other]
        while mine[cell] < mine[behind]:
            ways = self._ways_on(behind, cell)
            if ways >= 2:
                return False
            if ways == 0:
                break
            behind, cell = cell, self.exit
        return theirs[behind] < theirs[cell] and (mine[behind] == 0 or mine[cell] < mine[behind])

    def _can_swap(self, behind: int, cell: int) -> bool:
        """Say whether backing along the corridor leads to a junction."""
        start = behind
        for _ in range(self.floor.graph.size):
            ways = self._ways_on(behind, cell)
            if ways != 1 or cell == start:
                return ways >= 2
            behind, cell = cell, self.exit
        return False
