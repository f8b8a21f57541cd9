"""Mixed fleets: small and large robots, long bodies, and reversing."""

import math
import random

import numpy as np
import pytest
from floors import Desk, floor, save_scenario
from support import SEEDS

from limp_planner.bench.delays import trial
from limp_planner.bench.floors import drawn_floor
from limp_planner.bench.mixed import passes_a_door
from limp_planner.cli.main import main
from limp_planner.fleet.events import Entry, Goal, KindOf, Robots
from limp_planner.fleet.settings import Settings
from limp_planner.floor.route_graph import Lane, Node, RouteGraph
from limp_planner.floor.site import Site
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.formats.state import decode_state, encode_state
from limp_planner.sim.simulation import Simulation


def box(length, width, back=None):
    back = length / 2 if back is None else back
    return [
        [x, y * width / 2]
        for x, y in ((length - back, 1), (-back, 1), (-back, -1), (length - back, -1))
    ]


KINDS = {
    "tug": {"robot_radius": 0.55, "max_speed": 0.6},
    "cart": {"footprint": box(0.9, 0.6)},
    "shuttle": {"footprint": box(0.9, 0.6, back=0.2), "reverses": True},
    "truck": {"footprint": box(1.84, 1.28)},
    "nimble": {"reverses": True},
}


def rooms(*rectangles, size=(14, 10)):
    return drawn_floor(rectangles, size)


def robot(name, kind, start, *goals, yaw=0.0, **more):
    return Robot(name, start, goals, yaw, kind=kind, **more)


def simulation(occupancy, *robots, site=None, kinds=KINDS, **given):
    used = {each.kind: kinds[each.kind] for each in robots if each.kind}
    settings = Settings.of({"execution": "tracked", "kinds": used, "goal_heading": True} | given)
    return Simulation(Scenario(occupancy, settings, robots, site=site or Site()))


def driven(sim):
    """Return each robot's true x, y, yaw and speed over a run that has no problem."""
    rows = {name: [] for name in sim.bodies}

    def note(_):
        for name, body in sim.bodies.items():
            rows[name].append((body.x, body.y, body.yaw, body.speed))

    run = sim.finish(note)
    assert (run.problems, run.warnings) == ([], {})
    return {name: np.array(track) for name, track in rows.items()}


def report(sim, name):
    for _ in range(20):
        sim.step()
    return next(each for each in sim.session.run.report.robots if each.name == name)


TWO_DOORS = (0, 0, 6, 10), (6.3, 0, 14, 10), (5, 1.6, 7, 2.4), (5, 7, 7, 8.6)


def test_each_kind_goes_wherever_it_fits():
    fleet = robot("small", "", (2, 2), (12, 2)), robot("big", "tug", (2, 4), (12, 4))
    tracks = driven(simulation(rooms(*TWO_DOORS), *fleet))
    assert tracks["small"][:, 1].max() < 2.5
    assert tracks["big"][:, 1].max() > 7.5
    assert tracks["big"][:, 3].max() == pytest.approx(0.6)


def test_a_goal_that_a_kind_cannot_reach_names_the_kind_and_the_narrow_spot():
    sim = simulation(rooms(*TWO_DOORS[:3]), robot("big", "tug", (2, 4), (12, 4)))
    big = report(sim, "big")
    assert big.status == "unreachable"
    assert "the kind 'tug' cannot pass the gap of 0.8" in big.reason
    x, y = map(float, big.reason.split("(")[1].split(")")[0].split(","))
    assert math.dist((x, y), (6.15, 2)) < 0.3


def test_two_robots_keep_the_distance_that_their_own_bodies_need():
    goals = {"a": (7, 5), "b": (7.66, 5), "big": (6.01, 5)}
    starts = {"a": (7, 1), "b": (12, 8), "big": (2, 8)}
    fleet = [robot(n, "tug" * (n == "big"), starts[n], goal) for n, goal in goals.items()]
    for name, track in driven(simulation(rooms((0, 0, 14, 10)), *fleet)).items():
        assert math.dist(track[-1, :2], goals[name]) < 0.03


def test_a_small_robot_gives_way_into_a_nook_that_a_large_one_cannot_use():
    corridor = rooms((0, 4, 14, 5.5), (6.6, 5, 7.4, 6.8))
    fleet = (
        robot("small", "", (12, 4.75), (1, 4.75), yaw=3),
        robot("big", "tug", (1, 4.75), (13, 4.75)),
    )
    assert driven(simulation(corridor, *fleet))["small"][:, 1].max() > 5.6


@pytest.mark.parametrize("degrees", [0, 13, 45, 71])
def test_a_cart_passes_a_door_that_is_narrower_than_its_circle(degrees):
    assert passes_a_door(degrees)


def two_lanes(apart, facing=""):
    ends = (3, 3), (33, 3), (33, 3 + apart), (3, 3 + apart)
    nodes = tuple(Node(str(i), point) for i, point in enumerate(ends))
    return Site(RouteGraph(nodes, (Lane(0, 1, facing=facing), Lane(2, 3))))


