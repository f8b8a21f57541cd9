"""Robots that are unsure where they are, or that obey late."""

import math
import random

import numpy as np
import pytest
from floors import Desk, entries, floor, save_map, save_scenario

from limp_planner.bench.nav2_missions import square
from limp_planner.cli.main import main
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Obstacle, Robot, Scenario, load_scenario
from limp_planner.robot.follower import Limits
from limp_planner.sim.faults import PoseError
from limp_planner.sim.replay import replay
from limp_planner.sim.simulation import Simulation

SLALOM = floor("........", "######..", "........", "..######", "........")
HALL = floor(*["." * 30] * 8)


def simulation(occupancy, *goals, start=(0.5, 0.5), error=0.0, given=(), boxes=(), **faults):
    given = dict(given, latency=faults.pop("latency", 0))
    settings = Settings.of(given | {"execution": "tracked", "localisation_error": error})
    robots = (Robot("a", start, goals, 2, **faults),)
    return Simulation(Scenario(occupancy, settings, robots, (), Limits.of(given), obstacles=boxes))


def driven(*arguments, **options):
    return simulation(*arguments, **options).finish()


def track(sim):
    """Return the robot's true x, y, speed and turn rate, at each step of a run."""
    rows, body = [], sim.bodies["a"]
    run = sim.finish(lambda _: rows.append((body.x, body.y, body.speed, body.turn_rate)))
    assert run.problems == []
    return np.array(rows)


def wall_with_doors(*doors):
    """A wall at x = 6 across a room of 12 by 14 m. Doors are from one y to another."""
    occupancy = floor(*["." * 12] * 14, pixels=20)
    occupancy.data[:, 118:122] = 100
    for low, high in doors:
        occupancy.data[round(20 * low) : round(20 * high), 118:122] = 0
    return occupancy


@pytest.mark.parametrize("latency", [0.2, 0.3, 0.6])
@pytest.mark.parametrize("wrong_by", [0.5, 1, 1.5])
def test_the_follower_keeps_its_line_when_latency_is_right_or_wrong_by_half(latency, wrong_by):
    run = driven(SLALOM, (7, 4.5, 2), (1, 0.5, 0), latency=latency, lag=wrong_by * latency)
    assert run.problems == []
    assert not [warning for warning in run.warnings if "off_route" in warning]
    for trip in run.trips:
        assert math.dist(trip["pose"][:2], trip["goal"][:2]) < 0.07


@pytest.mark.parametrize(
    ("latency", "lag", "advice"), [(0, 0, []), (0.3, 0.3, []), (0, 0.3, ["0.3"])]
)
def test_the_follower_names_the_latency_that_it_sees(latency, lag, advice):
    run = driven(SLALOM, (5, 0.5), (2, 0.5), (5, 0.5), (2, 0.5), latency=latency, lag=lag)
    assert [text.split()[-1] for text in run.warnings if "set latency to" in text] == advice


@pytest.mark.parametrize(
    ("faults", "stated", "warned"),
    [({"noise": 0.015}, 0, 0), ({"pose_error": 0.08}, 0, 1), ({"pose_error": 0.08}, 0.25, 0)],
)
def test_the_planner_warns_once_of_poses_that_are_worse_than_it_was_told(faults, stated, warned):
    run = driven(HALL, *[(28, 4), (2, 4)] * 3, start=(2, 4), error=stated, **faults)
    advice = {text: n for text, n in run.warnings.items() if "localisation_error" in text}
    assert sum(advice.values()) == warned
    for text in advice:
        assert text.startswith("a's") and 0.2 <= float(text.split()[-1]) <= 0.35


def test_a_stated_error_keeps_routes_farther_from_walls():
    def nearest(error):
        corner = floor(*["." * 8] * 3, *["####...."] * 5)
        (route, *_) = driven(corner, (6, 7), start=(1, 1.5), error=error).routes
        return min(math.hypot(max(x - 4, 0), max(3 - y, 0)) for x, y, _ in route["path"])

    assert nearest(0) < 0.45 < nearest(0.25)


