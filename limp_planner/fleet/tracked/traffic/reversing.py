"""Which parts of a route a robot drives backwards."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.allowances import BACKWARDS
from limp_planner.fleet.tracked.traffic.courses import Course
from limp_planner.floor.corners import bearing
from limp_planner.floor.lines import distance_to_leg
from limp_planner.values import Point

FARTHEST = 3.0  # m that a robot backs up only to save turning


def backs_up(course: Course, line: list[Point], speed: float, heading: float | None) -> bool:
    """Say whether a robot that could turn round is quicker in reverse, on the rest of its route."""
    length = sum(map(math.dist, line, line[1:]))
    if not course.watch.kind.reverses or not 0 < length <= FARTHEST:
        return False
    if course.claim.stretches:
        return course.backs_up
    ends = (course.claim.evidence.pose.yaw, line[:2]), (heading, line[-2:])
    turns = [abs(math.remainder(y - bearing(*leg), math.tau)) for y, leg in ends if y is not None]
    saved = sum(2 * turn - math.pi for turn in turns) / course.watch.kind.allowances.motion[2]
    return saved > length / speed * (1 / BACKWARDS - 1)


def in_reverse(course: Course, places: list[int], points: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Mark the points of a route over some places that the robot leaves in reverse."""
    spots, layer = course.layer.points, course.layer
    steps = [(spots[a], spots[b]) for a, b in pairwise(places) if a != b and layer.backwards(a, b)]

    def is_on_one(start: Point, end: Point) -> bool:
        return any(
            max(distance_to_leg(start, *step), distance_to_leg(end, *step)) < 1e-4
            and math.cos(bearing(start, end) - bearing(*step)) > 0
            for step in steps
        )

    return np.array([*(is_on_one(*leg) for leg in pairwise(map(tuple, points.tolist()))), False])
