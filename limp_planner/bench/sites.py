"""Trips on real and generated floors: how many end on the goal, and how long they take."""

from __future__ import annotations

import argparse
import math
import os
import random
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from time import perf_counter

from tqdm import tqdm

from limp_planner.bench import mixed
from limp_planner.bench.floors import Drivable, site_maps, turned_floor
from limp_planner.bench.report import Report, Row, grouped
from limp_planner.bench.shifts import Shifts
from limp_planner.fleet.settings import Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.terminals import Terminals
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.sim.simulation import Simulation

RUNS = 200  # trips on each map
RADII = 0.22, 0.4
EXECUTIONS = "tracked", "timed"
ON_GOAL, ON_HEADING = 0.03, 0.05  # m, rad
TURNED = "generated, 0 to 89 degrees"


def run(arguments: argparse.Namespace, report: Report) -> None:
    shifts = Shifts(arguments, report)
    parts: dict[str, Callable[[], None]] = {
        "reach": partial(_reach, arguments, report),
        "alone": shifts.alone,
    }
    parts |= {"fleets": shifts.fleets, "forecasts": shifts.forecasts}
    parts["kinds"] = partial(mixed.run, arguments, report)
    for part in arguments.only or parts:
        parts[part]()


def _reach(arguments: argparse.Namespace, report: Report) -> None:
    maps, jobs = site_maps(arguments.maps), []
    report.table("sites-roadmaps", [_building(name, maps[name]) for name in maps])
    for radius, execution in product(RADII, EXECUTIONS):
        settings = Settings(robot_radius=radius, execution=execution, seed=arguments.seed)
        jobs += [(name, maps[name], settings, arguments.runs) for name in maps]
        for degrees in range(90):
            rng = random.Random(f"{arguments.seed} {degrees} {radius}")
            floor = turned_floor(degrees, settings.clearance, rng)
            jobs.append((TURNED, floor, settings, max(1, arguments.runs // 40)))
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(trips, *zip(*jobs, strict=True))
        rows = [row for result in tqdm(results, "sites", len(jobs), leave=False) for row in result]
    report.save("sites-runs", rows)
    summary = []
    for (name, radius), group in sorted(grouped(rows, "map", "radius").items()):
        row: Row = {"map": name, "radius": radius, "trips": len(group) // len(EXECUTIONS)}
        for (execution,), runs in grouped(group, "execution").items():
            share = sum(run["on goal"] for run in runs) / len(runs)
            row[f"on the goal, {execution}"] = f"{share:.1%}"
            report.failed |= share < 0.99
        row["worst mm"] = 1000 * max((run["gap"] for run in group if run["on goal"]), default=0)
        row["worst rad"] = max((run["turn"] for run in group if run["on goal"]), default=0)
        row["contacts"] = sum(run["contacts"] for run in group)
        report.failed |= bool(row["contacts"])
        summary.append(row)
    report.table("sites", summary)


def _building(name: str, occupancy: OccupancyMap) -> Row:
    began = perf_counter()
    roadmap = Roadmap(Lattice(occupancy, Settings(execution="tracked").sizes))
    Terminals(roadmap)
    row = {"map": name, "cells": roadmap.cells, "other places": roadmap.graph.size - roadmap.cells}
    return row | {"ms to build": 1000 * (perf_counter() - began)}


def trips(name: str, occupancy: OccupancyMap, settings: Settings, count: int) -> list[Row]:
    """Drive trips that the disc can make with 3 cm to spare, each with a new robot."""
    drivable = Drivable(occupancy, settings.clearance)
    rng, rows = random.Random(f"{settings.seed} {name} {settings.robot_radius}"), []
    simulation = Simulation(Scenario(occupancy, settings, ()))
    for number in range(count if drivable.largest else 0):
        start = drivable.point(rng)
        goal = *drivable.point(rng, drivable.region(start)), rng.uniform(-3, 3)
        contacts = simulation.contacts.count
        simulation.recast((Robot(f"r{number}", start, (goal,), rng.uniform(-3, 3)),))
        simulation.step()
        while not simulation.script.over(simulation.now):
            simulation.step()
        body, run = simulation.bodies[f"r{number}"], simulation.session.run
        gap = math.dist((body.x, body.y), goal[:2])
        turn = abs(math.remainder(body.yaw - goal[2], math.tau))
        problems = simulation.script.unfinished() + run.problems
        row: Row = {"map": name, "radius": settings.robot_radius, "execution": settings.execution}
        row |= {"start": start, "goal": goal, "gap": gap, "turn": turn}
        row |= {"on goal": not problems and gap <= ON_GOAL and turn <= ON_HEADING}
        row |= {"contacts": simulation.contacts.count - contacts, "problems": "; ".join(problems)}
        rows.append(row)
        run.problems.clear()
    return rows
