"""Running other solvers. Their own reports of time and cost are taken on trust."""

from __future__ import annotations

import csv
import multiprocessing
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np

from limp_planner import Grid
from limp_planner.bench.instances import Trips
from limp_planner.sim.changes import Change

BINARIES = {"cbsh2": "CBSH2-RTC", "eecbs": "EECBS", "lns2": "MAPF-LNS2", "lacam3": "lacam3"}
LACAM_FIRST_PLAN = "--no-star", "--no-scatter", "--no-multi-thread", "--pibt-num", "1"


class Result(NamedTuple):
    seconds: float
    cost: int | None  # None if it found no plan


def run_binary(
    kind: str,
    binary: Path,
    map_file: Path,
    grid: Grid,
    trips: Trips,
    seconds: float,
    *,
    anytime: bool = False,
) -> Result:
    """Return the first plan, or the best if `anytime`. Only lacam3 counts its tables' time."""
    with TemporaryDirectory() as folder:
        scen, output = Path(folder, "trips.scen"), Path(folder, "out")
        rows = [(0, map_file.name, grid.width, grid.height, *s, *g, 0) for s, g in trips]
        scen.write_text("version 1\n" + "".join("\t".join(map(str, r)) + "\n" for r in rows))
        command = [binary.resolve(), "-m", map_file.resolve(), "-t", f"{seconds:g}", "-o", output]
        if kind == "lacam3":
            command += ["-i", scen, "-N", len(trips), *(() if anytime else LACAM_FIRST_PLAN)]
        else:
            command += ["-a", scen, "-k", len(trips)]
            command += ["--maxIterations", 10**9] if anytime else []
        try:
            subprocess.run(
                list(map(str, command)), cwd=folder, capture_output=True, timeout=3 * seconds + 120
            )
        except subprocess.TimeoutExpired:
            return Result(seconds, None)
        written = [file for file in Path(folder).glob("out*") if "init" not in file.name]
        return _read(kind, written[0].read_text()) if written else Result(seconds, None)


def _read(kind: str, text: str) -> Result:
    if kind == "lacam3":
        keys = dict(line.split("=", 1) for line in text.splitlines() if "=" in line)
        return Result(float(keys["comp_time"]) / 1000, int(keys["soc"]) or None)
    keys = next(csv.DictReader(text.splitlines()))
    cost = int(keys["solution cost"])  # without a plan: negative, or that of some of the paths
    return Result(
        float(keys["runtime"]), cost if cost >= int(keys.get("sum of distance", 0)) else None
    )


class W9:
    """w9-pathfinding, in a process that can be ended, because it may overrun its limit."""

    def __init__(self) -> None:
        self._pool = multiprocessing.get_context("spawn").Pool(1)

    def solve(
        self, solver: str, grid: Grid, trips: Trips, changes: Sequence[Change], seconds: float
    ) -> Result:
        job = self._pool.apply_async(_w9, (solver, grid.free, trips, changes, seconds))
        try:
            return job.get(seconds + 3)
        except multiprocessing.TimeoutError:
            self.close()
            self._pool = multiprocessing.get_context("spawn").Pool(1)
            return Result(seconds, None)

    def close(self) -> None:
        self._pool.terminate()


def _w9(
    solver: str, free: np.ndarray, trips: Trips, changes: Sequence[Change], seconds: float
) -> Result:
    from w9_pathfinding import envs, mapf

    floor = envs.Grid(np.where(free, 1, -1).tolist(), edge_collision=True)
    starts, goals = map(list, zip(*trips, strict=True))
    began = perf_counter()
    table = mapf.ReservationTable(floor)
    for cell, start, duration in changes:
        for tick in range(start, start + duration + 1):
            table.add_vertex_constraint(tick, cell)
    limit = {"max_time": seconds} if solver == "CBS" else {}
    try:
        search = getattr(mapf, solver)(floor)
        paths = search.mapf(starts, goals, max_length=3000, reservation_table=table, **limit)
    except RuntimeError:  # its time limit
        paths = []
    return Result(perf_counter() - began, sum(len(path) - 1 for path in paths) if paths else None)
