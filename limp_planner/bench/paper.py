"""Section 4 of the paper: the solvers side by side, on the same changes."""

from __future__ import annotations

import argparse
import random
from itertools import product
from typing import Any

import numpy as np

from limp_planner import Grid, Plan
from limp_planner.bench import instances
from limp_planner.bench.episode import Episode
from limp_planner.bench.report import Report, Row, grouped, progress
from limp_planner.sim.changes import Change, cut_a_route

SOLVERS = "limp", "limp-astar", "cbs-dstar-lite", "cbs-replanner"
RATES = 4, 6, 8, 12, 24  # changes in one tick
LENGTHS = {"any": "", "32": ", 32 steps", "full": ", full length"}
CHANGES = 24
RUNS = 25


def run(arguments: argparse.Namespace, report: Report) -> None:
    data = instances.Data(arguments.data)
    grids = {"8x8": Grid(np.ones((8, 8), bool)), "cross": instances.cross()}
    cases = list(product(grids, (4, 6), ["any"]))
    grids |= {name: data.grid(name) for name in ("den520d", "brc202d")}
    cases += product(("den520d", "brc202d"), (10, 15), ["32"])
    cases += product(("den520d", "brc202d"), (10, 15, 30), ["full"])
    rows = []
    for (name, robots, length), number in progress(product(cases, range(arguments.runs)), "paper"):
        grid, rng = grids[name], random.Random(f"{arguments.seed} {name} {robots} {number}")
        if length == "full":
            trips = data.trips(name, grid, number, robots)
        elif length == "32":
            trips = instances.short_trips(grid, robots, rng)
        else:
            trips = instances.random_trips(instances.connected_cells(grid), robots, rng)
        case = {"map": name, "robots": robots, "trips": length, "run": number}
        rows += [case | row for row in _race(grid, trips, number, rng)]
    report.save("paper-runs", rows)
    _summarise(rows, report)


def _race(grid: Grid, trips: instances.Trips, number: int, rng: random.Random) -> list[Row]:
    order = rng.sample(SOLVERS, len(SOLVERS))  # so that none always finds the caches cold
    episodes = {solver: Episode(grid, trips, solver=solver) for solver in order}
    totals = {solver: episode.first for solver, episode in episodes.items()}
    rate, rows, change = RATES[number // 5 % len(RATES)], [], None
    for count in range(CHANGES + 1):
        if count:
            change = _common_change([episode.plan for episode in episodes.values()], rng)
        for solver, episode in episodes.items():
            cut = change is not None and _cuts(episode.plan, change)
            totals[solver] += episode.change(change) if change else 0
            arrivals = [int(visits[-1, 2]) for visits in episode.plan.visits.values()]
            row = {"rate": rate, "solver": solver, "changes": count, "cut_a_route": cut}
            row |= {"total_ms": 1000 * totals[solver], "mean_cost": float(np.mean(arrivals))}
            rows.append(row | {"stage": episode.plan.stage, "timed_out": episode.plan.timed_out})
            if count and count % rate == 0:
                totals[solver] += episode.advance()
    return rows


def _common_change(plans: list[Plan], rng: random.Random) -> Change | None:
    """Find a change that cuts a route in every solver's plan, or else in as many as can be."""
    best, most = None, 0
    for _ in range(200):
        change = cut_a_route(rng.choice(plans), rng)
        count = sum(_cuts(plan, change) for plan in plans) if change else 0
        if count > most:
            best, most = change, count
        if most == len(plans):
            break
    return best


def _cuts(plan: Plan, change: Change) -> bool:
    first = change.start - plan.tick
    return any(
        (path[min(first, len(path) - 1) : first + change.duration + 1] == change.cell).all(1).any()
        for path in plan.paths.values()
    )


def _means(rows: list[Row], solver: str, column: str) -> Any:
    """Return a column's mean over the runs, after each number of changes."""
    runs = [row[column] for row in rows if row["solver"] == solver]
    return np.reshape(runs, (-1, CHANGES + 1)).mean(axis=0)


def _summarise(rows: list[Row], report: Report) -> None:
    panels, times, costs = {}, [], []
    for (name, robots, length), group in grouped(rows, "map", "robots", "trips").items():
        curves = {solver: _means(group, solver, "total_ms") for solver in SOLVERS}
        panels[f"{name}, {robots} robots" + LENGTHS[length]] = curves
        case = {"map": name, "robots": robots, "trips": length}
        row = case | {s: f"{curve[1]:.2f} / {curve[-1]:.1f}" for s, curve in curves.items()}
        for rival in SOLVERS[2:]:
            behind = np.flatnonzero(curves["limp"][1:] >= curves[rival][1:])
            since = int(behind[-1]) + 2 if len(behind) else 1
            row[f"ahead of {rival} from"] = since if since <= CHANGES else "never"
        row["time-outs"] = sum(r["timed_out"] for r in group)
        row["routes cut"] = f"{np.mean([r['cut_a_route'] for r in group if r['changes']]):.0%}"
        times.append(row)
        ends = {solver: _means(group, solver, "mean_cost")[[0, -1]] for solver in SOLVERS}
        costs.append(case | {s: f"{first:.2f} / {last:.2f}" for s, (first, last) in ends.items()})
    print("\nMean total ms after 1 / 24 changes, and mean cost a robot after 0 / 24 changes.")
    report.table("paper-time", times)
    report.table("paper-cost", costs)
    report.plot("paper", panels, "changes", "total time, ms")
