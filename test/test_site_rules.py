"""Lanes, stations, keepout masks and one-robot zones, judged by where the robots really drive."""

import math
import random

import numpy as np
import pytest
from floors import floor
from support import DATA, SEEDS, needs_data

from limp_planner.bench.floors import site_maps
from limp_planner.bench.lanes import shift
from limp_planner.bench.nav2_missions import square
from limp_planner.fleet.events import Clear, Region
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.keepout import covered
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.route_graph import Lane, Node, RouteGraph
from limp_planner.floor.site import Site
from limp_planner.formats.scenario import Announcement, Obstacle, Robot, Scenario
from limp_planner.formats.site import site_of
from limp_planner.sim.simulation import Simulation

both_executions = pytest.mark.parametrize("execution", ["tracked", "timed"])
MODES = [("tracked", "free"), ("timed", "free"), ("tracked", "lattice"), ("timed", "lattice")]
HALL = floor(*["." * 14] * 9, pixels=20)
CORNERS = {"a": (0, 0), "b": (8, 0), "c": (8, 5), "d": (0, 5)}


def graph(points, lanes, **options):
    """`lanes` is such as "a>b b-c". Options are by node, or by the lane's two letters."""
    names = list(points)
    nodes = tuple(Node(n, points[n], **options.get(n, {})) for n in names)
    arcs = [arc for a, way, b in lanes.split() for arc in (a + b, b + a)[: 1 + (way == "-")]]
    return RouteGraph(
        nodes, tuple(Lane(*map(names.index, arc), **options.get(arc, {})) for arc in arcs)
    )


def simulation(site, *trips, occupancy=None, latency=0, blocks=(), **settings):
    site = Site(site) if isinstance(site, RouteGraph) else site
    robots = [
        t if isinstance(t, Robot) else Robot(f"r{i}", t[0], t[1:]) for i, t in enumerate(trips)
    ]
    settings = Settings.of({"execution": "tracked"} | settings)
    scenario = Scenario(occupancy or site.floor(), settings, tuple(robots), blocks, site=site)
    return Simulation(scenario, latency=latency)


def driven(sim):
    """Finish a run that must go well, and return each robot's rows of x, y and speed."""
    rows = {name: [] for name in sim.bodies}
    run = sim.finish(lambda _: [rows[n].append((b.x, b.y, b.speed)) for n, b in sim.bodies.items()])
    assert (run.problems, sim.breaches.wrong_way) == ([], 0)
    return [np.array(each) for each in rows.values()]


def off_lanes(route_graph, rows):
    legs = [route_graph.leg(lane) for lane in route_graph.lanes]
    return max(min(distance_to_leg((x, y), *leg) for leg in legs) for x, y, _ in rows)


@both_executions
def test_a_robot_keeps_to_the_lanes_and_their_directions(execution):
    ring = graph(CORNERS, "a>b b>c c>d d>a")
    (rows,) = driven(simulation(ring, ((4.1, 0), (2.3, 0)), execution=execution))
    assert off_lanes(ring, rows) < 0.1
    assert rows[:, 1].max() > 4.9
    assert rows[-1, :2] == pytest.approx((2.3, 0), abs=0.03)


def test_the_referee_sees_a_lane_driven_the_wrong_way():
    sim = simulation(graph(CORNERS, "a-b"), ((6, 0), (2, 0)))
    sim.breaches = simulation(graph(CORNERS, "a>b")).breaches
    sim.finish()
    assert sim.breaches.wrong_way == pytest.approx(4, abs=0.4)


@both_executions
def test_starts_and_goals_near_a_lane_are_joined_by_a_short_way(execution):
    ring = graph(CORNERS, "a>b b>c c>d d>a")
    (rows,) = driven(simulation(ring, ((2, -1.7), (9.2, 5.9), (3, 3.4)), execution=execution))
    assert rows[-1, :2] == pytest.approx((3, 3.4), abs=0.03)
    assert np.hypot(*np.diff(rows[:, :2], axis=0).T).sum() < 1.7 + 6 + 5 + 3 + 5 + 1.6 + 0.5
    run = simulation(ring, ((0, 0), (4, -4)), ((12, 0), (4, 0)), execution=execution).finish()
    assert [(r.status, "lane_reach" in r.reason) for r in run.report.robots] == [
        ("unreachable", True),
        ("unplaced", True),
    ]


