"""Solving for a group in corridors, where PIBT is weak."""

from __future__ import annotations

from limp_planner.mapf.fallback.groups import Goals
from limp_planner.mapf.fallback.shunting import Shunting
from limp_planner.mapf.state import PlannerState
from limp_planner.search.constants import ANYWHERE, FAR, FOREVER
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
    """Solve for a group by shunting. If a timed block is in the way, it waits for them all."""
    floor, blocks, trips = state.floor, state.blocks.values(), [robot.trip for robot in goals]
    closed = [cell for block in state.endless.values() for cell in block.cells]
    moves = _moves(floor, [trip.cell for trip in trips], [*goals.values()], closed)
    latest = max((block.last for block in blocks if block.last < FOREVER), default=floor.now)
    for tick in (floor.now, latest) if moves is not None else ():
        paths = _at_once(floor, trips, moves or [], tick)
        if all(trip.allows(path) for trip, path in zip(trips, paths, strict=True)):
            return paths
    return None


def _moves(floor: Floor, cells: list[int], goals: list[int], closed: list[int]) -> Moves | None:
    """Try for all the goals at once, which takes fewer moves, and then the remotest first."""
    distances = floor.distances
    tables = [
        distances.avoiding(g, closed) if closed and g >= 0 else distances.to(g) for g in goals
    ]
    with floor.budget.allowing(ALL_AT_ONCE):
        return Shunting(floor, cells, goals, tables, closed).solve()
    sample = range(0, floor.graph.size, 1 + floor.graph.size // 200)
    remoteness = [sum(steps for steps in map(table.at, sample) if steps != FAR) for table in tables]
    moves, so_far = Moves(), [ANYWHERE] * len(goals)
    for robot in sorted(range(len(goals)), key=remoteness.__getitem__, reverse=True):
        so_far[robot] = goals[robot]
        more = None
        with floor.budget.allowing(WARY * len(goals)):
            more = Shunting(floor, cells, so_far, tables, closed, wary=True).solve()
        if more is None:
            more = Shunting(floor, cells, so_far, tables, closed).solve()
        if more is None:
            return None
        for mover, way in more:
            cells[mover] = way[-1]
        moves += more
    return moves


def _at_once(floor: Floor, trips: list[Trip], moves: Moves, tick: int) -> list[Path]:
    """Take each step as early as the order of visits allows, from `tick` on."""
    visits = [[(trip.cell, floor.now)] for trip in trips]
    left: dict[int, tuple[int, int]] = {}  # by cell: who left it last, and when
    for robot, way in moves:
        for cell in way:
            before = (left.get(near) for near in (cell, *floor.graph.overlaps_of(cell)))
            due = max((when for who, when in filter(None, before) if who != robot), default=tick)
            here, since = visits[robot][-1]
            due = max(due, tick, since, trips[robot].ready) + 1
            left[here] = robot, due
            visits[robot].append((cell, due))
    return list(map(path_of, visits))
