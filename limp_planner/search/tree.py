"""OPEN and CLOSED, kept between calls: what DLPA* and D* Lite have in common."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.search.tree import Node
from cython.cimports.limp_planner.search.types import MAX_NODES, NOWHERE, node_of

from limp_planner.search.constants import Constraint
from limp_planner.search.heap import Heap
from limp_planner.search.trip import Trip


class Tree:
    """A search tree whose nodes are runs of ticks on a cell, hashed by cell.

    The invariant: a closed node has offered itself to every neighbouring cell. So whatever takes
    a node away, or opens a cell for longer, reopens the nodes around it.
    The heap may hold outdated entries; `best` skips or re-ranks them.
    """

    def __init__(self, trip: Trip) -> None:
        self.trip = trip
        self.floor, self.graph = trip.floor, trip.floor.graph
        self.heap = Heap()
        self.forget()

    def forget(self) -> None:
        self.nodes.clear()
        self.heap.clear()
        self.spare.clear()
        self.buckets.assign(256, NOWHERE)
        if self.nodes.capacity() > 1024:  # or each tree would keep the room of its longest search
            self.nodes.shrink_to_fit()
            self.heap = Heap()
            self.spare.shrink_to_fit()
            self.buckets.shrink_to_fit()
        self.nodes.reserve(128)
        self.size = 0
        self.root = NOWHERE
        self.epoch = self.floor.now

    def add_constraint(self, constraint: Constraint) -> None:
        """Algorithm 3 of the paper."""
        self.impose(self.trip.constraints | {constraint})

    def impose(self, constraints: frozenset[Constraint]) -> None:
        """Add and lift constraints until the trip has just these."""
        changed = constraints ^ self.trip.constraints
        if changed:
            self.trip.constrain(constraints)
            for cell in sorted({constraint.cell for constraint in changed}):
                self.make_change(self.trip.goal if cell == NOWHERE else cell)

    def refit(self, edited: list[int]) -> None:
        """Keep the tree only if it has met none of these places, and its heuristic still holds."""
        if self.root != NOWHERE and not self.floor.distances.has(self.trip.goal):
            self.forget()
        for cell in edited if self.root != NOWHERE else ():
            if self.first_at(cell) != NOWHERE:
                self.forget()

    def make_change(self, cell: int) -> None:
        """Mend the tree after the safe intervals of `cell`, or the steps onto it, have changed."""
        raise NotImplementedError

    def rank(self, index: int) -> int:
        """Return the node's heap entry."""
        return index

    def catch_up(self) -> int:
        """Apply the blocks that were added or lifted since the last search."""
        blocks = self.floor.blocks
        end = blocks.forgotten + cython.cast(cython.longlong, blocks.journal.size())
        if self.seen < blocks.forgotten or end - self.seen > 4 * self.size + 64:
            self.forget()
        while self.seen < end and self.root != NOWHERE:
            self.make_change(blocks.journal[self.seen - blocks.forgotten])
            self.seen += 1
        self.seen = end
        return 0

    def add(self, node: Node) -> int:
        if 2 * self.size >= cython.cast(cython.int, self.buckets.size()):
            self._grow()
        bucket = node.cell & (self.buckets.size() - 1)
        node.chain = self.buckets[bucket]
        index = cython.cast(cython.int, self.nodes.size())
        if self.size == MAX_NODES:
            raise MemoryError("the search tree is full")
        if self.spare.empty():
            self.nodes.push_back(node)
        else:
            index = self.spare.back()
            self.spare.pop_back()
            self.nodes[index] = node
        self.buckets[bucket] = index
        self.size += 1
        self.push(index)
        return index

    def _grow(self) -> int:
        self.buckets.assign(4 * self.buckets.size(), NOWHERE)
        for index in range(self.nodes.size()):
            if self.nodes[index].cell != NOWHERE:
                bucket = self.nodes[index].cell & (self.buckets.size() - 1)
                self.nodes[index].chain = self.buckets[bucket]
                self.buckets[bucket] = index
        return 0

    def push(self, index: int) -> int:
        self.nodes[index].open = True
        self.heap.push(self.rank(index))
        return 0

    def reopen(self, index: int) -> int:
        return 0 if self.nodes[index].open else self.push(index)

    def reopen_around(self, cell: int) -> int:
        for side in range(self.graph.around.count(cell)):
            other = self.graph.around.at(cell, side)
            index = NOWHERE if other == cell else self.first_at(other)
            while index != NOWHERE:
                self.reopen(index)
                index = self.next_at(index)
        return 0

    def best(self) -> int:
        """Return the best open node, leaving it on top of the heap, or NOWHERE."""
        while not self.heap.empty():
            index = node_of(self.heap.top())
            is_open = self.nodes[index].open
            if is_open and self.rank(index) >= self.heap.top():
                return index
            self.heap.pop()
            if is_open:  # its estimate has risen since it was pushed
                self.push(index)
        return NOWHERE

    def close_best(self) -> int:
        self.floor.budget.spend(1)  # may raise, so it comes before any change
        self.expansions += 1
        self.nodes[node_of(self.heap.top())].open = False
        self.heap.pop()
        return 0

    def reorder(self) -> int:
        """Rebuild the heap, after estimates have fallen or outdated entries have piled up."""
        self.epoch = self.floor.now
        self.heap.clear()
        for index in range(self.nodes.size()):
            if self.nodes[index].open:
                self.heap.push(self.rank(index))
        return 0

    def prune(self, index: int) -> int:
        """Delete a node and all that descend from it, and reopen the nodes around them."""
        self.doomed.clear()
        self.doomed.push_back(index)
        self.nodes[index].open = True  # so that nothing reopens it on its way out
        while not self.doomed.empty():
            index = self.doomed.back()
            self.doomed.pop_back()
            cell = self.nodes[index].cell
            self._unlink(index)
            for side in range(self.graph.around.count(cell)):
                beside = self.graph.around.at(cell, side)
                other = NOWHERE if beside == cell else self.first_at(beside)
                while other != NOWHERE:
                    if self.nodes[other].parent == index:
                        self.nodes[other].open = True
                        self.doomed.push_back(other)
                    else:
                        self.reopen(other)
                    other = self.next_at(other)
        return 0

    def _unlink(self, index: int) -> None:
        node = cython.address(self.nodes[index])
        link = cython.address(self.buckets[node.cell & (self.buckets.size() - 1)])
        while link[0] != index:
            link = cython.address(self.nodes[link[0]].chain)
        link[0] = node.chain
        node.cell, node.open = NOWHERE, False
        self.spare.push_back(index)
        self.size -= 1
