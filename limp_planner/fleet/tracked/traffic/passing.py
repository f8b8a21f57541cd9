"""Robots whose lines are in each other's way, though the plan's order lets them go."""

from __future__ import annotations

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.supervision.states import State
from limp_planner.fleet.tracked.traffic.courses import Course
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts

PATIENCE = SECOND // 2  # at a standstill, before anyone goes back to the steps
POLITENESS = 2 * SECOND


class Passing:
    """Shortcuts cannot cause a deadlock.

    A robot whose clearance ends beside its place also claims the straight way back there. When one
    that is first in line stands before another that stands, they retreat to their places. From
    there the next step is the roadmap's own, and only the plan's order can hold it up.
    """

    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._envelopes = shortcuts, shortcuts.envelopes
        self._courses, self._points = shortcuts.courses, shortcuts.roadmap.points
        self._stands_since: dict[str, int] = {}
        self._tries_again: dict[str, int] = {}

    def extend(self, course: Course, place: int, now: int) -> Cause | None:
        """Ask for the next step of a line. If something is in the way, see that it leaves."""
        name, envelopes, ticks = course.name, self._envelopes, self._shortcuts.ticks(now)
        mine, stood = envelopes.of[name], now - self._stands_since.get(name, now)
        way, gear = mine.next_way(), self._courses.gear(course, place)
        if gear.straight and course.claim.spare:  # a straight begins on its place
            self.retreat(course, now)
            return Cause(Kind.OWN_CLEARANCE)
        if unwise := envelopes.objection(mine, ticks, stood < POLITENESS):
            refusal = self._courses.ledger.refusal(name, way, now, self._points[place], gear)
        elif (refusal := self._courses.extend(course, place, way, now)) is None:
            mine.advance()
        cause = refusal or unwise
        other = self._courses.get(cause.name) if cause and cause.kind is Kind.ROBOT else None
        other = other if other and other.watch.state is State.FOLLOWING else None
        if other:
            self._save_time(course, other, now)
        if not cause or len(course.places) > 1 or cause.kind is Kind.OWN_CLEARANCE:
            self._stands_since.pop(name, None)
            return cause
        self._stands_since.setdefault(name, now)
        passing_by = other and (len(other.places) > 1 or other.claim.lapsing)
        if (
            stood < PATIENCE
            or passing_by
            or not (refusal or envelopes.objection(mine, ticks, False))
        ):
            return cause
        if other and other.claim.spare:
            self.retreat(other, now)
        elif not mine.plain():
            self.retreat(course, now)
            self._shortcuts.pull(name, plain=1)
        return cause

    def _save_time(self, course: Course, other: Course, now: int) -> None:
        """Do early what would be done in the end: move one that waits, and go round a slow one."""
        shortcuts = self._shortcuts
        mine, theirs = (self._envelopes.of[each.name].pace for each in (course, other))
        if len(other.places) == 1:
            ahead = shortcuts.order.ahead(other.name)
            if ahead and ahead[1] == course.name:
                self.retreat(other, now)
        elif theirs.step > 1.4 * mine.step and now >= self._tries_again.get(course.name, 0):
            shortcuts.rough[course.name], self._tries_again[course.name] = None, now + POLITENESS

    def retreat(self, course: Course, now: int) -> None:
        """Clear a robot from beside its last place on to it."""
        place, spare = course.places[-1], course.claim.spare
        if spare and self._courses.extend(course, place, spare[1:], now) is None:
            self._shortcuts.pull(course.name)

    def forget(self, name: str) -> None:
        self._tries_again.pop(name, None)
        self._stands_since.pop(name, None)
