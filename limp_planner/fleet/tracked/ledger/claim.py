"""One robot's claim: all the floor that its body may cover until we hear from it again."""

from __future__ import annotations

import math

from cython.cimports.limp_planner.fleet.tracked.ledger.evidence import Evidence
from cython.cimports.limp_planner.floor.lines import distance_to_line

from limp_planner.causes import Kind
from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.fleet.tracked.ledger.straight import Straight
from limp_planner.floor.capsules import Capsules, Line
from limp_planner.floor.corners import rounded
from limp_planner.floor.outline import Shape
from limp_planner.values import Point

REACHED = 0.7  # of the margin: so near, a robot has reached a line
FORESIGHT, SETTING_OFF = 1.5, 0.2  # s and m/s: how far ahead, and the least speed, by hand


class Claim:
    """Everyone may read it, and only the ledger writes it.

    The floor is all that is within `width` of the `parts`, but narrower on a `straight`. The claim
    is `open` while the robot is ours to clear. Once it is closed, it shrinks to where the robot is
    seen to stop.
    """

    def __init__(self, pose: Pose, body: Body) -> None:
        self.name = pose.robot
        self.fit(body)
        self.evidence, self.floor = Evidence(pose, body), Capsules(self)
        self.open = self.by_hand = self.backwards = False
        self.straight: Straight | None = None
        self.on_line = self.was_on_line = False  # by its last pose, and by the one before
        self.line: list[Point] = []  # what it is cleared for
        self.stretches: list[int] = []  # how many points each request has added to that
        self.spare: list[Point] = []  # from the line's end: kept for it, and not cleared
        self.asides: list[list[Point]] = []  # ways back to the line, from where it has strayed
        self.lapsing: list[list[Point]] = []  # cut from its clearance, which it may not know yet
        self.found: tuple[Point, float] | None = None  # where it was seen off those, and its reach
        self.free_at = 0  # a pose from this time on is free of what was cut
        self.ending: tuple[Point | None, float | None] = None, None  # see Ledger.finish
        self.sent: Clearance | None = None
        self.driven = 0  # the stamp of the last clearance that had it move
        self.revision = 0  # of its floor

    def fit(self, body: Body) -> None:
        self.body, self.margin, self.width = body, body.margin, body.radius + body.margin

    def parts(self) -> list[tuple[Line, float]]:
        """List lines, and how much farther than `width` from each the body may be."""
        parts: list[tuple[Line, float]] = [(line, 0.0) for line in (self.line, self.spare) if line]
        parts += [(line, 0.0) for line in self.asides + self.lapsing]
        parts += [([spot], run + self.reach()) for spot, run in self.evidence.doubts]
        return [*parts, ([self.found[0]], self.found[1])] if self.found else parts

    def reshape(self) -> None:
        parts, shape = self.parts(), []
        if self.straight and not self.straight.is_under(parts):
            self.straight = None
        for line, reach in parts:
            shape += [(line, self.width + reach)] if reach else self.floor_along(line)
        self.floor.assign(shape)
        self.revision += 1

    def floor_along(self, line: Line) -> Shape:
        """Return the floor that the body may cover on one of its lines."""
        return self.straight.floor(line, self.body) if self.straight else [(line, self.width)]

    @property
    def is_a_spot(self) -> bool:
        """Whether all that it holds is where it stands."""
        return not (
            self.stretches or self.lapsing or self.spare or self.asides or self.evidence.doubts
        )

    def is_askew(self) -> bool:
        """Say whether a long body has turned where it holds only its width."""
        lines = [line for line, _ in self.parts()]
        return bool(self.straight and not self.straight.holds(lines, self.evidence.pose, self.body))

    def reach(self) -> float:
        """Return how far a robot that we do not steer can get before others have stopped for it."""
        by_hand = self.by_hand * max(self.evidence.speed, SETTING_OFF) * FORESIGHT
        return max(by_hand, self.body.way_to_stop(self.evidence.speed))

    def take(self, pose: Pose, line: Line | None) -> Kind | None:
        """Take a pose that is along a `line` of the claim, or none. Say what is the matter."""
        at, before, sideways = pose[1:3], self.evidence.at, 0.0
        if line and self.asides:
            sideways = distance_to_line(at, self.line) - distance_to_line(before, self.line)
        self.was_on_line, self.on_line = self.on_line, line is self.line
        if self.evidence.take(pose, line is not None, sideways):
            return Kind.JUMPED
        if self.on_line or line in self.asides:
            return None
        return Kind.OVERRAN if line else Kind.STRAYED

    def drop_what_is_behind(self) -> bool:
        """Let go of the floor that the robot is proven to have left, and say if there is any."""
        proven, count = self.evidence.proven, len(self.stretches) + len(self.asides)
        while proven and self.stretches and self._has_left_its_first_stretch(proven):
            self.line = self.line[self.stretches.pop(0) :]
        if self.asides and proven and self.on_line and self.was_on_line:
            self.asides = []
        return len(self.stretches) + len(self.asides) < count

    def along(self, line: Line, point: Point) -> bool:
        """Say whether a robot at a point is within its margin of a line.

        Whatever keeps clear of a line's claim cannot get into its corners, so those may be cut.
        """
        return len(line) > 0 and (
            distance_to_line(point, line) <= self.margin
            or distance_to_line(point, rounded(line, self._rounding())) <= self.margin
        )

    def _rounding(self) -> float:
        return self.width + min(self.width, self.body.smallest)

    def line_along(self, point: Point) -> Line | None:
        if self.along(self.line, point):
            return self.line
        return next((line for line in self.asides + self.lapsing if self.along(line, point)), None)

    def _has_left_its_first_stretch(self, point: Point) -> bool:
        """A line may come back on itself, so take the robot to be at the first pass that fits."""
        line, end, margin = self.line, self.stretches[0], self.margin
        if distance_to_line(point, line[end:]) > REACHED * margin:
            return False
        for leg in range(end):
            if distance_to_line(point, line[leg : leg + 2]) <= margin:
                farthest = max([math.dist(point, corner) for corner in line[leg + 1 : end + 1]])
                return farthest <= margin
        just_past = distance_to_line(point, line[end : sum(self.stretches[:2]) + 1]) <= margin
        return just_past or distance_to_line(point, line[: end + 1]) > 2 * margin

    def told(self) -> list[Point]:
        """Return the line that the robot may drive."""
        if self.stretches or not self.open:
            return self.line if self.stretches else []
        return [self.ending[0], *self.line] if self.ending[0] else self.line

    def way(self) -> list[Point]:
        """Return its line as it was before any cut that closed it."""
        cut = () if self.open else reversed(self.lapsing)
        return [*self.line, *(point for line in cut for point in line[1:])]

    def ways(self) -> list[list[Point]]:
        """Return each stretch as a line."""
        ways, start = [], 0
        for count in self.stretches:
            ways.append(self.line[start : start + count + 1])
            start += count
        return ways
