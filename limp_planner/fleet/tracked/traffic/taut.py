"""Under `movement: free`, robots drive taut lines, each at its own speed."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import chain, pairwise

import numpy as np

from limp_planner.causes import Cause
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.reports import Route
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.fleet.tracked.traffic.dwelling import Dwelling
from limp_planner.fleet.tracked.traffic.hesitation import Hesitation
from limp_planner.fleet.tracked.traffic.junctions import Junctions
from limp_planner.fleet.tracked.traffic.refinement import Refinement
from limp_planner.fleet.tracked.traffic.reversing import backs_up, in_reverse
from limp_planner.fleet.tracked.traffic.shortcuts import Shortcuts
from limp_planner.floor.lines import length_left, spread_along
from limp_planner.floor.mending import Mended
from limp_planner.floor.patches import Patch
from limp_planner.mapf.dependency_graph import ActionDependencyGraph
from limp_planner.mapf.plan import Plan
from limp_planner.mapf.reasons import cause_of
from limp_planner.search.constants import FOREVER, NOWHERE

CLEARED_FOR = 1.0  # s of driving for each step of `lookahead`: a slow robot holds no more
SHORTEST_STEP = 0.7  # cells along a line, across a zigzag
DRIFT = 0.02  # of the time to a stamp: it may be off by that, on top of a tick


class TautLines:
    """The planner finds an order that works, in unit steps. Its routes are then searched again at
    each robot's pace, pulled taut, and reviewed as the robots run early or late.
    """

    def __init__(
        self, execution: Execution, order: ActionDependencyGraph, courses: Courses
    ) -> None:
        self._execution, self._order, self._courses = execution, order, courses
        self.shortcuts = shortcuts = Shortcuts(execution, order, courses)
        self._refinement, self._hesitation = Refinement(execution, shortcuts), Hesitation(shortcuts)
        self.passing, self._envelope = self._refinement.passing, shortcuts.envelope
        self._junctions = Junctions(shortcuts)
        self.dwelling = Dwelling(shortcuts, execution.settings.dwell)
        self.quickest = 0.0  # of the speeds that are known

    def retime(self, now: int) -> None:
        self.quickest = self.shortcuts.retime(now)

    def refine(self, now: int, interrupted: Callable[[], bool]) -> Plan:
        """Repair the plan, and give its new paths lines. With nothing to repair, better the old."""
        execution, ticks = self._execution, self.shortcuts.ticks(now)
        repairing = execution.changed
        for robot in self._order.state.stale:
            self.shortcuts.refresh(self._courses[robot.name], ticks)
        execution.planner.replan()
        self._refinement.run(now, None if repairing else interrupted)
        return execution.planner.snapshot()

    def note_block(self, name: str) -> None:
        """Follow a block that has come, changed or gone."""
        fences, closure = self.shortcuts.envelopes.fences, self._execution.closures.get(name)
        fences.pop(name, None)
        if closure and closure.region:
            fences[name] = self.shortcuts.fence_of(closure)
            self._refinement.new_blocks += [closure.region] * (not self._courses.roadmap.on_lanes)

    def note_patch(self, patch: Patch, mended: Mended) -> None:
        state, sizes = self._order.state, self._courses.roadmap.lattice.sizes
        near = {
            i for place in mended.around for i in state.reservations.visitors(place, 0, FOREVER)
        }
        for robot in (*(state.robots[index] for index in sorted(near)), *state.stale):
            envelope = self._envelope(robot.name)
            legs = pairwise(envelope.line() if envelope.steps() > 0 else ())
            pieces = (
                pairwise(spread_along(*leg, math.ceil(math.dist(*leg) / sizes.cell + 1e-9)))
                for leg in legs
            )
            if any(patch.touches(*leg, sizes.clearance) for leg in chain(*pieces)):
                self.shortcuts.forget(robot.name)
                self._order.reroute(robot.name)

    def note_trip(self, name: str, now: int) -> None:
        self._refinement.right_of_way.new_trip(name, self.shortcuts.ticks(now))

    def note_goal(self, name: str, now: int) -> bool:
        """If the goal lies another way, cut the clearance to where it can stop, and say so."""
        if name not in self._execution.planned:
            return False
        course = self._courses[name]
        self.dwelling.note_goal(name)
        self._hesitation.note_goal(name, len(course.places) == 1, now)
        if steps := self._steps_to_keep(course, self._execution.goals[name]):
            self._courses.ledger.cut(name, steps, close=False)
            self._courses.set(course, course.places[: steps + 1])
        return bool(steps)

    def _steps_to_keep(self, course: Course, goal: int | None) -> int:
        """Return the fewest steps in which it can stop, or 0 if it had better keep them all."""
        claim, places, roadmap = course.claim, course.places, self._courses.roadmap
        if not claim.open or claim.lapsing or claim.straight or roadmap.zones.any_of(places[1:]):
            return 0  # one that hears late would drive into the zone
        speed, least = abs(claim.evidence.pose.speed), self._order.state.floor.distances.least
        braking = course.watch.allowances.braking_distance(speed)
        ways, left = claim.ways(), length_left(claim.evidence.at, claim.line)
        for steps, way in enumerate(ways[:-1], 1):
            beyond = sum(math.dist(*leg) for later in ways[steps:] for leg in pairwise(later))
            back = self._courses.ledger.near([way[-1], roadmap.points[places[steps]]], claim.width)
            if left - beyond >= braking and back == [claim]:
                kept = 0 if goal is None else len(ways) - steps + least(places[-1], goal)
                return 0 if goal is not None and kept <= least(places[steps], goal) else steps
        return 0

    def forget(self, name: str) -> None:
        """Drop what is known of a robot that is no longer in the plan."""
        for notes in (self.shortcuts, self._hesitation, self.passing, self.dwelling):
            notes.forget(name)

    def hesitates(self, course: Course, now: int) -> bool:
        name, execution = course.name, self._execution
        if len(course.places) > 1:
            return False
        if execution.members[name].goal is not None:
            return self._hesitation.in_a_burst(name, now)
        return self._hesitation.to_give_way(name, course.places[0], now)

    def reach(self, course: Course) -> int:
        """Return how many steps the robot may be cleared for. A heavy one needs more to brake."""
        lookahead, cell = self._execution.settings.lookahead, course.layer.cell
        speed = self.shortcuts.speed(course)
        usual = min(lookahead, max(2, math.ceil(CLEARED_FOR * max(4, lookahead) * speed / cell)))
        braking = int(course.watch.allowances.braking_distance(speed) / (SHORTEST_STEP * cell))
        return max(usual, braking and braking + 2)

    def extend(self, course: Course, place: int, now: int) -> Cause | None:
        """Clear the robot along its line to beside a place, or say what keeps it from that."""
        if not self._envelope(course.name).starts_at(course.claim.line[-1]):
            self.shortcuts.pull(course.name)  # it has stopped, and got the same place again
        course.backs_up = self._backs_up(course)
        cause = self._too_late(course, place)
        if not cause and course.layer.on_lanes:
            cause = self._junctions.holds_back(course, place)
        return cause or self.passing.extend(course, place, now)

    def _backs_up(self, course: Course) -> bool:
        if not course.watch.kind.reverses or course.layer.on_lanes:
            return False
        name, facing = course.name, course.layer.facing.keys()
        line, heading = self._envelope(name).line(), self._execution.members[name].heading
        worth_it = backs_up(course, line, self.shortcuts.speed(course), heading)
        return worth_it and facing.isdisjoint(self._places(name))

    def _places(self, name: str) -> list[int]:
        return self.shortcuts.path(name).places(self._order.state.floor.now)[:, 0].tolist()

    def note_step(self, course: Course, now: int) -> bool:
        """Say whether the plan can still take changes: not if the robot is now in a block."""
        self.shortcuts.refresh(course, self.shortcuts.ticks(now))
        return not self._order.closed(course.places[-1])

    def _too_late(self, course: Course, place: int) -> Cause | None:
        """Name a block that will begin before the robot, at its real pace, is past a place."""
        state = self._order.state
        blocks, now = state.floor.blocks, state.floor.now
        block = blocks.during(place, now + 1, int(self._envelope(course.name).leaves_next()) - 2)
        if block == NOWHERE or self._order.robot(course.name).trip.pardons:
            return None
        last = state.blocks[block].last
        must_go = any(blocks.during(held, now, last) != NOWHERE for held in course.places)
        return None if must_go else cause_of(state.blocks[block])

    def take_new_lines(self) -> dict[str, None]:
        names, self.shortcuts.altered = self.shortcuts.altered, set()
        return dict.fromkeys(sorted(names))

    def has_drifted(self, name: str, now: int) -> bool:
        slack = self._execution.settings.period / self._execution.period
        return self._envelope(name).drifted(self.shortcuts.ticks(now), slack, DRIFT)

    def route(self, course: Course, now: int) -> Route:
        """Return the robot's route, which counts as announced from then on."""
        execution, name, claim = self._execution, course.name, course.claim
        tick = self.shortcuts.ticks(now)
        envelope, way = self._envelope(name), claim.way()
        ready, left = max(envelope.gets_there(), tick), length_left(claim.evidence.at, way) + 1e-9
        rows, to_go = [(*way[-1], ready)], 0.0
        for later, point in pairwise(reversed(way)):
            to_go += math.dist(point, later)
            rows.append((*point, max(tick, ready - (ready - tick) * to_go / left)))
        table = np.concatenate((rows[::-1], envelope.stamped()))
        times = (np.maximum.accumulate(table[:, 2]) * execution.period).astype(np.int64)
        at_goal = self.shortcuts.target(name) == execution.goals.get(name)
        heading = execution.members[name].heading if at_goal else None
        envelope.announce()
        points, backwards = table[:, :2], None
        if self._backs_up(course):
            backwards = np.ones(len(points), bool)
        elif course.watch.kind.reverses:
            backwards = in_reverse(course, course.places + self._places(name), points)
        return Route(points, times + execution.epoch * execution.period, heading, backwards)
