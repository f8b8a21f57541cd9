"""Conflict-based search, over any low level, optimal or within a factor."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from limp_planner.mapf.cbs.branches import Branch, Branches
from limp_planner.mapf.cbs.cover import least_cover
from limp_planner.mapf.cbs.splits import Split, best_split, plain_split, target_split
from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import NOWHERE
from limp_planner.search.path import Path
from limp_planner.search.reservations import Conflict, ReservationTable

COLLISION_PENALTY = 1000
NODE_WORK = 300  # what the bookkeeping for one node costs, in the budget's units


@dataclass(eq=False, slots=True)
class Node:
    branches: dict[int, Branch]
    paths: dict[int, Path]
    conflicts: list[Conflict]
    cost: int
    bound: int  # no solution under these constraints costs less
    estimated: bool = False
    expanded: bool = False


class Frontier:
    """The open nodes, by lower bound, and those that are cheap enough by fewest conflicts."""

    def __init__(self) -> None:
        self._serial = count(0, -1)
        self._by_bound: list[tuple[int, int, int, Node]] = []
        self._by_cost: list[tuple[int, int, Node]] = []
        self._focal: list[tuple[int, int, int, Node]] = []

    def push(self, node: Node, *, focal: bool) -> None:
        serial = next(self._serial)
        heapq.heappush(self._by_bound, (node.bound, len(node.conflicts), serial, node))
        if focal:
            heapq.heappush(self._by_cost, (max(node.cost, node.bound), serial, node))

    def lowest(self) -> Node | None:
        while self._by_bound:
            bound, _, _, node = self._by_bound[0]
            if not node.expanded and bound == node.bound:
                return node
            heapq.heappop(self._by_bound)
        return None

    def calmest(self, limit: float) -> Node | None:
        while self._by_cost and self._by_cost[0][0] <= limit:
            cost, serial, node = heapq.heappop(self._by_cost)
            heapq.heappush(self._focal, (len(node.conflicts), cost, serial, node))
        while self._focal:
            node = heapq.heappop(self._focal)[-1]
            if not node.expanded and node.conflicts:
                return node
        return None


class CBS:
    """One search. `best` and `bound` hold what it has found, also if the budget cuts it short.

    Robots other than the `travellers` keep their paths.
    """

    def __init__(
        self,
        state: PlannerState,
        reservations: ReservationTable,
        travellers: list[Robot],
        suboptimality: float,
    ) -> None:
        self._state = state
        self._reservations = reservations
        self._travellers = travellers
        self._factor = suboptimality
        self._branches = Branches(state.floor)
        self._frontier = Frontier()
        self._now = state.floor.now
        self._shown: dict[int, Path] = {}
        self.best: dict[int, Path] | None = None
        self.cost = float("inf")
        self.bound = 0

    def solve(self, kept: Mapping[int, Path], to_beat: float) -> bool:
        """Start from the `kept` paths, and say whether the cost is now within the factor."""
        self.cost = to_beat
        try:
            return self._search(kept)
        finally:
            self._branches.lift_all()
            for index in range(len(self._reservations.paths)):
                self._reservations.put(index, None)

    def _search(self, kept: Mapping[int, Path]) -> bool:
        root = self._root(kept)
        if root is None:
            return False
        self._admit(root)
        for turn in count():
            node = self._frontier.lowest()
            self.bound = int(min(self.cost, node.bound)) if node else self.bound
            if node is None or self.cost <= self._factor * self.bound:
                return self.cost < float("inf")
            if not node.conflicts:  # only kept paths can make a solution dearer than its factor
                return False
            calm = self._frontier.calmest(self._factor * self.bound) if turn % 2 else None
            if calm is not None:
                self._expand(calm, thorough=False)
            elif node.estimated:
                self._expand(node, thorough=True)
            else:
                self._estimate(node)
        raise AssertionError("count() never ends")

    def _root(self, kept: Mapping[int, Path]) -> Node | None:
        branches: dict[int, Branch] = {}
        paths: dict[int, Path] = {}
        moving = {robot.index for robot in self._travellers}
        for index in self._state.robots:
            if index not in moving:
                self._reservations.put(index, self._state.reservations.get(index))
        self._show(kept)
        for robot in self._travellers:
            branch = self._branches.get(robot, frozenset())
            if branch is None:
                return None
            robot.trip.alone = branch.shortest.end
            branches[robot.index] = branch
            paths[robot.index] = kept.get(robot.index) or self._quietest(branch)
            self._show({robot.index: paths[robot.index]})
        return self._node(branches, paths, 0)

    def _estimate(self, node: Node) -> None:
        """Raise the bound by a tick for one robot of each pair whose shortest paths collide."""
        pairs = {(min(a, b), max(a, b)) for _, a, b, _, _ in node.conflicts if b in node.branches}
        parting = self._branches.parting
        dependent = [
            (a, b)
            for a, b in sorted(pairs)
            if parting(node.branches[a], node.branches[b]) != NOWHERE
        ]
        node.estimated = True
        bound = self._least(node.branches) + least_cover(dependent)
        if bound > node.bound:
            node.bound = bound
            self._frontier.push(node, focal=False)

    def _expand(self, node: Node, *, thorough: bool) -> None:
        self._show(node.paths)
        if thorough:
            split = best_split(self._branches, self._reservations, node.branches, node.conflicts)
        else:
            first = min(node.conflicts)
            split = target_split(self._reservations, first) or plain_split(
                self._reservations, first
            )
        children = []
        for index, child in self._children(node, split):
            calmer = len(child.conflicts) < len(node.conflicts)
            if calmer and child.paths[index].end <= self._latest(node.branches[index]):
                # A bypass: the parent can use this path, so there is no need to branch.
                children = [
                    Node(node.branches, child.paths, child.conflicts, child.cost, node.bound)
                ]
                break
            children.append(child)
        node.expanded = True
        for child in children:
            self._admit(child)

    def _children(self, node: Node, split: Split) -> Iterator[tuple[int, Node]]:
        for index, constraints in split:
            parent = node.branches.get(index)
            branch = parent and self._branches.get(
                parent.robot, parent.constraints.union(constraints)
            )
            if branch:
                self._show(node.paths)
                paths = node.paths | {index: self._quietest(branch)}
                yield index, self._node(node.branches | {index: branch}, paths, node.bound)

    def _node(self, branches: dict[int, Branch], paths: dict[int, Path], bound: int) -> Node:
        cost = sum([max(0, path.end - self._now) for path in paths.values()])
        self._state.floor.budget.spend(NODE_WORK + cost // 8)
        self._show(paths)
        conflicts = [
            conflict
            for index, path in paths.items()
            for conflict in self._reservations.conflicts(index, path)
            if index < conflict[2] or conflict[2] not in paths
        ]
        return Node(branches, paths, conflicts, cost, max(bound, self._least(branches)))

    def _admit(self, node: Node) -> None:
        if not node.conflicts and node.cost < self.cost:
            self.best, self.cost = node.paths, node.cost
        self._frontier.push(node, focal=self._factor > 1)

    def _quietest(self, branch: Branch) -> Path:
        """Return a path within the factor of the shortest that collides as little as any."""
        robot, reservations = branch.robot, self._reservations
        if not reservations.conflicts(robot.index, branch.shortest):
            return branch.shortest
        self._branches.impose(robot, branch.constraints)
        reservations.put(robot.index, None)
        self._shown.pop(robot.index, None)
        trip, latest = robot.trip, self._latest(branch)
        path = self._state.sipp.route(trip, trip.goal, reservations, COLLISION_PENALTY, latest)
        return path or branch.shortest

    def _latest(self, branch: Branch) -> int:
        return self._now + min(int(self._factor * (branch.shortest.end - self._now)), 1 << 28)

    def _least(self, branches: dict[int, Branch]) -> int:
        return sum([branch.shortest.end for branch in branches.values()]) - self._now * len(
            branches
        )

    def _show(self, paths: Mapping[int, Path]) -> None:
        """Put these paths in the scratch reservations."""
        for index, path in paths.items():
            if self._shown.get(index) is not path:
                self._shown[index] = path
                self._reservations.put(index, path)
