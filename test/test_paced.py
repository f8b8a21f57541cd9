"""Tracked execution by the clock: taut lines, real speeds, right of way, queues and recalls."""

import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from floors import at, floor, save_scenario

from limp_planner.bench.ideal import Ideal
from limp_planner.fleet.events import Goal, Region
from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.lines import distance_to_line
from limp_planner.formats.parameters import parameters_of, robots_of, sift
from limp_planner.formats.scenario import Announcement, Robot, Scenario, load_scenario
from limp_planner.robot.follower import Follower, Limits
from limp_planner.sim.bodies import DiffDrive
from limp_planner.sim.simulation import Simulation

HALL = floor(*["." * 26] * 10, pixels=20)
CORNER = floor("......", "......", "####..", "####..", "####..", pixels=20)
CROSS = floor(*["######.######"] * 6, "." * 13, *["######.######"] * 6, pixels=20)


def simulation(occupancy, *robots, blocks=(), latency=0, **settings):
    scenario = Scenario(occupancy, Settings(execution="tracked", **settings), robots, blocks)
    return Simulation(scenario, latency=latency)


def arrivals(occupancy, *robots, **options):
    run = simulation(occupancy, *robots, **options).finish()
    assert (run.problems, run.contacts) == ([], 0)
    return {trip["robot"]: trip["reached"] for trip in run.trips}


def driven(sim, name="a"):
    """Return rows of x, y and speed for the whole of a run."""
    body, rows = sim.bodies[name], []
    assert sim.finish(lambda _: rows.append((body.x, body.y, body.speed))).problems == []
    return np.array(rows)


def samples(line):
    return np.vstack([np.linspace(a[:2], b[:2], 30) for a, b in pairwise([line[0], *line])])


def from_box(points, left, bottom, right, top):
    outside = np.maximum(np.maximum((left, bottom) - points, points - (right, top)), 0)
    return np.hypot(*outside.T).min()


@pytest.mark.parametrize("degrees", [0, 7, 18, 33, 45, 61, 84])
def test_in_the_open_a_route_is_one_straight_line(degrees):
    way = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
    start = 1.13, 0.87
    sim = simulation(HALL, Robot("a", start, (tuple((start + 8 * way).tolist()),)))
    rows, across = driven(sim), (-way[1], way[0])
    (route,) = sim.session.run.routes
    assert abs((np.array(route["path"])[:, :2] - start) @ across).max() < 0.002
    assert abs((rows[:, :2] - start) @ across).max() < 0.02


def test_a_corner_is_rounded_with_room_to_spare_and_without_a_stop():
    sim = simulation(CORNER, Robot("a", (0.5, 1.0), ((5.0, 4.5),)))
    rows = driven(sim)
    path = np.array(sim.session.run.routes[0]["path"])
    legs = np.diff(path[:, :2], axis=0)
    assert abs(np.diff(np.arctan2(legs[:, 1], legs[:, 0]))).max() < 0.6
    assert from_box(samples(path), 0, 2, 4, 5) > 0.22 + 0.05 + 0.04
    assert rows[(rows[:, 0] > 1.5) & (rows[:, 1] < 3.5), 2].min() > 0.4
    ideal = Ideal(CORNER, 0.22).seconds((0.5, 1.0), (5.0, 4.5), Limits())
    assert sim.session.run.trips[0]["reached"] < 1.12 * ideal


def test_the_ideal_way_round_a_corner_is_two_tangents_and_an_arc():
    start, corner, goal, room = (0.5, 1.0), (4, 2), (5.0, 4.5), 0.3
    a, b = math.dist(start, corner), math.dist(goal, corner)
    inner = math.acos((a * a + b * b - math.dist(start, goal) ** 2) / (2 * a * b))
    arc = math.tau - inner - math.acos(room / a) - math.acos(room / b)
    exact = math.sqrt(a * a - room**2) + math.sqrt(b * b - room**2) + room * arc
    assert Ideal(CORNER, 0.22).metres(start, goal) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("side", [0.04, 1.3])
def test_a_line_keeps_clear_of_an_area_however_small(side):
    for shift in np.arange(0, 0.65, 0.13):
        x, y = 5 + shift, 5 + shift
        area = (x, y), (x + side, y), (x + side, y + side), (x, y + side)
        block = Announcement(0, Region("spill", area=area))
        rows = driven(simulation(HALL, Robot("a", (2, 2), ((9, 9),)), blocks=(block,)))
        assert from_box(rows[:, :2], x, y, x + side, y + side) > 0.22


