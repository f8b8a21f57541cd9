"""What follows each of the planner's repairs: which lines are made first, and in what time."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from limp_planner.fleet.events import Region
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.tracked.traffic.lane_traffic import LaneTraffic
from limp_planner.fleet.tracked.traffic.passing import Passing
from limp_planner.fleet.tracked.traffic.regrouping import route_the_unrouted
from limp_planner.fleet.tracked.traffic.returning import Returning
from limp_planner.fleet.tracked.traffic.right_of_way import RightOfWay
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts
from limp_planner.search.budget import OutOfTime
from limp_planner.search.constants import FOREVER

A_FLEET, MOST_TURNS = 100, 4  # for each so many robots, lines are looked at a tick less often
CORNER_WORK = 150  # of the budget's units
SLACK = 4  # ticks by which a paced route may be later than one that the planner has fitted in


class Refinement:
    def __init__(self, execution: Execution, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._planner = shortcuts, execution.planner
        self._repeatable = execution.repeatable
        self._floor, self._on_lanes = shortcuts.order.state.floor, shortcuts.roadmap.on_lanes
        self._seconds = (1 - execution.robots.time_share) * execution.settings.time_limit
        self.right_of_way: LaneTraffic | RightOfWay = RightOfWay(shortcuts)
        if self._on_lanes:
            self.right_of_way = LaneTraffic(shortcuts, execution.settings.seed)
        self.passing, self._returning = Passing(shortcuts), Returning(shortcuts)
        state = shortcuts.order.state
        state.regroup, state.on_lanes = partial(route_the_unrouted, shortcuts), self._on_lanes
        self.new_blocks: list[Region] = []
        self._reviewed = -1

    def run(self, time: int, interrupted: Callable[[], bool] | None) -> None:
        """Give every new path a line. What there is no time for gets a plain one, for now.

        With `interrupted`, go on to the work that can wait, until that says to stop.
        """
        shortcuts, timed_out = self._shortcuts, self._planner.unfinished
        now = shortcuts.ticks(time)
        for name in (fresh := shortcuts.fresh()):
            shortcuts.refresh(shortcuts.courses[name], now)
        try:
            if not timed_out:
                self._start_clock(now)
                self._reroute(fresh, time)
                for region in self.new_blocks:
                    self._keep_out(region)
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

    def _reroute(self, fresh: list[str], time: int) -> None:
        shortcuts, now = self._shortcuts, self._shortcuts.ticks(time)
        fresh = [name for name in fresh if self._on_lanes or not shortcuts.sidestep(name)]
        for name in fresh:
            shortcuts.forget(name)
        if tangled := len(fresh) > 1:  # they were fitted together in unit steps
            shortcuts.retime(time)
            self._planner.replan()
            if self._planner.unfinished:
                raise OutOfTime
            self._start_clock(now)
            fresh = shortcuts.fresh()
        shortcuts.rough = dict.fromkeys(fresh) | shortcuts.rough
        for name in fresh if tangled and not self._on_lanes else ():
            shortcuts.pull(name, plain=FOREVER)  # so that the first line avoids the last's steps
        for name in fresh:
            end = shortcuts.due(name)
            shortcuts.reroute(name, end + SLACK + (end - now) / 10 if tangled else FOREVER)
            del shortcuts.rough[name]
        self.right_of_way.set_off(fresh, now)

    def _tidy(self, now: float, interrupted: Callable[[], bool], *, reviewing: bool) -> None:
        shortcuts = self._shortcuts
        while shortcuts.rough and not interrupted():
            shortcuts.reroute(name := next(iter(shortcuts.rough)), FOREVER)
            del shortcuts.rough[name]
        if reviewing and self._reviewed != self._floor.now:
            self._reviewed = self._floor.now
            self.right_of_way.review(now, interrupted)
            self._returning.review(now, interrupted)
            if not self._on_lanes:
                self._keep_apart(now, interrupted)

    def _keep_apart(self, now: float, interrupted: Callable[[], bool]) -> None:
        """Pull again each line that another, or a block, has come too near to."""
        shortcuts, envelopes = self._shortcuts, self._shortcuts.envelopes
        names = [robot.name for robot in shortcuts.order.state.robots.values()]
        turns = min(MOST_TURNS, 1 + len(names) // A_FLEET)
        for name in names[self._floor.now % turns :: turns]:
            if interrupted():
                break
            if envelopes.of[name].steps() > 0 and envelopes.clashes(envelopes.of[name], now):
                shortcuts.afford(name)
                shortcuts.pull(name)

    def _keep_out(self, region: Region) -> None:
        """Pull again each line that cuts a corner of a new block, however far ahead that is."""
        shortcuts, envelopes = self._shortcuts, self._shortcuts.envelopes
        roadmap, state, passing = shortcuts.roadmap, shortcuts.order.state, set[int]()
        for corner in (*region.vertices, *region.area):
            state.floor.budget.spend(CORNER_WORK)
            for place in roadmap.at(corner, 2 * roadmap.cell):
                passing.update(state.reservations.visitors(place, 0, FOREVER))
        for name in (state.robots[index].name for index in sorted(passing)):
            if envelopes.clips(envelopes.of[name], envelopes.fences[region.id]):
                shortcuts.afford(name)
                shortcuts.pull(name)
