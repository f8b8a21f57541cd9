"""A clearance as manoeuvres that Nav2's controllers can follow: smooth drives, and turns."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.floor.corners import bearing, corners_of, point_ahead, rest_of, rounded, turn_at
from limp_planner.floor.lines import length_left
from limp_planner.values import Point

CUSP = 1.8  # rad: a sharper corner ends a drive
TURN_FIRST, FACING = 0.6, 0.25  # rad off the line: when a turn on the spot begins, and ends
SIGHT = 0.3  # m of the line that give its direction, at a drive's start and end
THERE = 0.15  # m: a shorter way is not worth turning for
ROLLING = 0.15  # m/s

Poses = list[tuple[float, float, float]]


class Manoeuvre(NamedTuple):
    """`align` turns on to the line that leads to `end`, and `settle` finishes there."""

    kind: str
    end: Point
    heading: float | None = None


class Manoeuvres:
    def __init__(self, spacing: float, corner_radius: float) -> None:
        self._spacing, self._radius = spacing, corner_radius
        self.pose: Pose | None = None
        self._line: list[Point] = []
        self._reached: Point | None = None
        self._aligned = False
        self._about = 0.0  # half a turn in reverse

    def forget(self) -> None:
        self._reached, self._aligned = None, False

    def ended(self, manoeuvre: Manoeuvre, succeeded: bool) -> None:
        """A goal checker that ignores the yaw ends a turn at once. The drive then has to do."""
        self._aligned = manoeuvre.kind == "align"
        if succeeded and manoeuvre.kind == "drive":
            self._reached = manoeuvre.end

    def next(self, clearance: Clearance, under_way: Manoeuvre | None) -> Manoeuvre:
        """Say what the robot should be doing, which may be what it is."""
        if self._reached not in clearance.points:  # or it would count when the robot comes by again
            self._reached = None
        self._about = math.pi * clearance.backwards
        self._line = line = self._section(clearance.points)
        drive, pose = Manoeuvre("drive", line[-1]), self.pose
        if under_way == drive:
            return drive
        if self._has_done(line):
            return Manoeuvre("settle", line[-1], clearance.heading)
        if pose is None:
            return drive
        askew = abs(math.remainder(self._direction(pose) - pose.yaw, math.tau))
        if under_way and under_way.kind == "align":
            return under_way if askew > FACING else drive
        rolling = under_way is not None and abs(pose.speed) > ROLLING
        turns = askew > TURN_FIRST and not (rolling or self._aligned)
        self._aligned = False
        return Manoeuvre("align", line[-1]) if turns else drive

    def poses(self, manoeuvre: Manoeuvre) -> Poses:
        """Return the path for the manoeuvre that `next` has just named."""
        pose, line = self.pose, self._line
        if pose and manoeuvre.kind == "align":
            return [(pose.x, pose.y, pose.yaw), (pose.x, pose.y, self._direction(pose))]
        if pose and manoeuvre.kind == "settle":
            poses = densify([(pose.x, pose.y), line[-1]], self._spacing)
            yaw = pose.yaw
        else:
            smooth = rounded(line, self._radius)  # DWB refuses one that begins far behind the robot
            poses = densify(rest_of((pose.x, pose.y), smooth) if pose else smooth, self._spacing)
            yaw = bearing(point_ahead(line[-1], line[::-1], SIGHT), line[-1])
            yaw += self._about
        poses = [(x, y, way + self._about) for x, y, way in poses]
        return [*poses[:-1], (*line[-1], yaw if manoeuvre.heading is None else manoeuvre.heading)]

    def _section(self, points: tuple[Point, ...]) -> list[Point]:
        """Return the first part between cusps that is still to be driven, or else the last."""
        corners = corners_of(points)
        bends = zip(corners, corners[1:], corners[2:], strict=False)
        cusps = [i for i, bend in enumerate(bends, 1) if turn_at(*bend) > CUSP]
        sections = [corners[a : b + 1] for a, b in pairwise([0, *cusps, len(corners) - 1])]
        done = [i for i, section in enumerate(sections[:-1], 1) if self._has_done(section)]
        section = sections[max(done, default=0)]
        if done:  # it stays done when the robot has driven on
            self._reached = section[0] if self._reached != section[-1] else self._reached
        return section

    def _has_done(self, line: list[Point]) -> bool:
        if self._reached == line[-1] or len(line) < 2 or self.pose is None:
            return self._reached == line[-1] or len(line) < 2
        here = self.pose.x, self.pose.y
        return max(length_left(here, line), math.dist(here, line[-1])) < THERE

    def _direction(self, pose: Pose) -> float:
        """Return the way to face."""
        here = pose.x, pose.y
        return bearing(here, point_ahead(here, self._line, SIGHT)) + self._about


def densify(line: list[Point], spacing: float) -> Poses:
    """Resample a line evenly. Each pose faces the way in which the robot arrives there."""
    lengths = list(map(math.dist, line, line[1:]))
    step = sum(lengths) / max(1, math.ceil(sum(lengths) / spacing - 1e-9))
    poses, along = Poses(), 0.0
    for ((x0, y0), (x1, y1)), length in zip(pairwise(line), lengths, strict=True):
        while length and along < length + 1e-9:
            x, y = x0 + along / length * (x1 - x0), y0 + along / length * (y1 - y0)
            poses.append((x, y, math.atan2(y1 - y0, x1 - x0)))
            along += step
        along -= length
    return poses or [(*line[0], 0.0)] * 2
