"""Tracked execution under random freezes, speeds, noise, late messages, blocks and mishaps."""

from __future__ import annotations

import argparse
import math
import os
import random
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from limp_planner import Grid
from limp_planner.bench.floors import Drivable, floor_for, site_maps
from limp_planner.bench.instances import connected_cells
from limp_planner.bench.mishaps import Mishaps
from limp_planner.bench.mixed import CART, KINDS, MAPS, spots_for
from limp_planner.bench.nav2_missions import square
from limp_planner.bench.report import Report, Row, grouped
from limp_planner.bench.sites import RADII
from limp_planner.fleet.events import Region
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.maps import load_map
from limp_planner.formats.scenario import CONFIG, Announcement, Obstacle, Robot, Scenario
from limp_planner.robot.handover import planner_settings
from limp_planner.sim.simulation import Simulation
from limp_planner.values import Point

CELL, PIXELS = 0.6, 6
RUNS = 500
MOST_ON_A_SITE = 16
ROOM_EACH = 40  # square radii of drivable floor for each robot


def run(arguments: argparse.Namespace, report: Report) -> None:
    seeds, rows = range(arguments.seed, arguments.seed + arguments.runs), []
    few = seeds[: max(1, len(seeds) // 5)]
    maps = arguments.maps if arguments.maps.is_dir() else None
    batches: list[tuple[range, dict[str, Any]]] = [(seeds, {"maps": maps})]
    if maps:
        batches += [(seeds[: 2 * len(few)], {"maps": maps, "nav2": True}), (few, {})]
        batches.append((seeds[: 3 * len(few)], {"maps": maps, "mixed": True}))
    else:
        print(f"the sites are left out: there is no {arguments.maps}; name a folder with --maps")
        batches.append((few, {"nav2": True}))
    batches.append((few, {"clearances": False}))
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for batch, options in batches:
            if arguments.only and ("kinds" in arguments.only) != ("mixed" in options):
                continue
            results = pool.map(partial(trial, **options), batch)
            rows += tqdm(results, "runs", len(batch), leave=False, mininterval=1)
    report.save("delays-runs", rows)
    summary = []
    groups = grouped(rows, "floor", "nav2", "clearances", "mixed")
    for (floor, nav2, clearances, mixed), group in groups.items():
        row = {"floor": floor, "drivers": "as Nav2" if nav2 else "our follower"}
        row["kinds"] = 3 if mixed else 1
        row |= {"clearances": "on" if clearances else "off", "runs": len(group)}
        row["robots"] = sum(r["robots"] for r in group)
        row["runs with a contact"] = sum(r["contacts"] > 0 for r in group)
        if clearances:
            failed = sum(bool(r["problems"]) for r in group)
            row["runs with a goal missed or an invalid plan"] = failed
            report.failed |= bool(failed)
        summary.append(row)
    report.table("delays", summary)


def trial(
    seed: int,
    clearances: bool = True,
    most_robots: int = 50,
    maps: Path | None = None,
    nav2: bool = False,
    mixed: bool = False,
) -> Row:
    """Without clearances, a run ends at its first contact."""
    simulation, floor = simulation_of(seed, clearances, most_robots, maps, nav2, mixed)
    if clearances:
        Mishaps(simulation, random.Random(seed), simulation.latency / SECOND).play()
    problems = simulation.finish().problems if clearances else []
    while not (clearances or simulation.contacts.count or simulation.script.over(simulation.now)):
        simulation.step()
    row: Row = {"seed": seed, "floor": floor, "nav2": nav2, "clearances": clearances}
    row["mixed"] = mixed
    row |= {"robots": len(simulation.bodies), "seconds": simulation.session.run.duration}
    return row | {"contacts": simulation.contacts.count, "problems": "; ".join(problems)}


def simulation_of(
    seed: int,
    clearances: bool,
    most_robots: int,
    maps: Path | None,
    nav2: bool = False,
    mixed: bool = False,
) -> tuple[Simulation, str]:
    rng, floor = random.Random(seed), "racks"
    if mixed:
        floor = MAPS[seed % len(MAPS)] if maps else "the demo's"
        occupancy = site_maps(maps)[floor] if maps else load_map(CONFIG / "site.yaml")
        scenario = _of_three_kinds(rng, occupancy, seed, most_robots)
    elif nav2:
        sites = _sites(maps) if maps else [("the demo's", RADII[0])]
        floor, radius = sites[seed % len(sites)]
        occupancy = site_maps(maps)[floor] if maps else load_map(CONFIG / "site.yaml")
        settings = Settings.of(planner_settings(radius) | {"seed": seed})
        scenario = _as_nav2(rng, on_site(rng, occupancy, settings, most_robots))
    elif maps is None:
        scenario = on_racks(rng, rng.randint(10, most_robots), seed)
    else:
        sites = _sites(maps)
        floor, radius = sites[seed % len(sites)]
        settings = Settings(robot_radius=radius, execution="tracked", seed=seed)
        scenario = on_site(rng, site_maps(maps)[floor], settings, most_robots)
    latency = rng.choice([0, SECOND // 2, 3 * SECOND // 2])
    return Simulation(scenario, latency=latency, clearances=clearances), floor


def _drivable(
    occupancy: OccupancyMap, radius: float, margin: float = Settings.wall_margin
) -> Drivable:
    return floor_for(occupancy, radius + margin)


@cache
def _sites(maps: Path) -> list[tuple[str, float]]:
    """List each map with each radius for which it has room for two robots."""
    cases = product(site_maps(maps), RADII)
    return [
        (n, r) for n, r in cases if _drivable(site_maps(maps)[n], r).area >= 2 * ROOM_EACH * r**2
    ]


def on_site(rng: random.Random, occupancy: OccupancyMap, settings: Settings, most: int) -> Scenario:
    """Starts and goals are anywhere. Some robots start in a tight row, and some end in a row."""
    drivable, radius, cell = (
        _drivable(occupancy, settings.robot_radius, settings.wall_margin),
        settings.robot_radius,
        settings.cell,
    )
    most = min(most, MOST_ON_A_SITE, int(drivable.area / (ROOM_EACH * radius**2)))
    robots = rng.randint(max(2, most // 3), most)

    def spots(count: int, pitch: float, taken: list[Point]) -> list[Point]:
        """Lay a row where one fits, and scatter the rest a cell or more from all others."""
        found: list[Point] = []
        length = min(count, rng.choice([1, 3, 4, 6]))
        for attempt in range(1000):
            (x, y), angle = drivable.point(rng, drivable.largest), rng.uniform(0, math.tau)
            steps = range(1 if found or attempt > 100 else length)
            row = [
                (x + i * pitch * math.cos(angle), y + i * pitch * math.sin(angle)) for i in steps
            ]
            apart = all(math.dist(a, b) >= cell for a in row for b in (*taken, *found))
            if len(found) < count and apart and {*map(drivable.region, row)} == {drivable.largest}:
                found += row
        return found

    starts = spots(robots, rng.uniform(2 * radius + 0.02, cell), [])
    lasts = spots(len(starts), cell, [])
    goals = []
    for index, (x, y) in enumerate(lasts):
        on_the_way = [drivable.point(rng, drivable.largest) for _ in range(rng.choice([0, 0, 1]))]
        free = [p for p in on_the_way if all(math.dist(p, last) >= cell for last in lasts)]
        last = rng.choice([(x, y), (x, y, rng.uniform(-3, 3))])
        goals.append(() if index % 5 == 4 else (*free, last))
    fleet = [_unreliable(rng, i, *trip) for i, trip in enumerate(zip(starts, goals, strict=False))]
    blocks = _blocks(rng, lambda: drivable.point(rng, drivable.largest))
    return Scenario(occupancy, settings, tuple(fleet), blocks)


def _of_three_kinds(rng: random.Random, occupancy: OccupancyMap, seed: int, most: int) -> Scenario:
    """The cart may reverse, and have its axle off its middle. The tug is slow to stop."""
    shift, reverses = rng.choice([0, 0.2]), rng.random() < 0.5
    cart = {"footprint": [[x + shift, y] for x, y in CART], "reverses": reverses}
    tug = KINDS["tug"] | {"max_speed": 0.6, "max_deceleration": 0.5, "max_turn_rate": 1.0}
    settings = Settings(execution="tracked", seed=seed, kinds={"tug": tug, "cart": cart})
    names = ["tug", "cart", "", *rng.choices(["", "", "cart"], k=rng.randint(1, min(most, 10) - 3))]
    kinds = [settings.kind(name) for name in names]
    starts, lasts = (spots_for(rng, occupancy, kinds) for _ in range(2))
    fleet = []
    for i, (start, (x, y), kind) in enumerate(zip(starts, lasts, kinds, strict=True)):
        last = rng.choice([(x, y), (x, y, rng.uniform(-3, 3))])
        fleet.append(replace(_unreliable(rng, i, start, (last,) * (i % 5 < 4)), kind=kind.name))
    drivable = _drivable(occupancy, settings.robot_radius)
    blocks = _blocks(rng, lambda: drivable.point(rng, drivable.largest))
    return Scenario(occupancy, settings, tuple(fleet), blocks)


def _as_nav2(rng: random.Random, scenario: Scenario) -> Scenario:
    """Let robots cut corners and stop short, and put boxes in their way for a while."""
    trips, boxes = [(r.start, r.goals[0]) for r in scenario.robots if r.goals], []
    for start, goal in rng.sample(trips, min(3, len(trips))):
        share, begins = rng.uniform(0.1, 0.9), _seconds(rng, 0, 20)
        x, y = (a + share * (b - a) for a, b in zip(start, goal, strict=False))
        area = square(x, y, rng.uniform(0.3, 1.2))
        boxes.append(Obstacle(area, begins, begins + _seconds(rng, 10, 90)))
    robots = tuple(replace(robot, controller="pursuit") for robot in scenario.robots)
    return replace(scenario, robots=robots, obstacles=tuple(boxes))


def on_racks(rng: random.Random, robots: int, seed: int) -> Scenario:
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

    fleet = []
    for i, (x, y) in enumerate(rng.sample(spots, robots)):
        start = x + rng.uniform(-0.06, 0.06), y + rng.uniform(-0.06, 0.06)
        own = tuple(next(goals) for _ in range(rng.choice([0, 1, 1, 1, 2, 2])))
        fleet.append(_unreliable(rng, i, start, own))
    settings = Settings(robot_radius=0.2, cell_size=CELL, execution="tracked", seed=seed)
    blocks = _blocks(rng, lambda: rng.choice(spots))
    return Scenario(OccupancyMap(pixels, CELL / PIXELS), settings, tuple(fleet), blocks)


def _seconds(rng: random.Random, low: float, high: float) -> int:
    return int(rng.uniform(low, high) * SECOND)


def _unreliable(rng: random.Random, number: int, start: Point, goals: tuple[Any, ...]) -> Robot:
    freezes = [_seconds(rng, 0, 60) for _ in range(rng.choice([0, 0, 1, 2]))]
    return Robot(
        f"r{number}",
        start,
        goals,
        yaw=rng.uniform(-3, 3),
        speed=rng.uniform(0.3, 1),
        noise=rng.choice([0, 0.005, 0.015]),
        freezes=tuple((begin, begin + _seconds(rng, 0.5, 15)) for begin in freezes),
    )


def _blocks(rng: random.Random, spot: Callable[[], Point]) -> tuple[Announcement, ...]:
    blocks = []
    for i in range(rng.randint(2, 8)):
        (x, y), announced = spot(), _seconds(rng, 1, 50)
        area = ((x, y), (x + 1, y), (x + 0.5, y + 1)) if i % 3 == 0 else ()
        start, length = announced + rng.choice([0, _seconds(rng, 0, 10)]), _seconds(rng, 1, 20)
        region = Region(f"b{i}", ((x, y),), area, start, length if i % 2 else 0)
        blocks.append(Announcement(announced, region, None if i % 2 else start + length))
    return tuple(blocks)
