"""Obstacles that nobody announced, robots that break down, and robots that cut corners."""

import json
import math

import pytest
from floors import Desk, at, floor, save_scenario
from support import DATA, needs_data

from limp_planner.bench.delays import trial
from limp_planner.bench.nav2_missions import square
from limp_planner.cli.main import main
from limp_planner.fleet.events import Clear, Fault, Goal
from limp_planner.fleet.missions import Error, Missions, Order
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Obstacle, Robot, Scenario, load_scenario
from limp_planner.formats.state import load_state, save_state
from limp_planner.robot.handover import planner_settings
from limp_planner.sim.simulation import Simulation

HALL = floor(*["." * 14] * 9, pixels=20)
LOOP = floor("..........", *[".########."] * 3, "..........", pixels=20)
CORRIDOR = floor("." * 10, pixels=20)
ACROSS = Robot("a", at(0, 0), (at(9, 0),))
PLUG = square(5, 0.5, 0.9)


def simulation(occupancy, robots, *obstacles, **settings):
    settings = Settings.of({"execution": "tracked"} | settings)
    return Simulation(Scenario(occupancy, settings, tuple(robots), obstacles=obstacles))


def pass_time(sim, seconds):
    """Return the reports on the way."""
    return [sim.step() or sim.session.run.report for _ in range(round(10 * seconds))]


@pytest.mark.parametrize("driver", ["follower", "pursuit", "lattice"])
@pytest.mark.parametrize(
    ("area", "seconds"),
    [(square(7, 4.5, 0.5), 60), (((7, 3), (7.2, 3), (7.2, 6), (7, 6)), 110)],
    ids=["box", "wall"],
)
def test_a_robot_goes_round_what_nobody_announced(driver, area, seconds):
    robot = Robot("a", (1, 4.5), ((13, 4.5),), controller=driver.replace("lattice", "follower"))
    settings = {"pursuit": planner_settings(0.22), "lattice": {"movement": "lattice"}}
    run = simulation(HALL, [robot], Obstacle(area), **settings.get(driver, {})).finish()
    assert (run.problems, run.contacts) == ([], 0)
    assert run.duration < seconds
    assert run.blocks[0]["id"] == "obstacle-1"


def test_it_backs_out_of_an_aisle_and_the_next_robot_never_enters():
    sim = simulation(LOOP, [ACROSS, Robot("b", at(0, 2))], Obstacle(PLUG))
    while not sim.session.run.report.obstacles:
        sim.step()
    sim.script.goals["b"].append(at(7, 0))
    run = sim.finish()
    assert (run.problems, len(run.blocks)) == ([], 1)
    assert all(y > 1 or x > 6 for r in run.routes if r["robot"] == "b" for x, y, _ in r["path"])


def test_an_obstacle_on_the_spot_where_a_robot_is_to_give_way():
    sim = simulation(LOOP, [ACROSS, Robot("b", at(0, 2))], Obstacle(PLUG, 0, 150 * SECOND))
    while not sim.session.run.report.obstacles:
        sim.step()
    sim.script.goals["b"].append(at(9, 1))
    assert pass_time(sim, 70)[-1].robots[0].status == "arrived"
    assert sim.finish().problems == []


def test_a_goal_behind_an_obstacle_that_stays_gets_its_answer_in_the_end():
    sim, missions = simulation(CORRIDOR, [Robot("a", at(0, 0))], Obstacle(PLUG)), Missions()
    coordinator = sim.session.coordinator
    missions.handle(coordinator, Order(b"1", Goal("a", at(9, 0))), sim.now)
    while not missions.outcomes and sim.now < sim.began + 400 * SECOND:
        sim.step()
        missions.review(coordinator, sim.now)
    assert sim.now > sim.began + 200 * SECOND
    assert missions.outcomes[0].error == Error.UNREACHABLE
    assert "obstacle-1" in missions.outcomes[0].message


def test_the_only_way_is_tried_ever_less_often_until_it_is_free():
    run = simulation(CORRIDOR, [ACROSS], Obstacle(PLUG, 0, 200 * SECOND)).finish()
    lives = [block["lifted"] - block["start"] for block in run.blocks]
    assert (run.problems, {block["id"] for block in run.blocks}) == ([], {"obstacle-1"})
    assert lives == pytest.approx([15, 30, 60, 120], abs=1)


def test_a_block_shows_and_is_cleared_by_hand_and_is_not_stored(tmp_path):
    sim = simulation(CORRIDOR, [ACROSS], Obstacle(PLUG, 0, 14 * SECOND), obstacle_timeout=300)
    report = pass_time(sim, 20)[-1]
    (block,) = report.obstacles
    assert report.robots[0][1:3] == ("waiting", f"waiting for block '{block.id}'")
    assert block.duration == 300 * SECOND
    assert sim.bodies["a"].x < min(x for x, _ in block.area) < 4.7
    save_state(tmp_path / "state", sim.session.coordinator.inputs)
    assert load_state(tmp_path / "state") == [Goal("a", at(9, 0))]
    assert sim.session.handle(Clear(block.id), sim.now)
    report = pass_time(sim, 10)[-1]
    assert (report.obstacles, report.robots[0].status) == ((), "arrived")