@pytest.mark.parametrize(("apart", "pass_each_other"), [(1.7, True), (1.2, False)])
def test_long_bodies_pass_on_lanes_by_their_width(apart, pass_each_other):
    site = two_lanes(apart)
    back = robot("b", "truck", (33, 3 + apart), (3, 3 + apart), yaw=math.pi)
    fleet = robot("a", "truck", (3, 3), (33, 3)), back
    sim = simulation(site.floor(), *fleet, site=site)
    if not pass_each_other:  # neither lane has a way round, so one must wait for ever
        assert {report(sim, name).status for name in "ab"} != {"moving"}
        assert sim.finish().contacts == 0
        return
    for track in driven(sim).values():
        assert track[abs(track[:, 0] - 18) < 10, 3].min() > 0.79


BAY = (0, 0, 14, 5), (6.5, 4, 7.5, 8)


def test_a_kind_that_reverses_backs_out_of_a_bay_and_its_path_shows_that():
    sim = simulation(rooms(*BAY), robot("a", "shuttle", (2, 2), (7, 7), (12, 2)))
    routes, instruct = [], sim._instruct
    sim._instruct = lambda update: (routes.extend(update.routes.values()), instruct(update))
    track = driven(sim)["a"]
    assert track[:, 3].min() < -0.3
    assert abs(track[track[:, 1] > 5, 2] - math.pi / 2).max() < 0.08
    out = next(route for route in routes if route.points[-1, 0] > 11)
    assert out.backwards[out.points[:, 1] > 5].all() and not out.backwards[-2]


def test_it_backs_in_to_end_on_a_heading():
    track = driven(simulation(rooms(*BAY), robot("a", "shuttle", (2, 2), (7, 7, -math.pi / 2))))[
        "a"
    ]
    assert track[-1, :3] == pytest.approx((7, 7, -math.pi / 2), abs=0.08)


def test_one_that_does_not_reverse_is_not_sent_in_and_is_told_why():
    cart = report(simulation(rooms(*BAY), robot("a", "cart", (2, 2), (7, 7))), "a")
    assert cart.status == "unreachable"
    assert "'cart' has no room to turn at (7, 7) and does not reverse" in cart.reason


@pytest.mark.parametrize(("goal", "backs"), [((6.2, 5, 0.0), True), ((1, 5), False)])
def test_a_robot_backs_up_where_that_is_quicker(goal, backs):
    track = driven(simulation(rooms((0, 0, 14, 10)), robot("a", "nimble", (7, 5), goal)))["a"]
    assert (track[:, 3].min() < -0.1, abs(track[:, 2]).max() < 0.2) == (backs, backs)


def test_carts_that_are_parked_side_by_side_drive_off():
    fleet = [
        robot(f"r{i}", "cart", (3 + 0.75 * i, 1), (2 + 3 * i, 8), yaw=math.pi / 2) for i in range(4)
    ]
    driven(simulation(rooms((0, 0.4, 14, 10)), *fleet))


def test_two_carts_pass_in_an_aisle_that_is_too_narrow_for_their_circles():
    aisle = rooms((0, 0, 4, 10), (16, 0, 20, 10), (3, 4.1, 17, 5.9), size=(20, 10))
    fleet = robot("a", "cart", (1, 4), (19, 3)), robot("b", "cart", (19, 6), (1, 7), yaw=math.pi)
    a, b = driven(simulation(aisle, *fleet)).values()
    assert 4 < a[abs(a[:, 0] - b[:, 0]).argmin(), 0] < 16


@pytest.mark.parametrize("kind", ["nimble", "shuttle"])
def test_a_lanes_orientation_constraint_is_kept(kind):
    site = two_lanes(5, "backward")
    track = driven(simulation(site.floor(), robot("a", kind, (3, 3), (12, 3)), site=site))["a"]
    assert track[:, 3].max() < 0.05
    assert abs(track[-1, 2]) == pytest.approx(math.pi, abs=0.1)


def test_only_a_robot_of_no_kind_takes_such_a_lane_forwards():
    site = two_lanes(5, "backward")
    driven(simulation(site.floor(), robot("a", "", (3, 3), (12, 3)), site=site))
    tug = simulation(site.floor(), robot("a", "tug", (3, 3), (12, 3)), site=site)
    assert report(tug, "a").status in ("unreachable", "unplaced")


def test_a_tug_that_needs_three_metres_to_stop_is_cleared_that_far():
    kinds = {"tug": {"robot_radius": 0.3, "max_speed": 1.2, "max_deceleration": 0.24}}
    sim = simulation(floor(*["." * 30] * 4), robot("a", "tug", (1, 2), (29, 2)), kinds=kinds)
    track = driven(sim)["a"]
    assert track[abs(track[:, 0] - 12) < 8, 3].min() > 1.19