@pytest.mark.parametrize("shift", [-0.4, -0.2, 0, 0.1, 0.3])
def test_a_spill_far_ahead_bends_the_path_at_once_and_only_a_little(shift):
    x, y = 20, 5 + shift
    area = (x, y), (x + 0.2, y), (x + 0.2, y + 0.2), (x, y + 0.2)
    block = Announcement(2 * SECOND, Region("spill", area=area))
    run = simulation(HALL, Robot("a", (1, 5), ((24, 5),)), blocks=(block,)).finish()
    bent = samples([route for route in run.routes if route["time"] < 2.2][-1]["path"])
    assert from_box(bent, x, y, x + 0.2, y + 0.2) > 0.22
    assert abs(bent[:, 1] - 5).max() < 1.1
    assert run.trips[0]["reached"] < run.routes[0]["path"][-1][2] + 1.5


def test_a_path_is_restamped_when_its_robot_is_late_and_not_before():
    robot = Robot("a", (1, 5), ((24, 5),), max_speed=0.8, freezes=((10 * SECOND, 14 * SECOND),))
    sim, due = simulation(HALL, robot), {}
    member = sim.session.coordinator.inputs.members
    run = sim.finish(lambda _: due.setdefault(int(member["a"].route.times[-1]), sim.now))
    start = min(due.values())
    assert not [when for when in due.values() if 0 < when - start < 10 * SECOND]
    assert (max(due) - min(due)) / SECOND == pytest.approx(4, abs=2)
    assert run.problems == []


@pytest.mark.parametrize("seed", range(4))
def test_clearances_are_always_a_cell_apart(seed):
    rng, room = (
        random.Random(seed),
        floor("........", "..#.....", "........", ".....#..", "........"),
    )
    spots = [at(x, y) for x in range(8) for y in (0, 2, 4)]
    starts, firsts, lasts = (rng.sample(spots, 9) for _ in range(3))
    robots = [
        Robot(f"r{i}", starts[i], (firsts[i], lasts[i]), speed=rng.uniform(0.3, 1))
        for i in range(9)
    ]
    sim, lines, least = simulation(room, *robots), {}, [9.0]
    update = sim.session.update

    def watched(now):
        result = update(now)
        lines.update({n: samples(c.points)[::3] for n, c in result.clearances.items() if c.points})
        for a, b in combinations(lines, 2):
            if a in result.clearances or b in result.clearances:
                least.append(np.linalg.norm(lines[a][:, None] - lines[b], axis=2).min())
        return result

    sim.session.update = watched
    assert sim.finish().problems == []
    assert 0.64 < min(least) < 0.8


@pytest.mark.parametrize("tick_period", [0.2, 3.0])
@pytest.mark.parametrize("max_speed", [0.3, 1.6])
def test_with_max_speed_the_first_stamps_come_true(max_speed, tick_period):
    robot = Robot("a", (1, 1), ((20, 8),), max_speed=max_speed)
    run = simulation(HALL, robot, tick_period=tick_period).finish()
    assert run.routes[0]["path"][-1][2] == pytest.approx(run.trips[0]["reached"], rel=0.07)


@pytest.mark.parametrize("speed", [0.25, 1.5])
def test_without_it_the_pace_is_learnt_from_odometry(speed):
    robot = Robot("a", (1, 1), ((12, 1), (2, 8)), speed=speed / 2, noise=0.01)
    scenario = Scenario(HALL, Settings(execution="tracked"), (robot,), limits=Limits(max_speed=2))
    run = Simulation(scenario).finish()
    given, reached = run.trips[1]["given"], run.trips[1]["reached"]
    announced = next(route for route in run.routes if route["time"] >= given)["path"][-1][2]
    assert (run.problems, announced - given) == ([], pytest.approx(reached - given, rel=0.1))


def test_a_door_is_passed_at_the_first_opening_that_is_long_enough():
    rooms = floor(*["........#........"] * 2, "." * 17, *["........#........"] * 2, pixels=20)
    door = (8.4, 2), (8.6, 2), (8.6, 3), (8.4, 3)

    def shut(*spans):
        regions = (Region(f"d{a}", (), door, a * SECOND, (b - a) * SECOND) for a, b in spans)
        return tuple(Announcement(0, region) for region in regions)

    robot = Robot("a", (1, 2.5), ((16, 2.5),))
    cycle = shut(*((start, start + 10) for start in range(0, 200, 17)))
    assert arrivals(rooms, robot, blocks=cycle)["a"] < 23
    for end in (26, 27, 28):
        sim = simulation(rooms, robot, blocks=shut((0, 10), (12, 21), (end, 90)))
        x = driven(sim)[:, 0]
        inside = np.flatnonzero((x > 8.4 - 0.22) & (x < 8.6 + 0.22)) / 10
        assert 21 < inside[0] < inside[-1] < end