def test_a_robot_that_has_broken_down_keeps_its_space_and_leaves_no_block():
    broken = Robot("a", (1, 4.5), ((13, 4.5),), freezes=((5 * SECOND, 400 * SECOND),))
    other = Robot("b", (13, 5), ((1, 4.5), (13, 2)), freezes=((0, 4 * SECOND),))
    sim = simulation(HALL, [broken, other])
    reports = pass_time(sim, 390)
    assert {report.robots[0].status for report in reports[120:]} == {"stalled"}
    assert (len(sim.session.run.blocks), reports[-1].obstacles) == (1, ())
    assert reports[-1].robots[1].status == "arrived"
    assert sim.finish().problems == []


def test_a_robot_that_can_only_turn_does_not_fill_the_floor():
    sim = simulation(HALL, [Robot("a", (5, 4.5), ((13, 4.5),))])
    body = sim.bodies["a"]
    drive = body.drive
    body.drive = lambda _, rate: drive(0, rate)
    blocks = [report.obstacles for report in pass_time(sim, 400)]
    assert 1 < max(map(len, blocks)) <= 3
    assert max(math.dist(p, (5, 4.5)) for some in blocks for b in some for p in b.area) < 1.2


def test_a_robot_that_wriggles_stalls_in_the_end():
    sim = simulation(CORRIDOR, [ACROSS])
    drive = sim.bodies["a"].drive
    sim.bodies["a"].drive = lambda *_: drive(0, 1)
    assert pass_time(sim, 15)[-1].obstacles


@pytest.mark.parametrize(("swerve", "blocks"), [(0.8, 1), (0, 0)], ids=["swerving", "slipping"])
def test_a_controller_that_shies_off_its_line_twice_has_met_something(swerve, blocks):
    desk = Desk(*["........"] * 2, "a......A", *["........"] * 2, execution="tracked")
    for _ in range(2):
        assert not desk.coordinator.report.obstacles
        while desk.poses["a"][0] < 3:
            desk.wait(0.1, drive="a")
        desk.yaws["a"], desk.twists["a"] = swerve, 0.5
        while desk.cleared["a"]:
            desk.poses["a"] = 2.9, desk.poses["a"][1] + 0.05
            desk.wait(0.1)
        desk.yaws["a"] = desk.twists["a"] = 0
        desk.wait(4)
    assert len(desk.coordinator.report.obstacles) == blocks


@pytest.mark.parametrize("timeout", [0, 15])
def test_a_stalled_robot_takes_a_new_goal(timeout):
    sim = simulation(CORRIDOR, [ACROSS], Obstacle(PLUG), obstacle_timeout=timeout)
    while "stalled" not in [robot.status for robot in sim.session.run.report.robots]:
        sim.step()
    pass_time(sim, 1)
    sim.script.goals["a"][0] = at(1, 0)
    run = sim.finish()
    assert (run.problems, len(run.blocks)) == ([], bool(timeout))


def test_a_controllers_fault_shows_in_the_reason_until_it_is_taken_back():
    desk = Desk("a...A", execution="tracked")
    desk.send(Fault("a", "error 104"))
    assert desk.status("a").reason == "error 104"
    desk.send(Fault("a", ""))
    assert desk.status("a").reason == ""


@pytest.mark.parametrize(("spot", "status"), [((2.27, 0.73), "moving"), ((2.0, 1.0), "off_route")])
def test_a_robot_may_cut_a_corner_but_only_so_far(spot, status):
    desk = Desk("a..", "##.", "##A", execution="tracked", movement="lattice")
    desk.wait(1.5, drive="a")
    desk.poses["a"] = spot
    desk.wait(0.1)
    assert desk.status("a").status == status


def test_a_scenario_places_obstacles_and_its_bag_replays(tmp_path):
    box = {"area": [list(corner) for corner in square(4, 1.5, 0.4)], "start": 1}
    file = save_scenario(tmp_path, "........", "a......A", "........", obstacles=[box])
    assert main(["run", str(file), "--json", "run.json", "--record", "bag", "--gif", "g.gif"]) == 0
    assert json.loads((tmp_path / "run.json").read_text())["blocks"][0]["id"] == "obstacle-1"
    assert main(["replay", "bag", "--expect", "run.json"]) == 0
    for keys, words in (
        ({"obstacles": [box], "execution": "timed"}, "execution: tracked"),
        ({"obstacles": [{"area": box["area"][:2]}]}, "from 3 to"),
        ({"obstacles": [{"area": [[50, 0], [51, 0], [50, 1]]}]}, "off the map"),
    ):
        with pytest.raises(ValueError, match=words):
            load_scenario(save_scenario(tmp_path, "a.A", **keys))


@pytest.mark.parametrize("seed", range(6))
def test_delays_with_robots_that_cut_corners_and_stop_short(seed):
    assert trial(seed, most_robots=5, nav2=True)["problems"] == ""


@needs_data
def test_a_way_back_that_passes_a_hemmed_in_neighbour_traps_neither():
    assert trial(0, maps=DATA / "ros-maps", nav2=True)["problems"] == ""


@needs_data
def test_a_robot_whose_only_way_out_is_taken_is_given_another():
    assert trial(383, maps=DATA / "ros-maps")["problems"] == ""
