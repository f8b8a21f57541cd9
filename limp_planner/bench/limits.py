"""Time and memory at ten times the usual size: a huge map, and 10,000 live blocks."""

from __future__ import annotations

import argparse
import random
from collections.abc import Iterable
from time import perf_counter

import numpy as np

from limp_planner.bench.instances import connected_cells, random_trips
from limp_planner.bench.report import Report, Row, in_new_process, megabytes
from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Entry, Event, Region, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.sim.session import audit

RUNS = 1


def run(arguments: argparse.Namespace, report: Report) -> None:
    report.table("limits", in_new_process(_measure, arguments.seed)["rows"])


def _measure(seed: int) -> Row:
    rng, rows, now = random.Random(seed), [], SECOND
    coordinator = Coordinator(Settings())

    def step(title: str, events: Iterable[Event]) -> None:
        began = perf_counter()
        for event in events:
            coordinator.handle(event, now)
        routes, ms = len(coordinator.update(now).routes), 1000 * (perf_counter() - began)
        rows.append({"step": title, "ms": ms, "new routes": routes, "peak MB": megabytes()})
        audit(coordinator.execution)

    pixels = np.zeros((4000, 4000), np.int8)
    for y in range(100, 3900, 80):
        for x in range(100, 3700, 300):
            pixels[y : y + 20, x : x + 240] = 100
    step("a map of 4,000 x 4,000 pixels", [OccupancyMap(pixels, 0.05)])
    lattice = coordinator.execution.roadmap.lattice
    cells = connected_cells(lattice.grid)
    trips = enumerate(random_trips(cells, 100, rng))
    entries = [Entry(f"r{i}", lattice.centre(a), lattice.centre(b)) for i, (a, b) in trips]
    step("100 robots", [Robots(tuple(entries))])
    step("the same map again", [OccupancyMap(pixels.copy(), 0.05)])
    route = max((m.route for m in coordinator.inputs.members.values()), key=lambda r: len(r.times))
    x, y = (round(v / 0.05) for v in route.points[len(route.times) // 2])
    with_pallet = pixels.copy()
    with_pallet[max(0, y - 8) : y + 8, max(0, x - 12) : x + 12] = 100
    step("a pallet appears on a route", [OccupancyMap(with_pallet, 0.05)])
    step("it goes", [OccupancyMap(pixels.copy(), 0.05)])
    step("a map that has changed all over", [OccupancyMap(np.roll(pixels, 1, 1), 0.05)])
    blocks = [
        Region(f"b{i}", (lattice.centre(cell),), (), now + rng.randrange(300) * SECOND, 60 * SECOND)
        for i, cell in enumerate(rng.sample(cells, 10_001))
    ]
    step("10,000 blocks at once", blocks[1:])
    step("one more block", blocks[:1])
    now += SECOND
    step("a tick", [])
    return {"rows": rows}
