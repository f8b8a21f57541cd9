"""Fleets on real route graphs: where a trip's time goes, and an hour's shift with delays."""

from __future__ import annotations

import argparse
import json
import os
import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from limp_planner.bench import lane_probe
from limp_planner.bench.floors import site_files
from limp_planner.bench.lane_shift import shift as shift
from limp_planner.bench.lane_trips import NodeTrips, breakdown
from limp_planner.bench.probes import HERE, probe
from limp_planner.bench.report import Report, Row
from limp_planner.floor.lanes import Lanes
from limp_planner.formats.route_graphs import load_route_graph
from limp_planner.formats.scenario import load_scenario
from limp_planner.view.coverage import Coverage

RUNS = 60  # minutes of a shift. There is a run of trips for every ten
CASES = (
    ("warehouse_graph.geojson", "nav2_warehouse", "", 20),
    ("depot_graph.geojson", "nav2_depot", "", 8),
    ("office_nav.yaml", "", "", 4),
    ("depot_graph.geojson", "nav2_depot", "depot_keepout.yaml", 8),
    ("turtlebot3_graph.geojson", "nav2_tb3_sandbox", "", 3),
    ("sample_graph.geojson", "", "", 2),
)


def run(arguments: argparse.Namespace, report: Report) -> None:
    folder, bench = Path(arguments.rules), _Bench(arguments, report)
    cases = [Case(folder / graph, *rest) for graph, *rest in CASES]  # type: ignore[arg-type]
    others = [Case(graph, "", "", arguments.robots[0]) for graph in arguments.graphs or ()]
    tables: dict[str, tuple[Callable[[Case, Path], Row], list[Case]]] = {
        "alone": (partial(bench.trips, robots=1), others or cases[:3]),
        "fleets": (bench.trips, others or cases[:3]),
        "shifts": (bench.shift, others or cases),
    }
    installs = [HERE, *filter(None, [arguments.baseline])]
    for title, (measure, some) in tables.items():
        if title in (arguments.only or tables):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                rows = list(pool.map(measure, *zip(*product(some, installs), strict=True)))
            report.failed |= any(row["problems"] for row in rows[:: len(installs)])
            report.table(f"lanes-{title}", rows)


class Case(NamedTuple):
    graph: Path
    map: str
    mask: str
    robots: int


class _Bench:
    """Every run is a scenario file in the report's folder, which `limp run` can repeat."""

    def __init__(self, arguments: argparse.Namespace, report: Report) -> None:
        self._arguments, self._folder = arguments, report.folder.absolute() / "scenarios"
        self._folder.mkdir(exist_ok=True)

    def trips(self, case: Case, install: Path, robots: int = 0) -> Row:
        case = case._replace(robots=robots or case.robots)
        scenario = load_scenario(self._save(case, install, 0, []), check_starts=False)
        lanes = Coverage(scenario.map, scenario.settings, scenario.site, scenario.keepout).roadmap
        assert isinstance(lanes, Lanes)
        trips, first = NodeTrips(lanes), self._arguments.seed
        seeds = range(first, first + max(1, self._arguments.runs // 10))
        drawn = {seed: trips.draw(case.robots, random.Random(seed)) for seed in seeds}
        files = [self._save(case, install, seed, fleet) for seed, (fleet, _) in drawn.items()]
        count = sum(len(robot["goals"]) for fleet, _ in drawn.values() for robot in fleet)
        shortest = sum(seconds for _, seconds in drawn.values())
        results = probe(lane_probe, install, given=files)
        return self._title(case, install) | breakdown(results, shortest, count)

    def shift(self, case: Case, install: Path) -> Row:
        file = self._save(case, install, self._arguments.seed, [])
        (row,) = probe(lane_probe, install, case.robots, 60 * self._arguments.runs, given=[file])
        return self._title(case, install) | dict(row)

    def _title(self, case: Case, install: Path) -> Row:
        name = case.graph.stem + " with keepout" * bool(case.mask)
        return {"graph": name + ", baseline" * (install != HERE), "robots": case.robots}

    def _save(self, case: Case, install: Path, seed: int, robots: list[dict[str, Any]]) -> str:
        somewhere = load_route_graph(case.graph, "")[0].nodes[0].point
        keys = {"route_graph": str(case.graph.absolute()), "seed": seed}
        keys["robots"] = robots or [{"name": "r0", "start": somewhere}]
        if case.map:
            keys["map"] = str(site_files(self._arguments.maps)[case.map].absolute())
        if case.mask:
            keys["keepout"] = str((case.graph.parent / case.mask).absolute())
        file = self._folder / "-".join(map(str, (*self._title(case, install).values(), seed)))
        file.with_suffix(".yaml").write_text(json.dumps(keys))
        return str(file.with_suffix(".yaml"))
