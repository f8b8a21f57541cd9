"""Clearances: who may drive where, whatever the robots do."""

import pytest
from floors import T0, Desk, at, entries, floor

from limp_planner.bench.delays import trial
from limp_planner.fleet.events import Clear, Goal, Pause, Pose, Region
from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.robot.follower import Follower, Limits
from limp_planner.sim.simulation import Simulation

CROSSING = "###B####", "###.####", "a......A", "###.####", "###.####", "###.####", "###b####"
TWO_WAYS = "b.a.....A", ".#######.", ".......B."


def tracked(*rows, **settings):
    return Desk(*rows, execution="tracked", **settings)


def test_space_is_released_only_when_odometry_shows_it_is_left():
    desk = tracked(*CROSSING, stall_timeout=100)
    desk.wait(20, drive="b")
    assert (desk.cleared["b"], desk.status("b").reason) == ((at(3, 3),), "waiting for a")
    assert desk.status("a").delay >= 18
    assert desk.routes["a"].times[-1] > desk.now
    desk.wait(3.5, drive="ab")
    assert at(3, 2) not in desk.cleared["b"]
    desk.wait(8, drive="ab")
    assert desk.status("a").status == desk.status("b").status == "arrived"


def test_a_robot_that_gives_way_long_after_it_arrived_is_not_taken_for_stalled():
    desk = tracked("a..bB....", "####.####")
    desk.wait(20, drive="ab")
    desk.send(Goal("a", at(8, 0)))
    while len(desk.cleared["b"]) < 2:
        desk.wait(0.1, drive="a")
    desk.wait(1)
    desk.wait(25, drive="ab")
    assert (desk.warnings, desk.status("a").status) == ([], "arrived")


def test_a_late_robot_holds_up_only_those_who_need_its_space():
    desk = tracked("a....A", "b....B", stall_timeout=100)
    desk.wait(6, drive="b")
    assert desk.status("b").status == "arrived"


def test_a_robot_on_time_never_brakes():
    settings = Settings(robot_radius=0.3, cell_size=1, execution="tracked", tick_period=1.25)
    simulation = Simulation(
        Scenario(floor("." * 20), settings, (Robot("a", at(0, 0), (at(19, 0),)),))
    )
    body = simulation.bodies["a"]
    while body.x < 18:
        simulation.step()
        assert body.x < 1 or body.speed == pytest.approx(0.8)


def test_a_block_ahead_shortens_the_clearance_and_the_space_stays_held():
    desk = tracked(*CROSSING)
    assert desk.cleared["a"][-1] == at(4, 2)
    desk.send(Region("spill", (at(2, 2),)))
    assert (desk.cleared["a"], desk.status("a").status) == ((at(0, 2), at(1, 2)), "stopping")
    desk.wait(2, drive="ab")
    assert at(3, 2) not in desk.cleared["b"]
    desk.wait(8, drive="ab")
    assert (desk.status("a").status, desk.status("b").status) == ("unreachable", "arrived")
    desk.send(Clear("spill"))
    desk.wait(8, drive="a")
    assert desk.status("a").status == "arrived"


def test_a_late_robot_is_never_cleared_into_a_block_that_has_begun():
    desk = tracked("a.......A", stall_timeout=100)
    desk.send(Region("later", (at(3, 0), at(6, 0)), (), T0 + 15 * SECOND, 10 * SECOND))
    assert at(3, 0) in desk.cleared["a"]
    desk.wait(15)
    for _ in range(100):
        assert at(3, 0) not in desk.cleared["a"]
        desk.wait(0.1, drive="a")
    desk.wait(12, drive="a")
    assert desk.status("a").status == "arrived"


def test_others_go_round_a_stalled_robot():
    desk = tracked(*TWO_WAYS)
    desk.send(Goal("b", at(8, 1)))
    desk.wait(25, drive="b")
    assert (desk.status("a").status, desk.status("b").status) == ("stalled", "arrived")
    desk.wait(20, drive="ab")
    assert desk.status("a").status == desk.status("b").status == "arrived"


def test_a_robot_that_stalls_a_hair_short_of_its_goal_recovers():
    desk = tracked("aA")
    desk.wait(0.8, drive="a")
    desk.poses["a"] = 1.34, 0.5
    desk.wait(6)
    assert desk.status("a").status == "stalled"
    desk.wait(1, drive="a")
    assert desk.status("a").status == "arrived"


def test_a_silent_robot_keeps_its_space_and_resumes():
    desk = tracked(*CROSSING)
    desk.wait(1, drive="a")
    where = desk.poses.pop("a")
    desk.wait(15, drive="b")
    assert (desk.status("a").status, desk.cleared["a"]) == ("silent", ())
    assert "a (silent)" in desk.status("b").reason
    desk.poses["a"] = where
    desk.wait(20, drive="ab")
    assert desk.status("a").status == desk.status("b").status == "arrived"


def test_a_robot_keeps_its_claim_to_a_goal_through_a_silence():
    desk = tracked("a......A", "........", "b.......")
    desk.send(Goal("b", at(7, 0)))
    where = desk.poses.pop("a")
    desk.wait(3, drive="b")
    desk.poses["a"] = where
    desk.wait(25, drive="ab")
    assert (desk.status("a").status, desk.status("b").reason) == (
        "arrived",
        "a has the goal (7.5, 0.5)",
    )


def test_a_robot_that_is_carried_elsewhere_is_replanned_from_there():
    desk = tracked(*TWO_WAYS)
    desk.poses["a"] = 8.5, 1.9
    desk.send()
    assert (desk.status("a").status, desk.cleared["a"]) == ("off_route", ())
    desk.wait(6, drive="a")
    assert desk.status("a").status == "arrived"


