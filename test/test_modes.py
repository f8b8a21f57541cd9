"""Robots that are held or driven by hand, and poses that jump."""

import math

import pytest
from floors import Desk, at, entries, floor, save_scenario

from limp_planner import replay
from limp_planner.causes import Cause, Kind
from limp_planner.cli.main import main
from limp_planner.cli.status import lines_of
from limp_planner.fleet.events import Goal, Mode, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Robot, Scenario, Switch, load_scenario
from limp_planner.formats.state import load_state, save_state
from limp_planner.sim.simulation import Simulation

CORRIDOR = "#########", "a...b...A", "####.####"
HALL = floor(*["." * 16] * 7)


def tracked(*rows, **settings):
    return Desk(*rows, execution="tracked", **settings)


def simulation(*robots, occupancy=HALL, events=(), **settings):
    settings = Settings(execution="tracked", **settings)
    return Simulation(Scenario(occupancy, settings, robots, events=events))


def run_for(sim, seconds):
    for _ in range(round(10 * seconds)):
        sim.step()
    return {robot.name: robot for robot in sim.session.run.report.robots}


@pytest.fixture(params=["free", "lattice"])
def movement(request):
    return request.param


@pytest.mark.parametrize("mode", ["hold", "manual"])
def test_such_a_robot_never_gives_way_and_the_others_say_whom_they_wait_for(mode, movement):
    desk = tracked(*CORRIDOR, movement=movement)
    desk.send(Mode("b", mode), Goal("a", None))
    desk.wait(3)
    desk.send(Goal("a", at(8, 1)))
    desk.wait(20, drive="ab")
    a, b = desk.status("a"), desk.status("b")
    assert (desk.poses["b"], desk.cleared["b"], b.mode, b.status) == (at(4, 1), (), mode, "idle")
    assert (a.status, a.cause, "b" in a.reason.split()) == ("waiting", Cause(Kind.ROBOT, "b"), True)
    desk.send(Mode("b", "auto"))
    desk.wait(25, drive="ab")
    assert desk.status("a").status == "arrived"


def test_a_held_robot_stops_is_driven_round_and_then_goes_on_to_its_goal(movement):
    robots = Robot("a", (4, 3.5), ((14, 3.5),)), Robot("b", (1, 3.5), ((12, 3.5),))
    sim = simulation(*robots, movement=movement)
    run_for(sim, 3)
    sim.switch(Switch(0, Mode("a", "hold")))
    run_for(sim, 1.5)
    stopped, reports = sim.bodies["a"].x, run_for(sim, 40)
    assert (sim.bodies["a"].x, reports["b"].status) == (stopped, "arrived")
    assert (reports["a"].status, reports["a"].reason) == ("waiting", "it is on hold")
    sim.switch(Switch(0, Mode("a", "auto")))
    assert sim.finish().problems == []


def test_a_robot_that_is_driven_by_hand_is_kept_clear_of_and_never_blamed(movement):
    ways = (8, 1), (8, 6), (5, 6), (5, 1), (10, 1)
    events = Switch(SECOND, Mode("h", "manual"), ways), Switch(50 * SECOND, Mode("h", "auto"))
    laps = [Robot(f"r{y:.0f}", (1, y), ((15, y), (1, y)) * 2) for y in (2, 3.5, 5)]
    sim = simulation(Robot("h", (6, 1), ((14, 1),)), *laps, events=events, movement=movement)
    run_for(sim, 1.5)
    statuses, least = set(), math.inf
    for _ in range(480):
        statuses.add(run_for(sim, 0.1)["h"].status)
        h, *others = sim.bodies.values()
        least = min(least, *(math.hypot(h.x - o.x, h.y - o.y) for o in others))
    assert (statuses, least > 0.5) == ({"waiting"}, True)
    assert math.dist((h.x, h.y), ways[-1]) < 0.1
    assert sim.finish().problems == []


def test_a_robot_that_is_taken_over_at_speed_keeps_its_floor_until_it_is_seen_elsewhere():
    desk = tracked(
        "###B####", "###.####", "a......A", "###.####", "###.####", "###.####", "###b####"
    )
    desk.wait(1, drive="a")
    desk.send(Mode("a", "manual"))
    del desk.poses["a"]
    desk.wait(15, drive="b")
    assert desk.poses["b"][1] >= 3.3
    desk.poses["a"] = at(1, 2)
    desk.wait(15, drive="b")
    assert desk.status("b").status == "arrived"


@pytest.mark.parametrize("apart", [0.6, 0.65, 0.7])
def test_the_neighbour_of_a_robot_in_manual_can_leave(apart, movement):
    events = (Switch(0, Mode("a", "manual")),)
    robots = Robot("a", (6.175, 2.925)), Robot("b", (6.175 + apart, 2.925), ((12, 3),))
    assert simulation(*robots, events=events, movement=movement).finish().problems == []