@both_executions
@pytest.mark.parametrize("other", [((4, -4), (4, 4)), ((14, 0.3), (0, 0.3)), ((0, -1), (8, 1))])
def test_lanes_that_cross_or_run_close_are_safe_and_no_junction(execution, other):
    lanes = graph({"a": (-2, 0), "b": (10, 0), "c": other[0], "d": other[1]}, "a>b d>c")
    one, two = driven(simulation(lanes, ((-2, 0), (10, 0)), other[::-1], execution=execution))
    assert max(abs(one[:, 1]).max(), max(distance_to_leg(p[:2], *other) for p in two)) < 0.05


@both_executions
def test_robots_that_start_nose_to_tail_on_a_one_way_lane(execution):
    ring = graph(CORNERS, "a>b b>c c>d d>a")
    trips = [((1 + 0.5 * i, 0), (6 - i, 5)) for i in range(4)]
    assert (
        max(off_lanes(ring, rows) for rows in driven(simulation(ring, *trips, execution=execution)))
        < 0.1
    )


@both_executions
@pytest.mark.parametrize("blocked", [False, True])
def test_a_robot_hemmed_in_at_a_junction_is_let_out_but_not_up_a_one_way_lane(blocked, execution):
    lanes = graph({"j": (0, 0), "n": (0, -6), "s": (0, 6), "e": (6, 0)}, "n-j s>j j-e e>s e-n")
    shut = Announcement(0, Region("b", (), square(0.6, 0, 0.4), 0, 20 * SECOND))
    parked = ((0, -0.64), (0, -0.64)), ((0.6, 0), (0.6, 0))
    sim = simulation(
        lanes, ((0, -0.04), (6, 0)), *parked, blocks=(shut,) * blocked, execution=execution
    )
    rows = driven(sim)[0]
    assert rows[: np.argmax(rows[:, 0] > 5.9), 1].max() < 0.1


@both_executions
def test_nobody_waits_on_a_passthrough_point(execution):
    points = {"a": (0, 0), "p": (4, 0), "b": (8, 0), "c": (4, -4), "d": (4, 4)}
    lanes = graph(points, "a>p p>b c>p p>d", p={"passthrough": True})
    shut = (Announcement(0, Region("shut", ((4.9, 0),), (), 0, 20 * SECOND)),)
    trips = ((0, 0), (8, 0)), ((4, -4), (4, 4))
    for rows in driven(simulation(lanes, *trips, blocks=shut, execution=execution)):
        assert (np.hypot(rows[:, 0] - 4, rows[:, 1]) < 0.1).sum() <= 4


