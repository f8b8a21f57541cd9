"""A shift of random goals on a route graph, with delays and blocks."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from limp_planner.bench.lane_trips import SETTING_OFF, SPEED
from limp_planner.bench.report import Row
from limp_planner.fleet.events import Clear, Region
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.route_graph import RouteGraph
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.sim.simulation import Simulation
from limp_planner.values import Point
from limp_planner.view.coverage import Coverage

LATENCY = SECOND // 2
BLOCK_EVERY, FREEZE_EVERY = 30, 300  # s, on average; the second for each robot
WIND_DOWN = 600  # s in which the last goals must be reached


def shift(scenario: Scenario, robots: int, seconds: int) -> Row:
    """Each robot gets a new goal on arrival: a node, or any point of a lane. Some are shared."""
    rng = random.Random(scenario.settings.seed)
    coverage = Coverage(scenario.map, scenario.settings, scenario.site, scenario.keepout)
    spots, starts = _spots(coverage, rng), list[Point]()
    for spot in spots:
        if len(starts) < robots and all(
            math.dist(spot, s) > scenario.settings.cell for s in starts
        ):
            starts.append(spot)
    fleet = tuple(_unreliable(rng, i, start, seconds) for i, start in enumerate(starts))
    simulation = Simulation(replace(scenario, robots=fleet), latency=LATENCY)
    session, goals = simulation.session, simulation.script.goals
    last, clears = {robot.name: robot.start for robot in fleet}, dict[int, list[Clear]]()
    for step in range(10 * (seconds + WIND_DOWN)):
        for name in (name for name in goals if not goals[name]):
            if step < 10 * seconds:
                last[name] = rng.choice(
                    [spot for spot in rng.sample(spots, 2) if spot != last[name]]
                )
                goals[name].append(last[name])
            elif last.pop(name, None):  # it makes room for those who want its goal
                simulation.cancel(name)
        if step < 10 * seconds and rng.random() < 0.1 / BLOCK_EVERY:
            length, timed = rng.randint(50, 400), rng.random() < 0.5
            block = Region(f"b{step}", (rng.choice(spots),), (), 0, timed * length * SECOND // 10)
            session.handle(block, simulation.now)
            clears.setdefault(step + length, []).extend([Clear(block.id)] * (not timed))
        for clear in clears.pop(step, ()):
            session.handle(clear, simulation.now)
        simulation.step()
        if step >= 10 * seconds and not any(goals.values()):
            break
    run, breaches = session.run, simulation.breaches
    trips = [trip["reached"] - trip["given"] for trip in run.trips if trip["reached"]]
    problems = run.problems + simulation.contacts.first + breaches.first
    problems += [f"{name} never arrived" for name in goals if goals[name]]
    problems += ["a lane was driven the wrong way"] * bool(breaches.wrong_way)
    repairs = [1000 * repair["seconds"] for repair in run.repairs]
    return {
        "goals": len(trips),
        "with no traffic": _with_no_traffic(coverage.roadmap, spots, fleet, seconds),
        "longest trip, s": max(trips, default=0.0),
        "contacts": simulation.contacts.count,
        "wrong way, m": breaches.wrong_way,
        "median repair, ms": float(np.median(repairs)),
        "99th": float(np.percentile(repairs, 99)),
        "problems": "; ".join(problems),
    }


def _with_no_traffic(
    lanes: Roadmap, spots: list[Point], fleet: Sequence[Robot], seconds: int
) -> int:
    """Count the goals of robots that take the shortest ways, through each other and the blocks."""
    assert isinstance(lanes, Lanes)
    steps = np.array(lanes.open_steps())
    lengths = np.linalg.norm(np.subtract(*lanes.array[steps.T]), axis=1) + 1e-9
    ends = [
        min(lanes.at(s, lanes.cell), key=lambda p: math.dist(lanes.points[p], s)) for s in spots
    ]
    matrix = coo_matrix((lengths, tuple(steps.T)), (lanes.graph.size,) * 2)
    metres = dijkstra(matrix, indices=ends)[:, ends].sum() / (len(ends) * (len(ends) - 1))
    return round(sum(1 + seconds / (metres / SPEED / r.speed + SETTING_OFF) for r in fleet))


def _spots(coverage: Coverage, rng: random.Random) -> list[Point]:
    """Return nodes and points between them, shuffled, that can be both reached and left."""
    lanes, hub = coverage.roadmap, coverage.hub
    assert isinstance(lanes, Lanes) and hub is not None
    spots = [node.point for node in lanes.route_graph.nodes]
    spots += [_on_a_lane(lanes.route_graph, rng) for _ in range(len(spots))]
    rng.shuffle(spots)
    return [
        spot
        for spot in spots
        if (near := [p for p in lanes.at(spot, lanes.cell) if lanes.fits(*[lanes.points[p]] * 2)])
        and lanes.fits(spot, spot)
        and all(coverage.leads(hub, place) and coverage.leads(place, hub) for place in near)
    ]


def _on_a_lane(graph: RouteGraph, rng: random.Random) -> Point:
    ((x0, y0), (x1, y1)), share = graph.leg(rng.choice(graph.lanes)), rng.random()
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _unreliable(rng: random.Random, number: int, start: Point, seconds: int) -> Robot:
    begins = (rng.uniform(0, seconds) for _ in range(round(seconds / FREEZE_EVERY)))
    freezes = tuple((int(t * SECOND), int((t + rng.uniform(0.5, 15)) * SECOND)) for t in begins)
    speed, noise = rng.uniform(0.5, 1), rng.choice([0, 0.005, 0.015])
    return Robot(f"r{number}", start, (), rng.uniform(-3, 3), speed, noise, freezes)
