"""Tracked execution under random freezes, speeds, noise, late messages, blocks and new goals."""

from __future__ import annotations

import argparse
import os
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from tqdm import tqdm

from limp_planner import Grid
from limp_planner.bench.instances import connected_cells
from limp_planner.bench.report import Report, Row
from limp_planner.fleet.events import Region
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.scenario import Announcement, Robot, Scenario
from limp_planner.sim.simulation import Simulation

CELL, PIXELS = 0.6, 6
RUNS = 500


def run(arguments: argparse.Namespace, report: Report) -> None:
    seeds, rows = range(arguments.seed, arguments.seed + arguments.runs), []
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for clearances in (True, False):
            results = pool.map(partial(trial, clearances=clearances), seeds)
            rows += tqdm(
                results, f"clearances {clearances}", len(seeds), leave=False, mininterval=1
            )
    report.save("delays-runs", rows)
    summary = []
    for title, group in (("on", rows[: len(seeds)]), ("off", rows[len(seeds) :])):
        row = {"clearances": title, "runs": len(group), "robots": sum(r["robots"] for r in group)}
        row["runs with a contact"] = sum(r["contacts"] > 0 for r in group)
        summary.append(row)
    summary[0]["runs with a goal missed or an invalid plan"] = failed = sum(
        bool(row["problems"]) for row in rows[: len(seeds)]
    )
    report.failed |= bool(failed)
    report.table("delays", summary)


def trial(seed: int, clearances: bool = True, most_robots: int = 50) -> Row:
    """Without clearances, a run ends at its first contact."""
    rng = random.Random(seed)
    scenario = random_scenario(rng, rng.randint(10, most_robots), seed)
    latency = rng.choice([0, SECOND // 2, 3 * SECOND // 2])
    simulation = Simulation(scenario, latency=latency, clearances=clearances)
    problems = simulation.finish().problems if clearances else []
    while not (clearances or simulation.contacts.count or simulation.script.over(simulation.now)):
        simulation.step()
    row: Row = {"seed": seed, "clearances": clearances, "robots": len(scenario.robots)}
    row |= {"seconds": simulation.session.run.duration, "contacts": simulation.contacts.count}
    return row | {"problems": "; ".join(problems)}


def random_scenario(rng: random.Random, robots: int, seed: int) -> Scenario:
    """A floor with racks, where every block ends and no two goals are the same."""
    side = int((robots * 9) ** 0.5) + 3
    free = np.ones((side, side), bool)
    for _ in range(side * side // 22):
        left, top = rng.randrange(side), rng.randrange(side)
        width, height = rng.choice([(1, 4), (4, 1), (2, 2), (1, 1)])
        free[top : top + height, left : left + width] = False
    pixels = np.kron(np.where(free, 0, 100), np.ones((PIXELS, PIXELS))).astype(np.int8)
    spots = [((x + 0.5) * CELL, (y + 0.5) * CELL) for x, y in connected_cells(Grid(free))]
    goals = iter(rng.sample(spots, 2 * robots))

    def seconds(low: float, high: float) -> int:
        return int(rng.uniform(low, high) * SECOND)

    fleet = []
    for i, (x, y) in enumerate(rng.sample(spots, robots)):
        freezes = [seconds(0, 60) for _ in range(rng.choice([0, 0, 1, 2]))]
        robot = Robot(
            f"r{i}",
            (x + rng.uniform(-0.06, 0.06), y + rng.uniform(-0.06, 0.06)),
            tuple(next(goals) for _ in range(rng.choice([0, 1, 1, 1, 2, 2]))),
            yaw=rng.uniform(-3, 3),
            speed=rng.uniform(0.3, 1),
            noise=rng.choice([0, 0.005, 0.015]),
            freezes=tuple((start, start + seconds(0.5, 15)) for start in freezes),
        )
        fleet.append(robot)
    blocks = []
    for i in range(rng.randint(2, 8)):
        (x, y), announced = rng.choice(spots), seconds(1, 50)
        area = ((x, y), (x + 1, y), (x + 0.5, y + 1)) if i % 3 == 0 else ()
        start = announced + rng.choice([0, seconds(0, 10)])
        region = Region(f"b{i}", ((x, y),), area, start, seconds(1, 20) if i % 2 else 0)
        blocks.append(Announcement(announced, region, None if i % 2 else start + seconds(1, 20)))
    settings = Settings(robot_radius=0.2, cell_size=CELL, execution="tracked", seed=seed)
    return Scenario(OccupancyMap(pixels, CELL / PIXELS), settings, tuple(fleet), tuple(blocks))
