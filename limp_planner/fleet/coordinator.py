"""Events in, paths and status out. The node, `limp run` and `limp replay` all drive this object."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from limp_planner.fleet.events import Event
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.inputs import Inputs
from limp_planner.fleet.reports import (
    NO_ROUTE,
    Condition,
    FleetReport,
    RobotReport,
    Update,
)
from limp_planner.fleet.settings import Settings
from limp_planner.fleet.timed import Timed
from limp_planner.fleet.tracked.execution import Tracked
from limp_planner.floor.patches import Patch
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.mapf.checks import MAX_TICK
from limp_planner.mapf.plan import Plan


class Coordinator:
    """`handle` only takes note of an event; `update` repairs everything noted, as one batch.

    `repeatable` is the Planner's. `stopwatch` times repairs for the status, and decides nothing.
    `audit` is called with the execution after each new plan. Work that can wait is put off while
    `interrupted` says that events are waiting. If it has `restarted` after a crash, it clears no
    robot until the clearances of the one before must have lapsed.
    """

    def __init__(
        self,
        settings: Settings,
        site: Site = NO_RULES,
        *,
        repeatable: bool = False,
        stopwatch: Callable[[], float] = lambda: 0.0,
        audit: Callable[[Execution], None] = lambda _: None,
        interrupted: Callable[[], bool] = lambda: False,
        restarted: bool = False,
    ) -> None:
        self.settings = settings
        self.inputs = Inputs(settings, site)
        self.execution = execution = Execution(settings, site, self.inputs.members, repeatable)
        tracked = (
            Tracked(execution, self.inputs, interrupted, restarted) if settings.tracked else None
        )
        self._robots, self._obstacles = tracked or Timed(execution), tracked and tracked.obstacles
        self.report = FleetReport()
        self._stopwatch, self._audit = stopwatch, audit
        self._started = False
        self._now = 0
        self._first_epoch = 0

    def handle(self, event: Event, now: int) -> bool:
        """Take note of an event and return True, or refuse it and warn in the next update."""
        return self.inputs.take(event, now if now > self._now else self._now)

    def update(self, now: int, at_once: Callable[[Update], None] = lambda _: None) -> Update:
        """Move on to `now`, never back; repair what has changed; and return what is new.

        `at_once` is called as soon as the update has its routes, which is before its report.
        """
        self._now = now = max(now, self._now)
        inputs, execution, update = self.inputs, self.execution, Update()
        if self._obstacles:
            self._obstacles.update(now)
            update.obstacles, self._obstacles.news = self._obstacles.news, []
        patches = inputs.ground.patches(partial(self._can_patch, now))
        inputs.eventful |= bool(patches) or inputs.ground.changed
        eventful = inputs.eventful
        if inputs.lattice is not None:
            self._start_if_needed(now)
            tick = execution.planner.tick
            self._apply_changes(now, patches)
            rerouted = []
            if execution.changed or execution.planner.tick != tick or execution.planner.unfinished:
                eventful |= execution.changed or execution.planner.unfinished
                rerouted = self._adopt(self._robots.replan, execution.changed)
            self._robots.publish(now, rerouted, update)
            eventful |= execution.eventful or self._tick(now) != self.report.tick
            execution.eventful = False
        for name in inputs.departed:
            if name not in inputs.members:
                update.routes[name] = NO_ROUTE
        at_once(update)
        update.warnings, execution.warnings = inputs.finish_batch() + execution.warnings, []
        if eventful:
            update.report = self._report(now)
        elif execution.stirred:
            update.report = self._amend_report(now)
        execution.stirred.clear()
        return update

    def can_improve(self) -> bool:
        """Taut routes are timed in their own way, which `improve` would undo."""
        plan = self._started and not self.settings.paced and self.execution.plan
        return bool(plan and plan.cost > plan.lower_bound)

    def improve(self, seconds: float) -> Update:
        """Spend idle time on a cheaper plan. Call it after `update`."""
        update, execution = Update(), self.execution
        if self.can_improve():
            self._robots.catch_up(self._now, True)
            repair = execution.planner.replan()
            rerouted = self._adopt(lambda: execution.planner.improve(seconds), False)
            self._robots.publish(self._now, rerouted, update)
            if execution.plan.cost < repair.cost:
                update.report = self._report(self._now)
        return update

    def _same_ticks(self, now: int) -> bool:
        execution = self.execution
        same = self._started and self._robots.period == execution.period
        return same and execution.tick_at(now) < MAX_TICK // 2

    def _can_patch(self, now: int, patches: list[Patch]) -> bool:
        return self._same_ticks(now) and self._robots.can_patch(patches, now)

    def _start_if_needed(self, now: int) -> None:
        inputs, execution = self.inputs, self.execution
        assert inputs.lattice is not None
        period, same_ticks = self._robots.period, self._same_ticks(now)
        if same_ticks and not inputs.ground.changed:
            execution.roadmap.lattice = inputs.lattice
            return
        epoch = execution.epoch if same_ticks else now // period
        if not self._started:
            self._first_epoch = now // self.settings.period
        elif not inputs.ground.changed:
            inputs.lattice.kept = True
        self._robots.start(inputs.lattice, epoch, now)
        inputs.repeat_all()
        self._started = True

    def _apply_changes(self, now: int, patches: list[Patch]) -> None:
        inputs, execution, robots = self.inputs, self.execution, self._robots
        robots.catch_up(now, inputs.eventful or execution.planner.unfinished)
        for patch in patches:
            robots.note_patch(patch, mended := execution.patch(patch))
            inputs.regions.changed |= dict.fromkeys(execution.closures.near(patch))
            spoilt = execution.goals.spoilt_by(patch, mended.spoilt)
            inputs.new_goals = dict.fromkeys(spoilt) | inputs.new_goals
        # A block holds until the end of the tick in which it ends.
        for name in inputs.regions.expire(now - 2 * execution.period):
            execution.closures.pop(name, None)
            robots.note_block(name)
        for name in inputs.departed:
            robots.dismiss(name)
            execution.dismiss(name)
        for name in inputs.regions.changed:
            execution.set_region(name, inputs.regions.live.get(name))
            robots.note_block(name)
        execution.sweep()
        for name in inputs.new_goals:
            robots.set_goal(inputs.members[name])
        robots.place(now)

    def _adopt(self, make: Callable[[], Plan], is_repair: bool) -> list[str]:
        execution, began = self.execution, self._stopwatch()
        is_repair = is_repair or execution.planner.unfinished
        rerouted = execution.adopt(make)
        if is_repair:
            seconds, repairs = self._stopwatch() - began, self.report.repairs + 1
            self.report = replace(self.report, stage_time=seconds, repairs=repairs)
        if is_repair or rerouted:
            self._audit(execution)
        return rerouted

    def _tick(self, now: int) -> int:
        return now // self.settings.period - self._first_epoch

    def _amend_report(self, now: int) -> FleetReport:
        members, stirred = self.inputs.members, self.execution.stirred
        robots = (
            self._robots.describe(members[robot.name], now) if robot.name in stirred else robot
            for robot in self.report.robots
        )
        self.report = replace(self.report, robots=tuple(robots))
        return self.report

    def _report(self, now: int) -> FleetReport:
        inputs, execution = self.inputs, self.execution
        refused = tuple(
            f"{name or '(no id)'}: {why}" for name, why in inputs.regions.refused.items()
        )
        report = replace(self.report, paused=inputs.paused, refused_blocks=refused)
        blocks, more = inputs.regions.listing()
        report = replace(report, blocks=blocks, more_blocks=more)
        if self._obstacles:
            report = replace(report, obstacles=self._obstacles.in_force())
        members = inputs.members.values()
        if self._started:
            plan = execution.plan
            report = replace(
                report,
                tick=self._tick(now),
                cost=-(-plan.cost * execution.period // self.settings.period),
                lower_bound=plan.lower_bound * execution.period // self.settings.period,
                stage=str(plan.stage),
                timed_out=plan.timed_out,
                robots=tuple(self._robots.describe(member, now) for member in members),
            )
        else:
            waiting = Condition.UNPLACED, inputs.map_trouble or "waiting for the map"
            robots = tuple(
                RobotReport(member.name, *waiting, member.goal, 0.0, member.mode)
                for member in members
            )
            report = replace(report, robots=robots)
        self.report = report
        return report
