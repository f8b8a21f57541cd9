"""What a change of the floor does to the clearances: a block that begins, and a new map."""

from __future__ import annotations

import heapq
import math
from itertools import pairwise

from limp_planner.fleet.closures import Closure
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.tracked.ledger.barriers import Area
from limp_planner.fleet.tracked.supervision.states import Trigger
from limp_planner.fleet.tracked.supervision.supervisor import Supervisor
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.floor.areas import ROUND_A_VERTEX, centre_of
from limp_planner.floor.mending import Mended
from limp_planner.floor.patches import Patch
from limp_planner.values import Point

CHANGED_UNDER_IT = "the map has changed under it"


class Changes:
    """It keeps the ledger's barriers up to date, and stops the robots that are heading into one."""

    def __init__(self, execution: Execution, courses: Courses, supervisor: Supervisor) -> None:
        self._execution, self._courses, self._supervisor = execution, courses, supervisor
        self._roadmap, self._barriers = execution.roadmap, courses.ledger.barriers
        self._beginnings: list[tuple[int, str]] = []
        self._endings: list[tuple[int, str]] = []
        self._barriers.blocks.clear()
        self._barriers.zones = [
            Area(
                zone.name,
                zone.outline,
                [] if zone.outline else [self._roadmap.points[p] for p in places],
            )
            for zone, places in self._roadmap.zones.items()
        ]

    def note_block(self, name: str) -> None:
        """Follow a block that has come, changed or gone."""
        closure, lattice = self._execution.closures.get(name), self._roadmap.lattice
        self._barriers.blocks.pop(name, None)
        if closure and (region := closure.region):
            centres = [centre_of(lattice, vertex) for vertex in region.vertices]
            sizes = [layer.lattice.sizes for layer in self._roadmap.layers]
            brims = min(s.clearance for s in sizes), ROUND_A_VERTEX * min(s.cell for s in sizes)
            during = region.start, region.start + region.duration if region.duration else math.inf
            self._barriers.blocks[name] = Area(
                closure.block.name, region.area, centres, brims, during
            ).floor
            heapq.heappush(self._beginnings, (self._execution.tick_at(region.start) - 1, name))
            if closure.last is not None:
                heapq.heappush(self._endings, (closure.last, name))

    def end_blocks(self) -> None:
        """A block's last tick begins after its true end, so a robot may be cleared into it."""
        closures = self._execution.closures
        while self._endings and self._endings[0][0] <= self._execution.planner.tick:
            last, name = heapq.heappop(self._endings)
            if name in closures and closures[name].last == last:
                closures.end(name)

    def stop_short_of_blocks(self, now: int) -> None:
        lattice, holders = self._roadmap.lattice, self._courses.holders
        self._barriers.walls, self._barriers.keepout = lattice.walls, lattice.keepout
        while self._beginnings and self._beginnings[0][0] <= self._execution.tick_at(now):
            if closure := self._execution.closures.get(key := heapq.heappop(self._beginnings)[1]):
                area = self._barriers.blocks[key].owner
                names = {holders[place] for place in closure.block.cells if place in holders}
                names.update(claim.name for claim in self._courses.ledger.meeting(area.floor))
                for course in filter(None, map(self._courses.get, sorted(names))):
                    if (keep := self._stretches_before(course, closure, area)) is not None:
                        why = f"{closure.block.name} is ahead"
                        self._supervisor.fire(course.watch, Trigger.CUT, why, now, keep)

    def _stretches_before(self, course: Course, closure: Closure, area: Area) -> int | None:
        """Count those before the first that leads into a block, unless it had better drive on."""
        ways, at, sizes = course.claim.ways(), course.claim.evidence.at, course.watch.kind.sizes
        into = [
            index
            for index, (way, place) in enumerate(zip(ways, course.places[1:], strict=False))
            if place in closure.block.cells or (index and area.touches(way, sizes.least_room))
        ]
        nearly_out = all(math.dist(at, ways[index][-1]) < 1.5 * sizes.cell for index in into)
        inside = sizes.cell > area.floor.gap([at], True) and len(ways) - 1 not in into
        drives_on = nearly_out and inside and self._execution.terminals
        return into[0] if into and not drives_on else None

    def note_patch(self, patch: Patch, mended: Mended, now: int) -> None:
        room = self._roadmap.lattice.sizes.least_room
        for course in self._courses.values():
            cut = any(step in mended.cut for step in pairwise(course.places))
            spoilt = bool(course.places) and course.places[-1] in mended.spoilt
            legs = pairwise([*course.claim.line[:1], *course.claim.line, *course.claim.spare])
            if cut or spoilt or any(patch.touches(*leg, room) for leg in legs):
                self._supervisor.fire(course.watch, Trigger.CUT, CHANGED_UNDER_IT, now)

    def carry_over(self, course: Course, points: list[Point], now: int) -> None:
        """Find a course's places on a new roadmap. If its clearance is not on that, it stops."""
        if course.name not in self._execution.members:
            return
        walls, room = self._roadmap.lattice.walls, course.watch.kind.sizes.least_room
        places = [] if course.claim.straight else self._places_at(points, course.name)
        legs = pairwise(course.claim.line + course.claim.spare)
        fits = all(walls.room(a, b, room) >= walls.room(a, a, room) - 1e-6 for a, b in legs)
        if course.claim.open and fits and len(places) == len(points):
            self._courses.set(course, places)
        else:
            self._supervisor.fire(course.watch, Trigger.CUT, CHANGED_UNDER_IT, now)

    def _places_at(self, points: list[Point], name: str) -> list[int]:
        """Return as much of a course as the new roadmap has."""
        (roadmap, terminals, _), places = self._execution.layer(name), list[int]()
        for point in points if roadmap.lattice.kept else ():
            if places:
                place = roadmap.onward_to(places[-1], point)
            elif terminals and roadmap.fits(point, point):
                place = terminals.stand(point)
            else:
                place = next(iter(roadmap.at(point)), None)
            if place is None or self._courses.holder(place, name):
                break
            places.append(place)
        return places
