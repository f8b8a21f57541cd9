"""Solving for a group in corridors, where PIBT is weak."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial

from limp_planner.mapf.fallback.groups import Goals
from limp_planner.mapf.fallback.shunting import Shunting
from limp_planner.mapf.state import PlannerState
from limp_planner.search.budget import UNLIMITED
from limp_planner.search.constants import ANYWHERE, FAR, FOREVER
from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.graph import Graph
from limp_planner.search.path import Path, path_of
from limp_planner.search.trip import Trip

ALL_AT_ONCE, WARY = 10_000, 4000  # of the budget's units; the second for each robot

Moves = list[tuple[int, list[int]]]


def mostly_corridors(graph: Graph) -> bool:
    """Say whether a graph is like a route graph. A grid is not, whatever its walls."""
    sample = range(0, graph.size, 1 + graph.size // 500)
    return not graph.regular and 2 * sum(graph.degree(cell) <= 2 for cell in sample) > len(sample)


def shunted(state: PlannerState, goals: Goals) -> list[Path] | None:
    """Solve for a group by shunting, from where it is."""
    here = [path_of([(robot.trip.cell, state.floor.now)]) for robot in goals]
    moves = Yard(state, [path.last_cell for path in here], [*goals.values()]).solve()
    return None if moves is None else timed(state, goals, here, moves)


def timed(state: PlannerState, goals: Goals, before: list[Path], moves: Moves) -> list[Path] | None:
    """Add moves to a group's paths. If a timed block is in the way, it waits for them all."""
    floor, trips = state.floor, [robot.trip for robot in goals]
    first = max(floor.now, *(path.end for path in before))
    ends = (block.last for block in state.blocks.values() if block.last < FOREVER)
    for tick in (first, max([first, *ends])):
        paths = _at_once(floor, trips, before, moves, tick)
        if all(trip.allows(path) for trip, path in zip(trips, paths, strict=True)):
            return paths
    return None


class Yard:
    """Tries for all the goals at once, which takes fewer moves, and then the remotest first."""

    def __init__(self, state: PlannerState, cells: list[int], goals: list[int]) -> None:
        self._floor, self._cells, self._goals = state.floor, cells, goals
        self._closed = [cell for block in state.endless.values() for cell in block.cells]
        self._tables: list[Table] = []
        self._script = self._attempts()
        self._moves: Moves | None = None
        self._search: Shunting | None = None
        self._allowance = 0

    def solve(self) -> Moves | None:
        """If the budget raises, call again to go on."""
        budget, distances, closed = self._floor.budget, self._floor.distances, self._closed
        for goal in self._goals[len(self._tables) :]:
            avoiding = closed and goal != ANYWHERE
            self._tables.append(
                distances.avoiding(goal, closed) if avoiding else distances.to(goal)
            )
        try:
            while True:
                if self._search is None:
                    self._search, self._allowance = next(self._script)
                spent, self._moves = budget.spent, None
                try:
                    with budget.allowing(self._allowance):
                        self._moves = self._search.solve()
                finally:
                    self._allowance -= budget.spent - spent
                self._search = None
        except StopIteration as end:
            return end.value

    def _attempts(self) -> Generator[tuple[Shunting, int], None, Moves | None]:
        """Yield each search with its allowance, and then find its result in `_moves`."""
        floor, cells, goals = self._floor, self._cells, self._goals
        search = partial(Shunting, floor, cells, tables=self._tables, closed=self._closed)
        yield search(goals), ALL_AT_ONCE
        if self._moves is not None or self._allowance >= 0:
            return self._moves
        sample = range(0, floor.graph.size, 1 + floor.graph.size // 200)
        remoteness = [sum(s for s in map(table.at, sample) if s != FAR) for table in self._tables]
        moves, so_far = Moves(), [ANYWHERE] * len(goals)
        for robot in sorted(range(len(goals)), key=remoteness.__getitem__, reverse=True):
            so_far[robot] = goals[robot]
            yield search(so_far, wary=True), WARY * len(goals)
            if self._moves is None:
                yield search(so_far), UNLIMITED
            if self._moves is None:
                return None
            for mover, way in self._moves:
                cells[mover] = way[-1]
            moves += self._moves
        return moves


def _at_once(
    floor: Floor, trips: list[Trip], before: list[Path], moves: Moves, tick: int
) -> list[Path]:
    """Take each step as early as the order of visits allows, from `tick` on."""
    visits = [[(cell, due) for cell, due in path.places(floor.now).tolist()] for path in before]
    left: dict[int, tuple[int, int]] = {}  # by cell: who left it last, and when
    for robot, way in moves:
        for cell in way:
            others = (left.get(near) for near in (cell, *floor.graph.overlaps_of(cell)))
            due = max((when for who, when in filter(None, others) if who != robot), default=tick)
            here, since = visits[robot][-1]
            due = max(due, tick, since, trips[robot].ready) + 1
            left[here] = robot, due
            visits[robot].append((cell, due))
    return list(map(path_of, visits))
