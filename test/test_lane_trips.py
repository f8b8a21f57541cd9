"""Starts and goals on, beside and between lanes: no laps, and no goal wrongly given up."""

import heapq
import math
import random
from itertools import pairwise

import numpy as np
import pytest
from floors import floor
from support import DATA, SEEDS, needs_data
from test_site_rules import both_executions, driven, graph, off_lanes, simulation

from limp_planner.bench.nav2_missions import square
from limp_planner.cli.main import main
from limp_planner.fleet.events import Goal, Pause, Region
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.route_graph import Lane, Node, RouteGraph
from limp_planner.floor.site import Site
from limp_planner.formats.scenario import Announcement, Robot, load_scenario
from limp_planner.sim.simulation import Simulation

RING = graph({"a": (0, 0), "b": (10, 0), "c": (10, 4), "d": (0, 4)}, "a>b b>c c>d d>a")
CROSS = {"s": (5, 0), "n": (5, 10), "w": (0, 5), "e": (10, 5)}


def times(sim):
    run = sim.finish()
    assert (run.problems, run.warnings, sim.breaches.wrong_way) == ([], {}, 0)
    return [trip["reached"] - trip["given"] for trip in run.trips]


def pause(sim, when, seconds=4):
    while not when():
        sim.step()
        assert sim.session.run.duration < 200
    sim.session.handle(Pause(True), sim.now)
    for _ in range(10 * seconds):
        sim.step()
    sim.session.handle(Pause(False), sim.now)


@needs_data
@pytest.mark.parametrize(
    ("case", "seconds"),
    [
        ("lap-just-ahead", 3),
        ("lap-beside-lane", 3),
        ("lap-within-tolerance", 1),
        ("pursuit-waits", 88),
        ("lanes-cross", 9),
        ("nearest-lane-closed", 15),
    ],
)
def test_the_field_cases(case, seconds):
    file = DATA.parent / "cases" / case / "scenario.yaml"
    if not file.exists():
        pytest.skip(f"there is no {file}")
    assert times(Simulation(load_scenario(file)))[-1] < seconds
    assert main(["check", str(file)]) == 0


@both_executions
@pytest.mark.parametrize("ahead", [0.12, 0.35, 0.6, 1])
def test_a_goal_just_ahead(execution, ahead):
    goals = [(3.3 + ahead * i, 0.03 * (i % 2)) for i in range(4)]
    assert max(times(simulation(RING, ((1, 0), *goals), execution=execution))[1:]) < 3.6


@both_executions
@pytest.mark.parametrize("dock", [(5, -2), (4.2, -1.8), (5, -0.4), (5, 1), (3.5, -1)])
def test_from_one_spot_beside_a_lane_to_another(execution, dock):
    assert times(simulation(RING, ((1, 0), (5, -1), dock), execution=execution))[1] < 6


def test_the_dock_is_named_before_the_robot_is_at_its_pre_dock():
    sim = simulation(RING, ((1, 0), (5, -1)))
    while sim.bodies["r0"].y > -0.1:
        sim.step()
    sim.script.goals["r0"][0] = 5, -2.5
    assert sim.finish().duration < 14


@pytest.mark.parametrize("depth", [-0.01, -0.2, -0.7, -1.6])
@pytest.mark.parametrize("hindrance", ["pause", "block"])
def test_a_stop_on_the_way_in(depth, hindrance):
    sim = simulation(RING, ((1, 0), (5, -2.9)))
    body = sim.bodies["r0"]
    if hindrance == "pause":
        pause(sim, lambda: body.y < depth)
    while body.y > depth:
        sim.step()
    if hindrance == "block":
        sim.session.handle(Region("b", ((5, -2.9),), (), 0, 3 * SECOND), sim.now)
    assert times(sim)[0] < 19


@pytest.mark.parametrize("controller", ["follower", "pursuit"])
def test_within_the_tolerance_a_robot_has_arrived_or_only_turns(controller):
    robot = Robot("r", (5.2, 0), ((5, 0), (5, 0, 2), (7, 0), (7, 0, -1)), controller=controller)
    assert max(times(simulation(RING, robot, goal_tolerance=0.25))) < 8


@pytest.mark.parametrize("lanes", [None, RING], ids=["open floor", "lanes"])
@pytest.mark.parametrize("controller", ["follower", "pursuit"])
def test_a_new_heading_keeps_the_station(lanes, controller):
    hall = None if lanes else floor(*["." * 12] * 6)
    first = Robot("a", (4, 0.5), ((7, 1),), controller=controller)
    sim = simulation(
        Site(lanes), first, Robot("b", (1, 0.5), ((7, 1),)), occupancy=hall, goal_tolerance=0.25
    )
    for _ in range(200):
        sim.step()
    sim.session.handle(Goal("a", (7, 1), heading=-2.5), sim.now)
    seen, body = set(), sim.bodies["a"]
    for _ in range(35):
        sim.step()
        seen.add(sim.session.run.report.robots[0].status)
    assert (seen, sim.session.run.report.robots[0].status) == ({"moving", "arrived"}, "arrived")
    assert (math.dist((body.x, body.y), (7, 1)) < 0.25, abs(body.yaw + 2.5) < 0.25) == (True, True)


