"""Each robot's clearance as the plan sees it: in places."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.reports import SpeedLimit
from limp_planner.fleet.tracked.ledger.claim import Claim
from limp_planner.fleet.tracked.ledger.rules import AHEAD, Gear, Ledger
from limp_planner.fleet.tracked.supervision.supervisor import Watch
from limp_planner.floor.lines import distance_to_leg, distance_to_line
from limp_planner.floor.roadmap import Roadmap
from limp_planner.values import Point


@dataclass(eq=False, slots=True)
class Course:
    """`places` run from the last that the robot reached, with one more for each cleared stretch.

    In the planner the robot stands on the last of them, so no repair can touch cleared floor.
    """

    name: str
    watch: Watch
    claim: Claim
    layer: Roadmap  # that of its kind
    places: list[int] = field(default_factory=list)
    limits: tuple[SpeedLimit, ...] = ()
    reach: int = 1  # how many stretches it may be cleared for
    backs_up: bool = False  # the rest of its route, to save turning


class Courses(dict[str, Course]):
    """`holders` has the robot on each place. That keeps the plan's order, not safety."""

    def __init__(self, roadmap: Roadmap, ledger: Ledger) -> None:
        self.roadmap, self.ledger = roadmap, ledger
        self.holders: dict[int, str] = {}

    def set(self, course: Course, places: list[int]) -> None:
        for place in course.places:
            if self.holders.get(place) == course.name:
                del self.holders[place]
        course.places = places
        self.holders |= dict.fromkeys(places, course.name)

    def holder(self, place: int, name: str) -> str | None:
        """Name another robot that holds a place, or one that overlaps it."""
        for near in (place, *self.roadmap.graph.overlaps_of(place)):
            if self.holders.get(near, name) != name:
                return self.holders[near]
        return None

    def gear(self, course: Course, place: int) -> Gear:
        """Say how the robot is to take the step to a place, or the way back to its own."""
        layer, last = course.layer, course.places[-1]
        if last == place or layer.lattice.sizes.reverses is None:
            return Gear(True) if course.backs_up else AHEAD
        straight = last in layer.facing or place in layer.facing
        return Gear(layer.backwards(last, place) or (course.backs_up and not straight), straight)

    def extend(self, course: Course, place: int, way: list[Point], now: int) -> Cause | None:
        """Ask the ledger for a way to a place, or to beside it, and return any refusal."""
        if _doubles_back(course.claim, way[-1]):
            return Cause(Kind.OWN_CLEARANCE)
        spare, gear = self.roadmap.points[place], self.gear(course, place)
        refusal = self.ledger.request(course.name, way, now, spare, gear)
        if refusal is None:
            course.places.append(place)
            self.holders[place] = course.name
        return refusal

    def update_limits(self, course: Course) -> bool:
        """A step is let go of a little early, so its limit lasts until the robot is off it."""
        limits, points, claim = course.layer.limits, self.roadmap.points, course.claim
        steps = ((a, b, limits.get(a, b)) for a, b in pairwise(course.places))
        ahead = [SpeedLimit(points[a], points[b], *limit) for a, b, limit in steps if any(limit)]
        ahead += [SpeedLimit(a, b, 0.0, share) for a, b, share in limits.tight_legs(claim.line)]
        at, near, before = claim.evidence.at, claim.margin, course.limits
        behind = [old for old in before if distance_to_leg(at, old.start, old.end) < near]
        course.limits = tuple(dict.fromkeys(behind + ahead))
        return course.limits != before


def _doubles_back(claim: Claim, end: Point) -> bool:
    """A robot that was cleared out and back along one line would turn early, or not set off."""
    at, tip, near = claim.evidence.at, claim.line[-1], 2 * claim.margin
    if math.dist(end, at) < near < math.dist(tip, at):
        return True
    return math.dist(end, tip) > near and distance_to_line(end, claim.line) < claim.margin
