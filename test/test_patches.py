"""A map that changes in a few spots is mended there, and nowhere else."""

import math
import random
import weakref
from dataclasses import replace

import numpy as np
import pytest
from support import SEEDS

from limp_planner.bench.floors import Drivable
from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Entry, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.terminals import Terminals
from limp_planner.floor.walls import Walls
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.sim.contacts import Contacts
from limp_planner.sim.simulation import Simulation

both_executions = pytest.mark.parametrize("execution", ["tracked", "timed"])


def with_boxes(occupancy, *boxes, value=100):
    data = occupancy.data.copy()
    for left, bottom, right, top in boxes:
        data[round(20 * bottom) : round(20 * top), round(20 * left) : round(20 * right)] = value
    return replace(occupancy, data=data)


def hall(*boxes):
    return with_boxes(OccupancyMap(np.zeros((600, 600), np.int8), 0.05), *boxes)


class Shift:
    def __init__(self, occupancy, *trips, **settings):
        robots = tuple(Robot(f"r{i}", trip[0], trip[1:]) for i, trip in enumerate(trips))
        self.sim = Simulation(Scenario(occupancy, Settings.of(settings), robots))
        self.drive(3)
        self.execution = self.sim.session.coordinator.execution
        self.roadmap = self.execution.roadmap

    def drive(self, seconds):
        until = self.sim.now + seconds * SECOND
        while self.sim.now < until:
            self.sim.step()

    def change(self, occupancy):
        sim = self.sim
        assert sim.contacts.count == 0
        sim.session.handle(occupancy, sim.now)
        sim.contacts = Contacts(replace(sim.scenario, map=occupancy, robots=()))
        sim.step()

    def finish(self, same_roadmap=True):
        self.sim.step()
        run = self.sim.finish()
        assert run.problems == []
        assert self.execution.roadmap is self.roadmap or not same_roadmap
        return run


@both_executions
def test_a_pallet_moves_only_the_robot_whose_way_it_is_in(execution):
    shift = Shift(hall(), ((1, 5), (29, 5)), ((1, 25), (29, 25)), execution=execution)
    routes, speeds = shift.sim.session.run.routes, []
    before = len(routes)
    shift.change(hall((14, 4, 15, 6)))
    for _ in range(20):
        shift.sim.step()
        speeds += [body.speed for body in shift.sim.bodies.values()]
    assert {route["robot"] for route in routes[before:]} == {"r0"}
    assert min(speeds) > 0.6
    shift.finish()


@both_executions
@pytest.mark.parametrize("width", [0.62, 2])
def test_a_door_that_opens_is_taken_and_one_that_shuts_is_gone_round(execution, width):
    walls = (15, 0, 15.2, 5.1), (15, 5.1 + width, 15.2, 27)
    shut = hall(*walls, (15, 5, 15.2, 8))
    shift = Shift(shut, ((8, 5), (22, 5)), execution=execution)
    for occupancy, highest in ((hall(*walls), 14), (shut, 30), (hall(*walls), 14)):
        shift.change(occupancy)
        shift.drive(2.5)
        route = shift.execution.members["r0"].route
        assert highest - 10 < route.points[:, 1].max() < highest
    shift.finish()


@both_executions
def test_a_goal_under_a_pallet_is_reached_when_that_has_gone(execution):
    shift = Shift(hall(), ((1, 5), (9.1, 5.2)), execution=execution)
    shift.change(hall((8, 4, 10.5, 6.5)))
    shift.drive(10)
    assert shift.sim.session.run.report.robots[0].status == "unreachable"
    shift.change(hall())
    assert shift.finish().trips[0]["pose"][:2] == pytest.approx((9.1, 5.2), abs=0.03)


@both_executions
def test_a_slanted_corridor_with_no_cell_in_it_is_opened(execution):
    y, x = np.indices((600, 600)) / 20
    solid = (x > 8) & (x < 22) & (abs(y - 0.37 * x - 8) > 0.42)
    clear = OccupancyMap(np.where(solid, 100, 0).astype(np.int8), 0.05)
    shift = Shift(with_boxes(clear, (15, 13, 15.3, 14.2)), ((6, 10), (24, 17)), execution=execution)
    assert shift.sim.session.run.report.robots[0].status == "unreachable"
    shift.change(clear)
    shift.finish()


@both_executions
@pytest.mark.parametrize("seed", range(3 * SEEDS))
def test_pallets_come_and_go_among_robots(execution, seed):
    rng = random.Random(seed)

    def box(x, y):
        return x, y, x + rng.uniform(0.3, 2.5), y + rng.uniform(0.3, 2.5)

    base = hall(*(box(rng.uniform(0, 29), rng.uniform(0, 29)) for _ in range(70)))
    drivable, spots = Drivable(base, 0.3), []
    while len(spots) < 16:
        spot = drivable.point(rng, drivable.largest)
        spots += [spot] * all(math.dist(spot, other) > 1 for other in spots)
    shift, pallets = Shift(base, *zip(spots[:8], spots[8:], strict=True), execution=execution), []
    patched = False
    for _ in range(12):
        route = shift.execution.members[f"r{rng.randrange(8)}"].route
        pallet = box(*(np.maximum(rng.choice(route.points.tolist() or spots), 1) - 0.9))
        alone = hall(pallet)
        walls = Walls(alone, alone.obstacles())
        spots_now = [(body.x, body.y) for body in shift.sim.bodies.values()]
        if all(
            math.dist(spot, pallet[:2]) > 5 or walls.room(spot, spot, 1.3) >= 1.3
            for spot in spots_now
        ):
            pallets = [*pallets[-2:], pallet]
            shift.change(with_boxes(base, *pallets))
        shift.drive(2)
        patched |= shift.execution.terminals.patches > 0
    shift.change(base)
    shift.finish(same_roadmap=False)
    assert patched


def test_repainted_walls_equal_new_ones():
    rng, occupancy = random.Random(0), hall((3, 3, 4, 9))
    walls = Walls(occupancy, occupancy.obstacles())
    for _ in range(30):
        top, left = rng.randrange(599), rng.randrange(599)
        window = np.s_[top : top + rng.randint(1, 90), left : left + rng.randint(1, 90)]
        walls.repaint(occupancy, window, np.full(occupancy.data[window].shape, rng.random() < 0.6))
    fresh = Walls(occupancy, walls.obstacles.copy())
    for _ in range(3000):
        point = rng.uniform(0, 30), rng.uniform(0, 30)
        assert walls.room(point, point, 0.5) == fresh.room(point, point, 0.5)


@both_executions
def test_a_new_map_frees_the_last_ones_terminals_before_it_gets_its_own(execution, monkeypatch):
    coordinator = Coordinator(Settings(execution=execution))
    coordinator.handle(hall(), SECOND)
    coordinator.handle(Robots((Entry("a", (2.0, 2.0), (8.0, 2.0)),)), SECOND)
    coordinator.update(SECOND)
    old, alive, begin = weakref.ref(coordinator.execution.terminals), [], Terminals.__init__
    monkeypatch.setattr(Terminals, "__init__", lambda *a: alive.append(old()) or begin(*a))
    coordinator.handle(OccupancyMap(np.zeros((300, 300), np.int8), 0.05), SECOND)
    coordinator.update(SECOND)
    assert alive == [None]
