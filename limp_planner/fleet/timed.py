"""Timed execution: robots are trusted to keep the stamps."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.events import Pose
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import NO_ROUTE, Condition, RobotReport, Route, Update
from limp_planner.fleet.tracked.space import corners
from limp_planner.floor.lattice import Lattice
from limp_planner.mapf.plan import Status

UNSEEN = "waiting for its first odometry"


class Timed(Execution):
    """The planner runs one tick ahead of the clock.

    Its robots stand on the cells that the real ones are entering, so no repair can alter a
    move that is under way.
    """

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        super().start(lattice, epoch, now)
        self._unplaced: dict[str, str] = {}
        self._retry = True
        self._turned = self._turn_back(now)

    def _turn_back(self, now: int) -> set[str]:
        """Send back each robot whose move a new map forbids, and those that follow it."""
        due, lattice = self._time(self.tick_at(now) + 1), self.lattice
        routes = {name: m.route for name, m in self.members.items() if len(m.route.times)}
        moves = {n: (r.at(due - self.settings.period), r.at(due)) for n, r in routes.items()}
        cells = {name: [lattice.nearest(end) for end in move] for name, move in moves.items()}
        entering = {ahead: name for name, (behind, ahead) in cells.items() if behind != ahead}
        turned = [name for name in entering.values() if not lattice.grid.passable(cells[name])]
        for name in turned:  # which grows
            points = np.array([routes[name].at(now), lattice.centre(cells[name][0])])
            self.members[name].route = Route(points, np.array([now, due]))
            follower = entering.get(cells[name][0])
            if follower and follower not in turned:
                turned.append(follower)
        return set(turned)

    def catch_up(self, now: int, changes_due: bool) -> None:
        ticks = self.tick_at(now) + 1 - self.planner.tick
        if ticks > 0:
            self.planner.advance(ticks)
        self._retry = self._retry or ticks > 0 or changes_due

    def place(self, now: int) -> None:
        if not self._retry:
            return
        self._retry = False
        waiting = [member for name, member in self.members.items() if name not in self.planned]
        waiting.sort(key=lambda member: not len(member.route.times))  # newcomers last
        causes = {member.name: cause for member in waiting if (cause := self._place(member, now))}
        self.warnings += [
            f"{name} holds: {cause}"
            for name, cause in causes.items()
            if cause not in (UNSEEN, self._unplaced.get(name))
        ]
        self._unplaced = causes

    def _place(self, member: Member, now: int) -> str:
        """Add the robot to the planner. If that cannot be, keep others away from it and say why."""
        name, route = member.name, member.route
        if len(route.times):
            point, here = route.at(self._time(self.planner.tick)), route.at(now)
            cell = self.lattice.snap(point)
            if cell and self.lattice.kept and cell != self.lattice.nearest(point):
                cell = None  # its own cell has gone: it must stop before it looks for another
        else:
            seen = member.pose and (member.pose.x, member.pose.y)
            known = (seen or member.start) if name in self._unplaced else (member.start or seen)
            if known is None:
                return UNSEEN
            here, cell = known, self.lattice.snap(known)
        cause = f"there is no room for the robot at or near ({here[0]:g}, {here[1]:g})"
        if cell is not None:
            try:
                self.enlist(name, cell, self._rest_of(route))
                self.lift((name,))
                return ""
            except ValueError as error:
                cause = f"its {error}"
        self.stand_in(name, "unplaced", corners(self.lattice.locate(here), 1e-6))
        return cause

    def _rest_of(self, route: Route) -> NDArray[np.int64] | None:
        """Return what is left of a route from an earlier planner, as visits."""
        if not len(route.times):
            return None
        tick = self.planner.tick
        visits = [(*self.lattice.nearest(route.at(self._time(tick))), tick)]
        for point, time in zip(route.points.tolist(), route.times.tolist(), strict=True):
            cell = self.lattice.nearest(point)
            if self.tick_at(time) > tick and cell != visits[-1][:2]:
                visits.append((*cell, self.tick_at(time)))
        return np.array(visits)

    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        began = self._time(self.planner.tick - 1)
        for name in rerouted:
            member, route = self.members[name], self.route_of(self.plan.visits[name])
            if len(member.route.times):
                if name not in self._turned and route.continues(member.route):
                    continue
                since = max(began, min(now, int(member.route.times[0])))
                behind = member.route.at(since)
                if np.abs(route.points[0] - behind).max() > 1e-6:  # the move under way
                    route = Route(np.vstack((behind, route.points)), np.append(since, route.times))
            member.route = update.routes[name] = route
        self._turned.clear()
        for name in self._unplaced:
            member = self.members[name]
            if len(member.route.times):  # the map has closed in on it: it stops where it is
                member.start, member.pose = None, Pose(name, *member.route.at(now))
                member.route = update.routes[name] = NO_ROUTE

    def describe(self, member: Member, now: int) -> RobotReport:
        if member.name not in self.planned:
            reason = self._unplaced.get(member.name, "")
            return RobotReport(member.name, Condition.UNPLACED, reason, member.goal)
        status, reason = self.planned_status(member)
        under_way = len(member.route.times) > 1 and member.route.times[-1] > now
        if status in (Status.ARRIVED, Status.IDLE) and under_way:
            status = Status.MOVING
        return RobotReport(member.name, status, reason, member.goal)

    def _time(self, tick: int) -> int:
        return (self.epoch + tick) * self.settings.period
