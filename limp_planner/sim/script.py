"""Playing a scenario: announcing its blocks, goals and modes, and knowing when it is over."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

from limp_planner.fleet.events import Clear, Goal, Region
from limp_planner.fleet.reports import FleetReport
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.scenario import Scenario, Switch

PATIENCE = 40  # ticks without any headway: longer than the planner waits between retries
LONGEST_JAM = 2000  # ticks of driving that never brings the plan's cost to a new low
UNSENT = 1 << 62


class Script:
    def __init__(self, scenario: Scenario, began: int) -> None:
        self.goals = {robot.name: deque(robot.goals) for robot in scenario.robots}
        self.report = FleetReport()
        self._period = scenario.settings.period
        timeline: list[tuple[int, Region | Clear | Switch]] = [
            (began + event.time, event) for event in scenario.events
        ]
        for block in scenario.blocks:
            region = replace(block.region, start=began + block.region.start)
            timeline.append((began + block.time, region))
            if block.cleared is not None:
                timeline.append((began + block.cleared, Clear(region.id)))
        self._timeline = deque(sorted(timeline, key=lambda entry: entry[0]))
        ends = [end for robot in scenario.robots for _, end in robot.freezes]
        ends += [block.cleared or 0 for block in scenario.blocks]
        ends += [obstacle.end or 0 for obstacle in scenario.obstacles]
        ends += [event.time for event in scenario.events]
        self._last_surprise = began + max(ends, default=0)
        ends = [block.region.start + block.region.duration for block in scenario.blocks]
        self._last_block = began + max(ends, default=0)
        self._sent = dict.fromkeys(self.goals, began)
        self._turning: dict[str, int] = {}
        self._headway = self._record = began
        self._lowest = 0

    def observe(self, report: FleetReport, now: int) -> None:
        reached = False
        for robot in report.robots:
            goals = self.goals.get(robot.name)
            arrived = goals and robot.status == "arrived" and robot.goal == goals[0][:2]
            if goals and arrived and now >= self._turning.get(robot.name, 0):
                goal = goals.popleft()
                # A status shows no heading, so one for the same point needs time to be taken up.
                turns = bool(goals) and goals[0] != goal and goals[0][:2] == goal[:2]
                self._turning[robot.name] = UNSENT if turns else 0
                self._sent[robot.name], reached = -SECOND, True
        moving = any(robot.status in ("moving", "escaping") for robot in report.robots)
        held = report.cost > 0 and now < self._last_block
        held |= any(obstacle.start <= self._last_surprise for obstacle in report.obstacles)
        if moving or held or reached or report.timed_out:
            self._headway = now
        if reached or report.cost < self._lowest or report.cost > self.report.cost + 100:
            self._lowest, self._record = report.cost, now
        self.report = report

    def note_surprise(self, now: int) -> None:
        """Be as patient as after one of the scenario's own."""
        self._last_surprise = max(self._last_surprise, now)

    def due(self, now: int) -> list[Region | Clear | Switch | Goal]:
        """Return what is to be said now. A goal is repeated until the status shows it."""
        events: list[Region | Clear | Switch | Goal] = []
        while self._timeline and self._timeline[0][0] <= now:
            events.append(self._timeline.popleft()[1])
        for robot in self.report.robots:
            goals = self.goals.get(robot.name)
            turns = self._turning.get(robot.name) == UNSENT
            unshown = goals and (turns or robot.goal != goals[0][:2])
            if goals and unshown and now - self._sent[robot.name] >= SECOND:
                self._sent[robot.name], self._turning[robot.name] = now, now + SECOND * turns
                events.append(Goal.of(robot.name, goals[0]))
        return events

    def unfinished(self) -> list[str]:
        """Say, for each robot that is not at rest with all its goals reached, why not."""
        reports = {robot.name: robot for robot in self.report.robots}
        return [
            f"{name} did not arrive: "
            + (f"{robot.status} {robot.reason and f'({robot.reason})'}" if robot else "no status")
            for name, goals in self.goals.items()
            if (robot := reports.get(name)) is None
            or goals
            or robot.status not in ("arrived", "idle")
        ]

    def over(self, now: int) -> bool:
        if not any(self.goals.values()) and not self.unfinished():
            return not any(isinstance(event, Switch) for _, event in self._timeline)
        if (
            now - max(self._record, self._last_surprise, self._last_block)
            > LONGEST_JAM * self._period
        ):
            return True
        quiet = now - max(self._headway, self._last_surprise)
        return quiet > max(PATIENCE * self._period, 30 * SECOND)
