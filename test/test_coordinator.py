"""Events in and routes out, in metres and nanoseconds."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from floors import T0, Desk, at, entries, floor
from support import SEEDS

from limp_planner.fleet.events import Clear, Entry, Goal, Pause, Pose, Region, Robots
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap

LOOP = "a....A", ".####.", "......"


def test_a_wait_is_one_position_twice_and_times_round_outwards():
    desk = Desk("a..A")
    desk.send(Region("b", (at(2, 0),), (), T0 + 25 * SECOND // 10, 3 * SECOND))
    route = desk.routes["a"]
    assert route.points[:, 0].tolist() == [0.5, 1.5, 1.5, 2.5, 3.5]
    assert ((route.times - T0) / SECOND).tolist() == [1, 2, 6, 7, 8]


def test_a_move_under_way_is_kept():
    desk = Desk(*LOOP)
    desk.wait(2.5)
    before = desk.routes["a"]
    after = desk.send(Region("b", (at(3, 0),))).routes["a"]
    assert after is not before
    for time in (desk.now, T0 + 3 * SECOND):
        assert after.at(time) == pytest.approx(before.at(time))
    assert at(3, 0) not in desk.stops("a")


def test_a_block_on_the_cell_being_entered():
    desk = Desk(*LOOP)
    desk.wait(1.5)
    desk.send(Region("b", (at(1, 0),)))
    assert desk.status("a").status == "escaping"
    desk.wait(20)
    assert desk.status("a").status == "arrived"


def test_add_replaces_and_clear_lifts():
    desk = Desk(*LOOP)
    desk.send(Region("b", (at(3, 0),)))
    assert len(desk.stops("a")) == 10
    desk.send(Region("b", (at(3, 2),)))
    assert len(desk.stops("a")) == 6
    desk.send(Region("c", (at(3, 0),)))
    assert desk.status("a").status == "unreachable"
    desk.send(Clear("b"))
    assert len(desk.stops("a")) == 10


def test_a_start_may_be_given_after_the_name():
    desk = Desk(*LOOP)
    desk.send(Robots((*entries(*LOOP).entries, Entry("b"))))
    assert desk.status("b").status == "unplaced"
    desk.send(Robots((*entries(*LOOP).entries, Entry("b", at(0, 2)))))
    assert (desk.status("b").status, desk.stops("b")) == ("idle", [at(0, 2)])


def test_nothing_is_republished_without_a_change():
    desk = Desk("a" + "." * 110, "." * 110 + "A")
    route, repairs = desk.routes["a"], desk.coordinator.report.repairs
    desk.wait(100)
    desk.send(floor("." * 111, "." * 111), Goal("a", at(110, 1)))
    assert desk.routes["a"] is route
    assert (desk.coordinator.report.repairs, desk.coordinator.report.tick) == (repairs, 100)


def test_blocks_goals_and_odometry_may_come_before_the_map():
    desk = Desk()
    desk.send(Robots((Entry("a"),)), Region("b", (at(3, 0),)), Goal("a", at(5, 0)))
    desk.send(Pose("a", *at(0, 0)), Region("far", ((99, 0),)))
    assert desk.status("a").reason == "waiting for the map"
    desk.wait(3)
    desk.send(floor(*LOOP))
    assert len(desk.stops("a")) == 10
    assert "off the map" in desk.coordinator.report.refused_blocks[0]


@pytest.mark.parametrize("execution", ["timed", "tracked"])
def test_a_map_that_grows_and_shifts_keeps_everything_in_place(execution):
    desk = Desk(*LOOP, execution=execution)
    drive = ["a"] * (execution == "tracked")
    desk.send(Region("b", (at(5, 1),)), Goal("a", at(5, 2)))
    desk.wait(2.5, drive)
    before = desk.stops("a")
    grown = np.pad(floor(*LOOP).data, ((13, 4), (27, 0)), constant_values=-1)
    desk.send(OccupancyMap(grown, 0.1, (-2.7, -1.3)))
    assert desk.stops("a")[-4:] == before[-4:]
    assert desk.status("a").status == "moving"
    desk.wait(15, drive)
    assert (desk.status("a").status, desk.stops("a")[-1]) == ("arrived", at(5, 2))


def test_a_changed_map_is_repaired():
    desk = Desk(*LOOP)
    desk.send(floor("a..#.A", ".####.", "......"))
    assert len(desk.stops("a")) == 10
    desk.send(floor(*LOOP))
    assert len(desk.stops("a")) == 6


@pytest.mark.parametrize(
    ("row", "lethal", "doubted"),
    [
        ([0, 5, 90, 90, 0], 100, True),
        ([0, 90, 90, 0, 100], 100, True),
        ([0, 5, 90, 90, 0], 65, False),
        ([0, 70, 99, 100, 99], 100, False),  # a costmap's inflation
        ([0, 30, 100, -1, 0], 100, False),
    ],
)
def test_walls_that_are_only_probable_get_a_warning(row, lethal, doubted):
    desk = Desk(lethal_cost=lethal)
    desk.send(OccupancyMap(np.array([row] * 3, np.int8), 1.0))
    assert ["lethal_cost" in warning for warning in desk.warnings] == [True] * doubted


def least_distance(desk, seconds=15):
    routes = [route for route in desk.routes.values() if len(route.times)]
    return min(
        math.dist(a.at(time), b.at(time))
        for time in range(desk.now, desk.now + seconds * SECOND, SECOND // 4)
        for a, b in combinations(routes, 2)
    )


def test_a_detour_that_is_no_longer_needed_is_withdrawn():
    desk = Desk(".aA")
    desk.wait(3)
    desk.send(Region("b", (at(2, 0),), (), desk.now + 9 * SECOND, SECOND))
    assert len(desk.stops("a")) == 3
    desk.send(Clear("b"))
    assert desk.stops("a") == [at(2, 0)]


def test_robots_turn_back_from_a_wall_that_appears_just_ahead():
    desk = Desk("ba..BA", "......")
    desk.wait(1.3)
    here = desk.routes["a"].at(desk.now)
    desk.send(floor("..#...", "......"))
    assert desk.routes["a"].at(desk.now) == pytest.approx(here)
    assert [desk.stops(name)[1] for name in "ab"] == [at(1, 0), at(0, 0)]
    assert least_distance(desk) > 0.6


def test_a_robot_that_cannot_be_placed_still_holds_its_space():
    desk = Desk("b.a....BA", ".........")
    desk.wait(1.5)
    update = desk.send(Robots((Entry("a"), Entry("b"), Entry("c", at(3, 0)))))
    assert update.warnings == ["c holds: its start (3.5, 0.5) is too near to 'a'"]
    assert at(3, 0) not in desk.stops("b")
    desk.wait(2)
    assert desk.status("c").status == "idle"


def test_published_routes_never_bring_robots_into_contact():
    for seed in range(20 * SEEDS):
        rng, desk = random.Random(seed), Desk("a...b", ".#.#.", "c...d")
        spots = [at(x, y) for x in range(5) for y in (0, 2)]
        for _ in range(60):
            start = desk.now + rng.randrange(8 * SECOND)
            block = Region(rng.choice("xy"), (rng.choice(spots),), (), start, 2 * SECOND)
            goal = Goal(rng.choice("abcd"), rng.choice([*spots, None]))
            desk.send(rng.choice([block, Clear(block.id), goal]))
            desk.routes |= desk.coordinator.improve(0.0002).routes
            assert least_distance(desk) > 0.6, seed
            desk.wait(rng.choice([0.1, 0.7, 2]))


def test_robots_join_and_leave():
    desk = Desk(*LOOP)
    desk.wait(1)
    desk.send(entries("a....A", "", "b....B"))
    assert desk.stops("b")[-1] == at(5, 2)
    assert len(desk.send(entries("", "", "b....B")).routes["a"].times) == 0
    assert [robot.name for robot in desk.coordinator.report.robots] == ["b"]


def test_the_clock_may_jump_years_ahead():
    desk = Desk(*LOOP)
    desk.send(Region("b", (at(3, 0),)))
    desk.now += 50 * 365 * 86400 * SECOND
    desk.send(Goal("a", at(0, 0)))
    assert len(desk.stops("a")) == 10


BAD_BLOCKS = [
    Region("x", ((math.nan, 0.5),)),
    Region("x", area=((math.inf, 0.5), (1, 1), (2, 2))),
    Region("x", (at(3, 0),), frame="odom"),
    Region("x", (at(3, 0), (-5, 0))),
    Region("x", area=((50, 50), (60, 50), (60, 60))),
    Region("x", (at(3, 0),), start=-1),
    Region("x", (at(3, 0),), duration=-1),
    Region("x", (at(3, 0),), duration=2**31 * SECOND),
    Region("x", (at(3, 0),), start=SECOND, duration=SECOND),
    Region("x", area=(at(3, 0),) * 1001),
    Region("x"),
]
BAD_OTHERS = [
    Clear("unknown"),
    Goal("a", (math.nan, 0)),
    Goal("a", (99, 0)),
    Goal("a", at(1, 0), "odom"),
    Goal("nobody", at(1, 0)),
    Pose("a", math.inf, 0),
    Pose("a", *at(1, 0), frame="odom"),
    Robots((Entry("a"), Entry("a"))),
    Robots((Entry("9 lives"),)),
    OccupancyMap(np.zeros((1, 1), np.int8), 0.01),
    replace(floor(*LOOP), frame="elsewhere"),
    Pause(True),
]


@pytest.mark.parametrize("event", BAD_BLOCKS + BAD_OTHERS)
def test_a_bad_event_is_refused_and_changes_nothing(event):
    desk = Desk(*LOOP)
    desk.send(Region("x", (at(3, 2),)))
    inputs, before = desk.coordinator.inputs, desk.coordinator.report
    blocks = dict(inputs.regions.live)
    update = desk.send(event)
    assert update.warnings[0].startswith("refused")
    assert (update.routes, inputs.regions.live) == ({}, blocks)
    assert replace(desk.coordinator.report, refused_blocks=()) == before
    assert len(desk.coordinator.report.refused_blocks) == isinstance(event, Region)


def test_a_burst_of_blocks_is_one_repair():
    desk = Desk("a" + "." * 39, *["." * 40] * 38, "." * 39 + "A")
    repairs = desk.coordinator.report.repairs
    desk.send(*(Region("", (at(1 + i % 38, 1 + i // 38),)) for i in range(1000)))
    assert len(desk.coordinator.inputs.regions.live) == 1000
    assert desk.coordinator.report.repairs == repairs + 1


@pytest.mark.parametrize("execution", ["timed", "tracked"])
def test_any_sequence_of_events_is_survived(execution):
    for seed in range(25 * SEEDS):
        rng, desk, names = random.Random(seed), Desk(execution=execution), []

        def point(rng=rng):
            return rng.uniform(-0.3, 7), rng.uniform(-0.3, 5)

        for _ in range(120):
            kind, name = rng.random(), rng.choice("abcde")
            if kind < 0.06:
                rows = ["".join(rng.choices(".#", (8, 1), k=7)) for _ in range(5)]
                origin, yaw = (rng.choice([0, 0, -0.35]), 0), rng.choice([0, 0, 0, 0.2])
                desk.send(OccupancyMap(floor(*rows).data, 0.1, origin, yaw))
            elif kind < 0.14:
                names = rng.sample("abcde", rng.randint(1, 5))
                desk.poses = {n: desk.poses.get(n, point()) for n in names}
                desk.send(Robots(tuple(Entry(n, rng.choice([None, point()])) for n in names)))
            elif kind < 0.35:
                desk.send(Goal(name, rng.choice([None, point(), point(), point()])))
            elif kind < 0.5:
                start, area = rng.choice([0, desk.now + 7 * SECOND]), (point(), point(), point())
                duration = rng.choice([0, 1, 3 * SECOND])
                desk.send(Region(name, (point(),), rng.choice([(), area]), start, duration))
            elif kind < 0.62:
                desk.send(Clear(name), Pause(rng.random() < 0.2))
            elif kind < 0.66:
                desk.send(rng.choice(BAD_BLOCKS + BAD_OTHERS[:-2]))
            elif kind < 0.7 and name in names:
                desk.poses[name] = point()
            elif kind < 0.73:
                desk.send()
                desk.coordinator.improve(0.0005)
            else:
                desk.wait(rng.choice([0.1, 1, 3]), [n for n in names if n in desk.cleared])
            lines = [set(desk.cleared.get(n, ())[1:]) for n in names]
            assert sum(map(len, lines)) == len(set().union(*lines)), seed
            assert [robot.name for robot in desk.coordinator.report.robots] == [
                *desk.coordinator.inputs.members
            ]


def test_the_status_lists_users_blocks_and_past_a_limit_their_ids():
    desk = Desk("a...", "....")
    desk.send(*(Region(f"b{i}", (at(3, 1),)) for i in range(230)), Clear("b229"))
    report = desk.coordinator.report
    assert [block.id for block in report.blocks] == [f"b{i}" for i in range(228, 28, -1)]
    assert report.more_blocks == tuple(f"b{i}" for i in range(28, -1, -1))
