"""A repair after each change, beside other solvers that start afresh from the same positions."""

from __future__ import annotations

import argparse
import random
from contextlib import closing
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from limp_planner.bench.episode import Episode
from limp_planner.bench.instances import Data
from limp_planner.bench.report import (
    Report,
    Row,
    figure,
    grouped,
    in_new_process,
    megabytes,
    progress,
)
from limp_planner.bench.rivals import BINARIES, W9, Result, run_binary
from limp_planner.sim.changes import cut_a_route

CASES = list(product(("den520d", "brc202d"), (10, 15, 30)))
CHANGES = 24  # one at each tick
LIMIT = 1.0  # s, for every solver
RUNS = 3


def run(arguments: argparse.Namespace, report: Report) -> None:
    data, rows = Data(arguments.data), []
    binaries = {kind: getattr(arguments, kind) for kind in BINARIES if getattr(arguments, kind)}
    w9_solvers = ("CBS", "HCAStar") if find_spec("w9_pathfinding") else ()
    if not w9_solvers:
        print("w9-pathfinding is left out: pip install w9-pathfinding")
    with closing(W9()) as w9:
        for (name, robots), number in progress(product(CASES, range(arguments.runs)), "peers"):
            grid, map_file = data.grid(name), data.map_file(name)
            case = {"map": name, "robots": robots, "run": number}
            for count, (ours, trips, changes) in enumerate(
                _ours(data, name, robots, number, arguments.seed)
            ):
                best = Episode(grid, trips, changes, suboptimality=1.0, time_limit=10).plan
                results = {"limp": ours, "optimum": Result(0, best.lower_bound)}
                for kind, binary in binaries.items():
                    results[BINARIES[kind]] = run_binary(kind, binary, map_file, grid, trips, LIMIT)
                for solver in w9_solvers if number == 0 else ():  # its time-outs take minutes
                    results[f"w9 {solver}"] = w9.solve(solver, grid, trips, changes, LIMIT)
                for solver, (seconds, cost) in results.items():
                    row = {"change": count, "solver": solver, "ms": 1000 * seconds, "cost": cost}
                    rows.append(case | row)
    report.save("peers-runs", rows)
    _summarise(rows, report)
    report.table("peers-memory", [in_new_process(_memory, arguments.data)])


def _ours(data: Data, name: str, robots: int, number: int, seed: int) -> list[Any]:
    """Return our result, the positions and the live blocks, at the start and after each change."""
    grid, rng = data.grid(name), random.Random(f"{seed} {name} {robots} {number}")
    episode = Episode(grid, data.trips(name, grid, number, robots))
    steps: list[Any] = [(Result(episode.first, episode.plan.cost), episode.trips(), [])]
    for _ in range(CHANGES):
        episode.advance()
        if change := cut_a_route(episode.plan, rng):
            seconds = episode.change(change)
            result = Result(seconds, episode.plan.cost if episode.complete() else None)
            steps.append((result, episode.trips(), episode.changes_from_now()))
    return steps


def _memory(folder: Path) -> Row:
    _ours(Data(folder), "brc202d", 30, 0, 0)
    return {"map": "brc202d", "robots": 30, "peak MB of the process": megabytes()}


def _summarise(rows: list[Row], report: Report) -> None:
    times, targets, panels = [], [], {}
    for (name, robots), group in grouped(rows, "map", "robots").items():
        case, solvers = {"map": name, "robots": robots}, grouped(group, "solver")
        best = solvers.pop(("optimum",))
        repairs = {s: sorted(r["ms"] for r in rs if r["change"]) for (s,), rs in solvers.items()}
        firsts = {
            s: np.median([r["ms"] for r in rs if not r["change"]]) for (s,), rs in solvers.items()
        }
        panels[f"{name}, {robots} robots"] = repairs
        row = dict(case)
        for solver, ms in repairs.items():
            fails = sum(r["cost"] is None for r in solvers[solver,] if r["change"])
            row[solver] = " / ".join(map(figure, np.percentile(ms, (50, 99))))
            row[solver] += f" ({fails} failed)" * bool(fails)
        times.append(row)
        row = dict(case)
        for title, share in (("median", 50), ("99th", 99)) if "CBSH2-RTC" in repairs else ():
            theirs, ours = (np.percentile(repairs[s], share) for s in ("CBSH2-RTC", "limp"))
            row[f"{title}: times faster than CBSH2-RTC"] = float(theirs / ours)
        row["first plan, ms"] = float(firsts["limp"])
        if "lacam3" in firsts:
            row["as a share of lacam3's"] = float(firsts["limp"] / firsts["lacam3"])
        pairs = zip(solvers["limp",], best, strict=True)
        excess = [(ours["cost"] or np.inf) / bound["cost"] - 1 for ours, bound in pairs]
        targets.append(row | {"mean cost above the optimum": f"{np.mean(excess):.3%}"})
    print("\nMedian / 99th percentile of the ms for one change.")
    report.table("peers-time", times)
    report.table("peers-targets", targets)
    report.plot("peers", panels, "changes, quickest first", "ms")
