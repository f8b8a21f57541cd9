"""D* Lite over safe intervals: the low level of the paper's CBS-D*-lite."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.tree import Node
from cython.cimports.limp_planner.search.types import FAR, FOREVER, NOWHERE, Span, ranked

from limp_planner.search.path import Path
from limp_planner.search.tree import Tree


class DStarLite(Tree):
    """A tree rooted at the goal, which stays valid wherever the robot goes.

    With timed blocks, a state's g depends on the tick. A node says: on `cell` at any tick t from
    `first` to `last`, the robot finishes at max(t + steps, earliest). A cell keeps the nodes that
    no other beats. The heuristic is a distance table from an anchor, a cell where the robot has
    been. As the robot moves, keys only rise, so they are corrected when they reach the top of
    the heap, which is the job of D* Lite's key modifier.
    """

    def replan(self) -> Path | None:
        if not self._prepare():
            return None
        trip, now = self.trip, self.floor.now
        # A table costs about this many expansions. Past them, a fresh anchor pays for itself.
        patience = self.expansions + self.floor.graph.size // 16
        while True:
            index = self.best()
            if index == NOWHERE:
                return None
            node = self.nodes[index]
            if node.cell == trip.cell and node.first <= now <= node.last:
                return self._path(index)
            self.close_best()
            self._expand(index)
            if self.expansions > patience and self.anchored_at != now:
                self._anchor()

    def make_change(self, cell: int) -> None:
        if self.root == NOWHERE:
            return
        if cell == self.nodes[self.root].cell:
            self.forget()
            return
        while self.first_at(cell) != NOWHERE:
            self.prune(self.first_at(cell))
        self.reopen_around(cell)

    def refit(self, edited: list[int]) -> None:
        """Start again, with a new anchor: its table is no longer exact."""
        self.forget()
        self.anchor = NOWHERE

    def rank(self, index: int) -> int:
        node = cython.address(self.nodes[index])
        soonest = self._soonest(node.cell)
        finish = max(max(soonest, node.first) + node.steps, node.earliest)
        if soonest > node.last:
            finish = FOREVER
        return ranked(finish - self.epoch, soonest - self.epoch, index)

    def _prepare(self) -> bool:
        trip, graph = self.trip, self.floor.graph
        self.catch_up()
        settles = trip.settles_from(trip.goal)
        if settles == FOREVER or graph.part(trip.cell) != graph.part(trip.goal):
            return False
        if self.root == NOWHERE and (self.table is None or self.anchor != trip.cell):
            self._anchor()
        elif self.table.steps[trip.cell] > self.floor.now - self.anchored_at:
            self.forget()  # the robot has come further than a step a tick
            self._anchor()
        elif self.floor.now - self.epoch > 4096:
            self.reorder()
        if self.root == NOWHERE:
            self.anchored_at = self.epoch = self.floor.now
            self.root = self.add(Node(trip.goal, settles, FOREVER, NOWHERE, NOWHERE, 0, settles, 1))
        index = self.first_at(trip.cell)
        while index != NOWHERE:
            self.push(index)
            index = self.next_at(index)
        if self.heap.size() > 4 * self.size + 64:
            self.reorder()
        return True

    def _anchor(self) -> int:
        self.table = self.floor.distances.avoiding(self.trip.cell, [], True)
        self.anchor, self.anchored_at = self.trip.cell, self.floor.now
        return self.reorder()

    def _soonest(self, cell: int) -> int:
        """Return a tick before which the robot cannot be on `cell`."""
        direct = self.floor.now + self.graph.fewest_steps(self.trip.cell, cell)
        return max(direct, self.anchored_at + self.table.steps[cell])

    def _expand(self, index: int) -> int:
        target = self.nodes[index].cell
        for side in range(self.graph.inward.count(target)):
            cell = self.graph.inward.at(target, side)
            if cell == target or self.table.steps[cell] == FAR:
                continue
            if self.trip.unconstrained and not self.floor.blocks.marked[cell]:
                self._leave(index, cell, Span(0, FOREVER))
            else:
                for w in range(self.trip.find_windows(cell)):
                    self._leave(index, cell, self.trip.windows[w])
        return 0

    def _leave(self, parent: int, cell: int, window: Span) -> int:
        """Offer a node for each run of ticks in which the step from `cell` to `parent` is open."""
        onto = self.nodes[parent]
        enter = max(onto.first, window.first + 1)
        latest = min(onto.last, window.last + 1)
        while enter <= latest:
            until = latest
            if not self.trip.unconstrained:
                until = min(latest, self.trip.next_ban(cell, onto.cell, enter) - 1)
            if until >= enter and until > self._soonest(cell):
                last = FOREVER if until == FOREVER else until - 1
                earliest = max(onto.earliest, enter + onto.steps)
                self._offer(
                    Node(cell, window.first, last, parent, NOWHERE, onto.steps + 1, earliest, True)
                )
            enter = until + 2
        return 0

    def _offer(self, node: Node) -> int:
        index = self.first_at(node.cell)
        while index != NOWHERE:
            rival = cython.address(self.nodes[index])
            covers = rival.first <= node.first and rival.last >= node.last
            if covers and rival.steps <= node.steps and rival.earliest <= node.earliest:
                return 0
            index = self.next_at(index)
        return self.add(node)

    def _path(self, index: int) -> Path:
        path = cython.declare(Path, Path())
        path.append(self.trip.cell, self.floor.now)
        while self.nodes[index].parent != NOWHERE:
            index = self.nodes[index].parent
            node = self.nodes[index]
            tick = self.trip.first_step(path.last_cell, node.cell, max(path.end + 1, node.first))
            path.append(node.cell, tick)
        return path
