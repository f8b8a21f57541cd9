"""Goals often come in a burst, and a robot that sets off at the first takes the best way."""

from __future__ import annotations

from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts

BURST, MOST_IN_A_BURST = SECOND // 10, 8
FOR_ONE_FAR_OFF, SOON = 2 * SECOND, 8 * SECOND


class Hesitation:
    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._order = shortcuts, shortcuts.order
        self._given: dict[str, int] = {}  # when each robot of the present burst got its goal
        self._asked: dict[str, int] = {}  # since when each idle robot has had a way to go

    def note_goal(self, name: str, at_rest: bool, now: int) -> None:
        """Have those that still stand planned again, together with this one."""
        order, state = self._order, self._order.state
        self._given = {n: t for n, t in self._given.items() if now - t < BURST and n != name}
        for other in self._given:
            order.reroute(other)
            self._shortcuts.forget(other)  # its line too, even if the path comes out the same
        resting = (r for r in state.robots.values() if r.name != name and not order.ahead(r.name))
        if at_rest and len(self._given) < MOST_IN_A_BURST and next(resting, None):
            self._given[name] = now

    def in_a_burst(self, name: str, now: int) -> bool:
        return now - self._given.get(name, now - BURST) < BURST

    def to_give_way(self, name: str, place: int, now: int) -> bool:
        """An idle robot takes its time, unless another is due at its place soon."""
        if not self._order.ahead(name):
            self._asked.pop(name, None)
            return False
        waited = now - self._asked.setdefault(name, now)
        soon = int(self._shortcuts.ticks(now + SOON))
        return waited < BURST or (
            waited < FOR_ONE_FAR_OFF and self._order.due_near(place, soon) <= {name}
        )

    def forget(self, name: str) -> None:
        self._given.pop(name, None)
        self._asked.pop(name, None)