@pytest.mark.parametrize(("jump", "error"), [(0.08, 0), (0.24, 0.25), (0.3, 0)])
def test_a_robot_drives_on_through_a_jump_and_does_not_jerk(jump, error):
    sim = simulation(HALL, (20, 4), start=(2, 4), error=error)
    body, odometry = sim.bodies["a"], sim.bodies["a"].odometry
    body.odometry = lambda *when: odometry(*when)._replace(y=body.y + jump * (body.x > 8))
    rows, run = track(sim), sim.session.run
    under_way = rows[(rows[:, 0] > 5) & (rows[:, 0] < 18)]
    assert under_way[:, 2].min() > 0.75
    assert abs(under_way[:, 3]).max() < 0.5
    assert (run.warnings, run.blocks) == ({}, [])
    assert len({tuple(route["path"][-1][:2]) for route in run.routes}) == 1
    assert math.dist(rows[-1, :2], (20, 4 - jump)) < 0.03


@pytest.mark.parametrize(("beside", "status"), [("", "moving"), ("...b....", "off_route")])
def test_a_stray_is_stopped_only_if_the_floor_beside_it_is_taken(beside, status):
    desk = Desk("." * 8, "a......A", beside or "." * 8, "." * 8, execution="tracked")
    while desk.poses["a"][0] < 3.3:
        desk.wait(0.1, drive="a")
    desk.poses["a"] = 3.5, desk.poses["a"][1] + 0.3
    desk.wait(0.1)
    assert desk.status("a").status == status


@pytest.mark.parametrize("twist", [17.5, -162.5, 1e9])
def test_an_impossible_twist_holds_up_nobody(twist):
    desk = Desk(execution="tracked")
    rows = "a......A", "." * 8, "." * 8, "b......B"
    desk.poses, desk.twists = {e.name: e.start for e in entries(*rows).entries}, {"b": twist}
    desk.send(entries(*rows), floor(*rows))
    desk.wait(1, drive="ab")
    assert desk.poses["a"][0] > 1.3


@pytest.mark.parametrize("error", [0, 0.25])
@pytest.mark.parametrize("boxes", [(), (Obstacle(square(15, 4, 0.6)),)], ids=["empty", "a box"])
def test_bad_poses_find_a_box_that_is_there_and_no_other(error, boxes):
    goals = [(28, 4), (2, 4)] * 2
    for seed in range(3):
        keys = {"error": error, "boxes": boxes, "given": {"seed": seed}, "pose_error": 0.08}
        run = driven(HALL, *goals, start=(2, 4), **keys)
        assert all(trip["reached"] for trip in run.trips)
        assert bool(run.blocks) == bool(boxes)
        assert all(math.dist(p, (15, 4)) < 2 for block in run.blocks for p in block["area"])


def test_a_tight_door_stays_open_and_is_taken_slowly_through_its_middle():
    rows = track(simulation(wall_with_doors((2.0, 2.7)), (10, 2), start=(2, 3), error=0.25))
    in_the_door = rows[abs(rows[:, 0] - 6) < 0.1]
    assert abs(in_the_door[:, 1] - 2.35).max() < 0.04
    assert in_the_door[:, 2].max() < 0.5 < 0.79 < rows[:, 2].max()


@pytest.mark.parametrize(
    ("roomy", "error", "taken"), [(3.5, 0, False), (3.5, 0.25, True), (11.5, 0.25, False)]
)
def test_a_roomy_door_is_taken_if_it_costs_little_more(roomy, error, taken):
    doors = wall_with_doors((2.0, 2.7), (roomy, roomy + 1.5))
    rows = track(simulation(doors, (10, 2.35), start=(2, 2.35), error=error))
    assert (rows[:, 1].max() > roomy) == taken


