"""DLPA*, the paper's incremental low level (Algorithms 2 to 5), over safe intervals."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.tree import Node
from cython.cimports.limp_planner.search.types import ANYWHERE, FAR, FOREVER, NOWHERE, Span, ranked

from limp_planner.search.path import Path
from limp_planner.search.tree import Tree


class DLPAStar(Tree):
    """A tree rooted at the robot.

    A node says that the robot can be on `cell` from tick `first` and stay until `last`, so it
    stands for all of the paper's states in between. `steps` is the distance to the goal.
    A node whose `last` is past FOREVER has settled on the goal, and is never expanded.
    Algorithm 3, add_constraint, is inherited: it calls make_change for the constraint's cell.
    """

    def replan(self) -> Path | None:
        """Algorithm 2: expand the best open node until that is one that has settled."""
        if not self._prepare():
            return None
        try:
            if self.trip.cell == self.trip.goal and self.settles <= self.floor.now:
                return self._path(self.root)
            while True:
                index = self.best()
                if index == NOWHERE:
                    return None
                if self.nodes[index].last > FOREVER:
                    return self._path(index)
                self.close_best()
                self._expand(index)
        finally:
            self.table = self.floor.distances.to(ANYWHERE)  # so that its own can leave the cache

    def make_change(self, cell: int) -> None:
        """Algorithm 4, for all the ticks of a block at once, and for lifting it too."""
        if self.root == NOWHERE:
            return
        index = self.first_at(cell)
        while index != NOWHERE:
            if self._still_valid(index):
                self.reopen(index)
                self._prune_children_outside(index)
                index = self.next_at(index)
            elif index == self.root:
                self.forget()
                return
            else:
                self.prune(index)
                index = self.first_at(cell)
        self.reopen_around(cell)

    def advance(self) -> None:
        """Algorithm 5: root the tree where the robot now is, and free all that is out of reach.

        `replan` calls it, so a robot that nothing touches costs nothing as it drives.
        """
        if self.root == NOWHERE:
            return
        now = self.floor.now
        index = self.first_at(self.trip.cell)
        while index != NOWHERE and not self.nodes[index].first <= now <= self.nodes[index].last:
            index = self.next_at(index)
        mostly_freed = 8 * self.size + 4096 < cython.cast(cython.int, self.nodes.size())
        # Half of a tree that fills the floor lies behind, and pruning costs more than growing.
        bushy = index != self.root and self.size > 4096 + 16 * self.nodes[self.root].steps
        if index == NOWHERE or self.nodes[index].last > FOREVER or mostly_freed or bushy:
            self.forget()
            return
        if index == self.root and self.nodes[index].first == now:
            return
        if index != self.root:
            self.nodes[index].parent = NOWHERE
            self.prune(self.root)
            self.root = index
        self.nodes[index].first = now
        self._prune_children_outside(index)
        if self.heap.size() > 4 * self.size + 64:
            self.reorder()

    def rank(self, index: int) -> int:
        node = cython.address(self.nodes[index])
        return ranked(max(node.first + node.steps, self.settles) - self.epoch, node.steps, index)

    def _prepare(self) -> bool:
        trip, now = self.trip, self.floor.now
        self.advance()
        self.catch_up()
        settles = trip.settles_from(trip.goal)
        last = trip.open_until(trip.cell, now)
        if settles == FOREVER or last == NOWHERE:
            return False
        table = self.floor.distances.to(trip.goal)
        steps = table.steps[trip.cell]
        if steps == FAR:
            return False
        self.table = table
        fell = settles < self.settles
        self.settles = settles
        piled_up = self.heap.size() > 4 * self.size + 64
        if fell or piled_up or now - self.epoch > 65536 or self.root == NOWHERE:
            self.reorder()
        if self.root == NOWHERE:
            self.root = self.add(Node(trip.cell, now, last, NOWHERE, NOWHERE, steps, 0, True))
        return True

    def _expand(self, index: int) -> int:
        source = self.nodes[index].cell
        for side in range(self.graph.onward.count(source)):
            cell = self.graph.onward.at(source, side)
            if cell == source or self.table.steps[cell] == FAR:
                continue
            if self.trip.unconstrained and not self.floor.blocks.marked[cell]:
                self._enter(index, cell, Span(0, FOREVER))
            else:
                for w in range(self.trip.find_windows(cell)):
                    self._enter(index, cell, self.trip.windows[w])
        return 0

    def _enter(self, parent: int, cell: int, window: Span) -> int:
        source = self.nodes[parent]
        tick = max(source.first + 1, window.first)
        latest = min(source.last + 1, window.last)
        if not self.trip.unconstrained:
            tick = self.trip.first_step(source.cell, cell, tick)
        if tick > latest:
            return 0
        if cell == self.trip.goal and window.last == FOREVER:
            settled = self.trip.first_step(source.cell, cell, max(tick, self.trip.finish_from))
            if settled <= latest:
                self._offer(parent, cell, settled, FOREVER + 1)
        return self._offer(parent, cell, tick, window.last)

    def _offer(self, parent: int, cell: int, first: int, last: int) -> int:
        index = self.first_at(cell)
        while index != NOWHERE and self.nodes[index].last != last:
            index = self.next_at(index)
        if index == NOWHERE:
            self.add(Node(cell, first, last, parent, NOWHERE, self.table.steps[cell], 0, True))
        elif first < self.nodes[index].first:
            # Its descendants stay valid: the robot can wait here until it used to arrive.
            self.nodes[index].first = first
            self.nodes[index].parent = parent
            self.push(index)
        return 0

    def _still_valid(self, index: int) -> bool:
        """Say whether the node's arrival is still allowed, and bring its `last` up to date."""
        node = cython.address(self.nodes[index])
        last = self.trip.open_until(node.cell, node.first)
        if last == NOWHERE:
            return False
        if node.parent != NOWHERE:
            source = self.nodes[node.parent].cell
            if self.trip.step_banned(source, node.cell, node.first):
                return False
        if node.last > FOREVER:
            return last == FOREVER and node.first >= self.trip.finish_from
        node.last = last
        return True

    def _prune_children_outside(self, index: int) -> int:
        """Prune the children that leave the node before its first tick or after its last."""
        node = self.nodes[index]
        for side in range(self.graph.onward.count(node.cell)):
            cell = self.graph.onward.at(node.cell, side)
            child = NOWHERE if cell == node.cell else self.first_at(cell)
            while child != NOWHERE:
                left = self.nodes[child].first - 1
                if self.nodes[child].parent == index and not node.first <= left <= node.last:
                    self.prune(child)
                    child = self.first_at(cell)
                else:
                    child = self.next_at(child)
        return 0

    def _path(self, index: int) -> Path:
        path = cython.declare(Path, Path())
        while index != NOWHERE:
            path.append(self.nodes[index].cell, self.nodes[index].first)
            index = self.nodes[index].parent
        path.reverse()
        return path
