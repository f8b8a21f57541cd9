"""Goals reached by robots that are unsure where they are or obey late, beside perfect ones."""

from __future__ import annotations

import argparse
import os
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from tqdm import tqdm

from limp_planner.bench.floors import Drivable, site_maps
from limp_planner.bench.report import Report, Row, grouped
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.robot.limits import Limits
from limp_planner.sim.simulation import Simulation

RUNS, SECONDS = 3, 180
FLEETS = ("nav2_depot", 10), ("willow_office", 8)
ROOM = 0.3  # m between a robot on its start or goal and the walls
UNSURE, LATE = {"localisation_error": 0.25}, {"latency": 0.3}
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {  # the faults, and the settings
    "perfect": ({}, {}),
    "off by 5 cm": ({"pose_error": 0.05}, {}),
    "off by 8 cm": ({"pose_error": 0.08}, {}),
    "off by 8 cm, stated": ({"pose_error": 0.08}, UNSURE),
    "0.3 s late, stated": ({"lag": 0.3}, LATE),
    "both, stated": ({"pose_error": 0.08, "lag": 0.3}, UNSURE | LATE),
}


def run(arguments: argparse.Namespace, report: Report) -> None:
    maps, seeds = arguments.maps, range(arguments.seed, arguments.seed + arguments.runs)
    fleets = [fleet for fleet in FLEETS if fleet[0] in site_maps(maps)]
    jobs = [(maps, *fleet, case, seed) for fleet in fleets for case in CASES for seed in seeds]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        rows = list(tqdm(pool.map(shift, *zip(*jobs, strict=True)), "robots", len(jobs), False))
    report.save("robots-runs", rows)
    summary, perfect = [], dict[str, int]()
    for (name, case), group in grouped(rows, "map", "robots are").items():
        sums = {key: sum(row[key] for row in group) for key in list(group[0])[2:]}
        share = sums["goals"] / perfect.setdefault(name, sums["goals"])
        summary.append({"map": name, "robots are": case, "share": share, **sums})
        report.failed |= bool(sums["contacts between robots"])
    report.table("robots", summary)


def shift(maps: Path, name: str, count: int, case: str, seed: int) -> Row:
    (faults, given), occupancy, rng = CASES[case], site_maps(maps)[name], random.Random(seed)
    settings = Settings(execution="tracked", seed=seed, **given)
    drivable = Drivable(occupancy, settings.robot_radius + ROOM)
    spots = drivable.scattered(rng, count, 1.5)
    robots = tuple(
        Robot(f"r{i}", spot, tuple(drivable.scattered(rng, 60, 0)), **faults)
        for i, spot in enumerate(spots)
    )
    simulation = Simulation(Scenario(occupancy, settings, robots, limits=Limits.of(given)))
    while simulation.now - simulation.began < SECONDS * SECOND:
        simulation.step()
    run, contacts = simulation.session.run, simulation.contacts
    return {
        "map": name,
        "robots are": case,
        "goals": sum(trip["reached"] is not None for trip in run.trips),
        "phantom obstacles": len({block["id"] for block in run.blocks}),
        "contacts between robots": contacts.count - contacts.with_walls,
        "with walls": contacts.with_walls,
        "robots warned of": sum("localisation_error" in warning for warning in run.warnings),
    }
