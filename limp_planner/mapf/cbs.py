"""Conflict-based search, over any low level, optimal or within a factor."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from limp_planner.mapf.cover import least_cover
from limp_planner.mapf.lanes import Lane, Lanes
from limp_planner.mapf.roster import Robot, Roster
from limp_planner.mapf.splits import Conflict, Split, best_split, plain_split, target_split
from limp_planner.search.constants import NOWHERE
from limp_planner.search.path import Path
from limp_planner.search.traffic import Traffic

COLLISION_PENALTY = 1000
NODE_WORK = 300  # what the bookkeeping for one node costs, in the budget's units


@dataclass(eq=False, slots=True)
class Node:
    lanes: dict[int, Lane]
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
        self, roster: Roster, traffic: Traffic, travellers: list[Robot], suboptimality: float
    ) -> None:
        self._roster = roster
        self._traffic = traffic
        self._travellers = travellers
        self._factor = suboptimality
        self._lanes = Lanes(roster.floor)
        self._frontier = Frontier()
        self._now = roster.floor.now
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
            self._lanes.lift_all()
            for index in range(len(self._traffic.paths)):
                self._traffic.put(index, None)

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
        lanes: dict[int, Lane] = {}
        paths: dict[int, Path] = {}
        moving = {robot.index for robot in self._travellers}
        for index in self._roster.robots:
            if index not in moving:
                self._traffic.put(index, self._roster.traffic.path(index))
        self._show(kept)
        for robot in self._travellers:
            lane = self._lanes.get(robot, frozenset())
            if lane is None:
                return None
            robot.alone = lane.shortest.end
            lanes[robot.index] = lane
            paths[robot.index] = kept.get(robot.index) or self._quietest(lane)
            self._show({robot.index: paths[robot.index]})
        return self._node(lanes, paths, 0)

    def _estimate(self, node: Node) -> None:
        """Raise the bound by a tick for one robot of each pair whose shortest paths collide."""
        pairs = {(min(a, b), max(a, b)) for _, a, b, _, _ in node.conflicts if b in node.lanes}
        parting = self._lanes.parting
        dependent = [
            (a, b) for a, b in sorted(pairs) if parting(node.lanes[a], node.lanes[b]) != NOWHERE
        ]
        node.estimated = True
        bound = self._least(node.lanes) + least_cover(dependent)
        if bound > node.bound:
            node.bound = bound
            self._frontier.push(node, focal=False)

    def _expand(self, node: Node, *, thorough: bool) -> None:
        self._show(node.paths)
        if thorough:
            split = best_split(self._lanes, self._traffic, node.lanes, node.conflicts)
        else:
            first = min(node.conflicts)
            split = target_split(self._traffic, first) or plain_split(self._traffic, first)
        children = []
        for index, child in self._children(node, split):
            calmer = len(child.conflicts) < len(node.conflicts)
            if calmer and child.paths[index].end <= self._latest(node.lanes[index]):
                # A bypass: the parent can use this path, so there is no need to branch.
                children = [Node(node.lanes, child.paths, child.conflicts, child.cost, node.bound)]
                break
            children.append(child)
        node.expanded = True
        for child in children:
            self._admit(child)

    def _children(self, node: Node, split: Split) -> Iterator[tuple[int, Node]]:
        for index, constraints in split:
            parent = node.lanes.get(index)
            lane = parent and self._lanes.get(parent.robot, parent.constraints.union(constraints))
            if lane:
                self._show(node.paths)
                paths = node.paths | {index: self._quietest(lane)}
                yield index, self._node(node.lanes | {index: lane}, paths, node.bound)

    def _node(self, lanes: dict[int, Lane], paths: dict[int, Path], bound: int) -> Node:
        cost = sum([max(0, path.end - self._now) for path in paths.values()])
        self._roster.floor.budget.spend(NODE_WORK + cost // 8)
        self._show(paths)
        conflicts = [
            conflict
            for index, path in paths.items()
            for conflict in self._traffic.conflicts(index, path)
            if index < conflict[2] or conflict[2] not in paths
        ]
        return Node(lanes, paths, conflicts, cost, max(bound, self._least(lanes)))

    def _admit(self, node: Node) -> None:
        if not node.conflicts and node.cost < self.cost:
            self.best, self.cost = node.paths, node.cost
        self._frontier.push(node, focal=self._factor > 1)

    def _quietest(self, lane: Lane) -> Path:
        """Return a path within the factor of the lane's shortest that collides as little as any."""
        robot, traffic = lane.robot, self._traffic
        if not traffic.conflicts(robot.index, lane.shortest):
            return lane.shortest
        self._lanes.impose(robot, lane.constraints)
        traffic.put(robot.index, None)
        self._shown.pop(robot.index, None)
        trip, latest = robot.trip, self._latest(lane)
        path = self._roster.router.route(trip, trip.goal, traffic, COLLISION_PENALTY, latest)
        return path or lane.shortest

    def _latest(self, lane: Lane) -> int:
        return self._now + min(int(self._factor * (lane.shortest.end - self._now)), 1 << 28)

    def _least(self, lanes: dict[int, Lane]) -> int:
        return sum([lane.shortest.end for lane in lanes.values()]) - self._now * len(lanes)

    def _show(self, paths: Mapping[int, Path]) -> None:
        """Put these paths in the scratch traffic."""
        for index, path in paths.items():
            if self._shown.get(index) is not path:
                self._shown[index] = path
                self._traffic.put(index, path)
