"""The roadmap's geometry, against distances worked out pixel by pixel and pair by pair."""

import math
import random

import numpy as np
import pytest
from floors import floor
from support import SEEDS

from limp_planner.bench.floors import Drivable, turned_floor
from limp_planner.fleet.settings import Settings
from limp_planner.floor.areas import closed_places
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.terminals import Terminals
from limp_planner.floor.walls import Walls


def room(occupancy, points):
    solid = np.argwhere(np.pad(occupancy.data != 0, 1, constant_values=True))[:, ::-1] - 0.5
    local = np.array([occupancy.local(point) for point in points]) / occupancy.resolution
    solid = solid[(abs(solid - local.mean(axis=0)) < 1.2 / occupancy.resolution).all(axis=1)]
    gaps = np.maximum(abs(local[:, None] - solid) - 0.5, 0)
    return np.hypot(gaps[..., 0], gaps[..., 1]).min(initial=99) * occupancy.resolution


def furnished(seed, **keys):
    """Return a roadmap of a turned floor, with goals that have come and gone, and those left."""
    rng, settings = random.Random(seed), Settings(execution="tracked", **keys)
    occupancy = turned_floor(rng.uniform(0, 90), settings.clearance, rng)
    roadmap, drivable = Roadmap(Lattice(occupancy, settings.sizes)), Drivable(occupancy, 0.27)
    terminals, goals = Terminals(roadmap), {}
    for step in range(40):
        roadmap.fresh.clear()
        point = drivable.point(rng, drivable.largest)
        goals[terminals.goal(point)] = point
        if step == 20:
            goals = dict(list(goals.items())[::2])
            terminals.sweep(goals.keys().isdisjoint)
    return roadmap, goals


def places_of(roadmap):
    return [*range(roadmap.cells), *(p for extras in roadmap.extras.values() for p in extras)]


def test_the_room_along_a_line_is_exact():
    rng = np.random.default_rng(0)
    data = rng.choice([0, 100], (20, 20), p=[0.97, 0.03]).astype(np.int8)
    occupancy = OccupancyMap(data, 0.1, (3.0, -2.0), 0.7)
    walls = Walls(occupancy, occupancy.obstacles())
    for _ in range(200):
        start = rng.uniform(0.4, 1.6, 2)
        ends = [occupancy.world(tuple(p)) for p in (start, start + rng.uniform(-0.4, 0.4, 2))]
        expected = min(0.5, room(occupancy, np.linspace(*ends, 300)))
        assert walls.room(*ends, 0.5) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("cell_size", [0, 1.5])
def test_every_step_fits_and_every_goal_is_connected(cell_size):
    for seed in range(2 * SEEDS):
        roadmap, goals = furnished(seed, cell_size=cell_size)
        for a, b in roadmap.steps_round(set(places_of(roadmap))):
            line = np.linspace(roadmap.points[a], roadmap.points[b], 12)
            assert math.dist(line[0], line[-1]) <= roadmap.cell + 1e-6, seed
            assert room(roadmap.lattice.map, line) >= 0.27 - 1e-5, seed
        assert [roadmap.points[place] for place in goals] == list(goals.values()), seed
        assert len({roadmap.graph.part(place) for place in goals}) == 1, seed


def test_what_does_not_overlap_is_a_cell_apart():
    for seed in range(3 * SEEDS):
        roadmap, goals = furnished(seed)
        places, overlap = places_of(roadmap), roadmap.graph.overlap
        spots = roadmap.locations(places)
        for a, b in [*roadmap.steps_round(set(places)), *((place, place) for place in places)]:
            line = np.linspace(roadmap.points[a], roadmap.points[b], 20)
            gaps = np.linalg.norm(spots[:, None] - line, axis=2).min(axis=1)
            for other in (places[i] for i in np.flatnonzero(gaps < 0.995 * roadmap.cell - 1e-9)):
                assert other in (a, b) or overlap(other, a) or overlap(other, b), seed
        for a, b in ((a, b) for a in goals for b in goals if overlap(a, b)):
            assert math.dist(goals[a], goals[b]) < roadmap.cell, seed


def test_no_disc_on_any_step_touches_a_blocked_area():
    roadmap, goals = furnished(0)
    rng, shares = random.Random(0), [(a, b, 20 - a - b) for a in range(21) for b in range(21 - a)]
    for x, y in list(goals.values())[: 15 * SEEDS]:
        corners = [(x + rng.uniform(-0.7, 0.7), y + rng.uniform(-0.7, 0.7)) for _ in range(3)]
        shut, inside = closed_places(roadmap, (), corners), np.array(shares) / 20 @ corners
        for a, b in roadmap.steps_round(roadmap.at((x, y), 2.0)):
            if a not in shut and b not in shut:
                line = np.linspace(roadmap.points[a], roadmap.points[b], 12)
                assert np.linalg.norm(line[:, None] - inside, axis=2).min() >= 0.27 - 1e-3


def test_a_benchmark_map_gets_no_place_but_its_cells():
    sizes = Settings(robot_radius=0.3, cell_size=1).sizes
    roadmap = Roadmap(Lattice(floor("..#", "#..", pixels=1), sizes))
    assert Terminals(roadmap).goal((2.5, 1.5)) == 3
    assert roadmap.graph.regular
