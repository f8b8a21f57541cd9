"""The position that the follower steers by: dead reckoning, drawn gently towards the poses."""

from __future__ import annotations

import math

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.robot.jumps import JUMP
from limp_planner.robot.prediction import clamp

LONGEST = SECOND // 2  # between two poses, for dead reckoning
WEIGHT = 0.25  # of a new position, against dead reckoning
NOISE = 0.1  # m: a larger difference along the way is taken at once
SIDLE, CRAWL = 0.25, 0.3  # m sideways for each m driven, at no less than so many m/s


def smoothed(last: Pose | None, pose: Pose, *, along: bool, sideways: bool, idle: bool) -> Pose:
    """Correct the last position `along` the robot's way and `sideways`, or freely if it is `idle`.

    A particle filter corrects itself as the robot turns. A robot that followed each correction
    while it turned on the spot would chase a point beside it for ever.
    """
    if last is None or not 0 < pose.stamp - last.stamp < LONGEST:
        return pose
    seconds, speed = (pose.stamp - last.stamp) / SECOND, (pose.speed + last.speed) / 2
    yaw = last.yaw + math.remainder(pose.yaw - last.yaw, math.tau) / 2
    cos, sin, dx, dy = math.cos(yaw), math.sin(yaw), pose.x - last.x, pose.y - last.y
    ahead, aside = dx * cos + dy * sin - speed * seconds, dy * cos - dx * sin
    if math.hypot(ahead, aside) >= (NOISE if idle else JUMP):
        return pose
    ahead = speed * seconds + (along or idle) * ahead * (WEIGHT if abs(ahead) < NOISE else 1)
    most = math.inf if idle else sideways * SIDLE * max(abs(speed), CRAWL) * seconds
    aside = clamp(WEIGHT * aside, most)
    return pose._replace(x=last.x + ahead * cos - aside * sin, y=last.y + ahead * sin + aside * cos)
