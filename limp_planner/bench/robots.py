"""Goals reached by robots that are unsure where they are or obey late, beside perfect ones."""

from __future__ import annotations

import argparse
import math
import os
import random
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from limp_planner.bench.floors import SPARE, Drivable, site_maps
from limp_planner.bench.report import Report, Row, grouped
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.robot.limits import Limits
from limp_planner.sim.simulation import Simulation

RUNS, SECONDS = 3, 180
ROOM = 0.3  # m between a robot on its start or goal and the walls
FLEETS = {  # the map, the robots, and the least room in the doors between their goals
    "nav2_depot": ("nav2_depot", 10, 0.05),
    "willow_office": ("willow_office", 8, 0.05),
    "one wing of willow_office": ("willow_office", 8, ROOM),
}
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
    fleets = [fleet for fleet, (name, *_) in FLEETS.items() if name in site_maps(maps)]
    jobs = [(maps, fleet, case, seed) for fleet in fleets for case in CASES for seed in seeds]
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


@cache
def _floor(maps: Path, name: str, room: float) -> Drivable:
    return Drivable(site_maps(maps)[name], Settings.robot_radius + room, spare=0)


def shift(maps: Path, fleet: str, case: str, seed: int) -> Row:
    name, count, doors = FLEETS[fleet]
    (faults, given), occupancy, rng = CASES[case], site_maps(maps)[name], random.Random(seed)
    settings = Settings(execution="tracked", seed=seed, **given)
    drivable, roomy = _floor(maps, name, doors + SPARE), _floor(maps, name, ROOM + SPARE)
    spots = drivable.scattered(rng, count, 1.5, roomy)
    robots = tuple(
        Robot(f"r{i}", spot, tuple(drivable.scattered(rng, 60, 0, roomy)), **faults)
        for i, spot in enumerate(spots)
    )
    simulation = Simulation(Scenario(occupancy, settings, robots, limits=Limits.of(given)))
    while simulation.now - simulation.began < SECONDS * SECOND:
        simulation.step()
    run, contacts = simulation.session.run, simulation.contacts
    wide = _floor(maps, name, UNSURE["localisation_error"])
    return {
        "map": fleet,
        "robots are": case,
        "goals": sum(trip["reached"] is not None for trip in run.trips),
        "phantom obstacles": len({block["id"] for block in run.blocks}),
        "contacts between robots": contacts.count - contacts.with_walls,
        "with walls": contacts.with_walls,
        "where there was room": sum(_beside(pose, wide) for pose in contacts.at_walls),
        "robots warned of": sum("localisation_error" in warning for warning in run.warnings),
    }


def _beside(pose: tuple[float, float, float], floor: Drivable) -> bool:
    """Say whether a robot could have been on a floor by keeping further left or right."""
    x, y, yaw = pose
    sides = (step / 50 for step in range(-20, 21))
    return any(floor.region((x - s * math.sin(yaw), y + s * math.cos(yaw))) for s in sides)
