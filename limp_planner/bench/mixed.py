"""Mixed fleets: what large robots cost the small ones, how long a repair takes, and doors."""

from __future__ import annotations

import argparse
import math
import os
import random
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

from limp_planner.bench.floors import drawn_floor, floor_for, site_maps, turned
from limp_planner.bench.report import Report, Row
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.sim.simulation import Simulation
from limp_planner.values import Point

CART = [[0.45, 0.3], [-0.45, 0.3], [-0.45, -0.3], [0.45, -0.3]]
KINDS: dict[str, dict[str, Any]] = {"tug": {"robot_radius": 0.55}, "cart": {"footprint": CART}}
MAPS = "nav2_depot", "nav2_warehouse", "willow_office"
SHIFTS, SECONDS = 3, 300


def run(arguments: argparse.Namespace, report: Report) -> None:
    maps, seeds = arguments.maps, range(arguments.seed, arguments.seed + SHIFTS)
    names, rows = [name for name in MAPS if name in site_maps(maps)], []
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name in names:
            fleets = [""] * 8, [""] * 8 + ["tug"] * 2
            jobs = [pool.submit(shift, maps, name, f, seed) for f, seed in product(fleets, seeds)]
            results = [job.result() for job in jobs]
            alone, mixed = (sum(r["small"] for r in results[i : i + SHIFTS]) for i in (0, SHIFTS))
            row: Row = {"map": name, "goals alone": alone, "share with two tugs": mixed / alone}
            rows.append(row | {k: sum(r[k] for r in results) for k in ("large", "contacts")})
        report.table("sites-kinds", rows)
        passed = sum(pool.map(passes_a_door, range(90)))
    rows = [{"door angles": 90, "that the cart passes": passed}]
    if "nav2_warehouse" in names:
        fleet = [""] * 20 + ["tug", "cart"] * 5
        rows[0]["median repair, ms"] = shift(maps, "nav2_warehouse", fleet, seeds[0])["repair"]
    report.table("sites-footprints", rows)
    report.failed |= passed < 90


def spots_for(
    rng: random.Random, occupancy: OccupancyMap, kinds: list[RobotKind], spare: float = 0.0
) -> list[Point]:
    """Pick a spot for each, where it can turn, and as far from the others as their bodies need."""
    spots: list[Point] = []
    for kind in kinds:
        floor = floor_for(occupancy, kind.sizes.clearance)
        needs = [(kind.sizes.cell + other.sizes.cell) / 2 + spare for other in kinds]
        spot = floor.point(rng, floor.largest)
        while any(math.dist(spot, s) < need for s, need in zip(spots, needs, strict=False)):
            spot = floor.point(rng, floor.largest)
        spots.append(spot)
    return spots


def shift(maps: Path, name: str, fleet: list[str], seed: int) -> Row:
    """The small robots get the same goals, whoever else is there."""
    settings = Settings(execution="tracked", seed=seed, kinds={k: KINDS[k] for k in fleet if k})
    occupancy, robots = site_maps(maps)[name], []
    kinds = [settings.kind(kind) for kind in fleet]
    for number, start in enumerate(spots_for(random.Random(seed), occupancy, kinds, 0.5)):
        rng, kind = random.Random(f"{seed} {number}"), kinds[number]
        goals = tuple(spots_for(rng, occupancy, [kind])[0] for _ in range(SECONDS // 3))
        robots.append(Robot(f"r{number}", start, goals, kind=kind.name))
    simulation = Simulation(Scenario(occupancy, settings, tuple(robots)))
    while simulation.now - simulation.began < SECONDS * SECOND:
        simulation.step()
    run = simulation.session.run
    large = [trip["robot"] in run.kinds for trip in run.trips if trip["reached"] is not None]
    row: Row = {"small": large.count(False), "large": large.count(True)}
    repair = 1000 * median(repair["seconds"] for repair in run.repairs)
    return row | {"contacts": simulation.contacts.count, "repair": repair}


def passes_a_door(degrees: float) -> bool:
    """Drive the cart there and back through a door of 0.95 m, with 1.5 m free on both sides."""
    size, rooms = (12, 12), ((4.4, 2, 5.9, 10), (6.1, 2, 7.6, 10), (5, 5.525, 7, 6.475))
    start, goal = (turned(point, size, degrees) for point in ((5.15, 3), (6.85, 9)))
    robots = (Robot("a", start, (goal, start), 1.0, kind="cart"),)
    settings = Settings(execution="tracked", kinds={"cart": KINDS["cart"]})
    run = Simulation(Scenario(drawn_floor(rooms, size, degrees), settings, robots)).finish()
    return not (run.problems or run.warnings)
