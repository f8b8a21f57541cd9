"""One step for a whole group, by priority inheritance with backtracking (PIBT)."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.fallback.pibt import IN_THE_WAY, MAX_CHOICES, Choices
from cython.cimports.limp_planner.search.types import NOWHERE

from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.rng import Rng
from limp_planner.search.trip import Trip


class PIBT:
    """Robots go from `here` to `there`. `leaving` and `entering` say the same by cell.

    A robot tries the cell in `wishes` first, if it has one.
    """

    def __init__(self, floor: Floor, trips: list[Trip], tables: list[Table], rng: Rng) -> None:
        self.floor, self.trips, self.tables, self.rng = floor, trips, tables, rng
        self.graph, self.robots = floor.graph, len(trips)
        for table in tables:
            self.steps.push_back(cython.cast(Table, table).steps.data())
        self.here.assign(self.robots, floor.graph.size)
        self.there.assign(self.robots, NOWHERE)
        self.wishes.assign(self.robots, NOWHERE)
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
        if self.entering[cell] != NOWHERE or self._crosses(robot, cell):
            return False
        if self._crowded(robot, cell):
            return False
        if not self.floor.blocks.marked[cell]:
            return True
        if self.shuns_blocks and not self.floor.blocks.marked[self.here[robot]]:
            return False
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

    def _crowded(self, robot: int, cell: int) -> bool:
        """Say whether another robot leaves or enters a place that overlaps `cell`."""
        for i in range(self.graph.crowd(cell)):
            place = self.graph.overlaps[cell][i]
            if self.leaving[place] not in (NOWHERE, robot):
                return True
            if self.entering[place] not in (NOWHERE, robot):
                return True
        return False

    def assign(self, robot: int, cell: int) -> None:
        self.there[robot] = cell
        self.entering[cell] = robot

    def complete(self, order: cython.p_int) -> bool:
        """Move every robot that has no move yet, and say whether all found one."""
        for rank in range(self.robots):
            if self.there[order[rank]] == NOWHERE and not self.move(order[rank], NOWHERE):
                return False
        for robot in range(self.robots):  # one that was pushed in vain stays, even on a block
            cell = self.there[robot]
            if self.entering[cell] != robot:
                return False
            trip = cython.cast(Trip, self.trips[robot])
            if self.floor.blocks.marked[cell] and trip.open_until(cell, self.tick) == NOWHERE:
                return False
        return True

    def move(self, robot: int, wanted: int) -> bool:
        """Find the robot a move, if it can be one that makes room round the cell `wanted`."""
        choices, here = self._choices(robot, wanted), self.here[robot]
        partner = NOWHERE
        if wanted == NOWHERE and self.wishes[robot] == NOWHERE:
            partner = self._partner(robot, choices.cells[0])
        wanted = NOWHERE
        for i in range(choices.count):
            cell = choices.cells[i if partner == NOWHERE else choices.count - 1 - i]
            if not self.allowed(robot, cell):
                if wanted == NOWHERE and self._crowded(robot, cell):
                    wanted = cell
                continue
            self.assign(robot, cell)
            other = self.leaving[cell]
            pushes = other not in (NOWHERE, robot) and self.there[other] == NOWHERE
            if pushes and not self.move(other, NOWHERE):
                continue
            pulls = i == 0 and partner != NOWHERE and self.there[partner] == NOWHERE
            if (
                pulls
                and self.graph.has_step(self.here[partner], here)
                and self.allowed(partner, here)
            ):
                self.assign(partner, here)
            if cell == here and wanted != NOWHERE:
                self._make_room(wanted)
            return True
        self.assign(robot, here)
        return False

    def _make_room(self, wanted: int) -> int:
        """Nobody can follow a robot out of an overlap at once, so it is asked to go first."""
        for i in range(self.graph.crowd(wanted)):
            other = self.leaving[self.graph.overlaps[wanted][i]]
            if other != NOWHERE and self.there[other] == NOWHERE:
                self.move(other, wanted)
        return 0

    def _choices(self, robot: int, wanted: int) -> Choices:
        """List the robot's cell and its neighbours, nearest to the goal first."""
        choices = cython.declare(Choices)
        here = self.here[robot]
        choices.count, choices.cells[0], choices.keys[0] = 1, here, self.steps[robot][here] << 8
        if wanted != NOWHERE:
            choices.keys[0] += 2 * IN_THE_WAY
        if here == self.wishes[robot]:
            choices.keys[0] = -1
        for side in range(self.graph.onward.count(here)):
            cell = self.graph.onward.at(here, side)
            if cell == here:
                continue
            taken = self.leaving[cell] != NOWHERE
            key = (self.steps[robot][cell] << 8) + 1 + 64 * taken + self.rng.below(127)
            if wanted != NOWHERE and (cell == wanted or self.graph.overlap(wanted, cell)):
                key += IN_THE_WAY
            if cell == self.wishes[robot]:
                key = -1
            place = choices.count
            while place > 0 and choices.keys[place - 1] > key:
                choices.cells[place] = choices.cells[place - 1]
                choices.keys[place] = choices.keys[place - 1]
                place -= 1
            choices.cells[place], choices.keys[place] = cell, key
            choices.count = min(choices.count + 1, MAX_CHOICES)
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
        for side in range(self.graph.inward.count(here)):  # or a follower, which would pass it
            other = self.leaving[self.graph.inward.at(here, side)]
            if other in (NOWHERE, robot) or self.here[other] == ahead:
                continue
            if self._must_swap(other, robot, here, ahead) and self._can_swap(ahead, here):
                return other
        return NOWHERE

    def _ways_on(self, behind: int, cell: int) -> int:
        """Count the ways on from `cell`, leaving one of them in `exit`."""
        graph, ways = self.graph, 0
        for side in range(graph.onward.count(cell)):
            onward = graph.onward.at(cell, side)
            if onward in (cell, behind):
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
