"""Crowds: first plans, improvement, repairs, the time limit, growth and a long shift."""

from __future__ import annotations

import argparse
import random
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np

from limp_planner import Grid, Planner
from limp_planner.bench import instances
from limp_planner.bench.episode import Episode
from limp_planner.bench.lifelong import shift
from limp_planner.bench.report import Report, Row, grouped, in_new_process, megabytes, progress
from limp_planner.bench.rivals import Result, run_binary
from limp_planner.sim.changes import cut_a_route
from limp_planner.sim.validator import check_plan

LARGE = "warehouse-20-40-10-2-2"
CASES = ("random-32-32-20", 150, 1), ("warehouse-10-20-10-2-1", 300, 1), (LARGE, 1000, 10)
RUNS = 3


def run(arguments: argparse.Namespace, report: Report) -> None:
    data, seed = instances.Data(arguments.data), arguments.seed
    rows = [
        row
        for case, number in progress(product(CASES, range(arguments.runs)), "scale")
        for row in _race(data, *case, number, arguments)
    ]
    report.save("scale-runs", rows)
    summary = []
    for (name, robots, solver), group in grouped(rows, "map", "robots", "solver").items():
        row = {"map": name, "robots": robots, "solver": solver}
        row["first plan, median ms"] = float(np.median([r["first_ms"] for r in group]))
        for title, column in (
            ("its cost", "first_cost"),
            ("cost after the same time", "last_cost"),
        ):
            costs = [r[column] for r in group]
            row[title] = f"{costs.count(None)} failed" if None in costs else sum(costs)
        summary.append(row)
    report.table("scale", summary)
    repairs = _repairs(data, 1000, seed)
    row = dict(
        zip(("median ms", "99th"), map(float, np.percentile(repairs, (50, 99))), strict=True)
    )
    if arguments.lacam3:
        theirs = next(r for r in summary if (r["map"], r["solver"]) == (LARGE, "lacam3"))
        row |= {
            f"{key}: times faster": theirs["first plan, median ms"] / ms for key, ms in row.items()
        }
    report.table("scale-repairs", [row])
    report.plot(
        "scale", {"1,000 robots": {"limp": sorted(repairs)}}, "repairs, quickest first", "ms"
    )
    limits = progress(product((1000, 5000), (0.01, 0.1, 1.0)), "time limits")
    report.table(
        "scale-time-limit", [in_new_process(_overrun, data, *case, seed) for case in limits]
    )
    sizes = progress((100, 1000, 5000), "growth")
    report.table("scale-growth", [in_new_process(_growth, data, size, seed) for size in sizes])
    report.table("scale-shift", [in_new_process(_shift, arguments.data, arguments.ticks, seed)])


def _race(
    data: instances.Data,
    name: str,
    robots: int,
    seconds: int,
    number: int,
    arguments: argparse.Namespace,
) -> list[Row]:
    grid = data.grid(name)
    trips = data.trips(name, grid, number, robots)
    episode = Episode(grid, trips, time_limit=seconds)
    first = Result(episode.first, episode.plan.cost if episode.complete() else None)
    episode.take(episode.planner.improve(max(0.0, seconds - episode.first)))
    results = {"limp": (first, Result(seconds, episode.plan.cost if episode.complete() else None))}
    for kind, solver in (("lacam3", "lacam3"), ("lns2", "MAPF-LNS2")):
        if binary := getattr(arguments, kind):
            problem = kind, binary, data.map_file(name), grid, trips
            results[solver] = run_binary(*problem, 60), run_binary(*problem, seconds, anytime=True)
    return [
        {"map": name, "robots": robots, "run": number, "solver": solver}
        | {"first_ms": 1000 * first.seconds, "first_cost": first.cost, "last_cost": last.cost}
        for solver, (first, last) in results.items()
    ]


def _repairs(data: instances.Data, robots: int, seed: int) -> list[float]:
    grid = data.grid(LARGE)
    return _changes(Episode(grid, data.trips(LARGE, grid, 0, robots), time_limit=10), 200, seed)


def _changes(episode: Episode, count: int, seed: int) -> list[float]:
    rng, times = random.Random(seed), []
    for number in range(count):
        if number % 4 == 0:
            episode.advance()
        if change := cut_a_route(episode.plan, rng):
            times.append(1000 * episode.change(change))
    return times


def _crowd(data: instances.Data, robots: int, seed: int) -> tuple[Grid, instances.Trips]:
    grid = data.grid(LARGE)
    return grid, instances.random_trips(
        instances.connected_cells(grid), robots, random.Random(seed)
    )


def _overrun(data: instances.Data, robots: int, limit: float, seed: int) -> Row:
    """Replan once a tick, from nothing, until every robot is routed or 100 ticks have passed."""
    grid, trips = _crowd(data, robots, seed)
    planner, times = Planner(grid, time_limit=limit, windows=False), []
    for i, (start, goal) in enumerate(trips):
        planner.add_robot(f"r{i}", start, goal)
    for _ in range(100):
        began = perf_counter()
        plan = planner.replan()
        times.append(1000 * (perf_counter() - began))
        check_plan(grid, plan)
        if not plan.timed_out:
            break
        planner.advance()
    routed = sum(status != "no_plan" for status in plan.status.values())
    row = {"robots": robots, "time_limit, ms": 1000 * limit, "longest call, ms": max(times)}
    return row | {"calls": len(times), "robots routed by then": routed}


def _growth(data: instances.Data, robots: int, seed: int) -> Row:
    episode = Episode(*_crowd(data, robots, seed), time_limit=60)
    row = {
        "robots": robots,
        "first plan, ms": 1000 * episode.first,
        "all routed": episode.complete(),
    }
    row["cost / lower bound"] = episode.plan.cost / episode.plan.lower_bound
    row["median repair, ms"] = float(np.median(_changes(episode, 20, seed)))
    return row | {"advance, ms": 1000 * episode.advance(), "peak MB": megabytes()}


def _shift(folder: Path, ticks: int, seed: int) -> Row:
    return shift(instances.Data(folder).grid("warehouse-10-20-10-2-1"), 100, ticks, seed)
