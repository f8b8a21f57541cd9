"""Checks plans from the outside. It shares no logic with the planner, on purpose."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from limp_planner import Digraph, Grid, Plan

Spot = Any  # a cell (x, y), or a Digraph's place
Closure = tuple[Iterable[Spot], int, int | None]  # cells, first tick, last tick or None
ENDLESS = 1 << 40


class InvalidPlan(AssertionError):
    """A plan broke a rule. This is a bug in the planner."""


def check_plan(
    grid: Grid | Digraph,
    plan: Plan,
    blocks: Iterable[Closure] = (),
    starts: Mapping[str, Spot] | None = None,
    goals: Mapping[str, Spot | None] | None = None,
    *,
    rings: bool = True,
    calls: bool = False,
) -> None:
    """Raise InvalidPlan unless the plan is legal, collision-free and honest about its cost.

    With `calls`, the path of a robot that is moving may go on past its goal.
    """
    names = list(plan.visits)
    if not names:
        return
    routes = [plan.visits[name] for name in names]
    for name, route in zip(names, routes, strict=True):
        first, last = route[0].tolist(), route[-1].tolist()
        if first[-1] != plan.tick or (starts and first[:-1] != _listed(starts[name])):
            raise InvalidPlan(f"{name} does not start where it is")
        ending = ("arrived",) if plan.stage == "window" else ("moving", "arrived")
        routed = plan.status[name] in ending and goals and goals[name] is not None
        on_the_way = calls and plan.status[name] == "moving"
        if routed and goals and on_the_way and goals[name] in route[:, 0]:
            continue
        if routed and goals and last[:-1] != _listed(goals[name]):
            raise InvalidPlan(f"{name} is {plan.status[name]} but does not end on its goal")
    cost = sum(int(route[-1, -1]) - plan.tick for route in routes)
    if not plan.lower_bound <= cost == plan.cost:
        raise InvalidPlan(f"the paths cost {cost}, but the plan says {plan}")
    stays = _Stays(getattr(grid, "width", 0), names, routes)
    if hasattr(grid, "free"):
        stays.check_moves(cast("Grid", grid))
    else:
        stays.check_steps(grid)
        stays.check_overlaps(grid)
    stays.check_cells()
    stays.check_crossings(rings)
    stays.check_blocks(blocks, plan)


def _listed(spot: Spot) -> list[int]:
    return list(spot) if isinstance(spot, Iterable) else [spot]


class _Stays:
    """One row for each time that a robot is on a cell. A Digraph's places have a `width` of 0."""

    def __init__(self, width: int, names: list[str], routes: list[NDArray[np.int64]]) -> None:
        self.names, self.width = names, width
        self.robot = np.repeat(np.arange(len(names)), [len(route) for route in routes])
        rows = np.concatenate(routes)
        self.spots, self.first = rows[:, :-1], rows[:, -1]
        self.cell = self.spots[:, 0] + self.spots[:, -1] * width
        self.moves = np.flatnonzero(self.robot[1:] == self.robot[:-1])  # from row i to row i + 1
        self.last = np.full(len(self.cell), ENDLESS)
        self.last[self.moves] = self.first[self.moves + 1] - 1
        self.refuse(np.flatnonzero(self.last < self.first), "goes back in time")

    def refuse(self, rows: Any, what: str) -> None:
        if len(rows):
            i = rows[0]
            where = f"({', '.join(map(str, self.spots[i]))}) at tick {self.first[i]}"
            raise InvalidPlan(f"{self.names[self.robot[i]]} {what}: {where}")

    def check_moves(self, grid: Grid) -> None:
        xs, ys = self.spots.T
        inside = (xs >= 0) & (xs < grid.width) & (ys >= 0) & (ys < grid.height)
        self.refuse(np.flatnonzero(~inside), "is off the grid")
        self.refuse(np.flatnonzero(~grid.free[ys, xs]), "is in a wall")
        a, b = self.moves, self.moves + 1
        dx, dy = abs(xs[b] - xs[a]), abs(ys[b] - ys[a])
        self.refuse(b[dx + dy != 1], "jumps")
        x, y = np.minimum(xs[a], xs[b]), np.minimum(ys[a], ys[b])
        self.refuse(b[~np.where(dx, grid.east[y, x], grid.south[y, x])], "takes a closed edge")

    def check_steps(self, graph: Digraph) -> None:
        cells = self.cell.tolist()
        onward = {place: graph.steps_from(place) for place in set(cells)}
        wrong = [i + 1 for i in self.moves.tolist() if cells[i + 1] not in onward[cells[i]]]
        self.refuse(wrong, "takes a step that there is not")

    def check_overlaps(self, graph: Digraph) -> None:
        """A whole tick must lie between two robots' stays on places that overlap."""
        near = {place: graph.overlaps_of(place) for place in set(self.cell.tolist())}
        rows: dict[int, list[int]] = {place: [] for place in near if near[place]}
        for row in np.flatnonzero(np.isin(self.cell, list(rows))).tolist():
            rows[int(self.cell[row])].append(row)
        robot, first, last = self.robot.tolist(), self.first.tolist(), self.last.tolist()
        for place, mine in rows.items():
            for j in (row for other in near[place] for row in rows.get(other, ())):
                soon = [
                    i for i in mine if robot[i] != robot[j] and first[j] <= first[i] <= last[j] + 1
                ]
                self.refuse(soon, f"is too near to {self.names[robot[j]]}")

    def check_cells(self) -> None:
        order = np.lexsort((self.first, self.cell))
        a, b = order[:-1], order[1:]
        clash = (self.cell[a] == self.cell[b]) & (self.last[a] >= self.first[b])
        self.refuse(b[clash], "runs into another robot")

    def check_crossings(self, rings: bool) -> None:
        """Follow each move to the move that vacates its cell, and look for cycles."""
        a, b = self.moves, self.moves + 1
        if not len(a):
            return
        span = int(self.cell.max()) + 1
        leaves, enters = self.first[b] * span + self.cell[a], self.first[b] * span + self.cell[b]
        order = np.argsort(leaves)
        found = order[np.minimum(np.searchsorted(leaves, enters, sorter=order), len(a) - 1)]
        ahead = np.append(np.where(leaves[found] == enters, found, len(a)), len(a))
        self.refuse(b[ahead[ahead][:-1] == np.arange(len(a))], "swaps with another robot")
        if not rings:
            for _ in range(len(self.names).bit_length()):
                ahead = ahead[ahead]
            self.refuse(b[ahead[:-1] != len(a)], "moves in a ring")

    def check_blocks(self, blocks: Iterable[Closure], plan: Plan) -> None:
        """Only a robot that says it is escaping, or that has no plan, may be in a block."""
        rows = [
            (
                spot[0] + spot[-1] * self.width,
                max(first, plan.tick),
                ENDLESS if last is None else last,
            )
            for cells, first, last in blocks
            if last is None or last >= plan.tick
            for spot in map(_listed, cells)
        ]
        if not rows:
            return
        cell, first, last = np.array(rows).T
        for i in np.flatnonzero(np.isin(self.cell, cell)):
            hit = (cell == self.cell[i]) & (first <= self.last[i]) & (last >= self.first[i])
            if hit.any() and plan.status[self.names[self.robot[i]]] not in ("escaping", "no_plan"):
                self.refuse([i], "is in a block")
