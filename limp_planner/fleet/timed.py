"""Timed execution: robots are trusted to keep the stamps."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.execution import Execution
from limp_planner.fleet.lattice import Lattice
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import NO_ROUTE, Condition, RobotReport, Route, Update
from limp_planner.fleet.space import corners
from limp_planner.mapf.plan import Status


class Timed(Execution):
    """The planner runs one tick ahead of the clock.

    Its robots stand on the cells that the real ones are entering, so no repair can alter a
    move that is under way.
    """

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        super().start(lattice, epoch, now)
        self._unplaced: dict[str, str] = {}
        self._retry = True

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
        waiting.sort(key=lambda member: member.goal_revision)
        self._unplaced = {m.name: cause for m in waiting if (cause := self._place(m))}

    def _place(self, member: Member) -> str:
        """Add the robot to the planner, or say why not."""
        point = member.start or (member.pose and (member.pose.x, member.pose.y))
        if len(member.route.times):
            point = member.route.at(self._time(self.planner.tick))
        if point is None:
            return "waiting for its first odometry"
        cell, key = self.lattice.snap(point), (member.name,)
        if cell is not None:
            self.lift(key)
        else:  # the others must still keep away from it
            around = list(filter(self.lattice.grid.is_free, corners(self.lattice.locate(point), 0)))
            if key not in self.closures or self.closures[key].cells != around:
                self.lift(key)
                self.close(key, around, self.planner.tick, None, f"{member.name} (unplaced)")
            return f"there is no room for the robot at or near ({point[0]:g}, {point[1]:g})"
        try:
            self.enlist(member.name, cell, self._rest_of(member.route))
        except ValueError as error:
            return str(error)
        return ""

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
                if route.continues(member.route):
                    continue
                behind = member.route.at(began)
                if np.abs(route.points[0] - behind).max() > 1e-6:  # the move under way
                    route = Route(np.vstack((behind, route.points)), np.append(began, route.times))
            member.route = update.routes[name] = route
        for name in self._unplaced:
            member = self.members[name]
            if len(member.route.times):  # the map has closed in on it: it stops where it is
                member.start, member.pose = member.route.at(began + self.settings.period), None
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
