"""A fleet by the clock: trip times, goals an hour and forecasts, here and in another release."""

from __future__ import annotations

import argparse
import json
import math
import os
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from limp_planner.bench import shift_probe
from limp_planner.bench.floors import Drivable, site_files, site_maps
from limp_planner.bench.ideal import CLEAR, Ideal
from limp_planner.bench.instances import connected_cells
from limp_planner.bench.probes import HERE, probe
from limp_planner.bench.report import Report, Row, progress
from limp_planner.fleet.settings import Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.robot.follower import Limits
from limp_planner.values import Point

SETTINGS = Settings(execution="tracked")
FLEETS = (
    ("nav2_depot", 10),
    ("nav2_depot", 30),
    ("nav2_depot", 80),
    ("nav2_warehouse", 20),
    ("nav2_warehouse", 30),
    ("willow_office", 20),
)
STATIONS = 6
LONG_TRIP = 10.0  # m


class Shifts:
    """Every case is a scenario file in the report's folder, which `limp run` can repeat."""

    def __init__(self, arguments: argparse.Namespace, report: Report) -> None:
        self._files, self._maps = site_files(arguments.maps), site_maps(arguments.maps)
        self._report, self._seed, self._runs = report, arguments.seed, arguments.runs
        self._seconds = 3 * arguments.runs
        self._releases = [HERE, *filter(None, [arguments.baseline])]

    def alone(self) -> None:
        """One robot drives from each goal to the next. Only the trips that a release ends count."""
        rows: list[Row] = []
        for name, occupancy in progress(self._maps.items(), "alone"):
            drivable = Drivable(occupancy, SETTINGS.robot_radius + CLEAR)
            ideal, rng = Ideal(occupancy, SETTINGS.robot_radius), random.Random(self._seed)
            ideals, files = [], []
            for number in range(max(2, self._runs // 8) if drivable.largest else 0):
                start, goal = (drivable.point(rng, drivable.largest) for _ in range(2))
                if seconds := ideal.seconds(start, goal, Limits()):
                    robot = {"start": start, "yaw": rng.uniform(-3.14, 3.14), "goals": [goal]}
                    files.append(self._save(f"{name}-alone-{number}", name, [robot]))
                    ideals.append(seconds)
            if files:
                row: Row = {"map": name, "trips": len(files), "ideal, s": float(np.median(ideals))}
                for title, results in zip(
                    ("", "baseline's "), self._drive(files, 1e4), strict=False
                ):
                    times = (result["reached"]["r0"] for result in results)
                    ratios = [t[0] / best for t, best in zip(times, ideals, strict=True) if t]
                    row[f"{title}time / ideal"] = float(np.median(ratios)) if ratios else None
                rows.append(row)
        self._report.table("sites-alone", rows)

    def fleets(self) -> None:
        cases = [(*fleet, shared) for fleet in FLEETS for shared in (False, True)]
        cases = [case for case in cases if case[0] in self._maps]
        with ThreadPoolExecutor(1 if self._releases[1:] else os.cpu_count()) as pool:
            jobs = [pool.submit(self._fleet, *case) for case in cases]
            self._report.table("sites-fleets", [job.result() for job in progress(jobs, "fleets")])

    def _fleet(self, name: str, count: int, shared: bool) -> Row:
        goals = "six stations" if shared else "scattered"
        robots = self._robots(name, count, shared)
        file = self._save(f"{name}-{count}-{goals.split()[-1]}", name, robots)
        results = [result for (result,) in self._drive([file], self._seconds)]
        rates = [3600 * sum(map(len, r["reached"].values())) / self._seconds for r in results]
        row: Row = {"map": name, "robots": count, "goals": goals, "an hour": rates[0]}
        if rates[1:]:
            row |= {"baseline's": rates[1], "ratio": rates[0] / max(rates[1], 1e-9)}
        return row | {"median repair, ms": 1000 * float(np.median(results[0]["repairs"]))}

    def forecasts(self) -> None:
        """The planner is not told that every other robot drives at half speed."""
        rows = []
        for name in progress(dict(FLEETS).keys() & self._maps.keys(), "forecasts"):
            robots = self._robots(name, 10, False)
            for robot in robots[::2]:
                robot["speed"] = 0.5
            row: Row = {"map": name}
            file = self._save(f"{name}-forecasts", name, robots)
            for title, (result,) in zip(
                ("", "baseline's "), self._drive([file], self._seconds), strict=False
            ):
                errors = _errors(robots, result)
                row[f"{title}trips"] = len(errors)
                row[f"{title}median error"] = f"{np.median(errors):.1%}" if errors else None
            rows.append(row)
        self._report.table("sites-forecasts", sorted(rows, key=lambda row: row["map"]))

    def _robots(self, name: str, count: int, shared: bool) -> list[dict[str, Any]]:
        """Starts and goals are connected cells of the lattice, which every release can reach."""
        lattice, rng = Lattice(self._maps[name], SETTINGS.sizes), random.Random(self._seed)
        cells = [lattice.centre(cell) for cell in connected_cells(lattice.grid)]
        stations: list[Point] = []
        for cell in rng.sample(cells, len(cells)):
            if len(stations) < STATIONS and all(math.dist(cell, s) > 3 for s in stations):
                stations.append(cell)
        robots = []
        for start in rng.sample([cell for cell in cells if cell not in stations], count):
            drawn = rng.choices(stations if shared else cells, k=max(20, self._seconds // 2))
            goals = [goal for before, goal in pairwise([start, *drawn]) if goal != before]
            robots.append({"start": start, "goals": goals})
        return robots

    def _save(self, title: str, name: str, robots: list[dict[str, Any]]) -> Path:
        named = [{"name": f"r{number}", **robot} for number, robot in enumerate(robots)]
        file = (self._report.folder / "scenarios" / f"{title}.yaml").absolute()
        file.parent.mkdir(exist_ok=True)
        file.write_text(json.dumps({"map": str(self._files[name].absolute()), "robots": named}))
        return file

    def _drive(self, files: list[Path], seconds: float) -> list[list[dict[str, Any]]]:
        """Return the probe's results, by release and by file."""
        with ThreadPoolExecutor() as pool:
            results = list(
                pool.map(lambda at: probe(shift_probe, at, seconds, *files), self._releases)
            )
        for file, result in zip(files, results[0], strict=True):
            if result["contacts"] or result["problems"]:
                print(f"{file}: {result['contacts']} contacts; {'; '.join(result['problems'][:1])}")
                self._report.failed = True
        return results


def _errors(robots: list[dict[str, Any]], result: dict[str, Any]) -> list[float]:
    """Compare each long trip with the first route that ended on its goal."""
    errors = []
    for number, robot in enumerate(robots):
        routes = [(time, path) for name, time, path in result["routes"] if name == f"r{number}"]
        times = pairwise([0.0, *result["reached"][f"r{number}"]])
        for goal, (given, reached) in zip(robot["goals"], times, strict=False):
            paths = (path for time, path in routes if given <= time < reached and path)
            path: Any = next((p for p in paths if math.dist(p[-1][:2], goal) < 0.01), [])
            if sum(math.dist(a[:2], b[:2]) for a, b in pairwise(path)) > LONG_TRIP:
                errors.append(abs(path[-1][2] - reached) / (reached - given))
    return errors
