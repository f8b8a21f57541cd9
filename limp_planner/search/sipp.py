"""A* over safe intervals, from scratch, round or through the other robots."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.sipp import Slot, Slots
from cython.cimports.limp_planner.search.types import (
    ANYWHERE,
    FAR,
    FOREVER,
    MAX_NODES,
    NO_PARKING,
    NOWHERE,
    node_of,
    ranked,
)

from limp_planner.search.floor import Floor
from limp_planner.search.heap import Heap
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable
from limp_planner.search.trip import Trip


class SIPP:
    """Scratch space for searches that keep nothing.

    The first time a search looks at a cell, it cuts the cell's time into slots: runs of ticks
    that are free, or `busy` with another robot. A slot is also the search node, with the `tick`
    of arrival and the `toll` paid for collisions so far. Slot 0 stands for having finished.
    """

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.onward = self.floor.graph.onward
        self.heap = Heap()
        self.refit()
        self.greed = 0  # sixteenths added to the heuristic's weight: quicker, no longer shortest

    def refit(self) -> None:
        self.of_cell.resize(self.floor.graph.size)

    def route(
        self,
        trip: Trip,
        goal: int,
        reservations: ReservationTable | None = None,
        penalty: int = 0,
        latest: int = FOREVER,
    ) -> Path | None:
        """Return the earliest path to `goal` that finishes by tick `latest`, or None.

        With no `penalty` it avoids all `reservations`. With one it may collide with robots that are
        not pinned, at that many ticks a collision; that search is a heuristic, and can miss a path.
        Afterwards `survives` is the last tick at which any path found was still safe.
        """
        self.table = self.floor.distances.to(goal)
        self.trip, self.reservations = trip, cython.cast(ReservationTable, reservations)
        self.goal, self.penalty, self.latest = goal, penalty, latest
        if not self._begin():
            return None
        while not self.heap.empty() and self.slots.size() < MAX_NODES // 2:
            index = node_of(self.heap.top())
            if index == 0:
                return self._path()
            self.heap.pop()
            if not self.slots[index].expanded:
                slots = self.slots.size()
                self._expand(index)
                self.floor.budget.spend(1 + (self.slots.size() - slots) // 8)
        return None

    def _begin(self) -> bool:
        now, start = self.floor.now, self.trip.cell
        self.search += 1
        self.slots.clear()
        self.heap.clear()
        self._add(self.goal, 0, FOREVER, NOWHERE, False)
        self.survives = now - 1
        self.earliest = 0
        if self.table.steps[start] == FAR:
            return False
        if self.goal != ANYWHERE:
            # The robot can settle in any slot that runs on, without a gap, to the end of time.
            self._cut(self.goal)
            begin, self.settling = self.of_cell[self.goal].begin, self.of_cell[self.goal].end
            self.earliest = FOREVER + 1
            while self.settling > begin and self.slots[self.settling - 1].last + 1 == self.earliest:
                self.settling -= 1
                self.earliest = self.slots[self.settling].first
            self.earliest = max(self.earliest, self.trip.finish_from)
            if self.earliest > self.latest or self.earliest >= FOREVER:
                return False
        self._cut(start)
        root = self.of_cell[start].begin
        if root == self.of_cell[start].end or self.slots[root].first > now:
            return False
        self._reach(root, NOWHERE, max(now, min(self.trip.ready, self.slots[root].last)), 0)
        if now >= self.trip.finish_from:
            self._finish(root, NOWHERE, now, 0)
        return True

    def _expand(self, index: int) -> int:
        self.slots[index].expanded = True
        slot = self.slots[index]
        self.survives = max(self.survives, slot.last)
        if slot.parent != NOWHERE and self.goal == ANYWHERE:
            self._finish(index, slot.parent, slot.tick, slot.toll)
        for side in range(self.onward.count(slot.cell)):
            cell = self.onward.at(slot.cell, side)
            to_go = self.table.steps[cell]
            if cell != slot.cell and to_go != FAR and slot.tick + to_go < self.latest:
                self._enter(index, cell)
        if self.penalty and index + 1 < self.of_cell[slot.cell].end:
            later = self.slots[index + 1]
            if later.first == slot.last + 1:
                self._reach(index + 1, index, later.first, slot.toll + self.penalty * later.busy)
        return 0

    def _enter(self, index: int, cell: int) -> int:
        """Step from a slot into each slot of the neighbouring `cell` that overlaps it."""
        if self.of_cell[cell].search != self.search:
            self._cut(cell)
        source = self.slots[index]
        for target in range(self.of_cell[cell].begin, self.of_cell[cell].end):
            slot = cython.address(self.slots[target])
            if slot.last <= source.tick:
                continue
            if slot.first > source.last + 1:
                break
            tick = max(source.tick + 1, slot.first)
            if not self.trip.unconstrained:
                tick = self.trip.first_step(source.cell, cell, tick)
            last = min(slot.last, source.last + 1)
            if tick > last:
                continue
            toll = source.toll + self.penalty * slot.busy
            # A swap or a ring needs one robot to leave `cell` just as another enters the source.
            if tick == slot.first == source.last + 1 and slot.vacated_to != NOWHERE:
                crossed = slot.vacated_to == source.cell or (
                    not self.floor.rings and self.reservations.closes_ring(source.cell, cell, tick)
                )
                if crossed:
                    if not self.penalty or self.reservations.pins(cell, tick - 1):
                        continue
                    toll += self.penalty
            self._reach(target, index, tick, toll)
            if cell == self.goal:
                tick = self.trip.first_step(source.cell, cell, max(tick, self.trip.finish_from))
                if tick <= last:
                    self._finish(target, index, tick, toll)
        return 0

    def _reach(self, index: int, parent: int, tick: int, toll: int) -> int:
        slot = cython.address(self.slots[index])
        to_go = self.table.steps[slot.cell]
        if tick + toll >= slot.tick + slot.toll or tick + to_go > self.latest:
            return 0
        if slot.expanded and tick > slot.tick:  # its successors rely on the earlier arrival
            return 0
        slot.tick, slot.toll, slot.parent, slot.expanded = tick, toll, parent, False
        estimate = max(tick + to_go, self.earliest) + toll + (to_go * self.greed >> 4)
        return self._push(index, estimate, to_go)

    def _finish(self, index: int, parent: int, tick: int, toll: int) -> int:
        """Offer to end the trip in slot `index`, entered from `parent` at `tick`."""
        cell = self.slots[index].cell
        if self.goal == ANYWHERE:
            if self.slots[index].last != FOREVER or self.slots[index].busy:
                return 0
            cost = self.floor.graph.parking_cost(cell)
            toll += cost if parent != NOWHERE or cost >= NO_PARKING else 0
        elif cell != self.goal or index < self.settling:
            return 0
        for later in range(index + 1, self.of_cell[cell].end):
            toll += self.penalty * self.slots[later].busy
        end = cython.address(self.slots[0])
        if tick > self.latest or tick + toll >= end.tick + end.toll:
            return 0
        end.cell, end.tick, end.toll, end.parent = cell, tick, toll, parent
        return self._push(0, tick + toll, 0)

    def _push(self, index: int, estimate: int, to_go: int) -> int:
        self.heap.push(ranked(estimate - self.floor.now, to_go, index))
        return 0

    def _cut(self, cell: int) -> int:
        if self.of_cell[cell].search == self.search:
            return 0
        begin = self.slots.size()
        if self.trip.unconstrained and not self.floor.blocks.marked[cell]:
            self._cut_window(cell, self.floor.now, FOREVER)
        else:
            for w in range(self.trip.find_windows(cell)):
                window = self.trip.windows[w]
                self._cut_window(cell, max(window.first, self.floor.now), window.last)
        self.of_cell[cell] = Slots(self.search, begin, self.slots.size())
        return 0

    def _cut_window(self, cell: int, first: int, last: int) -> int:
        vacated_to = cython.declare(cython.int, NOWHERE)
        opens = first
        if self.reservations is not None:
            row = cython.address(self.reservations.visits[cell])
            if self.floor.graph.crowd(cell):
                row = self.reservations.with_overlaps(cell, self.trip.cell)
            for i in range(row.size()):
                visit = cython.address(row[0][i])
                if visit.first > last:
                    break
                yields = False
                if self.penalty:
                    yields = visit.robot != NOWHERE and not self.reservations.pinned[visit.robot]
                    if not yields and visit.first < first and visit.last >= opens:
                        self._trim(cell, max(visit.first, opens))
                if visit.last < first - 1:
                    continue
                if visit.first > first:
                    self._add(cell, first, visit.first - 1, vacated_to, False)
                    first, vacated_to = visit.first, NOWHERE
                if yields:
                    self._add(cell, first, min(visit.last, last), vacated_to, True)
                first, vacated_to = visit.last + 1, visit.next_cell
        return self._add(cell, first, last, vacated_to, False)

    def _trim(self, cell: int, tick: int) -> None:
        """Take back the cell's slots from `tick` on. Visits to overlapping places can coincide."""
        while self.slots.size() > 1 and self.slots.back().cell == cell:
            if self.slots.back().first < tick:
                self.slots[self.slots.size() - 1].last = min(self.slots.back().last, tick - 1)
                return
            self.slots.pop_back()

    def _add(self, cell: int, first: int, last: int, vacated_to: int, busy: bool) -> int:
        if first <= last:
            self.slots.push_back(Slot(cell, first, last, vacated_to, FOREVER, 0, NOWHERE, busy, 0))
        return 0

    def _path(self) -> Path:
        path = cython.declare(Path, Path())
        # A robot that only steps off its goal and back does so as late as it can.
        linger = self.goal == self.trip.cell and self.trip.unconstrained and not self.penalty
        index = 0
        while index != NOWHERE:
            slot = self.slots[index]
            index = slot.parent
            if index == NOWHERE or self.slots[index].cell != slot.cell:
                if linger and index != NOWHERE and path.length > 0:
                    slot.tick = min(path.end - 1, self.slots[index].last + 1)
                path.append(slot.cell, slot.tick)
        path.ticks[path.length - 1] = self.floor.now
        path.reverse()
        return path