@pytest.mark.parametrize("short", [0.09, 0.2])
def test_a_controller_that_stops_short_of_where_it_is_to_wait(short, monkeypatch):
    monkeypatch.setattr("limp_planner.sim.pursuit.XY_TOLERANCE", short + 0.01)
    shut = Announcement(0, Region("shut", ((5, 0),), (), 0, 40 * SECOND))
    robot = Robot("r", (0, 0), ((9, 0),), controller="pursuit")
    sim = simulation(RING, robot, blocks=(shut,), goal_tolerance=0.25)
    for _ in range(300):
        sim.step()
    assert sim.session.run.report.robots[0][1:3] == ("waiting", "waiting for block 'shut'")
    assert times(sim)[0] < 55


@both_executions
@pytest.mark.parametrize(("start", "goal"), [("w", "e"), ("s", "n"), ("w", "n"), ("n", "w")])
def test_a_station_on_a_crossing_serves_both_lanes(execution, start, goal):
    lanes = graph(CROSS, "s-n w-e")
    (rows,) = driven(simulation(lanes, (CROSS[start], (5, 5), CROSS[goal]), execution=execution))
    assert off_lanes(lanes, rows) < 0.05


@both_executions
def test_such_a_station_is_no_junction_for_others(execution):
    lanes = graph(CROSS, "s-n w-e")
    trips = ((5, 3), (5, 5), (8, 5)), ((0, 5), (5, 10))
    run = simulation(lanes, *trips, execution=execution).finish()
    assert [r.status for r in run.report.robots] == ["arrived", "unreachable"]
    assert run.report.robots[1].reason == "no lane leads from (0, 5) to the goal (5, 10)"


@pytest.mark.parametrize("lanes", ["w>e e>s s>n", "s>n n>w w>e"])
def test_a_robot_that_is_paused_on_a_crossing_keeps_its_lane(lanes):
    """The other lane leads to its goal too, and sooner."""
    start, goal = CROSS[lanes[0]], CROSS[lanes[-1]]
    sim = simulation(graph(CROSS, lanes), (start, goal))
    body = sim.bodies["r0"]
    pause(sim, lambda: math.dist((body.x, body.y), (5, 5)) < 0.27)
    assert math.dist((body.x, body.y), (5, 5)) < 0.1
    assert np.linalg.norm(driven(sim)[0][:, :2] - CROSS[lanes[2]], axis=1).min() < 0.1


@both_executions
@pytest.mark.parametrize("trip", [((0, 0), (5, 2.2)), ((5, 2.2), (0, 0)), ((5, 2.5), (9, 0))])
def test_a_stub_gives_way_to_a_lane_in_reach(execution, trip):
    lanes = graph({"a": (0, 0), "b": (10, 0), "c": (4, 2.5), "d": (6, 2.5)}, "a-b c-d")
    assert times(simulation(lanes, trip, execution=execution))[0] < 16


@both_executions
@pytest.mark.parametrize("duration", [0, 300])
@pytest.mark.parametrize("announced", [0, 3])
def test_a_blocked_lane_gives_way_to_another_in_reach(execution, duration, announced):
    lanes = graph({"a": (0, 0), "b": (12, 0), "c": (12, 4), "d": (0, 4)}, "a-b b-c c-d d-a")
    area = ((2, -1), (11, -1), (11, 1), (2, 1))
    shut = Announcement(
        announced * SECOND, Region("b", (), area, announced * SECOND, duration * SECOND)
    )
    sim = simulation(lanes, ((-2, 0), (7, 1.7)), blocks=(shut,), execution=execution)
    assert times(sim)[0] < 40


def test_a_robot_under_way_does_not_leave_its_lane_for_a_block():
    lanes = graph({"a": (0, 0), "b": (14, 0), "c": (0, 2), "d": (14, 2)}, "a>b c>d d>b")
    shut = Announcement(3 * SECOND, Region("b", (), square(9, 0, 1), 3 * SECOND))
    sim = simulation(lanes, ((0, 0), (14, 0)), blocks=(shut,))
    assert sim.finish().report.robots[0].status == "unreachable"
    assert abs(sim.bodies["r0"].y) < 0.05


