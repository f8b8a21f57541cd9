"""Lifelong crowds: goals reached a tick, beside LLLG and lifelong LaCAM, in the time they take."""

from __future__ import annotations

import argparse
import random
import subprocess
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from time import perf_counter

from limp_planner import Grid, Planner
from limp_planner.bench.instances import Data, connected_cells
from limp_planner.bench.report import Report, Row, in_new_process, megabytes, progress
from limp_planner.sim.validator import check_plan

RUNS = 200  # ticks
CASES = (
    ("random-32-32-20", 100),
    ("random-32-32-20", 200),
    ("random-32-32-20", 400),
    ("room-32-32-4", 200),
    ("maze-32-32-2", 100),
    ("warehouse-10-20-10-2-1", 600),
)
LARGE, THOUSANDS = "warehouse-20-40-10-2-2", ((10_000, 1.0, 2.5), (5000, 0.1, 1.0))  # s, and runs
SEEDS = 3
WITHOUT_A_PEER = 1e-4  # s a tick for each robot


def run(arguments: argparse.Namespace, report: Report) -> None:
    data, ticks, rows = Data(arguments.data), arguments.runs, []
    seeds = range(arguments.seed, arguments.seed + SEEDS)
    for name, robots in progress(CASES, "crowds"):
        row: Row = {"map": name, "robots": robots}
        seconds = WITHOUT_A_PEER * robots
        if arguments.lllg:
            case = arguments.lllg, data.map_file(name), robots, ticks, seeds
            row["LLLG"], seconds = _peer(*case, "--lg", "--lg_window", "20")
            row["LLLG's ms a tick"], row["LaCAM"] = 1000 * seconds, _peer(*case)[0]
        for title, limit, peer in (("", seconds, "LLLG"), ("in a tenth: ", seconds / 10, "LaCAM")):
            shifts = [shift(data.grid(name), robots, ticks, limit, seed) for seed in seeds]
            row[f"{title}limp"] = ours = fmean(each["goals a tick"] for each in shifts)
            row[f"{title}ms a tick"] = fmean(each["ms a tick"] for each in shifts)
            row[f"over {peer}"] = ours / row[peer] if row.get(peer) else None
        rows.append(row)
    report.table("crowds", rows)
    cases = ((robots, round(runs * ticks), limit) for robots, limit, runs in THOUSANDS)
    report.table("crowds-thousands", [in_new_process(_thousands, data, *case) for case in cases])


def shift(grid: Grid, robots: int, ticks: int, limit: float, seed: int) -> Row:
    """A robot on its goal gets a new random one. All calls are timed, and all plans validated."""
    rng, cells = random.Random(seed), connected_cells(grid)
    planner, goals = Planner(grid, time_limit=limit, seed=seed, windows=True), {}
    for i, start in enumerate(rng.sample(cells, robots)):
        goals[f"r{i}"] = goal = _other(rng, cells, start)
        planner.add_robot(f"r{i}", start, goal)
    reached, seconds, calls, under_way = 0, 0.0, [], None
    at = {name: planner.position(name) for name in goals}
    for tick in range(ticks):
        began = perf_counter()
        plan = planner.replan()
        calls.append(perf_counter() - began)
        planner.advance()
        seconds += perf_counter() - began
        check_plan(grid, plan, (), at, goals)
        if under_way is None and "no_plan" not in plan.status.values():
            under_way = tick + 1
        at = {name: planner.position(name) for name in goals}
        renewed = {name: _other(rng, cells, at[name]) for name in goals if at[name] == goals[name]}
        began = perf_counter()
        for name, goal in renewed.items():
            planner.set_goal(name, goal)
        seconds += perf_counter() - began
        reached, goals = reached + len(renewed), goals | renewed
    row: Row = {
        "ticks": ticks,
        "goals a tick": reached / ticks,
        "ms a tick": 1000 * seconds / ticks,
    }
    return row | {"calls until all are under way": under_way, "longest call, ms": 1000 * max(calls)}


def _other(rng: random.Random, cells: list[tuple[int, int]], cell: object) -> tuple[int, int]:
    return next(other for other in rng.sample(cells, 2) if other != cell)


def _thousands(data: Data, robots: int, ticks: int, limit: float) -> Row:
    row = shift(data.grid(LARGE), robots, ticks, limit, 0)
    return {"robots": robots, "time_limit, ms": 1000 * limit, **row, "peak MB": megabytes()}


def _peer(
    binary: Path, map_file: Path, robots: int, ticks: int, seeds: range, *options: str
) -> tuple[float, float]:
    """Return its mean goals a tick and seconds a tick, as it reports them."""
    command = [binary.resolve(), "-m", map_file.resolve(), "-N", robots, "-S", ticks, "-t", 1]
    command += ["--lifelong", "--lifelong_random_goals", "--lacam_horizon", 10, *options]
    reports = [_report([*map(str, command), "-s", str(seed)]) for seed in seeds]
    goals = fmean(int(report["total_completed_tasks"]) for report in reports)
    return goals / ticks, fmean(float(report["comp_time"]) for report in reports) / 1000 / ticks


def _report(command: list[str]) -> dict[str, str]:
    with TemporaryDirectory() as folder:
        subprocess.run([*command, "-l", "-o", "out"], cwd=folder, capture_output=True, check=True)
        lines = Path(folder, "out").read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if "=" in line)