def test_robots_queue_near_a_station_in_order_and_clear_of_it():
    homes = [(1, 1 + 1.4 * i) for i in range(6)]
    sim = simulation(HALL, *(Robot(f"r{i}", home, ((24, 5), home)) for i, home in enumerate(homes)))
    while sim.session.run.duration < 33:
        sim.step()
    assert all(1 < math.dist((b.x, b.y), (24, 5)) < 5 for b in list(sim.bodies.values())[2:])
    assert "has the goal (24, 5)" in sim.session.run.report.robots[5].reason
    run = sim.finish()
    served = [trip["reached"] for trip in run.trips[:6]]
    assert (run.problems, served) == ([], sorted(served))
    assert run.duration < 100


def test_nobody_queues_in_the_only_corridor():
    rooms = floor("....#####.", "..........", "....######", pixels=20)
    robots = [Robot(f"r{y}", at(0, y), (at(9, 0), at(0, y))) for y in range(3)]
    sim = simulation(rooms, *robots)
    while sim.bodies["r0"].x < 8:
        sim.step()
    assert [body.x < 4 for body in sim.bodies.values()] == [False, True, True]
    assert sim.finish().problems == []


@pytest.mark.parametrize(
    ("quick", "slow"),
    [
        (Robot("a", (1, 5), ((22, 5),)), Robot("b", (2.5, 5), ((24, 5),), speed=0.25)),
        (Robot("a", (6, 5), ((22, 5),)), Robot("b", (12, 1), ((12, 9),), speed=0.1)),
    ],
    ids=["overtaking", "crossing"],
)
def test_a_slow_robot_holds_up_no_quick_one(quick, slow):
    assert arrivals(HALL, slow, quick)["a"] < 1.15 * arrivals(HALL, quick)["a"]


def test_at_a_junction_one_that_runs_late_lets_the_other_go_first():
    late = Robot("a", at(1, 6), (at(12, 6),), freezes=((SECOND, 5 * SECOND),))
    other = Robot("b", at(6, 0), (at(6, 12),), yaw=1.57)
    assert arrivals(CROSS, late, other)["b"] < arrivals(CROSS, other)["b"] + 1


@pytest.mark.parametrize("first", ["a", "b"])
def test_the_higher_priority_has_the_right_of_way(first):
    rooms = floor("...######...", "............", "...######...", pixels=20)
    a = Robot("a", at(0, 1), (at(11, 0),), priority=first == "a")
    b = Robot("b", at(11, 1), (at(0, 2),), yaw=3.14, priority=first == "b")
    times = arrivals(rooms, a, b)
    assert (
        times[first] < arrivals(rooms, {"a": a, "b": b}[first])[first] + 1.5 < max(times.values())
    )


def test_a_stream_of_higher_priority_starves_nobody():
    rooms = floor(*["....######...."] * 2, "." * 14, *["....######...."] * 2, pixels=20)
    shuttles = [
        Robot(
            f"s{y}",
            at(13 * (y % 2), y),
            (at(13 * (1 - y % 2), y), at(13 * (y % 2), y)) * 8,
            priority=1,
        )
        for y in (0, 1, 3, 4)
    ]
    times = arrivals(rooms, Robot("a", at(0, 2), (at(13, 2),)), *shuttles)
    assert times["a"] < 100 < times["s0"]


def test_routes_do_not_flip():
    pillar = floor(*["." * 15] * 2, "......###......", *["." * 15] * 2, pixels=20)
    stutter = tuple((t * SECOND, t * SECOND + SECOND) for t in range(2, 30, 3))
    run = simulation(pillar, Robot("a", at(0, 2), (at(14, 2),), freezes=stutter)).finish()
    assert (run.problems, len(run.routes)) == ([], 1)


@pytest.mark.parametrize("goal", [(1, 5), (6, 9), None])
def test_a_new_goal_takes_effect_at_once(goal):
    sim = simulation(HALL, Robot("a", (1, 5), ((24, 5),)))
    body, farthest = sim.bodies["a"], 0
    while body.x < 6:
        sim.step()
    sim.script.goals["a"].clear()
    sim.session.handle(Goal("a", goal), sim.now)
    for _ in range(120):
        sim.step()
        farthest = max(farthest, body.x)
    assert farthest < 7.2
    assert sim.session.run.report.robots[0].status == ("arrived" if goal else "idle")