def random_site(rng):
    """Streets of a skewed town, many one-way and some missing, and a few that cut across."""
    spots = {
        (i, j): (5 * i + rng.uniform(-1, 1), 4 * j + rng.uniform(-0.8, 0.8))
        for i in range(3)
        for j in range(3)
    }
    numbers = {key: number for number, key in enumerate(spots)}
    streets = [((i, j), (i + di, j + dj)) for i, j in spots for di, dj in ((1, 0), (0, 1))]
    streets += [
        ((i, j + k), (i + 1, j + 1 - k)) for i, j in [rng.choice([(0, 0), (1, 1)])] for k in (0, 1)
    ]
    lanes = []
    for ends in (s for s in streets if s[1] in spots and rng.random() < 0.8):
        a, b = rng.sample([numbers[end] for end in ends], 2)
        lanes += [Lane(a, b), Lane(b, a)][: rng.choice([1, 1, 2])]
    return RouteGraph(tuple(Node(str(key), spot) for key, spot in spots.items()), tuple(lanes))


def random_spot(rng, site, last):
    a, b = map(np.array, site.leg(rng.choice(site.lanes)))
    spot = last if last and rng.random() < 0.3 else a + rng.random() * (b - a)
    angle, aside = (
        rng.uniform(0, math.tau),
        rng.choice([0, 0, 0.4, 1, 2]) if spot is not last else 0.8,
    )
    return round(spot[0] + aside * math.cos(angle), 3), round(spot[1] + aside * math.sin(angle), 3)


def feet_of(site, point):
    """Where a point may join each lane: on those that it is on, or else square on from any near."""
    feet = []
    for lane in site.lanes:
        a, b = map(np.array, site.leg(lane))
        share = float((point - a) @ (b - a) / ((b - a) @ (b - a)))
        foot = a + min(1, max(0, share)) * (b - a)
        feet.append((math.dist(point, foot), lane, min(1, max(0, share)), foot))
    nearest = min(gap for gap, *_ in feet)

    def clear(foot):  # so that no doubt arises over driving up a third lane
        way = np.linspace(point, foot, 20)
        legs = [tuple(map(np.array, site.leg(lane))) for lane in site.lanes]
        return not any(
            abs((b - a) @ (foot - point)) > 0.6 * math.dist(a, b) * math.dist(foot, point)
            and np.linalg.norm(way[:, None] - np.linspace(a, b, 60), axis=2).min() < 0.35
            for a, b in legs
        )

    return [
        (gap, lane, share)
        for gap, lane, share, foot in feet
        if gap <= nearest + 1e-9
        or (nearest > 0.11 and gap < 2.95 and 0 < share < 1 and clear(foot))
    ]


def reckon(site, start, goal):
    """Return the seconds of the quickest way, with a stop at every node and foot, or None."""
    entries, queue, done, best = feet_of(site, goal), [], set(), math.inf

    def drive(seconds, lane, share):
        nonlocal best
        whole = math.dist(*site.leg(lane)) / 0.8
        heapq.heappush(queue, (seconds + (1 - share) * whole + 2, lane.end))
        for gap, other, at in entries:
            if other == lane and at >= share:
                best = min(best, seconds + (at - share) * whole + gap / 0.8 + 2)

    for gap, lane, share in feet_of(site, start):
        drive(gap / 0.8 + 2 * (gap > 0.1), lane, share)
    while queue:
        seconds, node = heapq.heappop(queue)
        for lane in site.lanes if node not in done else ():
            if lane.start == node:
                drive(seconds, lane, 0)
        done.add(node)
    return best + 2 if best < math.inf else None


@pytest.mark.parametrize("seed", range(30 * SEEDS))
def test_a_lone_robot_takes_the_shortest_legal_way(seed):
    rng = random.Random(seed)
    site, stops = random_site(rng), []
    stops.append(random_spot(rng, site, None))
    for _ in range(30):
        spot = random_spot(rng, site, stops[-1])
        stops += [spot] * (len(stops) < 5 and reckon(site, stops[-1], spot) is not None)
    sim = simulation(site, tuple(stops))
    pauses = sorted(rng.uniform(0, 50) for _ in range(3))
    while not sim.script.over(sim.now):
        run = sim.session.run
        paused = any(start <= run.duration < start + 3 for start in pauses)
        if paused != run.report.paused:
            sim.session.handle(Pause(paused), sim.now)
        sim.step()
    taken = times(sim)
    for leg, trip, seconds in zip(pairwise(stops), sim.session.run.trips, taken, strict=True):
        stopped = sum(trip["given"] - 3 < start < trip["reached"] for start in pauses)
        assert seconds < 1.1 * reckon(site, *leg) + 5 * stopped, leg
