"""Checks plans from the outside. It shares no logic with the planner, on purpose."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from limp_planner import Grid, Plan

Cell = tuple[int, int]
Closure = tuple[Iterable[Cell], int, int | None]  # cells, first tick, last tick or None
ENDLESS = 1 << 40


class InvalidPlan(AssertionError):
    """A plan broke a rule. This is a bug in the planner."""


def check_plan(
    grid: Grid,
    plan: Plan,
    blocks: Iterable[Closure] = (),
    starts: Mapping[str, Cell] | None = None,
    goals: Mapping[str, Cell | None] | None = None,
    *,
    rings: bool = True,
) -> None:
    """Raise InvalidPlan unless the plan is legal, collision-free and honest about its cost."""
    names = list(plan.visits)
    if not names:
        return
    routes = [plan.visits[name] for name in names]
    for name, route in zip(names, routes, strict=True):
        if route[0, 2] != plan.tick or (starts and tuple(route[0, :2]) != tuple(starts[name])):
            raise InvalidPlan(f"{name} does not start where it is")
        routed = plan.status[name] in ("moving", "arrived") and goals and goals[name] is not None
        if routed and goals and tuple(route[-1, :2]) != goals[name]:
            raise InvalidPlan(f"{name} is {plan.status[name]} but does not end on its goal")
    cost = sum(int(route[-1, 2]) - plan.tick for route in routes)
    if not plan.lower_bound <= cost == plan.cost:
        raise InvalidPlan(f"the paths cost {cost}, but the plan says {plan}")
    stays = _Stays(grid, names, routes)
    stays.check_moves(grid)
    stays.check_cells()
    stays.check_crossings(rings)
    stays.check_blocks(blocks, plan)


class _Stays:
    """One row for each time that a robot is on a cell."""

    def __init__(self, grid: Grid, names: list[str], routes: list[NDArray[np.int64]]) -> None:
        self.names, self.width = names, grid.width
        self.robot = np.repeat(np.arange(len(names)), [len(route) for route in routes])
        self.x, self.y, self.first = np.concatenate(routes).T
        self.cell = self.y * grid.width + self.x
        self.moves = np.flatnonzero(self.robot[1:] == self.robot[:-1])  # from row i to row i + 1
        self.last = np.full(len(self.cell), ENDLESS)
        self.last[self.moves] = self.first[self.moves + 1] - 1

    def refuse(self, rows: Any, what: str) -> None:
        if len(rows):
            i = rows[0]
            where = f"({self.x[i]}, {self.y[i]}) at tick {self.first[i]}"
            raise InvalidPlan(f"{self.names[self.robot[i]]} {what}: {where}")

    def check_moves(self, grid: Grid) -> None:
        inside = (self.x >= 0) & (self.x < grid.width) & (self.y >= 0) & (self.y < grid.height)
        self.refuse(np.flatnonzero(~inside), "is off the grid")
        self.refuse(np.flatnonzero(~grid.free[self.y, self.x]), "is in a wall")
        self.refuse(np.flatnonzero(self.last < self.first), "goes back in time")
        a, b = self.moves, self.moves + 1
        dx, dy = abs(self.x[b] - self.x[a]), abs(self.y[b] - self.y[a])
        self.refuse(b[dx + dy != 1], "jumps")
        x, y = np.minimum(self.x[a], self.x[b]), np.minimum(self.y[a], self.y[b])
        self.refuse(b[~np.where(dx, grid.east[y, x], grid.south[y, x])], "takes a closed edge")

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
            (y * self.width + x, max(first, plan.tick), ENDLESS if last is None else last)
            for cells, first, last in blocks
            if last is None or last >= plan.tick
            for x, y in cells
        ]
        if not rows:
            return
        cell, first, last = np.array(rows).T
        for i in np.flatnonzero(np.isin(self.cell, cell)):
            hit = (cell == self.cell[i]) & (first <= self.last[i]) & (last >= self.first[i])
            if hit.any() and plan.status[self.names[self.robot[i]]] not in ("escaping", "no_plan"):
                self.refuse([i], "is in a block")
