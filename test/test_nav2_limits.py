"""What Nav2 is told of a speed limit, and where a goal in another frame lies."""

import math
from itertools import product

import pytest

from limp_planner.fleet.settings import SECOND
from limp_planner.robot.frames import Frames, Link
from limp_planner.robot.speed_limits import Governor, strictest

CASES = list(product([0.22, 0.5, 1.5], [0, 0.1, 0.3, 0.5, 2.0], [0, 0.2, 0.8, 1.0]))


def driven(order, top):
    """Return the speed of a controller that adopts whatever it is told."""
    speed, share = order
    assert not (speed and share)
    return speed or top * (share or 1)


def test_the_lowest_of_top_speed_limit_and_share_holds():
    for top, speed, share in CASES:
        right = min(top, speed or top, top * (share or 1))
        assert driven(Governor().order(speed, share, top), top) == pytest.approx(right)


def test_a_limit_never_speeds_a_robot_up_whose_top_speed_is_unknown_or_wrong():
    for top, speed, share in CASES:
        governor, now = Governor(), 0.0
        for wrong in (top / 3, 3 * top):
            assert driven(governor.order(speed, share, wrong), top) <= top
        for _ in range(40):
            allowed = driven(governor.order(speed, share, 0), top)
            assert allowed <= top * (share or 1)
            governor.note(now := min(allowed, now + 0.1))
        assert 0 < now <= (speed or top)


def test_one_wild_reading_is_no_top_speed():
    governor = Governor()
    for speed in (0.2, 5.0, 0.2, math.inf, math.nan, 0.2):
        governor.note(speed)
    assert governor.order(1.0, 0, 0) == (0, 0)
    assert strictest((0, 0.5), (0.3, 0), (0.4, 0.2)) == (0.3, 0.2)


def test_a_frame_is_found_where_it_was_at_a_time():
    frames = Frames()
    frames.set("camera", Link("base", (1, 0, 0.5), (0, 0, 0, 1), None))
    for second in range(100, 121, 2):
        yaw = (second - 120) / 10
        turn = 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)
        frames.set("base", Link("map", (second, 0, 0), turn, second * SECOND))
    then = frames.between("camera", "map", 115 * SECOND).placed()
    assert then[:3] == pytest.approx((115 + math.cos(0.5), -math.sin(0.5), -0.5))
    assert frames.locate("camera", "map") == pytest.approx((121, 0, 0, 120 * SECOND))
    assert frames.between("camera", "map", 105 * SECOND) is None
