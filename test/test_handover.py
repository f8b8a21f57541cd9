"""What is handed to Nav2, and when."""

import math
import random
from itertools import pairwise

import pytest

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import BackwardClearance, Clearance
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.corners import rounded
from limp_planner.floor.lines import distance_to_line
from limp_planner.robot.frames import Frames, Link
from limp_planner.robot.handover import Cancel, Follow, Handover
from limp_planner.robot.manoeuvres import Manoeuvres

LINE = (0, 0), (1, 0), (1, 1), (1, 2)


def started():
    handover = Handover(spacing=0.05, clearance_timeout=5)
    handover.clear(Clearance(LINE[:3], 0))
    return handover, handover.decide(0, True)


def test_the_path_is_dense_and_ends_facing_the_way_it_came():
    _, order = started()
    assert max(math.dist(a[:2], b[:2]) for a, b in pairwise(order.poses)) < 0.0501
    assert (order.poses[0], order.poses[-1]) == ((0, 0, 0), (1, 1, math.pi / 2))


def test_a_corner_is_rounded_and_keeps_its_distance_from_what_is_inside_it():
    _, order = started()
    assert max(abs(b[2] - a[2]) for a, b in pairwise(order.poses)) < 0.3
    assert min(math.dist(pose[:2], (0.68, 0.32)) for pose in order.poses) > 0.319


@pytest.mark.parametrize("seed", range(20))
def test_rounding_comes_no_nearer_to_anything_that_is_a_radius_from_the_line(seed):
    rng = random.Random(seed)
    line = [(rng.uniform(0, 3), rng.uniform(0, 3)) for _ in range(5)]
    smooth = rounded(line, 0.5)
    for _ in range(2000):
        point = rng.uniform(0, 3), rng.uniform(0, 3)
        assert distance_to_line(point, line) < 0.5 or distance_to_line(point, smooth) > 0.495


def test_a_robot_turns_on_to_the_line_then_drives_and_then_turns_to_the_heading():
    handover = Handover(spacing=0.05, clearance_timeout=5)
    handover.locate(Pose("", 0.5, 0.02, 3.0))
    handover.clear(Clearance(((0, 0), (2, 0)), 0, heading=-1.0))
    assert handover.decide(0, True).poses[-1] == pytest.approx((0.5, 0.02, 0), abs=0.1)
    handover.locate(Pose("", 0.5, 0.02, 1.0))
    assert handover.decide(1, True) is None
    handover.locate(Pose("", 0.5, 0.02, 0.1))
    drive = handover.decide(2, True)
    assert [*drive.poses[0], *drive.poses[-1]] == pytest.approx([0.5, 0, 0, 2, 0, 0], abs=1e-3)
    handover.locate(Pose("", 1.8, 0, 0))
    handover.ended(drive.serial, 3)
    assert handover.decide(3, True).poses[-1] == (2, 0, -1.0)


def test_a_goal_checker_that_ignores_the_yaw_does_not_keep_a_robot_turning():
    handover = Handover(spacing=0.05, clearance_timeout=5)
    handover.locate(Pose("", 0, 0, 3.0))
    handover.clear(Clearance(((0, 0), (2, 0)), 0))
    handover.ended(handover.decide(0, True).serial, 1)
    assert handover.decide(1, True).poses[-1] == (2, 0, 0)


def test_a_line_that_doubles_back_is_two_drives():
    handover = Handover(spacing=0.05, clearance_timeout=5)
    handover.clear(Clearance(((0, 0), (1, 0), (0, 0.1)), 0))
    there = handover.decide(0, True)
    handover.ended(there.serial, 1)
    assert (there.poses[-1][:2], handover.decide(1, True).poses[-1][:2]) == ((1, 0), (0, 0.1))


def test_a_longer_clearance_preempts_and_a_renewed_one_does_not():
    handover, first = started()
    handover.clear(Clearance(LINE[1:3], 1))
    assert handover.decide(1, True) is None
    handover.clear(Clearance(LINE[1:], 2))
    assert handover.decide(2, True).poses[-1][:2] == (1, 2)
    handover.ended(first.serial, 3)
    assert handover.decide(SECOND, True) is None


@pytest.mark.parametrize(
    ("clearance", "now"), [(Clearance((), 1), 1), (Clearance(LINE, 0), 6 * SECOND)]
)
def test_an_empty_or_lapsed_clearance_cancels_once(clearance, now):
    handover, order = started()
    handover.clear(clearance)
    assert [handover.decide(now, True) for _ in range(2)] == [Cancel(order.serial), None]


