"""Lanes that flow: calls at goals, convoys, corners, junctions, and repairs of the lanes."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from floors import floor
from support import SEEDS
from test_site_rules import both_executions, driven, graph, off_lanes, simulation

from limp_planner.bench.lane_trips import SETTING_OFF, NodeTrips
from limp_planner.fleet.events import Goal
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.site import Site
from limp_planner.formats.geojson import as_geojson, read_geojson
from limp_planner.formats.scenario import Robot

# A loop, and a dead end of 20 m that leaves it at j.
CORNERS = {"a": (0, 0), "j": (6, 0), "c": (6, 5), "d": (0, 5), "e": (26, 0)}
DEAD_END = graph(CORNERS, "a-j j-c c-d d-a j-e")
RING = graph({"a": (1, 1), "b": (9, 1), "c": (9, 6), "d": (1, 6)}, "a-b b-c c-d d-a")


def status(sim, name):
    return next((r for r in sim.script.report.robots if r.name == name), None)


def first_arrivals(sim):
    run = sim.finish()
    assert (run.problems, run.warnings, sim.breaches.wrong_way) == ([], {}, 0)
    return {trip["robot"]: trip["reached"] for trip in reversed(run.trips)}


@pytest.mark.parametrize("dwell", [0, 2, 9])
@pytest.mark.parametrize("on_lanes", [True, False], ids=["lanes", "a corridor"])
def test_a_robot_arrives_stays_gives_way_and_returns(on_lanes, dwell):
    site = graph(
        {"w": (0.5, 1.5), "j": (6.5, 1.5), "e": (39.5, 1.5), "s": (6.5, 0.5)}, "w-j j-e j-s"
    )
    corridor = floor("#" * 6 + "." + "#" * 33, "." * 40, "#" * 40, pixels=20)
    trips = ((4.5, 1.5), (8.5, 1.5)), ((38.5, 1.5), (1.5, 1.5))
    sim = simulation(site if on_lanes else Site(), *trips, occupancy=corridor, dwell=dwell)
    seen, body = [], sim.bodies["r0"]
    run = sim.finish(lambda run: seen.append((run.duration, status(sim, "r0"), body.x)))
    assert (run.problems, run.warnings) == ([], {})
    arrived = next(time for time, robot, _ in seen if robot.status == "arrived")
    left = next(time for time, _, x in seen if time > arrived and abs(x - 8.5) > 0.05)
    assert arrived < 8, "r1 must still pass there"
    assert left - arrived >= dwell
    assert all(
        robot.status == "arrived" for time, robot, _ in seen if arrived <= time < arrived + dwell
    )
    assert any("it gives way to r1" in robot.reason for _, robot, _ in seen)
    assert (seen[-1][1].status, body.x) == ("arrived", pytest.approx(8.5, abs=0.03))
    first_path = next(r["path"] for r in run.routes if r["robot"] == "r0" and len(r["path"]) > 1)
    assert first_path[-1][:2] == [8.5, 1.5], "a path leads to the goal, and no farther"


def test_a_new_goal_does_not_wait_for_the_dwell():
    sim = simulation(RING, ((2, 1), (4, 1), (6, 1)), dwell=60)
    assert sim.finish().duration < 9


def test_a_robot_keeps_its_goal_from_one_that_wants_the_same():
    sim = simulation(DEAD_END, ((1, 0), (3, 0)), ((3, 5), (3, 0)))
    for _ in range(400):
        sim.step()
    assert status(sim, "r0").status == "arrived"
    assert "r0 has the goal" in status(sim, "r1").reason


def test_robots_go_into_a_dead_end_and_out_of_it_together():
    starts, depths = [(4, 0), (2, 0), (0, 1), (0, 3)], [25, 23, 21, 19]
    ends = [(1, 5), (2, 5), (3, 5), (4, 5)]
    trips = [(s, (x, 0), end) for s, x, end in zip(starts, depths, ends, strict=True)]
    run = simulation(DEAD_END, *trips).finish()
    assert run.problems == []
    assert max(trip["reached"] for trip in run.trips) < 80, "one robot alone takes 65 s"


def test_robots_end_on_goals_in_a_dead_end_whatever_order_they_come_in():
    starts, depths = [(4, 0), (2, 0), (0, 1), (0, 3)], [9, 11, 13, 15]
    sim = simulation(DEAD_END, *[(s, (x, 0)) for s, x in zip(starts, depths, strict=True)])
    assert max(first_arrivals(sim).values()) < 60
    assert [body.x for body in sim.bodies.values()] == pytest.approx(depths, abs=0.03)


def test_nobody_starves_at_a_two_way_lane():
    points = {"a": (0, 0), "b": (3, 0), "c": (0, 3), "p": (18, 0), "q": (21, 0), "r": (21, 3)}
    lanes = graph(points, "a-b b-c c-a b-p p-q q-r r-p")
    west, east = [(0, 0), (0, 3), (0, 1.5), (1.5, 0)], [(21, 0), (21, 3), (21, 1.5), (19.5, 0)]
    trips = [(w, *[e, w] * 3) for w, e in zip(west[:2], east[:2], strict=True)]
    trips += [(e, *[w, e] * 3) for w, e in zip(west[2:], east[2:], strict=True)]
    run = simulation(lanes, *trips).finish()
    assert run.problems == []
    assert max(trip["reached"] - trip["given"] for trip in run.trips) < 75


def test_a_route_goes_round_oncoming_traffic():
    sim = simulation(RING, ((1, 2), (9, 2.5)), ((9, 2), (1, 2.5)))
    rows = driven(sim)
    assert sorted(each[:, 1].max() > 5.9 for each in rows) == [False, True]
    assert sim.session.run.duration < 24


def test_a_higher_priority_keeps_the_shorter_way():
    for first in range(2):
        trips = ((1, 2), (9, 2.5)), ((9, 2), (1, 2.5))
        robots = [
            Robot(f"r{i}", a, (b,), priority=int(i == first)) for i, (a, b) in enumerate(trips)
        ]
        assert driven(simulation(RING, *robots))[first][:, 1].max() < 3


@pytest.mark.parametrize("degrees", [30, 60, 90, 120])
def test_a_corner_is_driven_through_within_the_tolerance(degrees):
    end = 5 + 5 * math.cos(math.radians(degrees)), 5 * math.sin(math.radians(degrees))
    lanes = graph({"a": (0, 0), "b": (5, 0), "c": end}, "a>b b>c")
    (rows,) = driven(simulation(lanes, ((0, 0), end)))
    assert rows[np.hypot(rows[:, 0] - 5, rows[:, 1]) < 1, 2].min() > 0.2
    assert off_lanes(lanes, rows) < 0.105


def test_a_corner_is_not_rounded_into_a_wall():
    walls = floor(".###", ".###", "....", pixels=20)
    lanes = graph({"a": (0.72, 0.5), "b": (0.72, 2.28), "c": (3.5, 2.28)}, "a>b b>c")
    (rows,) = driven(simulation(lanes, ((0.72, 0.5), (3.5, 2.28)), occupancy=walls))
    assert np.hypot(rows[:, 0] - 1, rows[:, 1] - 2).min() > 0.255


def waits_behind_a_long_stay(**options):
    """Return where r1 stands longest, as r0 stays on a goal just past the junction."""
    points = {"w": (0, 0), "h": (3, 0), "j": (5, 0), "e": (12, 0), "n": (5, 5), "s": (12, 3)}
    lanes = graph(points, "w>h h>j j>e j>n e>s", **options)
    sim = simulation(lanes, ((4, 0), (5.65, 0)), ((0, 0), (12, 0)), dwell=20)
    standing = []
    while sim.session.run.duration < 18:
        sim.step()
        standing += [sim.bodies["r1"].x] * (sim.bodies["r1"].speed == 0)
    assert (status(sim, "r1").status, status(sim, "r1").reason) == ("waiting", "waiting for r0")
    while sim.script.goals["r1"]:
        sim.step()
        assert sim.session.run.duration < 45
    return float(np.median(standing))


def test_a_robot_waits_before_a_junction_and_not_in_it():
    assert 3.5 < waits_behind_a_long_stay() < 4.4


def test_a_robot_prefers_to_wait_on_a_holding_point():
    assert waits_behind_a_long_stay(h={"holding": True}) == pytest.approx(3, abs=0.05)
    lanes = graph({"a": (0, 0), "b": (1, 0)}, "a-b", a={"holding": True})
    assert read_geojson(as_geojson(lanes))[0].nodes[0].holding


@both_executions
@pytest.mark.parametrize("by", ["mask", "map"])
def test_a_change_of_the_floor_is_a_repair(execution, by):
    hall = floor(*["." * 10] * 7, pixels=20)
    shut = replace(hall, data=hall.data.copy())
    shut.data[10:30, 120:140] = 100
    sim = simulation(RING, ((2, 1), (9, 2)), occupancy=hall, execution=execution)
    change = sim.keep_out if by == "mask" else lambda m: sim.session.handle(m, sim.now)
    while sim.session.run.duration < 2:
        sim.step()
    planner = sim.session.coordinator.execution.planner
    change(shut)
    assert driven(sim)[0][:, 1].max() > 5.9
    assert any("does not fit along 2 of 8 lanes" in text for text in sim.session.run.warnings)
    change(hall)
    sim.script.goals["r0"].append((2, 1))
    sim.session.handle(Goal("r0", (2, 1)), sim.now)
    sim.script.note_surprise(sim.now)
    assert driven(sim)[0][:, 1].max() < 2.1
    assert sim.session.coordinator.execution.planner is planner


@both_executions
def test_a_lane_that_was_closed_from_the_start_opens(execution):
    hall = floor(*["." * 10] * 7, pixels=20)
    shut = replace(hall, data=hall.data.copy())
    shut.data[:, 100:120] = 100
    sim = simulation(RING, ((2, 1), (9, 2)), occupancy=hall, execution=execution)
    sim.keep_out(shut)
    while sim.now - sim.began < 3 * SECOND:
        sim.step()
    assert status(sim, "r0").status == "unreachable"
    planner = sim.session.coordinator.execution.planner
    sim.keep_out(hall)
    driven(sim)
    assert sim.session.coordinator.execution.planner is planner


@pytest.mark.parametrize("seed", range(3 * SEEDS))
def test_trips_on_a_random_tree(seed):
    rng, cells, arcs = random.Random(seed), {(0, 0): "a"}, []
    while len(cells) < 22:
        (x, y), (dx, dy) = rng.choice(list(cells)), rng.choice([(1, 0), (0, 1), (-1, 0), (0, -1)])
        if (x + dx, y + dy) not in cells:
            cells[x + dx, y + dy] = chr(ord("a") + len(cells))
            arcs.append(f"{cells[x, y]}-{cells[x + dx, y + dy]}")
    lanes = graph({name: (2.5 * x, 2.5 * y) for (x, y), name in cells.items()}, " ".join(arcs))
    sim = simulation(lanes, ((0, 0), (0, 0)))
    sim.step()
    fleet, shortest = NodeTrips(sim.session.coordinator.execution.roadmap).draw(5, rng)
    run = simulation(lanes, *[(r["start"], *r["goals"]) for r in fleet]).finish()
    assert run.problems == []
    seconds = sum(trip["reached"] - trip["given"] for trip in run.trips)
    assert seconds < 2.2 * (shortest + SETTING_OFF * 20)