@pytest.mark.parametrize("controller", ["follower", "pursuit"])
@pytest.mark.parametrize("limit", [{"speed": 0.25}, {"share": 0.3125}])
def test_a_speed_limit_is_kept_and_foreseen(limit, controller):
    lanes = graph({"a": (0, 0), "b": (4, 0), "c": (8, 0), "d": (12, 0)}, "a-b b-c c-d", bc=limit)
    robot = Robot("r", (0, 0), ((12, 0), (0, 0)), controller=controller)
    sim = simulation(lanes, robot, latency=SECOND // 2, cell_size=0.8)
    (rows,) = driven(sim)
    x, speed = rows[:, 0], rows[:, 2]
    between, outward = (x > 4) & (x < 8), np.arange(len(x)) < x.argmax()
    assert speed[between & outward].max() < 0.26
    assert speed[between & ~outward & (x < 7)].max() > 0.49
    if controller == "follower":
        run = sim.session.run
        assert run.routes[0]["path"][-1][2] == pytest.approx(run.trips[0]["reached"], rel=0.12)


@both_executions
def test_a_slow_lane_is_gone_round_where_that_is_quicker(execution):
    lanes = graph(CORNERS, "a>b a>d d>c c>b", ab={"speed": 0.15})
    (rows,) = driven(simulation(lanes, ((0, 0), (8, 0)), execution=execution))
    assert rows[:, 1].max() > 4.9


@both_executions
def test_a_block_closes_a_lane(execution):
    shut = (Announcement(0, Region("shut", ((4, 0.1),))),)
    lanes = graph(CORNERS, "a-b b-c c-d d-a")
    (rows,) = driven(simulation(lanes, ((0, 0), (8, 0)), blocks=shut, execution=execution))
    assert rows[:, 1].max() > 4.9


@pytest.mark.parametrize(
    ("lanes", "goes_round"), [("a-b b-c c-d d-a", True), ("a>b b>c c>d d>a", False)]
)
def test_an_obstacle_is_backed_away_from_only_on_a_two_way_lane(lanes, goes_round):
    sim = simulation(graph(CORNERS, lanes), ((1, 0), (7, 0)))
    sim.contacts.clutter._coming.append(Obstacle(square(4, 0, 0.5), 0, 60 * SECOND))
    sim.script._last_surprise += 60 * SECOND
    assert (driven(sim)[0][:, 1].max() > 4.9) == goes_round


@both_executions
@pytest.mark.parametrize("parking", [False, True])
def test_an_idle_robot_gives_way_into_a_dead_end_or_a_parking_spot_and_stays(execution, parking):
    points = {"a": (0, 0), "j": (5, 0), "k": (8, 0), "b": (12, 0), "s": (5, 3)}
    lanes = graph(points, "a>j j>k k>b j-s" + " s-k" * parking, s={"parking": parking})
    _, idle = driven(simulation(lanes, ((0, 0), (12, 0)), ((3, 0),), execution=execution))
    assert idle[-1, :2] == pytest.approx((5, 3), abs=0.08)


def random_tree(rng, branches):
    """Long corridors that meet at any angle, and may cross."""
    points, lanes = {"a": (0.0, 0.0)}, []
    for name in "bcdefghijklm"[:branches]:
        parent = "a" if len(points) < 4 else rng.choice(list(points))
        angle = len(points) * 2.1 + rng.uniform(-0.5, 0.5)
        length = rng.uniform(6, 14)
        points[name] = (
            points[parent][0] + length * math.cos(angle),
            points[parent][1] + length * math.sin(angle),
        )
        lanes.append(f"{parent}-{name}")
    return graph(points, " ".join(lanes))


@pytest.mark.parametrize("seed", range(12 * SEEDS))
def test_robots_are_sorted_on_a_tree(seed):
    """Any of the three long branches at the root holds them all, so every case has a solution."""
    rng = random.Random(seed)
    tree = random_tree(rng, rng.choice([3, 3, 5, 8]))
    ends = [[], []]
    count = rng.randint(3, 6)
    for chosen in ends:
        while len(chosen) < count:
            ((x0, y0), (x1, y1)), share = tree.leg(rng.choice(tree.lanes)), rng.random()
            spot = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            chosen += [spot] * all(math.dist(spot, other) > 1.4 for other in chosen)
    driven(
        simulation(tree, *zip(*ends, strict=True), execution=("timed", "tracked")[seed % 6 == 5])
    )


def test_one_robot_does_not_follow_another_round_a_corner_that_is_just_acute():
    corner = graph({"a": (5.2, 0), "b": (0, 0), "c": (0.45, 5.18)}, "a>b b>c")
    trips = ((0.65, 0), (0.45, 5.18)), ((1.3, 0), (0.225, 2.59))
    driven(simulation(corner, *trips, execution="timed"))


def test_eight_robots_reverse_their_order_in_a_dead_end():
    tree = graph({"j": (0, 0), "a": (14, 0), "b": (-9, 9), "c": (-9, -9)}, "j-a j-b j-c")
    driven(simulation(tree, *(((3 + i, 0), (10 - i, 0)) for i in range(8)), execution="timed"))


@both_executions
@pytest.mark.parametrize("parked", [2, 3, 5])
def test_a_row_parked_in_a_dead_end_aisle_lets_a_robot_through_to_its_end(execution, parked):
    yard = floor(*["......########"] * 3, "." * 14, *["......########"] * 3, pixels=20)
    row = [((12.5 - i, 3.5), (12.5 - i, 3.5)) for i in range(parked)]
    sim = simulation(Site(), ((1, 1), (13.5, 3.5)), *row, occupancy=yard, execution=execution)
    assert all(rows[:, 0].min() < 6.5 for rows in driven(sim))


@both_executions
def test_a_mutex_group_takes_one_robot_at_a_time(execution):
    points = {"a": (0, 0), "b": (4, 0), "c": (7, 0), "d": (10, 0), "e": (14, 0)}
    lanes = graph(points, "a>b b>c c>d d>e", bc={"mutex": "m"}, cd={"mutex": "m"})
    rows = driven(
        simulation(lanes, *(((i, 0), (11 + i, 0)) for i in range(3)), execution=execution)
    )
    assert sum((each[:, 0] > 4.1) & (each[:, 0] < 9.9) for each in rows).max() == 1


@pytest.mark.parametrize(("execution", "movement"), MODES)
@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_a_zone_holds_one_robot_at_a_time_under_any_delay(execution, movement, seed):
    rng = random.Random(seed)
    walls = floor(*["......#......"] * 2, *["............."] * 2, *["......#......"] * 2, pixels=20)
    site = Site(areas={"door": square(6.5, 3, 2.3), "lift": ((11, 4), (13, 4.5), (13, 6), (11, 6))})
    robots = [
        Robot(
            f"r{i}",
            (1 + 9 * (i % 2), 1 + i // 2 * 1.4),
            ((12, 5.2 + 0.05 * i),) * (i < 3) + ((9.5 - 7 * (i % 2), 0.7 + i // 2 * 1.4),),
            speed=rng.uniform(0.3, 1),
            freezes=((at := rng.randint(3, 25) * SECOND, at + rng.randint(1, 9) * SECOND),),
        )
        for i in range(6)
    ]
    options = {"execution": execution, "movement": movement, "latency": seed % 2 * 3 * SECOND // 2}
    rows = driven(simulation(site, *robots, occupancy=walls, **options))
    assert sum((abs(each[:, :2] - (6.5, 3)) < 1.15).all(axis=1) for each in rows).max() == 1


def test_a_zone_is_named_when_it_keeps_a_robot_from_its_goal_or_is_off_the_map():
    site = site_of({"zones.door": [5, 3, 7, 3, 7, 5, 5, 5], "zones.far": [90, 0, 92, 0, 92, 2]})
    run = simulation(site, ((4.6, 4), (4.6, 4)), ((11, 3), (7.4, 4)), occupancy=HALL).finish()
    assert "the zone 'door' holds one robot" in run.problems[0]
    assert ["'far' is off the map" in str(warning) for warning in run.warnings] == [True]


def test_the_referee_sees_two_robots_in_a_zone():
    trips = ((1, 4), (13, 4)), ((1, 5), (13, 5))
    sim = simulation(Site(areas={"z": square(1, 1, 1)}), *trips, occupancy=HALL)
    sim.breaches = simulation(Site(areas={"z": square(7, 4.5, 4)}), occupancy=HALL).breaches
    assert "r0 and r1 were both in 'z'" in sim.finish().problems[0]


@pytest.mark.parametrize(("execution", "movement"), MODES)
@pytest.mark.parametrize("first", [(), ((1, 8),)])
def test_two_robots_that_start_in_one_zone_leave_in_turn(execution, movement, first):
    site, trips = Site(areas={"z": square(7, 4.5, 3)}), (((6, 4), *first), ((8, 5), (13, 1)))
    driven(simulation(site, *trips, occupancy=HALL, execution=execution, movement=movement))


def mask(left, bottom, right, top, yaw=0.0):
    """It has its own resolution and origin."""
    data = np.full((round((top - bottom) / 0.1), round((right - left) / 0.1)), 100, np.int8)
    return OccupancyMap(np.pad(data, 3), 0.1, (left - 0.3, bottom - 0.3), yaw)


@pytest.mark.parametrize(("execution", "movement"), MODES)
def test_a_keepout_comes_and_goes_while_robots_drive(execution, movement):
    trips = ((1, 3), (13, 3)), ((6.5, 4.5), (13, 5)), ((7, 1.5),), ((8.3, 2), (7, 6))
    sim = simulation(Site(), *trips, occupancy=HALL, execution=execution, movement=movement)
    for _ in range(3):
        sim.step()
    sim.keep_out(mask(5.02, 0, 9.02, 7.5))
    seen = set()
    while sim.now < sim.began + 60 * SECOND:
        sim.step()
        seen.add(sim.session.run.report.robots[2].status)
    assert not any(4.8 < b.x < 9.24 and b.y < 7.72 for b in sim.bodies.values())
    first, second, idle, barred = sim.session.run.report.robots
    assert (first.status, second.status, idle.status) == ("arrived", "arrived", "idle")
    assert (barred.status, "keepout" in barred.reason, "escaping" in seen) == (
        "unreachable",
        True,
        True,
    )
    assert not sim.session.handle(Clear("keepout mask"), sim.now)
    sim.keep_out(mask(0, 8, 0.5, 8.5))
    for _ in range(20):
        sim.step()
    driven(sim)


def test_a_gap_beside_a_keepout_is_used_if_the_robot_fits():
    sim = simulation(Site(), ((1, 3), (13, 3)), occupancy=HALL)
    sim.keep_out(mask(5, 0, 9, 8.4))
    assert driven(sim)[0][:, 1].max() > 8.6


def test_a_robot_caught_on_a_lane_leaves_along_it():
    ring = graph(CORNERS, "a>b b>c c>d d>a")
    sim = simulation(ring, ((2.5, 0), (4, 5)))
    sim.keep_out(mask(2, -1, 6, 1))
    assert off_lanes(ring, driven(sim)[0]) < 0.1


@pytest.mark.parametrize("yaw", [0, 0.4, -2])
def test_a_mask_covers_every_pixel_that_it_reaches_into_and_little_more(yaw):
    given, rng = mask(6.013, 4.02, 8.013, 5.02, yaw), random.Random(1)
    lethal = covered(HALL, given)
    for _ in range(2000):
        x, y = given.world((rng.uniform(0.301, 2.299), rng.uniform(0.301, 1.299)))
        assert lethal[int(y * 20), int(x * 20)]
    assert lethal.sum() / 400 < 2.5


@needs_data
@pytest.mark.parametrize(
    ("file", "name", "robots"),
    [("depot_graph.geojson", "nav2_depot", 8), ("office_nav.yaml", "", 4)],
)
def test_a_short_shift_on_a_real_graph(file, name, robots):
    site = site_of({"route_graph": str(DATA / "site-rules" / file)})
    occupancy = site_maps(DATA / "ros-maps")[name] if name else site.floor()
    result = shift(Scenario(occupancy, Settings(execution="tracked"), (), site=site), robots, 180)
    assert (result["problems"], result["goals"] > 2 * robots) == ("", True)


@pytest.mark.parametrize(("execution", "movement"), MODES[:2])
def test_a_goal_behind_a_zones_wall_is_not_in_the_zone(execution, movement):
    rooms = floor(*["." * 10] * 6, pixels=20)
    rooms.data[:80, 100:102] = 100
    site = Site(areas={"lift": ((2, 0), (5, 0), (5, 3), (2, 3))})
    trips = ((1, 5), (3.5, 1.5)), ((9, 5), (5.4, 1.5))
    driven(simulation(site, *trips, occupancy=rooms, execution=execution, movement=movement))
    rooms.data[:] = 0
    run = simulation(site, *trips, occupancy=rooms, execution=execution, movement=movement).finish()
    assert "the zone 'lift' holds one robot" in run.problems[0]
