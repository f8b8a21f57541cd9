"""Giving a robot that stands a place on the roadmap."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice

from limp_planner.fleet.execution import Execution
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.supervision.states import Trigger
from limp_planner.fleet.tracked.supervision.supervisor import UNSEEN, Supervisor
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.floor.capsules import Capsules
from limp_planner.floor.straights import Neighbour, Straights
from limp_planner.values import Point

NO_ROOM = "there is no room for the robot where it stands"
NO_LANE = "no lane is in sight within lane_reach of where it stands"
CANNOT_TURN = "it has no room to turn, and no straight way leads to where it has"
AVERAGING = SECOND // 2  # a tight row is worth a better look


class Placing:
    """`closed` says whether a block is on a place now."""

    def __init__(
        self,
        execution: Execution,
        courses: Courses,
        supervisor: Supervisor,
        closed: Callable[[int], bool],
    ) -> None:
        self._execution, self._courses, self._supervisor = execution, courses, supervisor
        self._roadmap, self._ledger, self._closed = execution.roadmap, courses.ledger, closed
        self._near = execution.settings.near  # on the lattice
        self._crowded: set[str] = set()  # those with a neighbour less than a cell away

    def place(self, course: Course, ways_back: list[Point], now: int) -> None:
        """`ways_back` lead away from an obstacle, the best first."""
        find = self._where_it_stands if self._execution.terminals else self._on_a_cell
        if (trouble := find(course, ways_back, now)) is None:
            self._crowded.discard(course.name)
            self._supervisor.fire(course.watch, Trigger.PLACED, "", now)
        elif trouble:
            self._supervisor.fire(course.watch, Trigger.NO_PLACE, trouble, now)

    def _take(self, course: Course, place: int, spot: Point) -> str | None:
        if rival := self._courses.holder(place, course.name):
            return f"it is too close to {rival}"
        if refusal := self._ledger.stand(course.name, spot):
            return f"it is too close to {refusal.name}" if refusal.name else UNSEEN
        self._courses.set(course, [place])
        return None

    def _on_a_cell(self, course: Course, ways_back: list[Point], now: int) -> str | None:
        """Send it to a cell's centre, if the ledger lets it go there."""
        roadmap, lattice, at = self._roadmap, self._roadmap.lattice, course.claim.evidence.at
        around = lattice.corners(at, self._near)
        cells = list(filter(lattice.grid.is_free, around))
        if len(around) > 1 or not cells:
            cells = list(islice(lattice.reachable(at, driven=True), len(around)))
        places = {roadmap.graph.cell_at(*cell): cell in around for cell in cells}
        order = sorted(places, key=lambda place: (not places[place], self._closed(place)))
        back = roadmap.place_of(lattice.nearest(ways_back[0])) if ways_back else None
        if back is not None and roadmap.fits(at, roadmap.points[back]):
            order.insert(0, back)
        on_its_line = (p for p in course.claim.line[:1] if math.dist(p, at) < self._near / 3)
        spot = next(on_its_line, at)
        trouble: str | None = NO_ROOM
        for place in order:
            centre = roadmap.points[place]
            there = math.dist(at, centre) <= self._near
            trouble = self._take(course, place, centre if there else spot)
            refusal = not (trouble or there) and self._courses.extend(course, place, [centre], now)
            if refusal:
                self._ledger.cut(course.name)
                self._courses.set(course, [])
                trouble = f"it is too close to {refusal.name or 'a wall'}"
            if trouble is None:
                break
        return trouble

    def _where_it_stands(self, course: Course, ways_back: list[Point], now: int) -> str | None:
        roadmap, terminals, straights = self._execution.layer(course.name)
        holders, here = self._courses.holders, course.watch.standstill.spot
        goal, near = self._execution.goals.get(course.name), course.watch.allowances.near()
        assert terminals
        if taken := roadmap.zones.places_at([here]).intersection(holders):
            return f"it is in a zone that {holders[min(taken)]} holds"
        held = [place for place in roadmap.all_at(here, 2 * roadmap.cell) if place in holders]
        # One counts as close too if it is a little farther, but a step of its own passes nearer.
        names = {holders[p] for p in roadmap.crowded_by(here, roadmap.apart, held) if p in held}
        names.update(claim.name for claim in self._ledger.near([here], course.claim.width))
        close = [
            self._courses[name] for name in sorted(names - {course.name}) if name in self._courses
        ]
        room = roadmap.lattice.walls.room(here, here, radius := course.claim.body.radius)
        if straights and (close or room < radius) and not roadmap.lattice.kept_out(here):
            return self._on_a_straight(course, straights, held, close)
        for other in close:
            if not (other.claim.is_a_spot and other.watch.standstill.stands):
                return f"it is too close to {other.name}"
        alone = course.name not in self._crowded and all(
            math.dist(here, o.claim.evidence.at) > _apart(course, o) - near for o in close
        )
        on_goal = goal is not None and math.dist(here, roadmap.points[goal]) <= near
        on_goal = on_goal and goal not in roadmap.facing
        if goal is not None and on_goal and alone and not self._courses.holder(goal, course.name):
            return self._take(course, goal, roadmap.points[goal])
        unfit = [o for o in close if o.places and not roadmap.graph.exit_only(o.places[0])]
        for other in unfit:  # they need places that can only be left
            self._crowded.add(other.name)
            self._supervisor.fire(other.watch, Trigger.CUT, f"{course.name} stands close by", now)
        if unfit or (close and not course.watch.standstill.lasted(AVERAGING)):
            return ""
        if refusal := self._ledger.crowding(course.name, here):
            return f"it is too close to {refusal.name}"
        tight, crowded = [o.places[0] for o in close if o.places], course.name in self._crowded
        place = terminals.stand(
            here, held, tight, crowded=crowded or bool(close), ways_back=ways_back
        )
        if place is None:
            return NO_LANE if roadmap.on_lanes and roadmap.fits(here, here) else NO_ROOM
        return self._take(course, place, roadmap.points[place])

    def _on_a_straight(
        self, course: Course, straights: Straights, held: list[int], close: list[Course]
    ) -> str | None:
        """Let a long body drive off as it faces, or back out, to where it can turn."""
        here, straight = course.watch.standstill.spot, course.claim.straight
        if straight is None:
            return ""
        if refusal := self._ledger.crowding(course.name, here):
            return f"it is too close to {refusal.name}"
        under = straights.under(here, course.watch.standstill.yaw)
        held = [place for place in held if place in under]
        for other in (self._courses[self._courses.holders[place]] for place in held):
            if not other.claim.is_a_spot:
                return f"it is too close to {other.name}"
        outline = course.claim.body.outline
        assert outline
        mine = Capsules(None, outline.swept(here, here, straight.yaw, course.claim.margin))
        standing = [
            Neighbour(
                claim.evidence.at, _apart(course, other), claim.floor, mine.gap_to(claim.floor)
            )
            for other in close
            if (claim := other.claim).is_a_spot
        ]
        place = straights.stand(here, course.watch.standstill.yaw, held, standing)
        return CANNOT_TURN if place is None else self._take(course, place, here)


def _apart(course: Course, other: Course) -> float:
    return (course.layer.cell + other.layer.cell) / 2
