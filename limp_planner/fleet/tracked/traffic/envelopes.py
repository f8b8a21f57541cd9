"""All robots' envelopes and the blocks' outlines: what a line must keep away from."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.limp_planner.floor.band import FINE, Spot, bend_at, span_of
from cython.cimports.limp_planner.floor.capsules import Capsule, boxed
from cython.cimports.limp_planner.floor.lines import Leg, between_legs, closer, to_leg
from cython.cimports.limp_planner.search.types import NOWHERE
from numpy.typing import NDArray

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.tracked.traffic.envelope import Envelope
from limp_planner.floor.capsules import Board, Capsules
from limp_planner.floor.roadmap import SLACK, Roadmap
from limp_planner.floor.zones import Zone
from limp_planner.search.path import Path
from limp_planner.values import Point

WINDOW = 2.0  # s: robots that pass a spot within this of each other may meet there
HORIZON = 10.0  # s: later meetings are too uncertain to bend a line for
STRIDE = 1.0  # cells a tick, which no robot exceeds
GENTLE = 0.4  # rad: a robot takes such a corner at speed
TETHER, LOOSE_TETHER = 0.9, 4.0  # cells between a line and its places


class Fence:
    """A block's outline, with how far to keep from each side, between two ticks.

    A zone's has `places`, and does not hold for a step that begins or ends on one of them.
    """

    def __init__(
        self, cause: Cause, sides: Capsules, ticks: Point, places: set[int] | None = None
    ) -> None:
        self.cause, self.sides, self.places = cause, sides, places
        self.first, self.last = ticks

    def admits(self, mine: Envelope, visit: int) -> bool:
        places = self.places
        return places is not None and (
            mine.route[visit] in places or mine.route[visit + 1] in places
        )

    def meets(self, mine: Envelope, leg: Leg) -> bool:
        return self.sides.meets(leg, mine.bulk - 1e-3)


class Envelopes:
    """It goes by times, and only makes it likely that the ledger will find a line free."""

    def __init__(self, roadmap: Roadmap, unit: float, claims: Board) -> None:
        self.claims, self.on_lanes = claims, roadmap.on_lanes
        self.of: dict[str, Envelope] = {}
        self.fences: dict[str | Zone, Fence] = {}
        self.cell, self.facing = max([layer.cell for layer in roadmap.layers]), roadmap.facing
        self.apart = 1 - SLACK  # cells
        self.window, self.horizon = WINDOW / unit, HORIZON / unit

    def pull(
        self,
        mine: Envelope,
        path: Path,
        visit: int,
        spots: NDArray[np.float64],
        start: Point,
        heading: Point,
        plain: int,
        loose: bool,
        call: int,
    ) -> int:
        """Give a robot a line over a path, from a visit on. The first `plain` steps stay steps.

        A `loose` line is not fit to drive. It is a guide to a better path.
        """
        band = mine.band
        tether = cython.declare(cython.double, (LOOSE_TETHER if loose else TETHER) * mine.cell)
        mine.assign(path, visit, spots)
        steps = mine.steps()
        mine.call = call - visit if visit <= call < visit + steps else NOWHERE
        band.lay(Spot(start[0], start[1]), mine.places)
        mine.points = band.points
        if plain >= steps:
            return 0
        band.keep(mine.berth, mine.roomy)
        if self.on_lanes:
            return self._round_corners(mine, plain)
        band.pin(0, plain)
        robots, fences = self._around(mine, 0, steps, list(self.of.values()))
        for step in range(steps):
            if step % 16 == 0:
                others, _ = self._around(mine, step, min(step + 16, steps), robots)
            if step and self._stops(mine, step):
                band.pin(step, step)
            if mine.is_long and mine.route[step] in self.facing:
                band.pin(max(step - 1, 0), step + 1)
            elif mine.is_long and mine.route[step + 1] in self.facing:
                band.pin(step, step + 1)
            for each in fences:  # a robot lets go of a zone on the first place outside it
                fence = cython.cast(Fence, each)
                if fence.admits(mine, step) and mine.route[step + 1] not in fence.places:
                    band.pin(step + 1, step + 1)
            self._find(mine, step, others, fences, min(1.25 * tether, 2 * mine.cell))
            for i in range(self.found.size()):
                band.avoid(step, self.found[i].leg, self.found[i].reach)
        band.pull(tether, not loose, heading[0], heading[1])
        mine.points = band.points
        return 0

    def _round_corners(self, mine: Envelope, plain: int) -> int:
        """On lanes, that is all."""
        band = mine.band
        if not plain:
            band.rejoin()
        for visit in range(plain + 1, mine.steps() if mine.aside else 0):
            bend = bend_at(mine.places[visit - 1], mine.places[visit], mine.places[visit + 1])
            if bend > GENTLE and not (self._stops(mine, visit) or self._fenced(mine, visit)):
                band.round_corner(visit, mine.aside)
        mine.points = band.points
        return 0

    def _fenced(self, mine: Envelope, visit: int) -> bool:
        """Say whether a block or a zone is close to a place."""
        for each in self.fences.values():
            fence = cython.cast(Fence, each)
            if fence.admits(mine, visit - 1) or fence.admits(mine, visit):
                return True
            spot = mine.places[visit]
            if fence.sides.meets(Leg(spot.x, spot.y, spot.x, spot.y), mine.bulk + mine.cell / 2):
                return True
        return False

    def _stops(self, mine: Envelope, visit: int) -> bool:
        turns_back = mine.route[visit - 1] == mine.route[visit + 1]
        return turns_back or visit == mine.call or self._waits(mine, visit)

    def _waits(self, mine: Envelope, visit: int) -> bool:
        """A robot waits, or makes way, on its place: that is where the plan has room for it."""
        return mine.due(visit + 1) - mine.due(visit) > 1.5 * mine.pace.step + self.window

    def clips(self, mine: Envelope, fence: Fence) -> bool:
        """Say whether a line goes through a block that the steps under it keep out of."""
        for step in range(mine.first + 1, mine.first + mine.steps()):
            in_force = fence.first <= mine.due(step + 2) and fence.last >= mine.due(step)
            for point in range(step * FINE, (step + 1) * FINE if in_force else 0):
                if fence.meets(mine, mine.leg(point)) and not fence.meets(mine, mine.lane(step)):
                    return True
        return False

    def clashes(self, mine: Envelope, now: float) -> bool:
        """Say whether the line will soon be nearer to something than a new pull would leave it."""
        last = mine.first
        while last < mine.first + mine.steps() and mine.due(last) < now + 0.7 * self.horizon:
            last += 1
        others, fences = self._around(mine, mine.first, last, list(self.of.values()))
        for step in range(mine.first, last):
            aside = span_of(mine.points[step * FINE], mine.places[step]) > 0
            if step > mine.first and aside and self._waits(mine, step):
                return True
            self._find(mine, step, others, fences, 1.2 * mine.cell)
            for i in range(self.found.size()):
                leg, reach = self.found[i].leg, self.found[i].reach
                reach = min(reach, between_legs(mine.lane(step), leg))
                if step == mine.first:
                    start = mine.points[step * FINE]
                    reach = min(reach, between_legs(Leg(start.x, start.y, start.x, start.y), leg))
                for point in range(step * FINE, (step + 1) * FINE):
                    if closer(mine.leg(point), leg, reach - 1e-3):
                        return True
        return False

    def objection(self, mine: Envelope, now: float, polite: bool) -> Cause | None:
        """Name what makes it unwise to clear the next step's line, though that may be safe.

        That is a block or a zone that its steps keep out of. A `polite` robot also keeps off the
        lines of those who are due there before it. It always does for those who are driving.
        """
        if mine.plain():
            return None
        start = mine.first * FINE
        end, place, origin = mine.points[start + FINE], mine.places[mine.first + 1], mine.leg(start)
        origin.x1, origin.y1 = origin.x0, origin.y0
        for block in self.fences.values():
            fence = cython.cast(Fence, block)
            in_force = fence.first <= mine.due(mine.first + 2) and fence.last >= now
            if in_force and boxed(origin, fence.sides.box, 3 * self.cell):
                for i in range(start, start + (FINE + 1) * (not fence.admits(mine, mine.first))):
                    leg = mine.leg(i) if i < start + FINE else Leg(end.x, end.y, place.x, place.y)
                    if fence.meets(mine, leg) and not fence.meets(mine, origin):  # or it may leave
                        return fence.cause  # type: ignore[no-any-return]
        tip, time = Leg(end.x, end.y, end.x, end.y), mine.due(mine.first + 1)
        time = max(time, mine.due(mine.first + 2) - 1.5 * mine.pace.step)  # it may wait there
        reach = (max(0.0, time - now) + 1) * STRIDE * self.cell + 4 * self.cell
        for floor in self.claims.around([(end.x, end.y)], reach):
            other = cython.cast(Envelope, self.of.get(floor.owner.name, mine))
            minded = other is not mine and (polite or not other.pace.behind.empty())
            if minded and not other.stays_beyond(tip, self.cell, time):  # noqa: SIM102
                if self._due_earlier(other, tip, time, self._between(mine, other)):
                    return Cause(Kind.ROBOT, other.name)
        return None

    def _between(self, mine: Envelope, other: Envelope) -> float:
        """Return how far apart two robots' lines must be."""
        return self.apart * ((mine.cell + other.cell) / 2)

    def _due_earlier(self, other: Envelope, leg: Leg, time: float, apart: float) -> bool:
        for visit in range(other.first, other.first + other.steps()):
            if other.due(visit + 1) >= time:
                break
            for point in range(visit * FINE, (visit + 1) * FINE):
                if closer(leg, other.leg(point), apart):
                    return True
        return False

    def _around(
        self, mine: Envelope, first: int, last: int, among: list[Envelope]
    ) -> tuple[list[Envelope], list[Fence]]:
        """Pick out the robots and blocks that may matter to a route between two visits."""
        box, reach = Leg(1e30, 1e30, -1e30, -1e30), 4 * self.cell
        for visit in range(first, last + 1):
            spot = mine.places[visit]
            box.x0, box.y0 = min(box.x0, spot.x), min(box.y0, spot.y)
            box.x1, box.y1 = max(box.x1, spot.x), max(box.y1, spot.y)
        others, fences = [], []
        until = min(mine.due(last + 1), mine.pace.ready + self.horizon) + 3 * self.window
        if mine.due(first) - self.window >= mine.pace.ready + self.horizon:
            until = -1  # only where they stand counts
        for each in among:
            other = cython.cast(Envelope, each)
            near = cython.declare(cython.bint, boxed(other.held.box, box, reach - self.cell / 2))
            if other.steps() > 0:
                near = near or boxed(other.lane(other.first + other.steps()), box, reach)
            far = other.stays_beyond(box, self.cell, until + 4 * other.pace.step)
            for visit in range(other.first, other.first + (0 if far else other.steps()), 2):
                if near or other.due(visit) > until:
                    break
                near = boxed(other.lane(visit), box, reach)
            if near and other is not mine:
                others.append(other)
        for fence in self.fences.values():
            if boxed(cython.cast(Fence, fence).sides.box, box, reach):
                fences.append(fence)
        return others, fences

    def _find(
        self, mine: Envelope, visit: int, others: list[Envelope], fences: list[Fence], reach: float
    ) -> int:
        """Put in `found` what a line within `reach` of the step from a visit must keep from."""
        self.found.clear()
        lane = mine.lane(visit)
        for each in others:
            self._find_robot(mine, visit, cython.cast(Envelope, each), reach)
        for block in fences:
            fence = cython.cast(Fence, block)
            begun = fence.first <= mine.due(visit + 2) + 1
            in_force = begun and fence.last >= mine.due(visit) - self.horizon
            sides = fence.sides
            if in_force and not fence.admits(mine, visit) and boxed(lane, sides.box, 2 * reach):
                for i in range(sides.parts.size()):
                    if closer(lane, sides.parts[i].leg, sides.parts[i].reach + 2 * reach):
                        side = Capsule(sides.parts[i].leg, sides.parts[i].reach + mine.bulk)
                        self.found.push_back(side)
        return 0

    def _find_robot(self, mine: Envelope, visit: int, other: Envelope, reach: float) -> int:
        """Where two routes share places, the plan's order keeps the robots apart instead."""
        least, last = self._between(mine, other), other.first + other.steps()
        lane, apart, reach = mine.lane(visit), least + 1e-4, reach + least
        begins, ends = mine.due(visit) - self.window, mine.due(visit + 1) + self.window
        soon = begins < mine.pace.ready + self.horizon
        if boxed(lane, other.held.box, reach) and (other.steps() < 0 or begins < other.pace.ready):
            ordered = other.steps() >= 0 and mine.passes(other.route[other.first], visit)
            for i in range(other.pace.behind.size() if other.steps() >= 0 else 0):
                ordered = ordered or mine.passes(other.pace.behind[i], visit)
            for i in range(0 if ordered else other.held.parts.size()):
                self.found.push_back(Capsule(other.held.parts[i].leg, apart))
        first = other.first if soon else max(last, 0)
        while first + 4 < last and other.due(first + 4) < begins:
            first += 4
        for theirs in range(first, last + 1):
            if other.due(theirs) > ends:
                break
            step = other.lane(theirs)
            if (theirs < last and other.due(theirs + 1) < begins) or not closer(lane, step, reach):
                continue
            onward = other.route[min(theirs + 1, last)]
            shares_start = mine.passes(other.route[theirs], visit)
            shares_end = mine.passes(onward, visit)
            if shares_start and not shares_end:
                step.x0, step.y0 = step.x1, step.y1
            elif shares_end:
                step.x1, step.y1 = step.x0, step.y0
            if (shares_start and shares_end) or closer(lane, step, least):
                continue
            self.found.push_back(Capsule(step, apart))
            if theirs < last and not (shares_start or shares_end):
                a, b = other.points[theirs * FINE], other.points[(theirs + 1) * FINE]
                middle, chord = other.points[theirs * FINE + FINE // 2], Leg(a.x, a.y, b.x, b.y)
                self.found.push_back(Capsule(chord, apart + to_leg(middle.x, middle.y, chord)))
        return 0
