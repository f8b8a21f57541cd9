"""Asking the ledger for each robot's next steps, in the plan's order."""

from __future__ import annotations

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.tracked.supervision.states import State
from limp_planner.fleet.tracked.supervision.supervisor import Supervisor
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.fleet.tracked.traffic.taut import TautLines
from limp_planner.mapf.reasons import cause_of


class Dispatcher:
    """A robot is sent on to its next place when it is first in line there and nobody holds it.

    The plan's order of visits is an action dependency graph. Plans here have no rings, so it has
    no cycle, and some robot can always move. On the lattice there are no `taut` lines.
    """

    def __init__(self, execution: Execution, courses: Courses, supervisor: Supervisor) -> None:
        self._execution, self._courses, self._supervisor = execution, courses, supervisor
        self.order = execution.planner.own_pace(paced=execution.settings.paced)
        self.taut = TautLines(execution, self.order, courses) if execution.settings.paced else None
        self.waiting: dict[str, Cause] = {}
        self.due: dict[str, Course] = {}  # those to look at in the next `dispatch`
        self.in_step = True  # the plan's ticks are true, so it can take changes

    def is_awaited(self, name: str) -> bool:
        """Say whether the floor that a robot still holds keeps anyone back, itself included."""
        has_more = name in self._execution.planned and self.order.ahead(name)
        full = bool(has_more) and name not in self.waiting
        return full or Cause(Kind.ROBOT, name) in self.waiting.values()

    def retime(self, now: int) -> None:
        """Restamp the plan from where the clearances end."""
        tick, self.in_step = self._execution.tick_at(now), True
        if self.taut:
            self.taut.retime(now)
        else:
            self.order.retime(
                tick, {n: tick + len(c.places) - 1 for n, c in self._courses.items()}, []
            )

    def dispatch(self, now: int) -> None:
        planned, due, self.due = self._execution.planned, self.due, {}
        for name, course in due.items():
            self.waiting.pop(name, None)
            if course.watch.state is not State.FOLLOWING or name not in planned:
                continue
            if self.taut and self.taut.hesitates(course, now):
                self.due[name] = course
            elif cause := self._clear_ahead(course, now):
                self.waiting[name], self.due[name] = cause, course

    def _clear_ahead(self, course: Course, now: int) -> Cause | None:
        name, order, taut, execution = course.name, self.order, self.taut, self._execution
        course.reach = taut.reach(course) if taut else execution.settings.lookahead
        while not (taut and taut.dwelling.stays(course, now)) and (ahead := order.ahead(name)):
            place, first, block = ahead
            if len(course.places) > course.reach:
                return None
            if block:
                return cause_of(block)
            holder = self._courses.holder(place, name)
            if holder or first != name or place in course.places:
                return Cause(Kind.ROBOT, holder or first)
            if taut:
                refusal = taut.extend(course, place, now)
            else:
                refusal = self._courses.extend(
                    course, place, [execution.roadmap.points[place]], now
                )
            if refusal:
                return refusal
            order.step(name)
            self.in_step &= bool(taut and taut.note_step(course, now))
            if course.watch.arrival:
                self._supervisor.end_arrival(course.watch)
        if taut and course.claim.spare:
            taut.passing.retreat(course, now)
        at_goal = course.places[-1] == execution.goals.get(name)
        if at_goal and not course.watch.arrival and self.is_exacting(name):
            self._supervisor.begin_arrival(course.watch)
        return None

    def is_exacting(self, name: str) -> bool:
        """On the lattice, with nothing else asked for, a robot arrives when it reaches the cell."""
        settings, member = self._execution.settings, self._execution.members[name]
        return settings.free or settings.goal_tolerance > 0 or member.heading is not None
