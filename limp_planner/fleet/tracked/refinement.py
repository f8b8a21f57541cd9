"""What follows each of the planner's repairs: which lines are made first, and in what time."""

from __future__ import annotations

import math
from collections.abc import Callable

from limp_planner.fleet.events import Region
from limp_planner.fleet.tracked.passing import Passing
from limp_planner.fleet.tracked.right_of_way import RightOfWay
from limp_planner.fleet.tracked.shortcuts import Shortcuts
from limp_planner.search.budget import OutOfTime
from limp_planner.search.constants import FOREVER

SLACK = 4  # ticks by which a paced route may be later than one that the planner has fitted in


class Refinement:
    """`untangle` retimes the fleet, lets the planner repair, and says whether it had the time."""

    def __init__(
        self, shortcuts: Shortcuts, seconds: float, repeatable: bool, untangle: Callable[[], bool]
    ) -> None:
        self._shortcuts, self._untangle = shortcuts, untangle
        self._floor, self._on_lanes = shortcuts.order.state.floor, shortcuts.roadmap.on_lanes
        self._seconds, self._repeatable = seconds, repeatable
        self.right_of_way, self.passing = RightOfWay(shortcuts), Passing(shortcuts)
        self.new_blocks: list[Region] = []
        self._reviewed = -1

    def run(self, now: float, timed_out: bool, interrupted: Callable[[], bool] | None) -> None:
        """Give every new path a line. What there is no time for gets a plain one, for now.

        With `interrupted`, go on to the work that can wait, until that says to stop.
        """
        shortcuts = self._shortcuts
        for name in (fresh := shortcuts.fresh()):
            shortcuts.refresh(shortcuts.holds.tracks[name], now)
        try:
            if not timed_out:
                self._start_clock(now)
                self._reroute(fresh, now)
                for region in self.new_blocks:
                    self.passing.keep_out(region)
                if interrupted:
                    self._tidy(now, interrupted, reviewing=not fresh)
        except OutOfTime:
            timed_out = True
        self._floor.budget.start(math.inf)
        self.new_blocks.clear()
        for name in shortcuts.fresh() if timed_out else ():
            shortcuts.rough[name] = None
            shortcuts.pull(name, plain=FOREVER)

    def _start_clock(self, now: float) -> None:
        self._floor.budget.start(self._seconds, self._repeatable)
        self._shortcuts.survey(now)

    def _reroute(self, fresh: list[str], now: float) -> None:
        shortcuts = self._shortcuts
        fresh = [name for name in fresh if self._on_lanes or not shortcuts.sidestep(name)]
        for name in fresh:
            shortcuts.forget(name)
        if tangled := len(fresh) > 1:  # they were fitted together in unit steps
            if not self._untangle():
                raise OutOfTime
            self._start_clock(now)
            fresh = shortcuts.fresh()
        shortcuts.rough = dict.fromkeys(fresh) | shortcuts.rough
        for name in fresh if tangled and not self._on_lanes else ():
            shortcuts.pull(name, plain=FOREVER)  # so that the first line avoids the last's steps
        for name in fresh:
            end = shortcuts.path(name).end
            shortcuts.reroute(name, end + SLACK + (end - now) / 10 if tangled else FOREVER)
            del shortcuts.rough[name]
        self.right_of_way.set_off([] if self._on_lanes else fresh, now)

    def _tidy(self, now: float, interrupted: Callable[[], bool], *, reviewing: bool) -> None:
        shortcuts = self._shortcuts
        while shortcuts.rough and not interrupted():
            shortcuts.reroute(name := next(iter(shortcuts.rough)), FOREVER)
            del shortcuts.rough[name]
        if reviewing and self._reviewed != self._floor.now:
            self._reviewed = self._floor.now
            self.right_of_way.review(now, interrupted)
            if not self._on_lanes:
                self.passing.keep_apart(now, interrupted)