def test_a_floor_that_is_tight_all_over_can_be_driven():
    corridor = floor(*["." * 10] * 2, pixels=20)
    corridor.data[16:] = 100
    assert track(simulation(corridor, (9, 0.4), start=(1, 0.4), error=0.25))[:, 2].max() < 0.7


def test_a_robot_that_creeps_is_not_stalled_nor_when_its_bag_is_simulated(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    robots = [{"name": "a", "start": [0.5, 0.5], "goals": [[2.5, 1.5]], "speed": 0.025}]
    file = save_scenario(tmp_path, "....", "....", robots=robots, execution="tracked")
    assert main(["run", str(file), "--record", str(tmp_path / "bag")]) == 0
    for run in (replay(tmp_path / "bag"), again := replay(tmp_path / "bag", simulate=True)):
        assert (run.problems, run.warnings, run.blocks) == ([], {}, [])
    assert again.trips[0]["reached"] == pytest.approx(math.hypot(2, 1) / 0.02, rel=0.2)


def test_a_heavy_robot_is_cleared_as_far_as_it_needs_to_brake():
    heavy = {"max_speed": 1.2, "max_acceleration": 0.5, "max_deceleration": 0.24}  # in 3 m
    rows = track(simulation(HALL, (28, 4), start=(2, 4), given=heavy, max_speed=1.2))
    assert rows[(rows[:, 0] > 8) & (rows[:, 0] < 20), 2].min() > 1.19
    assert rows[:, 0].max() < 28.05


def test_a_heavy_robot_that_is_stopped_holds_its_floor_until_it_can_have_braked():
    def freed_after(**brakes):
        desk = Desk("a" + "." * 18 + "A", execution="tracked", **brakes)
        desk.twists["a"] = 1.0
        desk.wait(5, drive="a")
        ledger = desk.coordinator.execution.robots.ledger
        ledger.cut("a")
        return (ledger.claims["a"].free_at - desk.now) / SECOND

    assert freed_after(max_deceleration=0.2) - freed_after() > 4


def test_the_simulated_offset_holds_at_rest_and_has_the_stated_spread():
    error = PoseError(0.08, random.Random(0))
    assert error.apply(0, 0, 0) == error.apply(0, 0, 0.1)
    offsets = np.array([error.apply(0.3 * i, 0, 0)[1] for i in range(20_000)])
    assert (offsets.std(), abs(offsets).max()) == (pytest.approx(0.08, rel=0.06), 0.24)


def test_a_scenario_gives_faults_to_all_robots_or_to_one(tmp_path):
    robots = [{"name": "a", "start": [1, 1]}, {"name": "b", "start": [3, 1], "lag": 0.1}]
    keys = {"robots": robots, "lag": 0.3, "pose_error": 0.05, "latency": 0.25}
    scenario = load_scenario(save_scenario(tmp_path, "....", "....", **keys))
    assert [(r.pose_error, r.lag) for r in scenario.robots] == [(0.05, 0.3), (0.05, 0.1)]
    assert scenario.settings.latency == scenario.limits.latency == 0.25


def test_the_cell_follows_from_the_error_and_one_that_is_too_small_is_refused():
    assert Settings(execution="tracked", localisation_error=0.25).cell == 1.05
    assert Settings(localisation_error=0.25).cell == Settings(execution="tracked").cell == 0.65
    with pytest.raises(ValueError, match=r"localisation_error of 0.25; use at least 1.02"):
        Settings(execution="tracked", localisation_error=0.25, cell_size=0.8)


def test_check_lists_the_doors_that_the_error_makes_tight(tmp_path, capsys):
    file = save_map(tmp_path, floor(*["." * 9] * 3, "#.####..#", *["." * 9] * 3))
    assert main(["check", str(file), "--localisation-error", "0.4"]) == 0
    said = capsys.readouterr().out
    assert "tight     1 doors" in said
    assert "1.00 m wide at (1." in said
