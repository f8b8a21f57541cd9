"""On lanes: giving each trip the ramps that suit it, at its start and at its goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from limp_planner.causes import Kind
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.lane_terminals import LaneTerminals
from limp_planner.floor.ramps import NOTHING_SHUT, Shut
from limp_planner.values import Point

if TYPE_CHECKING:
    from limp_planner.fleet.execution import Execution

LONG = 30 * SECOND  # a ramp is chosen to avoid a block that has so long to go

Trip = tuple[str, int, int]  # a robot, and the places to give it for its start and its goal


class LaneTrips:
    """A start or goal on a lane uses that lane. Only if no way is left does it try the others."""

    def __init__(self, execution: Execution) -> None:
        self._execution = execution
        self._origins: dict[str, tuple[int, Point]] = {}  # each one's goal_revision, and its start
        self._lines: dict[str, list[Point]] = {}  # what it was driving when it was stopped
        self._tried: dict[str, object] = {}  # how things stood when every ramp was last tried

    def note_stop(self, name: str) -> None:
        if (member := self._execution.members.get(name)) and len(member.route.times) > 1:
            self._lines[name] = [(x, y) for x, y in member.route.points.tolist()]

    def choose(self, names: list[str]) -> Iterator[Trip]:
        execution, tick = self._execution, self._execution.planner.tick
        shut = execution.closures.shut(
            tick + execution.robots.lead, tick + LONG // execution.period
        )
        for name in filter(execution.planned.__contains__, names):
            yield from self._choose(name, shut, leaving_lanes=False)

    def rescue(self) -> Iterator[Trip]:
        execution = self._execution
        for name in execution.editor.cut_off():
            cause = execution.plan.note(name).cause
            if cause and cause.kind is Kind.BLOCK and not execution.closures.region_of(cause.name):
                continue  # a robot is in the way, which ramps take no heed of
            endless = [c.block.id for c in execution.closures.values() if c.region and not c.last]
            state = execution.planner.position(name), execution.goals[name], endless
            if self._tried.get(name) != state:
                self._tried[name] = state
                yield from self._choose(name, execution.closures.shut(), leaving_lanes=True)

    def _choose(self, name: str, shut: Shut, *, leaving_lanes: bool) -> Iterator[Trip]:
        execution, terminals = self._execution, self._execution.layer(name).terminals
        assert isinstance(terminals, LaneTerminals)
        member, ramps = execution.members[name], terminals.ramps
        place, goal = execution.planner.position(name), execution.goals.get(name)
        start, at_rest = execution.roadmap.points[place], execution.robots.at_rest(name)
        if self._origins.get(name, (None,))[0] != member.goal_revision:
            self._origins[name] = member.goal_revision, start
            self._lines.pop(name, None)
        if goal is None or member.goal is None or place == goal:
            return
        if place in execution.roadmap.facing or goal in execution.roadmap.facing:
            return  # a straight leads on from there
        resumed = math.dist(self._origins[name][1], start) > ramps.aside
        exits = ramps.of(start, shut, leaving_lanes=leaving_lanes and not resumed)
        under_way = (resumed or not at_rest) and not leaving_lanes
        exits = terminals.exits_for(place, exits, self._lines.get(name, []) if under_way else None)
        end = execution.roadmap.points[goal]
        entries = ramps.of(end, shut, leaving_lanes=leaving_lanes)
        if terminals.leaves_no_choice(place, exits, goal, entries):
            return
        way, settings = terminals.ways.best(start, exits, end, entries, shut), execution.settings
        spots = (
            [start, member.pose[1:3]] if member.pose and settings.tracked and at_rest else [start]
        )
        near = member.kind.goal_reach if settings.tracked else settings.goal_tolerance
        behind = way is None or way.metres > math.dist(start, end) + member.kind.sizes.cell
        if way is None and shut.places and not leaving_lanes:
            yield from self._choose(name, NOTHING_SHUT, leaving_lanes=False)
        elif behind and all(math.dist(member.goal, spot) <= near for spot in spots):
            yield name, place, place
        elif way and (ends := terminals.ends_for(place, goal, way)) != (place, goal):
            yield name, *ends