def test_a_robot_that_leaves_in_manual_and_rejoins_at_once_is_in_auto(movement):
    desk = tracked("a....A", movement=movement)
    desk.send(Mode("a", "manual"))
    desk.send(Robots(()))
    desk.send(entries("a....A"))
    desk.wait(15, drive="a")
    assert desk.status("a").status == "arrived"


def test_a_held_robot_has_arrived_for_as_long_as_it_is_on_its_goal(movement):
    desk = tracked("aA...", movement=movement)
    desk.wait(3, drive="a")
    desk.send(Mode("a", "hold"))
    desk.wait(3)
    assert desk.status("a").status == "arrived"
    desk.poses["a"] = at(3, 0)
    desk.wait(3)
    assert desk.status("a").status == "waiting"


def test_an_unknown_mode_or_robot_is_refused_by_name_and_changes_nothing():
    desk = tracked(*CORRIDOR)
    desk.send(Mode("a", "hold"))
    revision = desk.coordinator.inputs.revision
    desk.send(Mode("a", "docking"), Mode("z", "hold"))
    assert "a's mode" in desk.warnings[-2] and "'docking'" in desk.warnings[-2]
    assert "z's mode: there is no robot" in desk.warnings[-1]
    assert (desk.status("a").mode, desk.coordinator.inputs.revision) == ("hold", revision)
    assert lines_of(desk.coordinator.report, 0)[1].split()[:2] == ["a", "hold"]
    timed = Desk(*CORRIDOR)
    timed.send(Mode("a", "hold"))
    assert "only tracked" in timed.warnings[-1]


def test_the_state_file_keeps_modes():
    desk = tracked(*CORRIDOR)
    desk.send(Mode("b", "manual"))
    save_state("state.json", desk.coordinator.inputs)
    assert Mode("b", "manual") in load_state("state.json")


def test_a_scenarios_modes_are_recorded_and_replay(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    events = [{"time": 2, "robot": "a", "mode": "manual", "way": [[3, 2.5]]}]
    events += [{"time": t, "robot": "a", "mode": mode} for t, mode in ((9, "hold"), (12, "auto"))]
    file = save_scenario(tmp_path, "a......A", "........", "B......b", events=events)
    assert main(["run", str(file), "--record", "bag", "--json", "run.json"]) == 0
    for options in ({"expect": "run.json"}, {"simulate": True}):
        run = replay("bag", **options)
        assert run.problems == []
        assert [entry["mode"] for entry in run.modes] == ["manual", "hold", "auto"]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"robot": "z", "mode": "hold"}, "no robot 'z'"),
        ({"robot": "a", "mode": "halt"}, "cannot be 'halt'"),
        ({"robot": "a", "mode": "hold", "way": [[1, 1]]}, "mode: manual"),
    ],
)
def test_a_bad_event_is_named(tmp_path, event, cause):
    with pytest.raises(ValueError, match=rf"events\[0\].*{cause}"):
        load_scenario(save_scenario(tmp_path, "a..A", events=[{"time": 1, **event}]))


@pytest.mark.parametrize("ahead", [1.3, 2.0, 2.7])
@pytest.mark.parametrize(("gap", "lasts", "silence"), [(0, 0.1, 0), (0, 0.1, 30), (1.5, 0.3, 30)])
def test_a_jump_along_its_own_clearance_releases_nothing(ahead, gap, lasts, silence, movement):
    first = Robot("a", (4.5, 0.5), ((15.5, 0.5),), freezes=((0, 40 * SECOND),))
    robots = first, Robot("b", (1.5, 0.5), ((14.5, 0.5),))
    sim = simulation(*robots, occupancy=floor("." * 16), movement=movement, cell_size=1.0)
    run_for(sim, 2)
    body = sim.bodies["a"]
    body.silent = True
    run_for(sim, gap)
    body.mislocated, body.silent = (body.x + ahead, body.y), False
    run_for(sim, lasts)
    body.mislocated, body.silent = None, True
    run_for(sim, silence)
    body.silent = False
    assert sim.finish().problems == []


@pytest.mark.parametrize("controller", ["follower", "pursuit"])
def test_a_robot_whose_pose_has_jumped_stands_before_the_planner_can_tell_it_to(controller):
    sim = simulation(Robot("a", (2, 1), ((14, 1),), controller=controller))
    run_for(sim, 2)
    sim.planner_is_up, sim.bodies["a"].y = False, 5
    run_for(sim, 0.8)
    assert sim.bodies["a"].speed == 0


def test_a_real_relocalisation_is_accepted_and_both_spots_are_held_until_then(movement):
    sim = simulation(Robot("a", (4, 3.5)), Robot("b", (2.5, 3.5)), movement=movement)
    run_for(sim, 2)
    sim.bodies["a"].x = 12
    sim.session.handle(Goal("b", (4, 3.5)), sim.now)
    reports = run_for(sim, 2)
    assert ("jumped" in reports["a"].reason, sim.bodies["b"].x < 3.5) == (True, True)
    reports = run_for(sim, 15)
    assert (reports["a"].status, reports["b"].status) == ("idle", "arrived")
    assert sim.contacts.count == 0
