"""Robots go wherever they fit, from where they stand, and stop on the goal. All in metres."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from floors import Desk, at, floor
from support import DATA, SEEDS, needs_data

from limp_planner.bench.delays import on_site, trial
from limp_planner.bench.floors import turned_floor
from limp_planner.bench.sites import trips
from limp_planner.fleet.events import Entry, Goal, Region, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.scenario import Robot, Scenario, load_scenario
from limp_planner.sim.simulation import Simulation
from limp_planner.view.coverage import Coverage

either_way = pytest.mark.parametrize("execution", ["timed", "tracked"])


def hall(*boxes, value=100):
    """A floor of 8 x 6 m, with boxes (left, bottom, right, top) on it."""
    data = np.zeros((120, 160), np.int8)
    for left, bottom, right, top in np.round(np.array(boxes).reshape(-1, 4) * 20).astype(int):
        data[bottom:top, left:right] = value
    return OccupancyMap(data, 0.05)


def drive(occupancy, robots, watch=lambda _: None, **settings):
    """Run to the end with no contact or missed goal, and return the simulation."""
    scenario = Scenario(occupancy, Settings.of({"execution": "tracked"} | settings), tuple(robots))
    simulation = Simulation(scenario)
    assert simulation.finish(lambda _: watch(simulation)).problems == []
    return simulation


def off_by(simulation, name, point):
    body = simulation.bodies[name]
    return math.dist((body.x, body.y), point[:2])


@needs_data
@either_way
@pytest.mark.parametrize("case", ["undock", "row", "close-starts", "bay", "island", "slanted"])
def test_the_field_cases(case, execution):
    file = DATA.parent / "cases" / case / "scenario.yaml"
    if not file.exists():
        pytest.skip(f"there is no {file}")
    scenario = load_scenario(file, {"execution": execution})
    simulation = drive(scenario.map, scenario.robots, execution=execution)
    assert max(off_by(simulation, r.name, r.goals[-1]) for r in scenario.robots) < 0.03


@either_way
@pytest.mark.parametrize("cell_size", [0, 1.6])
def test_trips_on_floors_at_any_angle(execution, cell_size):
    settings = Settings(execution=execution, cell_size=cell_size)
    for seed in range(4 * SEEDS):
        rng = random.Random(seed)
        occupancy = turned_floor((3, 30, 45, 71)[seed % 4] + seed // 4, settings.clearance, rng)
        for trip in trips("", occupancy, replace(settings, seed=seed), 3):
            assert (trip["on goal"], trip["contacts"]) == (True, 0), trip


@either_way
def test_fleets_on_such_floors(execution):
    for seed in range(3 * SEEDS):
        rng, settings = random.Random(seed), Settings(execution=execution, seed=seed)
        scenario = on_site(rng, turned_floor(rng.uniform(0, 90), 0.27, rng), settings, 6)
        assert Simulation(scenario).finish().problems == [], seed


@needs_data
@pytest.mark.parametrize("seed", [2, 3, 282])  # in 282, a tight row's way out needs a bend
def test_delays_on_real_maps(seed):
    assert trial(seed, most_robots=6, maps=DATA / "ros-maps")["problems"] == ""


@pytest.mark.parametrize("movement", ["free", "lattice"])
def test_a_robot_beside_a_wall_never_gets_nearer_to_it(movement):
    for seed in range(8 * SEEDS):
        rng = random.Random(seed)
        angle, gap = rng.uniform(-0.5, 2), rng.uniform(0.222, 0.26)
        start = 3 + gap * math.cos(max(angle, 0)), 2 + gap * math.sin(min(angle, 1.57))
        start = (3 + gap, start[1]) if angle < 0 else (start[0], 2 + gap) if angle > 1.57 else start
        robot = Robot("a", start, ((rng.choice([1, 5]), 1),), yaw=rng.uniform(-3, 3))
        drive(hall((2.8, 0, 3, 2)), [robot], movement=movement)


@pytest.mark.parametrize(("execution", "noise"), [("timed", 0), ("tracked", 0), ("tracked", 0.01)])
def test_robots_parked_closer_than_a_cell_leave_without_touching(execution, noise):
    for seed in range(5 * SEEDS):
        rng = random.Random(seed)
        pitch, angle = (0.46, 0.5, 0.6)[seed % 3], rng.choice([0, rng.uniform(0, 0.9)])
        robots = [
            Robot(
                f"r{i}",
                (2 + i * pitch * math.cos(angle), 0.4 + i * pitch * math.sin(angle)),
                ((6 - 1.3 * i, 5),) if i != seed % 5 else (),
                yaw=rng.uniform(-3, 3),
                noise=noise,
            )
            for i in range(4)
        ]
        simulation = drive(hall(), robots, execution=execution, seed=seed)
        assert all(off_by(simulation, r.name, r.start) < 1e-9 for r in robots if not r.goals)


def test_a_tight_row_that_reports_one_robot_at_a_time_under_timed_execution():
    desk, row = Desk(), [Entry(f"r{i}", (1.3 + 0.65 * i, 0.6), at(2 * i, 4)) for i in range(3)]
    desk.send(floor(*["......"] * 5))
    for count in (1, 2, 3):
        desk.send(Robots(tuple(row[:count])))
    for time in range(desk.now, desk.now + 20 * SECOND, SECOND // 10):
        a, b, c = (route.at(time) for route in desk.routes.values())
        assert min(math.dist(a, b), math.dist(b, c), math.dist(a, c)) > 0.64
    assert [desk.stops(entry.name)[-1] for entry in row] == [entry.goal for entry in row]


@either_way
@pytest.mark.parametrize("angle", [0, 0.3, math.pi / 4])
def test_a_row_of_chargers_is_filled_and_its_middle_is_left_and_entered(execution, angle):
    row = [(2.13 + i * 0.65 * math.cos(angle), 0.31 + i * 0.65 * math.sin(angle)) for i in range(5)]
    goals = [[(*spot, 1.0)] for spot in row]
    goals[2] += [(7, 5), (0.5, 5), (*row[2], -2.0)]
    robots = [Robot(f"r{i}", (1 + i, 5), tuple(goals[i])) for i in range(5)]
    parked = {}

    def watch(simulation):
        if len(simulation.script.goals["r2"]) == 1:  # its neighbours need not stir for it
            for name in ("r1", "r3"):
                body = simulation.bodies[name]
                assert off_by(simulation, name, parked.setdefault(name, (body.x, body.y))) < 0.01

    simulation = drive(hall(), robots, watch, execution=execution)
    for trip in simulation.session.run.trips:
        assert math.dist(trip["pose"][:2], trip["goal"][:2]) < 0.03
        assert abs(trip["pose"][2] - [*trip["goal"], trip["pose"][2]][2]) < 0.05
    assert max(off_by(simulation, f"r{i}", spot) for i, spot in enumerate(row)) < 0.03


def test_of_two_goals_less_than_a_cell_apart_the_first_is_kept():
    desk = Desk("a....", "b....")
    desk.send(Goal("b", (3.3, 0.7)), Goal("a", (3.9, 1.1)))
    desk.wait(8)
    assert (desk.status("b").status, desk.status("a").reason) == (
        "arrived",
        "b has the goal (3.3, 0.7)",
    )


@either_way
def test_an_idle_robot_stays_put_but_for_giving_way_and_returns(execution):
    door, farthest = hall((3.9, 0, 4.1, 2.6), (3.9, 3.4, 4.1, 6)), {"idle": 0, "aside": 0}
    robots = [
        Robot("a", (1, 3), ((7, 3),)),
        Robot("idle", (4.23, 3.02)),
        Robot("aside", (1.11, 5.07)),
    ]

    def watch(simulation):
        for robot in robots[1:]:
            gap = off_by(simulation, robot.name, robot.start)
            farthest[robot.name] = max(farthest[robot.name], gap)

    simulation = drive(door, robots, watch, execution=execution)
    assert (farthest["idle"] > 0.4, farthest["aside"]) == (True, 0)
    assert off_by(simulation, "idle", (4.23, 3.02)) < 0.03


@either_way
def test_into_a_bay_and_out_of_a_slot(execution):
    bays = hall((0, 4.5, 2, 6), (2.62, 4.5, 5, 6), (5.5, 4.5, 8, 6))
    drive(bays, [Robot("a", (5.25, 5.6), ((2.3, 5.6), (1, 1)))], execution=execution)


@either_way
@pytest.mark.parametrize(
    ("boxes", "value"),
    [([(2, 2, 2.05, 2.05)], -1), ([(1.8, 1.85, 2.2, 2.15), (1.85, 1.8, 2.15, 2.2)], 100)],
    ids=["an unknown pixel", "its own body"],
)
def test_where_a_robot_stands_is_free_for_its_way_out(execution, boxes, value):
    simulation = drive(
        hall(*boxes, value=value), [Robot("a", (2.01, 2.0), ((6, 4),))], execution=execution
    )
    assert off_by(simulation, "a", (6, 4)) < 0.03


def test_a_live_map_that_keeps_showing_the_robot_does_not_stop_it():
    def show_it(simulation):
        body = simulation.bodies["a"]
        if simulation.now % SECOND == 0:
            box = body.x - 0.15, body.y - 0.15, body.x + 0.15, body.y + 0.15
            simulation.session.handle(hall(box), simulation.now)

    simulation = drive(hall(), [Robot("a", (1, 1), ((7, 1),))], show_it)
    assert simulation.session.run.duration < 14


def test_a_map_that_changes_elsewhere_stops_nobody():
    statuses = set()

    def change(simulation):
        statuses.update(robot.status for robot in simulation.session.run.report.robots)
        if simulation.now % SECOND == 0:
            x = simulation.now // SECOND % 7
            simulation.session.handle(hall((x, 5.8, x + 0.1, 6)), simulation.now)

    drive(hall(), [Robot("a", (1.1, 1.2), ((6.9, 2.2),)), Robot("b", (1.2, 3.3))], change)
    assert statuses == {"moving", "arrived", "idle"}


def test_a_goal_with_no_room_is_moved_and_the_status_says_how_far():
    desk = Desk("a...####", "....####", "....####")
    desk.send(Goal("a", (3.9, 1.2)))
    desk.wait(8)
    assert desk.routes["a"].points[-1] == pytest.approx((3.7, 1.2), abs=0.002)
    assert (desk.status("a").status, "moved 0.20 m" in desk.status("a").reason) == ("arrived", True)
    desk.send(Goal("a", (4.8, 1.2)))
    assert desk.status("a").status == "unreachable"


def test_a_goal_that_comes_after_a_block_is_inside_it():
    desk = Desk("a.......", "........", "........")
    desk.send(Region("spill", area=((4.8, 0.8), (5.2, 0.8), (5.2, 1.2), (4.8, 1.2))))
    desk.send(Goal("a", (5.0, 1.0)))
    assert desk.status("a").reason == "block 'spill' (tick 0 on) covers the goal (5, 1)"


@pytest.mark.parametrize(
    ("settings", "short", "status"),
    [
        ({}, 0.13, "arrived"),
        ({"goal_tolerance": 0.05}, 0.1, "stalled"),
        ({"goal_tolerance": 0.3}, 0.25, "arrived"),
    ],
)
def test_arrived_means_within_the_goal_tolerance(settings, short, status):
    desk = Desk("a...", "b...", execution="tracked", **settings)
    desk.send(Goal("a", (2.5, 0.5)))
    desk.wait(1.5, drive="a")
    desk.poses["a"] = 2.5 - short, 0.5
    desk.wait(8)
    assert desk.status("a").status == status
    if status == "stalled":
        assert "0.10 m from its goal" in desk.status("a").reason
    else:  # and the space behind it is free
        desk.send(Goal("b", (1.2, 0.5)))
        desk.wait(6, drive="b")
        assert (desk.status("a").status, desk.status("b").status) == ("arrived", "arrived")


def test_a_robot_that_does_not_turn_to_its_heading_has_not_arrived():
    desk = Desk("a...", execution="tracked")
    desk.send(Goal("a", at(2, 0), heading=2.0))
    desk.wait(9, drive="a")
    assert "2.00 rad off its heading" in desk.status("a").reason


def test_a_second_heading_on_one_spot():
    run = drive(hall(), [Robot("a", (1, 1), ((2, 1, 1.0), (2, 1, -2.0)))]).session.run
    assert [trip["pose"][2] for trip in run.trips] == pytest.approx([1, -2], abs=0.05)


def test_old_goals_leave_the_roadmap():
    desk, rng = Desk("a....", ".....", "....."), random.Random(0)
    for _ in range(200):
        desk.send(Goal("a", (rng.uniform(0.4, 4.6), rng.uniform(0.4, 2.6))))
        desk.wait(1)
    assert desk.coordinator.execution.roadmap.graph.size < 40


def test_the_check_shows_what_the_lattice_loses_and_where_robots_cannot_pass():
    occupancy = turned_floor(30, 0.27, random.Random(0))
    free, lattice = (
        Coverage(occupancy, Settings(execution="tracked", movement=m)) for m in ("free", "lattice")
    )
    assert (free.connected_share > 0.99, lattice.connected_share < 0.6) == (True, True)
    assert "movement: free" in lattice.suggestions()[0]
    door = Coverage(hall((3.9, 0, 4.1, 2.6), (3.9, 3.4, 4.1, 6)), Settings())
    xs = [door.roadmap.points[place][0] for place in door.single_file()]
    assert xs
    assert max(abs(x - 4) for x in xs) < 1.3


def test_neighbours_that_both_stand_in_the_wall_margin_can_leave():
    assert trial(41)["problems"] == ""


def test_a_robot_that_stands_a_hair_off_its_goal_makes_room_for_the_next_goal():
    assert trial(94)["problems"] == ""
