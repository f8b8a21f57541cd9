"""The five rules that keep robots apart, whatever the plan asks for.

1. Claims do not overlap. Where robots were found closer, neither claim grows towards the other.
2. A claim grows by request, and not into another claim, a wall, a block, a keepout or a zone that
   is taken. A refusal names what is in the way.
3. Only the ledger makes a Clearance, and only from a claim.
4. A claim shrinks only on evidence. Behind a robot, that is a pose which it can really have
   reached. Ahead of it, the last clearance has lapsed and the robot has had time to stop.
5. A robot that is seen outside its claim claims that floor too, with what it can reach from there.
   Any clearance that this touches is cut.

A robot that stays within its margin of an unlapsed clearance is then inside its claim. On a line
that folds back within that margin, a fold may be released early, so the planner proposes none.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import BackwardClearance, Clearance
from limp_planner.fleet.settings import nanoseconds
from limp_planner.fleet.tracked.ledger.barriers import Barriers, is_in
from limp_planner.fleet.tracked.ledger.body import QUICKEST_STOP, Body
from limp_planner.fleet.tracked.ledger.claim import Claim
from limp_planner.fleet.tracked.ledger.evidence import STILL
from limp_planner.fleet.tracked.ledger.straight import Straight
from limp_planner.floor.capsules import Board, Capsules, Line, touching
from limp_planner.floor.corners import bearing, point_ahead
from limp_planner.floor.lines import distance_to_line
from limp_planner.values import Point

ROLL_CALL = nanoseconds(15)  # for which a restarted ledger waits for robots that it has not heard
TOUCHING = 0.9  # of two radii. Robots that seem nearer than that both hold
GRAZING = 0.011  # of a claim's width, by which a straight way past a close neighbour may near it
LEEWAY, REJOINING = 0.3, 0.5  # m that a robot may stray past its margin, and drives to get back


class Gear(NamedTuple):
    """How a stretch is driven. On a `straight` one, a long body does not turn."""

    backwards: bool = False
    straight: bool = False


AHEAD = Gear()


def _straight_to(claim: Claim, end: Point, gear: Gear) -> Straight | None:
    """Return the straight that a claim would have, if it went on to a point."""
    start, old, pose = claim.line[-1], claim.straight, claim.evidence.pose
    if not (gear.straight and claim.body.outline) or start == end:
        return None
    new = Straight(start, end, bearing(start, end) + math.pi * gear.backwards)
    if old and claim.stretches and old.end == start and old._replace(end=end).has(start):
        return old._replace(end=end)
    turning = claim.ending[1] is not None
    return new._replace(pivot=turning or not new.is_in_line_with(claim.line, pose, claim.body))


class Ledger:
    """It speaks metres and nanoseconds. A clearance holds for `lease` from its stamp."""

    def __init__(
        self, lease: int, restarted: bool = False, stopping: float = QUICKEST_STOP
    ) -> None:
        self.lease, self.barriers, self.claims = lease, Barriers(), dict[str, Claim]()
        self.cuts: dict[str, Cause] = {}  # that poses have led to, for its reader to empty
        self.stops_and_starts: set[str] = set()  # whose clearance has begun or ended; likewise
        self._restarted, self._ready, self._clearing = restarted, False, False
        self._wariness = lease + nanoseconds(stopping)  # that of the robot which is slowest to stop
        self._began: int | None = None
        self.floors = Board()
        self._fleet: Collection[str] = ()
        self._leaving: set[str] = set()
        self._changed: dict[Claim, bool] = {}  # and whether its clearance is to be renewed
        self._renewals: deque[tuple[Claim, Clearance]] = deque()

    def begin(self, fleet: Collection[str], now: int) -> None:
        if self._began is None:
            self._fleet, self._began = fleet, now

    def ready(self, now: int) -> bool:
        """Say whether an earlier ledger's clearances are over. At a first start, rest shows it."""
        if self._began is not None and not self._ready:
            seen = [self.claims[name].evidence for name in self._fleet if name in self.claims]
            lapse = self._began + self._wariness
            if self._restarted:
                heard = sum(each.pose.stamp >= lapse for each in seen) == len(self._fleet)
                self._ready = now >= (lapse if heard else max(lapse, self._began + ROLL_CALL))
            else:
                still = sum(each.speed < STILL for each in seen) == len(self._fleet)
                self._ready = still or now >= lapse
        return self._ready

    def near(self, line: Line, reach: float) -> list[Claim]:
        return touching(self.floors.around(line, reach), line, reach)

    def meeting(self, floor: Capsules) -> list[Claim]:
        return [claim for claim in self.claims.values() if claim.floor.shares_a_box(floor)]

    # Rules 1 and 2: growing.

    def request(
        self, name: str, points: Line, now: int, spare: Point | None = None, gear: Gear = AHEAD
    ) -> Cause | None:
        """Clear a robot further, and keep the way on to `spare` for it. Or say what forbids it."""
        claim = self.claims[name]
        if refusal := self.refusal(name, points, now, spare, gear):
            return refusal
        if gear.straight or not claim.stretches:
            claim.straight = _straight_to(claim, points[-1], gear)
        claim.line, claim.backwards = [*claim.line, *points], gear.backwards
        claim.stretches.append(len(points))
        claim.spare = [points[-1], spare] if spare and spare != points[-1] else []
        claim.ending = None, None
        self._reshape(claim)
        return None

    def refusal(
        self, name: str, points: Line, now: int, spare: Point | None = None, gear: Gear = AHEAD
    ) -> Cause | None:
        claim = self.claims[name]
        moving = claim.stretches or abs(claim.evidence.pose.speed) >= STILL
        # Until it is seen to obey a cut, it might go straight across from its old line to a new.
        if not claim.open or (moving and (claim.lapsing or gear.backwards != claim.backwards)):
            return Cause(Kind.OWN_CLEARANCE)
        line = [claim.line[-1], *points, *([spare] if spare and spare != points[-1] else [])]
        if gear.straight:
            return self._refusal_of_a_straight(claim, line, gear, bool(moving), now)
        if claim.straight and claim.stretches and any(map(claim.straight.has, line[1:])):
            return Cause(Kind.OWN_CLEARANCE)
        if line == claim.spare:
            return None
        for other in self.near(line, claim.width):
            if other is not claim and not self._leads_away(claim, line, other):
                return Cause(Kind.ROBOT, other.name)
        return self.barriers.refusal(claim, line, self.claims.values(), now)

    def _refusal_of_a_straight(
        self, claim: Claim, line: Line, gear: Gear, moving: bool, now: int
    ) -> Cause | None:
        """A long body goes on along its straight, or begins one that it is lined up for or at."""
        straight, old = _straight_to(claim, line[-1], gear), claim.straight
        if straight is None or len(line) != 2:
            return Cause(Kind.OWN_CLEARANCE)
        begins = straight.start == line[0]
        if begins and moving and (straight.pivot or (old and sum(map(old.has, claim.line)) > 1)):
            return Cause(Kind.OWN_CLEARANCE)
        floor = Capsules(claim, straight.floor(line, claim.body))
        for other in self.near(line, claim.width):
            if other is not claim and (gap := floor.gap_to(other.floor)) < -1e-6:
                # Rule 1, for bodies that stand side by side.
                before = claim.floor.gap_to(other.floor) - GRAZING * claim.margin
                if not (other.is_a_spot and gap >= before > -claim.margin - other.margin):
                    return Cause(Kind.ROBOT, other.name)
        return self.barriers.refusal(claim, line, self.claims.values(), now, straight)

    def _leads_away(self, claim: Claim, line: Line, other: Claim) -> bool:
        """Rule 1: one of two that were found too close may leave, while the other stands."""
        gap, width, at = other.floor.gap, claim.width, claim.evidence.at
        if claim.body.outline or not other.is_a_spot or self._touch(claim, line[0], other):
            return False
        tight = not claim.stretches and gap(line[:1], True) < width + other.width
        if tight and gap(line[:1]) < min(width, gap([at])) - claim.margin / 3:
            return False  # it would first have to get nearer, to be on its line
        return all(
            gap([b]) >= least - 1e-9 and gap([a, b]) >= least - GRAZING * width
            for a, b in pairwise(line)
            for least in [min(width, gap([a]))]
        )

    def _touch(self, claim: Claim, spot: Point, other: Claim) -> bool:
        if other.straight:
            return other.floor.gap([spot]) + other.margin < TOUCHING * claim.body.radius
        return other.floor.gap([spot], True) < TOUCHING * (claim.body.radius + other.body.radius)

    def _widen(self, claim: Claim, at: Point, now: int) -> Line | None:
        """Give a robot that has strayed a little the way back to its line, if that is free."""
        way = [at, point_ahead(at, claim.line, REJOINING)]
        if distance_to_line(at, claim.line) > claim.margin + LEEWAY:
            return None
        if any(other is not claim for other in self.near(way, claim.width)):
            return None
        if self.barriers.refusal(claim, way, self.claims.values(), now):
            return None
        claim.asides = [*claim.asides[-1:], way]  # the last stays, in case this pose is false
        self._reshape(claim)
        return way

    def stand(self, name: str, spot: Point) -> Cause | None:
        """Open the claim of a robot that has stopped, on a spot within its margin."""
        claim = self.claims[name]
        off = math.dist(spot, claim.evidence.at) > claim.margin
        if claim.open or claim.by_hand or not claim.is_a_spot or off:
            return Cause(Kind.OWN_CLEARANCE)
        if (refusal := self.crowding(name, spot)) is None:
            claim.open, claim.line, claim.found, claim.ending = True, [spot], None, (None, None)
            claim.straight = claim.straight and Straight(spot, spot, claim.straight.yaw)
            self._reshape(claim)
        return refusal

    def crowding(self, name: str, spot: Point) -> Cause | None:
        claim = self.claims[name]
        for other in (other for other in self.near([spot], claim.width) if other is not claim):
            if claim.straight:
                room = -claim.margin - other.margin if other.is_a_spot else -claim.margin / 10
                if claim.floor.gap_to(other.floor) < room:
                    return Cause(Kind.ROBOT, other.name)
            elif not other.is_a_spot or self._touch(claim, spot, other):
                return Cause(Kind.ROBOT, other.name)
        return None

    # Rule 3: clearances.

    def finish(self, name: str, heading: float | None, closing_in: bool) -> None:
        """Have a robot end on a heading. If it is `closing_in`, it goes on with no stretch left."""
        claim, start = self.claims[name], self.claims[name].ending[0]
        if claim.open and claim.body.outline and (closing_in or heading is not None):
            if not self._may_turn(claim):
                heading, closing_in = None, False
            elif start and math.dist(start, claim.evidence.at) > claim.margin / 2:
                start = None if claim.evidence.speed < STILL else start  # it has overshot
        start = (start or claim.evidence.at) if closing_in else None
        if claim.open and claim.ending != (start, heading):
            claim.ending = start, heading
            self._changed.setdefault(claim, False)

    def _may_turn(self, claim: Claim) -> bool:
        """Give a long body its whole circle at the end of its line, if that is free."""
        end, now = claim.line[-1], claim.evidence.pose.stamp
        narrow = bool(claim.straight and claim.straight.has(end))
        if claim.stretches:
            return not narrow
        if self.refusal(claim.name, [end], now):
            return False
        if narrow:
            claim.straight = None
            self._reshape(claim)
        return True

    def clearances(self, now: int, paused: bool = False) -> dict[str, Clearance]:
        """Return those that have changed, and those that are renewed well before they lapse."""
        if self._clearing != (clearing := self.ready(now) and not paused):
            self._clearing, self._changed = clearing, dict.fromkeys(self.claims.values(), False)
        while self._renewals and now - self._renewals[0][1].stamp >= self.lease // 4:
            claim, clearance = self._renewals.popleft()
            if claim.sent is clearance and claim.open:
                self._changed[claim] = True
        news, changed, self._changed = {}, self._changed, {}
        for claim, renewed in changed.items():
            points, sent = tuple(claim.told()) if clearing else (), claim.sent
            heading = claim.ending[1] if len(points) > 1 else None
            if renewed or sent is None or (points, heading) != (sent.points, sent.heading):
                # What is left of a closed claim's clearance keeps its stamp, and so lapses in time.
                stamp = claim.driven if points and not claim.open else now
                made = BackwardClearance if claim.backwards else Clearance
                news[claim.name] = claim.sent = made(points, stamp, heading)
                if not sent or min(len(points), 2) != min(len(sent.points), 2):
                    self.stops_and_starts.add(claim.name)
                if len(points) > 1 and claim.open:
                    claim.driven = now
                    self._renewals.append((claim, claim.sent))
        for name in [name for name in self._leaving if now >= self.claims[name].free_at]:
            self._leaving.remove(name)
            self.floors.remove(self.claims.pop(name).floor)
        return news

    # Rule 4: shrinking.

    def cut(self, name: str, stretches: int = 0, *, close: bool = True) -> None:
        """Cut a clearance after so many stretches. The rest stays claimed until it has lapsed."""
        claim = self.claims[name]
        end = sum(claim.stretches[:stretches])
        if claim.line[end + 1 :]:
            claim.lapsing.append(claim.line[end:])
        claim.line, claim.stretches = claim.line[: end + 1], claim.stretches[:stretches]
        claim.open, claim.spare, claim.ending = claim.open and not close, [], (None, None)
        lapse = self.lease + nanoseconds(claim.body.time_to_stop(claim.evidence.speed))
        claim.free_at = claim.driven and claim.driven + lapse
        self._reshape(claim)

    def hand_over(self, name: str, by_hand: bool) -> None:
        """Leave a robot to someone else's driving, or take it back."""
        self.cut(name)
        self.claims[name].by_hand, self.claims[name].straight = by_hand, None
        self._claim_where_seen(self.claims[name], True)

    def leave(self, name: str) -> None:
        """Drop a robot that is taken off the floor, as soon as it must have stopped."""
        if name in self.claims:
            self.cut(name)
            self.claims[name].by_hand = False
            self._leaving.add(name)

    def _release_ahead(self, claim: Claim, now: int) -> None:
        seen = claim.evidence
        if seen.proven is not seen.at or min(seen.pose.stamp, now) < claim.free_at:
            return
        if claim.open:
            claim.lapsing = []
        else:
            line = claim.line_along(seen.at)
            if line and (seen.speed >= STILL or claim.is_a_spot):
                return  # it is still rolling along it, or there is nothing to release
            foot = line and point_ahead(seen.at, line, 0)
            on_it = foot and not claim.by_hand and math.dist(foot, seen.at) <= claim.margin
            if not line and claim.is_a_spot and not claim.line:
                return
            claim.line = [foot] if foot and on_it else []
            claim.stretches, claim.asides, claim.lapsing = [], [], []
            claim.found = None if on_it else (seen.at, claim.reach())
        self._reshape(claim)

    def _release_its_circle(self, claim: Claim, now: int) -> None:
        """A long body that stands, with no clearance and no driver, will not turn."""
        seen = claim.evidence
        lapsed = seen.proven is seen.at and min(seen.pose.stamp, now) >= claim.free_at
        if lapsed and claim.is_a_spot and seen.speed < STILL and not claim.by_hand:
            claim.line, claim.found = [], (seen.at, 0.0)
            claim.straight = Straight(seen.at, seen.at, seen.pose.yaw)
            self._reshape(claim)

    # Rule 5: poses.

    def observe(self, pose: Pose, body: Body, now: int) -> Claim:
        if (claim := self.claims.get(pose.robot)) is None:
            claim = self.claims[pose.robot] = Claim(pose, body)
            self._reshape(claim)
        elif claim.body is not body and claim.body != body:  # it has been given another kind
            self.cut(claim.name)
            claim.fit(body)
            claim.straight = None
            self._claim_where_seen(claim, True)
        if self._leaving:
            self._leaving.discard(claim.name)
        line = claim.line_along(pose[1:3])
        if claim.open and not line:
            line = self._widen(claim, pose[1:3], now)
        doubted, fault = len(claim.evidence.doubts), claim.take(pose, line)
        if askew := claim.straight and claim.is_askew():
            claim.straight, fault = None, fault or Kind.STRAYED
        if claim.open and fault:
            self.cut(claim.name)
            self.cuts[claim.name] = Cause(fault)
        if not claim.open:
            self._claim_where_seen(claim, bool(doubted or claim.evidence.doubts or askew))
        elif claim.drop_what_is_behind():
            self._reshape(claim)
        if claim.lapsing or not claim.open:
            self._release_ahead(claim, now)
        if body.outline and not (claim.open or claim.straight):
            self._release_its_circle(claim, now)
        return claim

    def _claim_where_seen(self, claim: Claim, in_doubt: bool = False) -> None:
        at, reach = claim.evidence.at, claim.reach()
        if not (in_doubt or claim.by_hand) and claim.line_along(at):
            return
        spot, room = claim.found or (at, -math.inf)
        if in_doubt or math.dist(at, spot) + reach > room + claim.margin:
            claim.found = at, reach
            self._reshape(claim)
            self._cut_those_touched(claim)
        elif room > reach + claim.margin / 10:  # it has slowed down
            claim.found = at, reach
            self._reshape(claim)

    def _cut_those_touched(self, claim: Claim) -> None:
        spots = [(line, claim.width + reach) for line, reach in claim.parts() if len(line) == 1]
        floor, zones = Capsules(claim, spots), [z for z in self.barriers.zones if is_in(z, claim)]
        others = self.claims.values() if zones else (o for s in spots for o in self.near(*s))
        for other in [other for other in dict.fromkeys(others) if other is not claim]:
            radius, start = other.body.radius, other.line[:1] or [other.evidence.at]
            ahead = [zone for zone in zones if not zone.holds(start, radius)]
            for kept, way in enumerate(other.ways()):
                meets = floor.gap_to(Capsules(None, other.floor_along(way))) < 0
                if meets or any(z.holds(way, radius) for z in ahead):
                    self.cut(other.name, kept)
                    self.cuts[other.name] = Cause(Kind.ROBOT, claim.name)
                    break

    def _reshape(self, claim: Claim) -> None:
        claim.reshape()
        self.floors.put(claim.floor)
        self._changed.setdefault(claim, False)