def test_two_robots_on_one_cell_hold_until_they_are_apart():
    desk = tracked("a....A", "b....B")
    desk.poses["b"] = 0.6, 0.5
    desk.wait(4)
    assert desk.cleared == {"a": (), "b": ()}
    assert [desk.status(name).reason for name in "ab"] == [f"it is too close to {n}" for n in "ba"]
    assert "a is unplaced: it is too close to b" in desk.warnings
    desk.poses["b"] = at(0, 1)
    desk.wait(8, drive="ab")
    assert desk.status("a").status == desk.status("b").status == "arrived"


def test_pause_resume_and_cancel():
    desk = tracked("a" + "." * 20 + "A")
    desk.wait(1.4, drive="a")
    desk.send(Pause(True))
    where = desk.poses["a"]
    desk.wait(10, drive="a")
    assert (desk.poses["a"], desk.status("a").status) == (where, "paused")
    desk.send(Pause(False))
    desk.wait(2, drive="a")
    desk.send(Goal("a", None))
    desk.wait(10, drive="a")
    assert desk.status("a").status == "idle"
    assert 3 < desk.poses["a"][0] < 9


def test_nobody_is_cleared_while_a_robot_may_be_driving_on_an_old_clearance():
    desk = Desk(execution="tracked")
    desk.poses = {"a": at(0, 0)}
    desk.send(
        entries("a....A", "......", "b....B"),
        floor(*["......"] * 3),
        Pose("b", *at(0, 2), speed=0.5),
    )
    desk.wait(2)
    assert desk.cleared["a"] == ()
    desk.wait(1)
    assert len(desk.cleared["a"]) > 1


def test_the_follower_stops_when_the_planner_or_its_odometry_goes_silent():
    follower = Follower(Limits(), clearance_timeout=2)
    follower.clear(Clearance(((0, 0), (5, 0)), T0))
    follower.locate(Pose("a", 0, 0, stamp=T0), T0)
    assert follower.command(T0) == (0.8, 0)
    assert follower.command(T0 + SECOND) == (0, 0)
    follower.locate(Pose("a", 1, 0, stamp=T0 + 3 * SECOND), T0 + 3 * SECOND)
    assert follower.command(T0 + 3 * SECOND) == (0, 0)


@pytest.mark.parametrize("step", [-0.4, -1.5, 0.7, 3600])
def test_a_robot_whose_clock_steps_is_still_heard(step):
    desk = tracked("a" + "." * 8 + "A", odom_timeout=0.3)
    desk.wait(2, drive="a")
    desk.clocks["a"] = round(step * SECOND)
    desk.wait(3, drive="a")
    desk.clocks["a"] = 0
    desk.wait(5, drive="a")
    assert (desk.status("a").status, desk.warnings) == ("arrived", [])


@pytest.mark.parametrize(("offset", "words"), [(-0.7, "0.7 s behind"), (-600, "600.0 s behind")])
def test_a_robot_that_its_clock_keeps_from_driving_is_told_so(offset, words):
    desk = tracked("a....A")
    desk.clocks["a"] = round(offset * SECOND)
    desk.wait(7)
    assert desk.status("a").status == "stalled"
    assert f"{words} the planner's clock" in desk.status("a").reason
    desk.clocks["a"] = 0
    desk.wait(7, drive="a")
    assert desk.status("a").status == "arrived"


def test_the_follower_drives_on_odometry_from_the_future_and_names_a_lag():
    follower = Follower(Limits(), clearance_timeout=2)
    follower.clear(Clearance(((0, 0), (5, 0)), T0))
    follower.locate(Pose("a", 0, 0, stamp=T0 + SECOND * 7 // 10), T0)
    assert (follower.command(T0), follower.complaint()) == ((0.8, 0), "")
    assert follower.command(T0 + SECOND) == (0, 0)
    follower.locate(Pose("a", 0, 0, stamp=T0 - SECOND * 7 // 10), T0)
    assert follower.command(T0) == (0, 0)
    assert "0.7 s behind" in follower.complaint()


def test_position_decides_whether_a_robot_with_a_biased_twist_stands():
    desk = Desk(execution="tracked")
    desk.poses, desk.twists = {"a": at(0, 0), "b": at(0, 2)}, {"a": 0.025, "b": 0.3}
    desk.send(entries("a....A", "......", "b....B"), floor(*["......"] * 3))
    for step in range(40):
        desk.poses["b"] = at(0.03 * step, 2)
        desk.wait(0.1)
    assert (len(desk.cleared["a"]), desk.status("b").status) == (5, "unplaced")


@pytest.mark.parametrize("seed", range(8))
def test_no_delay_causes_a_contact_or_a_deadlock(seed):
    result = trial(seed, most_robots=20)
    assert (result["contacts"], result["problems"]) == (0, "")


def test_without_clearances_there_are_contacts():
    assert sum(trial(seed, clearances=False, most_robots=20)["contacts"] for seed in range(4)) > 0


@pytest.mark.parametrize("movement", ["free", "lattice"])
@pytest.mark.parametrize("tenths", range(80, 90, 3))
def test_a_robot_that_enters_a_block_which_has_just_ended_is_not_escaping(movement, tenths):
    desk = tracked("a....A", movement=movement)
    desk.send(Region("door", (at(3, 0),), (), T0, tenths * SECOND // 10))
    for _ in range(160):
        desk.wait(0.1, drive="a")
        assert desk.status("a").status != "escaping"
    assert desk.status("a").status == "arrived"
