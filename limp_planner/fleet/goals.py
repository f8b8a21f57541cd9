"""The place that stands for each robot's goal, and whose turn it is there."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from limp_planner.fleet.lane_trips import LaneTrips
from limp_planner.fleet.member import Member
from limp_planner.floor.patches import MARGIN, Patch
from limp_planner.values import Point

if TYPE_CHECKING:
    from limp_planner.fleet.execution import Execution

ON_THE_SPOT = 0.01  # m


class Goals(dict[str, int | None]):
    """By robot. One that is near its goal may be let stay: its own place then stands for that."""

    def __init__(self, execution: Execution) -> None:
        self._execution, self._members = execution, execution.members
        self._roadmap, self._planner = execution.roadmap, execution.planner
        self._trips = LaneTrips(execution) if execution.roadmap.on_lanes else None
        self._wanted: dict[int, list[str]] = {}  # by goal
        self._beside: set[str] = set()  # those that are let stay
        self._to_review: dict[str, None] = {}  # for their ramps
        self.moved: dict[str, float] = {}  # how far each goal is from where it was given
        self.changed = False  # for its reader to reset

    def wants_any(self, places: Collection[int]) -> bool:
        return any(place in self._wanted for place in places)

    def set(self, member: Member) -> None:
        """Find a place for a robot's new goal."""
        name, given, roadmap, execution = member.name, member.goal, self._roadmap, self._execution
        here = self._planner.position(name) if name in execution.planned else None
        if given is None:
            self.aim(name, None)
        elif execution.terminals is None:
            self.aim(name, roadmap.place_of(roadmap.lattice.snap(given)))
        elif here is None or not self.note_start(name, here):
            start = (member.pose.x, member.pose.y) if member.pose else member.start
            self.aim(name, self._place_for(member, given, start))
            execution.refit()
        if given and (goal := self[name]) is not None and name not in self._beside:
            gap = math.dist(given, roadmap.points[goal])
            if gap > (0.001 if execution.terminals else 0.71 * roadmap.cell):
                self.moved[name] = gap
        if here is not None:
            self.send(name)

    def _place_for(self, member: Member, given: Point, start: Point | None) -> int | None:
        """A long body that has no room to turn on its goal gets there along a straight."""
        roadmap, terminals, straights = self._execution.layer(member.name)
        assert terminals
        if straights and not roadmap.fits(given, given):
            place = straights.goal(given, member.heading)
            if place is not None or straights.is_a_dead_end(given, member.heading):
                return place
        return terminals.goal(given, start)

    def aim(self, name: str, goal: int | None, *, beside: bool = False) -> None:
        """Note a robot's goal, for when it is sent."""
        self.forget(name)
        self[name] = goal
        if goal is not None:
            self._wanted.setdefault(goal, []).append(name)
        if beside:
            self._beside.add(name)

    def forget(self, name: str) -> None:
        self.moved.pop(name, None)
        self._beside.discard(name)
        if (goal := self.pop(name, None)) is not None:
            self._wanted[goal].remove(name)
            if not self._wanted[goal]:
                del self._wanted[goal]

    def send(self, name: str) -> None:
        """Tell the planner a robot's goal. It keeps its turn there, though it has been away."""
        goal, planner = self.get(name), self._planner
        planner.set_goal(name, goal)
        places = () if goal is None else (goal, *self._roadmap.graph.overlaps_of(goal))
        queue = [rival for place in places for rival in self._wanted.get(place, ())] or [name]
        queue.sort(key=lambda rival: self._members[rival].goal_revision)
        for rival in filter(self._execution.planned.__contains__, queue[queue.index(name) + 1 :]):
            planner.set_goal(rival, None)
            planner.set_goal(rival, self[rival])
        self.review([name])
        self.changed = True

    def note_start(self, name: str, place: int) -> bool:
        """Let a robot stay that is on its goal in a spot that it could leave, but never enter."""
        member, settings = self._members[name], self._execution.settings
        gap = math.dist(member.goal, self._roadmap.points[place]) if member.goal else math.inf
        near = member.kind.goal_reach if settings.tracked else ON_THE_SPOT
        if place in self._roadmap.facing and member.heading is not None:
            turn = math.remainder(self._roadmap.facing[place] - member.heading, math.tau)
            near *= abs(turn) <= settings.heading_tolerance
        if stays := 0 < near >= gap and self._roadmap.graph.exit_only(place):
            self.aim(name, place, beside=True)
        return stays

    def note_stop(self, name: str) -> None:
        if self._trips:
            self._trips.note_stop(name)

    def review(self, names: Iterable[str]) -> None:
        self._to_review |= dict.fromkeys(names if self._trips else ())

    def spoilt_by(self, patch: Patch, spoilt: Collection[int]) -> list[str]:
        """List the robots whose goals need another place after a patch."""
        reach = patch.radius + (MARGIN + 1) * self._roadmap.cell
        oldest_first = sorted(self._members.items(), key=lambda item: item[1].goal_revision)
        return [
            name
            for name, member in oldest_first
            if member.goal and name in self and math.dist(member.goal, patch.centre) < reach
            if self[name] is None or self[name] in spoilt or name in self.moved
        ]

    def make_room(self) -> None:
        """Send on one that is let stay, if it keeps another from a goal a cell from its own.

        So too if another cannot get past it, or it has had to leave, as long as its goal is free.
        """
        execution, roadmap = self._execution, self._roadmap
        if execution.terminals is None:
            return
        entangled = execution.editor.entangled() & execution.planned
        places = list(map(self._planner.position, sorted(entangled)))
        for terminals in execution.all_terminals:
            terminals.ways_out.open_up_all(places, execution.editor.standing)
        execution.refit()
        for name in sorted(self._beside & execution.planned):
            place, given = self[name], (member := self._members[name]).goal
            assert place is not None and given
            rivals = [p for p in roadmap.graph.overlaps_of(place) if p in self._wanted]
            apart = (
                math.dist(given, roadmap.points[p]) >= execution.layer(name).roadmap.apart
                for p in rivals
            )
            must_go = name in entangled or self._planner.position(name) != place
            if any(apart) or (must_go and not rivals):
                self._beside.remove(name)
                if math.dist(given, roadmap.points[place]) <= member.kind.allowances.near():
                    self.aim(name, self._place_for(member, given, roadmap.points[place]))
                    execution.refit()
                    self.send(name)

    def choose_ramps(self) -> None:
        if self._trips and self._to_review:
            self._redirect(self._trips.choose(list(self._to_review)))

    def rescue(self) -> bool:
        """Try other ramps for the robots that the latest plan leaves cut off. Say if any helps."""
        return bool(self._trips and self._redirect(self._trips.rescue()))

    def _redirect(self, trips: Iterable[tuple[str, int, int]]) -> bool:
        """Give robots other starts and goals, on the same spots. With one for both, it stays."""
        execution, done = self._execution, False
        for name, start, goal in trips:
            execution.refit()
            moved, done = {name: self.moved[name]} if name in self.moved else {}, True
            self.aim(name, goal, beside=start == goal)
            self.moved |= moved
            if start == self._planner.position(name):
                self.send(name)
            else:
                execution.discharge(name)
                execution.enlist(name, start)
                execution.robots.note_twin(name, start)
        self._to_review.clear()
        return done