@pytest.mark.parametrize("given", [{"execution": "timed"}, {"movement": "lattice"}])
def test_other_executions_plan_for_the_largest_disc_and_say_so_once(given):
    fleet = robot("small", "", (2, 2), (12, 2)), robot("big", "tug", (2, 5), (12, 5))
    sim = simulation(rooms(*TWO_DOORS[:2], (5, 1.6, 7, 2.4), (5, 6, 7, 9)), *fleet, **given)
    run = sim.finish()
    assert run.problems == []
    assert [(n, "radius 0.55 m" in text) for text, n in run.warnings.items()] == [(1, True)]
    assert max(y for r in run.routes if r["robot"] == "small" for _, y, _ in r["path"]) > 6


@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        ({"a": {"footprint": [[0, 0], [1, 1]]}}, "kinds.a.footprint must have from 3"),
        ({"a": {"footprint": "[[1, 1], [-1, -1], [1, -1], [-1, 2]]"}}, "footprint crosses itself"),
        ({"a": {"footprint": [0, 0, 1, 1, 2, 2]}}, "kinds.a.footprint has no area"),
        ({"a": {"robot_radius": 0}}, "kinds.a.robot_radius must be from 0.001"),
        ({"a": {"radius": 1}}, "did you mean 'robot_radius'"),
        ({f"k{i}": {} for i in range(9)}, "the limit is 8"),
        (["tug"], "kinds must be such as"),
    ],
)
def test_a_bad_kind_is_refused_by_name(kinds, words):
    with pytest.raises(ValueError, match=words):
        Settings(kinds=kinds)


def test_kinds_as_parameters_and_a_footprint_as_nav2_spells_it():
    given = {"kinds.cart.footprint": "[ [.45, 0.3], [-0.45, 0.3], [-0.45, -0.3], [0.45, -0.3] ]"}
    settings = Settings.of(given | {"kinds.tug.robot_radius": "0.55"})
    assert settings.kinds == {"cart": KINDS["cart"], "tug": {"robot_radius": 0.55}}
    assert Settings.of(settings.as_dict()) == settings


def test_an_unknown_kind_changes_nothing_and_a_robot_may_join_or_change_later():
    desk = Desk(
        *["." * 9] * 2,
        "a.......A",
        *["." * 9] * 2,
        execution="tracked",
        kinds=KINDS | {"truck": {}},
    )
    members = desk.coordinator.inputs.members
    desk.send(Robots((Entry("b", kind="tugg"),)))
    assert "b's kind 'tugg' is unknown; did you mean 'tug'?" in desk.warnings[-1]
    assert list(members) == ["a"]
    desk.poses["b"] = 4.5, 2.5
    desk.send(Robots((Entry("a", kind="tug"), Entry("b", kind="tug"))), Goal("b", (4.5, 1)))
    desk.wait(25, drive="ab")
    assert [desk.status(name).status for name in "ab"] == ["arrived", "arrived"]
    assert KindOf("b", "tug") in decode_state(encode_state(desk.coordinator.inputs))


def test_a_scenario_its_bag_its_page_and_check_know_kinds(tmp_path, capsys):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    robots = [
        {"name": "a", "start": [1, 1], "goals": [[8, 1]], "kind": "cart"},
        {"name": "b", "start": [8, 4], "goals": [[1, 4]], "kind": "tug"},
    ]
    rows = "....#....", ".........", "....#....", "....#....", "....#...."
    keys = {"robots": robots[:1], "kinds": KINDS, "robot_radius": 0.22, "cell_size": 0}
    file, bag = str(save_scenario(tmp_path, *rows, **keys)), str(tmp_path / "bag")
    assert main(["run", file, "--record", bag, "--json", "run.json", "--html", "run.html"]) == 0
    assert '"outline":[[0.45,0.3]' in (tmp_path / "run.html").read_text()
    assert main(["replay", bag, "--expect", "run.json"]) == 0
    assert main(["replay", bag, "--simulate"]) == 0
    save_scenario(tmp_path, *rows, **keys | {"robots": robots})
    assert [main(["check", file, "--kind", kind]) for kind in ("cart", "tug", "van")] == [0, 1, 2]
    assert "the kind 'van' is unknown" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(2))
def test_a_mixed_fleet_reaches_random_goals_with_no_contact(seed):
    rng, occupancy = random.Random(seed), rooms(*TWO_DOORS, (5, 4, 7, 4.95))
    spots = [(x + rng.uniform(-0.2, 0.2), y) for x in (1.5, 4, 9, 12) for y in (1.5, 4, 6.5, 8.7)]
    starts, lasts = rng.sample(spots, 6), rng.sample(spots, 6)
    goals = [*(rng.sample(sorted({*spots} - {*lasts}), 6) for _ in range(2)), lasts]
    kinds = "", "", "", "tug", "cart", "shuttle"
    fleet = [
        robot(f"r{i}", kind, starts[i], *(g[i] for g in goals)) for i, kind in enumerate(kinds)
    ]
    assert simulation(occupancy, *fleet).finish().problems == []


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_a_mixed_fleet_under_delays_and_mishaps(seed):
    row = trial(seed, most_robots=6, mixed=True)
    assert (row["contacts"], row["problems"]) == (0, "")