@pytest.mark.parametrize("mishap", ["away", "no feedback", "refused"])
def test_a_withdrawal_cancels_whatever_came_just_before(mishap):
    handover, _ = started()
    if mishap == "away":
        assert handover.decide(1, False) is None
    elif mishap == "no feedback":
        assert handover.decide(3 * SECOND, False) is None
    else:
        handover.clear(Clearance(LINE, 1))
        handover.ended(handover.decide(1, True).serial, 2)
    handover.clear(Clearance((), 3 * SECOND))
    assert isinstance(handover.decide(3 * SECOND, True), Cancel)


def test_a_cancel_that_may_be_lost_is_sent_again():
    handover, order = started()
    handover.clear(Clearance((), 1))
    orders = [handover.decide(i * SECOND, ready) for i, ready in enumerate([False, True, True])]
    assert orders == [Cancel(order.serial), Cancel(order.serial), None]
    handover.alive(order.serial, 3 * SECOND)
    assert handover.decide(3 * SECOND, True) == Cancel(order.serial)


def test_an_abort_is_retried_after_a_pause():
    handover, order = started()
    handover.locate(Pose("", 0, 0))
    handover.ended(order.serial, 1, "error 104")
    assert handover.decide(2, True) is None
    assert isinstance(handover.decide(SECOND, True), Follow)
    assert handover.fault == "error 104"
    handover.locate(Pose("", 0.4, 0))
    assert handover.fault == ""


def test_arriving_is_not_retried():
    handover, order = started()
    handover.clear(Clearance(LINE[2:3], 1))
    assert handover.decide(1, True) is None
    handover.ended(order.serial, 1)
    assert handover.decide(SECOND, True) is None


def test_a_server_that_restarts_gets_the_goal_again():
    handover, order = started()
    assert handover.decide(1, False) is None
    order = handover.decide(2, True)
    handover.alive(order.serial, SECOND)
    assert handover.decide(3 * SECOND, True) is None
    assert isinstance(handover.decide(4 * SECOND, True), Follow)  # it came back unnoticed


def test_a_pose_is_composed_along_the_tf_tree():
    frames, quarter = Frames(), (0, 0, math.sqrt(0.5), math.sqrt(0.5))
    frames.set("odom", Link("map", (10, 0, 0), quarter, 9))
    frames.set("base_footprint", Link("odom", (2, 0, 0), quarter, 7))
    assert frames.locate("base_link", "map") is None
    frames.set("base_link", Link("base_footprint", (1, 0, 0.1), (0, 0, 0, 1), None))
    x, y, yaw, stamp = frames.locate("base_link", "map")
    assert (x, y, abs(yaw), stamp) == pytest.approx((9, 2, math.pi, 7))


def test_the_map_need_not_be_an_ancestor_and_an_old_transform_does_not_count():
    frames, quarter, none = Frames(), (0, 0, math.sqrt(0.5), math.sqrt(0.5)), (0, 0, 0, 1)
    frames.set("map", Link("world", (1, 0, 0), quarter, None))
    frames.set("base_link", Link("world", (1, 2, 0), none, 9))
    frames.set("base_link", Link("world", (5, 5, 0), none, 8))
    assert frames.locate("base_link", "map") == pytest.approx((2, 0, -math.pi / 2, 9))
    frames.clear()
    frames.set("base_link", Link("world", (1, 3, 0), none, 1))
    assert frames.locate("base_link", "map")[0] == pytest.approx(3)


def test_an_end_that_was_reached_on_an_earlier_trip_is_driven_to_along_the_line():
    manoeuvres = Manoeuvres(0.05, 0.3)
    manoeuvres.pose = Pose("a", 0, 0)
    manoeuvres.ended(manoeuvres.next(Clearance(((0, 0), (2, 0)), 0), None), True)
    manoeuvres.pose = Pose("a", 4, 2, math.pi)
    manoeuvres.next(Clearance(((4, 2), (3, 2)), 0), None)
    assert manoeuvres.next(Clearance(((4, 2), (2, 2), (2, 0)), 0), None).kind == "drive"


def test_a_clearance_in_reverse_is_one_drive_that_faces_away_from_its_end():
    handover = Handover(spacing=0.05, clearance_timeout=5)
    handover.locate(Pose("", 2, 0, 0))
    handover.clear(BackwardClearance(((2, 0), (0, 0)), 0))
    back = handover.decide(0, True)
    assert back.poses[-1][:2] == (0, 0)
    assert [math.cos(yaw) for *_, yaw in back.poses] == pytest.approx([1] * len(back.poses))
    handover.locate(Pose("", 0, 0, 0))
    handover.ended(back.serial, 1)
    handover.clear(Clearance(((0, 0), (1, 0)), 2))
    assert handover.decide(2, True).poses[-1] == pytest.approx((1, 0, 0))
