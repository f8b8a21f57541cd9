"""Known optima, from optimal.csv, and the repair of a long block against a short one."""

from __future__ import annotations

import argparse
import csv
from statistics import median
from time import perf_counter

from limp_planner import Grid
from limp_planner.bench.episode import Episode
from limp_planner.bench.instances import Data, Trips
from limp_planner.bench.report import Report, grouped, progress
from limp_planner.formats.movingai import read_scen
from limp_planner.formats.text import read_text
from limp_planner.sim.validator import check_plan

RUNS = 15


def run(arguments: argparse.Namespace, report: Report) -> None:
    data, rows = Data(arguments.data), []
    for row in progress(csv.DictReader(read_text(data.folder / "optimal.csv").split()), "optimal"):
        grid = data.grid(row["map"])
        trips = read_scen(data.folder / row["scen"], grid, int(row["agents"]))
        episode = Episode(grid, trips, suboptimality=1.0, time_limit=10)
        exact = episode.plan.cost == int(row["sum_of_costs"]) and not episode.plan.timed_out
        rows.append(row | {"cost": episode.plan.cost, "exact": exact, "ms": 1000 * episode.first})
        report.failed |= not exact
    report.save("optimal-runs", rows)
    summary = [
        {"map": name, "rows": len(group), "exact": sum(row["exact"] for row in group)}
        | {"slowest, ms": max(row["ms"] for row in group)}
        for (name,), group in grouped(rows, "map").items()
    ]
    report.table("optimal", summary)
    grid = data.grid("den520d")
    fleets = [data.trips("den520d", grid, number, 10) for number in range(arguments.runs)]
    sealed = []
    for ring in (False, True):
        short, long = (median(_seal(grid, t, ticks, ring) for t in fleets) for ticks in (500, 5000))
        what = "the goal's neighbours" if ring else "the goal"
        sealed.append(
            {"blocked": what, "500 ticks, ms": short, "5,000": long, "ratio": long / short}
        )
    report.table("sealed-goal", sealed)


def _seal(grid: Grid, trips: Trips, ticks: int, ring: bool) -> float:
    planner, (x, y) = Episode(grid, trips).planner, trips[0][1]
    around = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
    cells = list(filter(grid.is_free, around)) if ring else [(x, y)]
    began = perf_counter()
    planner.block(cells, 0, ticks)
    plan = planner.replan()
    seconds = perf_counter() - began
    check_plan(grid, plan, [(cells, 0, ticks)])
    return 1000 * seconds
