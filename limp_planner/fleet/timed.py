"""Timed execution: robots are trusted to keep the stamps."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from limp_planner.fleet.events import Pose
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import NO_ROUTE, Condition, RobotReport, Route, Update
from limp_planner.fleet.statuses import planned_note, report_of, why_not
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.mending import Mended
from limp_planner.floor.patches import Patch
from limp_planner.floor.roadmap import SAME, Roadmap
from limp_planner.mapf.plan import Note, Plan, Status
from limp_planner.values import Point

UNSEEN = "waiting for its first odometry"


class Timed:
    """The planner runs one tick ahead of the clock.

    Its robots stand on the places that the real ones are entering, so no repair can alter a
    move that is under way.
    """

    lead, time_share = 0, 1.0

    def __init__(self, execution: Execution) -> None:
        self._execution, self._members = execution, execution.members
        self._settings, self.period = execution.settings, execution.settings.period

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        self._execution.start(self, lattice, self.period, epoch)
        self._roadmap, self._planner = self._execution.roadmap, self._execution.planner
        self._planned = self._execution.planned
        self._unplaced: dict[str, str] = {}
        self._retry = True
        self._turned = self._turn_back(now)

    def _turn_back(self, now: int) -> set[str]:
        """Send back each robot whose move a new map forbids, and those that follow it."""
        due = self._time(self._execution.tick_at(now) + 1)
        routes = {name: m.route for name, m in self._members.items() if len(m.route.times)}
        moves = {n: (r.at(due - self._settings.period), r.at(due)) for n, r in routes.items()}
        entering = {ahead: name for name, (behind, ahead) in moves.items() if behind != ahead}
        turned = [name for name in entering.values() if not self._passable(*moves[name])]
        for name in turned:  # which grows
            points = np.array([routes[name].at(now), moves[name][0]])
            self._members[name].route = Route(points, np.array([now, due]))
            follower = entering.get(moves[name][0])
            if follower and follower not in turned:
                turned.append(follower)
        return set(turned)

    def _passable(self, start: Point, end: Point) -> bool:
        lattice = self._roadmap.lattice
        if self._execution.terminals is None:
            return lattice.grid.passable([lattice.nearest(start), lattice.nearest(end)])
        room = lattice.walls.room(start, start, lattice.clearance)  # it may be leaving a tight spot
        return self._roadmap.fits(end, end) and lattice.walls.room(start, end, room) >= room - 1e-6

    def can_patch(self, patches: list[Patch], now: int) -> bool:
        """A move that has to be turned back can hold up any robot behind it."""
        due, period = self._time(self._execution.tick_at(now) + 1), self._settings.period
        routes = [member.route for member in self._members.values() if len(member.route.times)]
        moves = [(route.at(due - period), route.at(due)) for route in routes]
        clearance = self._settings.clearance
        touched = any(patch.touches(*move, clearance) for patch in patches for move in moves)
        return not touched and self._execution.can_patch(patches)

    def note_patch(self, patch: Patch, mended: Mended) -> None:
        for name in sorted(self._planned):
            if self._planner.position(name) in mended.spoilt:
                self._execution.discharge(name)

    def catch_up(self, now: int, changes_due: bool) -> None:
        ticks = self._execution.tick_at(now) + 1 - self._planner.tick
        if ticks > 0:
            self._planner.advance(ticks)
        self._retry = self._retry or ticks > 0 or changes_due

    def place(self, now: int) -> None:
        if not self._retry:
            return
        self._execution.goals.make_room()
        self._retry = False
        newcomers = len(self._members) > len(self._planned)
        close = self._close_pairs(now) if newcomers and self._execution.terminals else {}
        waiting = [member for name, member in self._members.items() if name not in self._planned]
        waiting.sort(key=lambda member: not len(member.route.times))  # newcomers last
        causes = {m.name: self._place(m, close.get(m.name, []), now) for m in waiting}
        causes = {name: cause for name, cause in causes.items() if cause}
        self._execution.warnings += [
            f"{name} holds: {cause}"
            for name, cause in causes.items()
            if cause not in (UNSEEN, self._unplaced.get(name))
        ]
        self._unplaced = causes
        self._execution.goals.choose_ramps()

    def hold_any(self, places: Collection[int]) -> bool:
        return False

    def note_twin(self, name: str, place: int) -> None:
        """The plan is all that there is to know, of this and of the next two."""

    def note_block(self, name: str) -> None: ...

    def dismiss(self, name: str) -> None: ...

    def set_goal(self, member: Member) -> None:
        self._execution.goals.set(member)

    def replan(self) -> Plan:
        return self._planner.replan()

    def at_rest(self, name: str) -> bool:
        route, point = self._members[name].route, self._roadmap.points[self._planner.position(name)]
        return not len(route.times) or route.at(self._time(self._planner.tick - 1)) == point

    def _whereabouts(self, member: Member) -> Point | None:
        """Return where the robot is at the planner's tick."""
        if member.name in self._planned:
            return self._roadmap.points[self._planner.position(member.name)]
        if len(member.route.times):
            return member.route.at(self._time(self._planner.tick))
        seen = member.pose and (member.pose.x, member.pose.y)
        return (seen or member.start) if member.name in self._unplaced else (member.start or seen)

    def _close_pairs(self, now: int) -> dict[str, list[str]]:
        """Find the robots that stand less than a cell from a newcomer, but clear of it.

        Each of them needs a place that can only be left, so one that has another is placed again.
        """
        spots = {
            n: spot for n, member in self._members.items() if (spot := self._whereabouts(member))
        }
        names, close = list(spots), dict[str, list[str]]()
        tree = cKDTree(np.array(list(spots.values())).reshape(-1, 2))
        for pair in sorted(_hindering(tree, self._roadmap)):
            a, b = both = [names[index] for index in pair]
            clear = math.dist(spots[a], spots[b]) >= 2 * self._settings.sizes.radius - 1e-9
            routes = [(self._members[n].route, spots[n]) for n in both if n in self._planned]
            at_rest = all(not len(route.times) or route.at(now) == spot for route, spot in routes)
            if clear and at_rest and len(routes) < 2:
                close.setdefault(a, []).append(b)
                close.setdefault(b, []).append(a)
        for name in self._planned & close.keys():
            if not self._roadmap.graph.exit_only(self._planner.position(name)):
                self._execution.discharge(name)
                self._turned.add(name)
                due = np.array([self._time(self._planner.tick)])
                self._members[name].route = Route(np.array([spots[name]]), due)
        return close

    def _place(self, member: Member, close: list[str], now: int) -> str:
        """Add the robot to the planner. If that cannot be, keep others away from it and say why."""
        name, route, point = member.name, member.route, self._whereabouts(member)
        if point is None:
            return UNSEEN
        here = route.at(now) if len(route.times) else point
        place = self._stand(member, point, close)
        cause = why_not(self._execution, here)
        if place is not None:
            try:
                self._execution.enlist(name, place, self._rest_of(route, place))
                self._execution.closures.lift((name,))
                return ""
            except ValueError as error:
                cause = f"its {error}"
        self._execution.closures.stand_in(name, "unplaced", self._round(here))
        return cause

    def _stand(self, member: Member, point: Point, close: list[str]) -> int | None:
        roadmap, lattice = self._roadmap, self._roadmap.lattice
        if self._execution.terminals is None:
            cell = lattice.snap(point)
            if len(member.route.times) and lattice.kept and cell != lattice.nearest(point):
                return None  # its own cell has gone: it must stop before it looks for another
            return roadmap.place_of(cell)
        held = self._execution.editor.standing(roadmap.at(point, 2 * roadmap.cell))
        tight = [self._planner.position(name) for name in close if name in self._planned]
        place = self._execution.terminals.stand(point, held, tight, crowded=bool(close))
        self._execution.refit()
        return place

    def _round(self, point: Point) -> set[int]:
        zones = self._roadmap.zones.places_at([point])
        if self._execution.terminals is None:
            return self._roadmap.between(point, 1e-6) | zones
        return self._roadmap.round_robot(point, self._roadmap.apart) | zones

    def _rest_of(self, route: Route, start: int) -> NDArray[np.int64] | None:
        """Return what is left of a route from an earlier planner, as visits."""
        visits = [(start, self._planner.tick)]
        for (x, y), time in zip(route.points.tolist(), route.times.tolist(), strict=True):
            if self._execution.tick_at(time) > self._planner.tick:
                place = self._roadmap.onward_to(visits[-1][0], (x, y))
                if place is None:
                    return None
                if place != visits[-1][0]:
                    visits.append((place, self._execution.tick_at(time)))
        return np.array(visits) if len(route.times) else None

    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        began = self._time(self._planner.tick - 1)
        for name in rerouted:
            member = self._members[name]
            route = self._execution.route_of(member, self._execution.plan.visits[name])
            if len(member.route.times):
                if name not in self._turned and route.continues(member.route):
                    continue
                since = max(began, min(now, int(member.route.times[0])))
                behind = member.route.at(since)
                if np.abs(route.points[0] - behind).max() > 1e-6:  # the move under way
                    points, times = np.vstack((behind, route.points)), np.append(since, route.times)
                    route = Route(points, times, route.heading)
            member.route = update.routes[name] = route
        self._turned.clear()
        for name in self._unplaced:
            member = self._members[name]
            if len(member.route.times):  # the map has closed in on it: it stops where it is
                member.start, member.pose = None, Pose(name, *member.route.at(now))
                member.route = update.routes[name] = NO_ROUTE

    def describe(self, member: Member, now: int) -> RobotReport:
        note = Note(Condition.UNPLACED, self._unplaced.get(member.name, ""))
        if member.name in self._planned:
            note = planned_note(self._execution, member)
        under_way = len(member.route.times) > 1 and member.route.times[-1] > now
        if note.status in (Status.ARRIVED, Status.IDLE) and under_way:
            note = Note(Status.MOVING)
        return report_of(self._execution, member, note)

    def _time(self, tick: int) -> int:
        return (self._execution.epoch + tick) * self._settings.period


def _hindering(spots: cKDTree, roadmap: Roadmap) -> set[tuple[int, int]]:
    """Pair the spots that are too near to each other, or to a step between two of the others."""
    pairs, points = spots.query_pairs(roadmap.apart), spots.data.tolist()
    for one, near in enumerate(spots.query_ball_point(spots.data, 1.12 * roadmap.cell)):
        for a, b in combinations([other for other in near if other != one], 2):
            if math.dist(points[a], points[b]) <= roadmap.cell + SAME and (
                distance_to_leg(points[one], points[a], points[b]) < roadmap.apart
            ):
                pairs |= {(min(one, other), max(one, other)) for other in (a, b)}
    return set(pairs)