@pytest.mark.parametrize("seed", range(4))
def test_recalls_are_safe_when_messages_are_late(seed):
    rng, room = random.Random(seed), floor(*["." * 7] * 5)
    spots = [at(x, y) for x in range(7) for y in range(5)]
    robots = [Robot(f"r{i}", start) for i, start in enumerate(rng.sample(spots, 8))]
    sim = simulation(room, *robots, latency=3 * SECOND // 2, seed=seed)
    for _ in range(600):
        if rng.random() < 0.2:
            sim.session.handle(Goal(rng.choice(robots).name, rng.choice(spots)), sim.now)
        sim.step()
    for robot, goal in zip(robots, rng.sample(spots, 8), strict=True):
        sim.script.goals[robot.name].append(goal)
    assert sim.finish().problems == []


def test_priority_and_max_speed_go_from_a_scenario_to_parameters_and_back(tmp_path):
    robots = [
        {"name": "a", "start": [0.5, 0.5], "priority": 2, "max_speed": 0.4},
        {"name": "b", "start": [2.5, 0.5]},
    ]
    scenario = load_scenario(save_scenario(tmp_path, "...", robots=robots, max_speed=1.2))
    parameters = parameters_of(scenario.settings, scenario.fleet())
    assert [parameters.get(f"{n}.{k}") for n in "ab" for k in ("priority", "max_speed")] == [
        2,
        0.4,
        None,
        1.2,
    ]
    assert robots_of(parameters) == scenario.fleet()
    assert "FollowPath.max_speed" not in sift(parameters | {"FollowPath.max_speed": "any"})[0]
    with pytest.raises(ValueError, match=r"a\.max_speed"):
        robots_of(parameters | {"a.max_speed": 0})


@pytest.mark.parametrize("length", [2, 12])
def test_a_parked_robot_steps_aside_only_to_spare_a_long_way_round(length):
    rooms = floor(".......", *["...#..."] * length, ".......", pixels=20)
    sim = simulation(rooms, Robot("a", at(0, 0), (at(6, 0),)), Robot("b", at(3, 0), (at(3, 0),)))
    rows = driven(sim, "b")
    assert (rows[:, 2].max() > 0, sim.session.run.trips[0]["reached"] < 17) == (length == 12, True)


def test_a_long_way_round_a_parked_robot_is_not_even_announced():
    rooms = floor(".......", *["...#..."] * 12, ".......", pixels=20)
    robots = Robot("a", at(0, 1), (at(0, 0), at(6, 0))), Robot("b", at(3, 0), (at(3, 0),))
    run = simulation(rooms, *robots).finish()
    assert run.problems == []
    assert max(y for route in run.routes for _, y, _ in route["path"]) < 4


def test_the_follower_keeps_to_its_line_on_a_base_that_obeys_late():
    sim = simulation(CORNER, Robot("a", (0.5, 1.0), ((5.0, 4.5, 3.0),), yaw=2))
    body, commands = sim.bodies["a"], [(0, 0)]
    obey = body.drive
    body.drive = lambda *command: (obey(*commands.pop()), commands.append(command))
    rows, run = driven(sim), sim.session.run
    line = [row[:2] for row in run.routes[0]["path"]]
    assert max(distance_to_line(row[:2], line) for row in rows) < 0.05
    assert run.trips[0]["pose"] == pytest.approx([5.0, 4.5, 3.0], abs=0.05)


def farthest_off(line, start, yaw, cut_at=None):
    """Drive a follower alone, and cut its line after two points once it is past x = `cut_at`."""
    body, follower = DiffDrive(Robot("a", start, yaw=yaw), 0, 0, Limits()), Follower(Limits(), 2)
    told, worst = line, 0
    for now in range(SECOND, 16 * SECOND, SECOND // 10):
        told = line[:2] if cut_at and body.x > cut_at else told
        follower.locate(body.odometry(now, ""), now)
        follower.clear(Clearance(told, now))
        body.drive(*follower.command(now))
        body.move(now, 0.1)
        worst = max(worst, distance_to_line((body.x, body.y), line))
    assert math.dist((body.x, body.y), told[-1]) < 0.03
    return worst


def test_the_follower_does_not_swing_wide_at_a_bend_just_after_its_start():
    assert farthest_off(((0, 0), (0.02, 0.019), (2, 0.019)), (0, 0), 0.76) < 0.025


def test_a_follower_that_is_recalled_too_late_goes_back_the_way_it_came():
    arc = [(2 + math.sin(i / 8), 1 - math.cos(i / 8)) for i in range(13)]
    assert farthest_off(((0, 0), *arc, (3.1, 2)), (0, 0), 0, cut_at=2.7) < 0.045
