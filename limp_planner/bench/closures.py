"""DLPA* beside a fresh A*, on the changes that a site has: passages that close and open again."""

from __future__ import annotations

import argparse
import random
from itertools import product
from time import perf_counter

from limp_planner import Grid, Plan, Planner
from limp_planner.bench.instances import Data, Trips
from limp_planner.bench.report import Report, Row, grouped, progress
from limp_planner.search.grid import Cell
from limp_planner.sim.validator import Closure, check_plan

RUNS = 10
CASES = ("den520d", 10), ("brc202d", 15), ("warehouse-10-20-10-2-1", 15)
KINDS = (
    "closed for minutes",
    "closed until cleared",
    "a door that cycles",
    "spills behind a closure",
)
SOLVERS = "limp", "limp-astar"
TICKS, WIDEST = 80, 16  # cells across a passage

Change = tuple[int, list[Cell], int | None, int | None]  # its tick, cells, duration, when lifted


def run(arguments: argparse.Namespace, report: Report) -> None:
    data, rows = Data(arguments.data), []
    for (name, robots), kind, number in progress(
        product(CASES, KINDS, range(arguments.runs)), "closures"
    ):
        grid, rng = data.grid(name), random.Random(f"{arguments.seed} {name} {number}")
        trips = data.trips(name, grid, number, robots)
        changes = _changes(kind, grid, _planner(grid, trips, SOLVERS[0]).replan(), rng)
        row: Row = {"map": name, "change": kind, "run": number}
        for solver in rng.sample(SOLVERS, 2):  # so that neither always finds the caches cold
            row[solver] = 1000 * _seconds(grid, _planner(grid, trips, solver), changes)
        rows.append(row)
    report.save("closures-runs", rows)
    table = []
    for (name, kind), group in grouped(rows, "map", "change").items():
        ours, fresh = (sum(row[solver] for row in group) / len(group) for solver in SOLVERS)
        table.append(
            {"map": name, "change": kind, "limp": ours, "limp-astar": fresh, "ratio": ours / fresh}
        )
    print(f"\nMean ms in all calls over {TICKS} ticks, after the first plan.")
    report.table("closures", table)


def _planner(grid: Grid, trips: Trips, solver: str) -> Planner:
    planner = Planner(grid, solver)
    for i, (start, goal) in enumerate(trips):
        planner.add_robot(f"r{i}", start, goal)
    return planner


def _changes(kind: str, grid: Grid, plan: Plan, rng: random.Random) -> list[Change]:
    paths = [[(x, y) for x, y in path.tolist()] for path in plan.paths.values() if len(path) > 40]

    def passage(tick: int) -> list[Cell]:
        """Return the narrowest way across some route, well ahead of its robot."""
        path = rng.choice([p for p in paths if len(p) > tick + 40] or [max(paths, key=len)])
        cells = path[min(tick + 30, len(path) // 2) : -5]
        return min(
            (_across(grid, cell, way) for cell in cells for way in ((1, 0), (0, 1))), key=len
        )

    if kind == KINDS[0]:
        return [(tick, passage(tick), rng.randint(120, 600), None) for tick in range(1, TICKS, 20)]
    if kind == KINDS[1]:
        return [(tick, passage(tick), None, tick + 30) for tick in range(1, TICKS - 30, 12)]
    door = passage(TICKS)
    if kind == KINDS[2]:
        return [(tick, door, None, tick + 5) for tick in range(1, TICKS - 5, 10)]
    users = [path for path in paths if not set(door).isdisjoint(path)]
    spills: list[Change] = [
        (tick, [rng.choice(path[min(tick + 5, len(path) - 2) : -1])], 300, None)
        for tick in range(2, TICKS, 2)
        for path in [rng.choice(users)]
    ]
    return [(1, door, None, None), *spills]


def _across(grid: Grid, cell: Cell, way: Cell) -> list[Cell]:
    cells = [cell]
    for sign in (1, -1):
        x, y = cell
        while len(cells) <= WIDEST and grid.is_free(
            (x := x + sign * way[0], y := y + sign * way[1])
        ):
            cells.append((x, y))
    return cells


def _seconds(grid: Grid, planner: Planner, changes: list[Change]) -> float:
    planner.replan()
    seconds, blocks, closed = 0.0, {}, dict[int, Closure]()
    for tick in range(TICKS):
        began = perf_counter()
        for number, (start, cells, duration, lifted) in enumerate(changes):
            if tick == start:
                blocks[number] = planner.block(cells, tick, duration)
                closed[number] = cells, tick, duration and tick + duration
            elif tick == lifted:
                planner.unblock(blocks[number])
                del closed[number]
        plan = planner.replan()
        planner.advance()
        seconds += perf_counter() - began
        check_plan(grid, plan, closed.values())
    return seconds
