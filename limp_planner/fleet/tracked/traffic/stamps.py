"""The routes that are published, and keeping their stamps true."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from limp_planner.fleet.execution import Execution
from limp_planner.fleet.reports import Route, Update
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.fleet.tracked.traffic.dispatcher import Dispatcher

RESTAMPS = 10  # in one update, or more in a large fleet


class Stamps:
    """`first_due` has the time at which each robot was first expected at its goal."""

    def __init__(
        self,
        execution: Execution,
        courses: Courses,
        dispatcher: Dispatcher,
        first_due: dict[str, int],
    ) -> None:
        self._execution, self._courses, self._dispatcher = execution, courses, dispatcher
        self._taut, self._first_due = dispatcher.taut, first_due
        self._drifted: dict[str, None] = {}
        self._queue: list[str] = []
        self._tick = 0

    def publish(self, rerouted: Iterable[str], now: int, update: Update) -> None:
        new = self._taut.take_new_lines() if self._taut else {}
        for name in rerouted:
            (self._drifted if self._dispatcher.order.only_retimed(name) else new)[name] = None
        for name in new:
            self._restamp(self._courses[name], now, update)

    def refresh_some(self, now: int, update: Update) -> None:
        """Go round those that have drifted once a tick, a few at a time."""
        planned, tick, taut = self._execution.planned, self._execution.planner.tick, self._taut
        if not self._queue and tick != self._tick:
            drifted, self._drifted, self._tick = self._drifted, {}, tick
            self._queue = [
                n for n in drifted if n in planned and (not taut or taut.has_drifted(n, now))
            ]
        count = max(RESTAMPS, len(planned) // 20)
        some, self._queue = self._queue[:count], self._queue[count:]
        for name in filter(planned.__contains__, some):
            self._restamp(self._courses[name], now, update)

    def _restamp(self, course: Course, now: int, update: Update) -> None:
        member, self._dispatcher.due[course.name] = self._execution.members[course.name], course
        route = self._taut.route(course, now) if self._taut else self._on_the_lattice(course)
        self._first_due.setdefault(course.name, int(route.times[-1]))
        if not route.continues(member.route, slack=self._execution.settings.period):
            member.route = update.routes[course.name] = route

    def _on_the_lattice(self, course: Course) -> Route:
        execution = self._execution
        behind = [(place, execution.planner.tick) for place in dict.fromkeys(course.places)][:-1]
        visits = np.vstack(
            (np.array(behind, np.int64).reshape(-1, 2), execution.plan.visits[course.name])
        )
        steps = np.arange(len(visits))
        visits[:, 1] = np.maximum.accumulate(visits[:, 1] - steps) + steps
        return execution.route_of(execution.members[course.name], visits)
