"""When each place is busy with the other robots, as one robot's paced search sees it."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.limp_planner.fleet.tracked.traffic.timetable import (
    Busy,
    Lingering,
    Runner,
    Standing,
)
from cython.cimports.limp_planner.floor.band import Spot
from cython.cimports.limp_planner.floor.lines import Leg, closer
from cython.cimports.limp_planner.search.reservations import Visit
from cython.cimports.limp_planner.search.trip import Trip
from cython.cimports.limp_planner.search.types import FOREVER, NOWHERE

from limp_planner.fleet.tracked.traffic.envelope import Envelope
from limp_planner.mapf.state import PlannerState
from limp_planner.search.path import Path

TURNING_BACK = 3.2  # rad


class Timetable:
    """Robots keep a `gap` of at least a tick, so no swap or ring can arise.

    Each of the others has a `Standing`, which says how much of its path counts.
    """

    def __init__(self, state: PlannerState, on_lanes: bool, unit: float, dwell: float) -> None:
        """A tick lasts `unit` s, and a robot stays `dwell` s on its goal."""
        self.reservations, self.floor, self.trips = state.reservations, state.floor, state.trips
        self.on_lanes, self.unit, self.dwell = on_lanes, unit, dwell / unit

    def survey(self, envelopes: list[Envelope], slow: float) -> int:
        """Take note of the robots, by index. One is slow if it is not ready by the time `slow`."""
        self.runners.clear()
        self.held.clear()
        self.lingering.clear()
        self.lingers_until = 0
        self.held_on.resize(self.floor.graph.size, NOWHERE)
        for place in self.held_places:
            self.held_on[place] = NOWHERE
        self.held_places.clear()
        for robot in range(len(envelopes)):
            envelope = envelopes[robot]
            pace = envelope.pace
            if pace.ready > slow and not self.on_lanes and envelope.steps() >= 0:
                self._mind(robot, envelope)
            turning = 2 * pace.step + self.turning_back(envelope)
            gap = max(1, cython.cast(cython.int, pace.headway))
            starts = cython.cast(cython.int, pace.ready + turning)
            runner = Runner(gap, cython.cast(cython.int, turning), starts, 0, 0)
            self.runners.push_back(runner)
            for i in range(pace.behind.size()):
                self.held_on[pace.behind[i]] = self.held.size()
                self.held.push_back(Busy(0, pace.released(i, self.floor.now) - 1, robot))
                self.held_places.push_back(pace.behind[i])
        return self.rank(Standing.FIRM)

    def turning_back(self, envelope: Envelope) -> float:
        return cython.cast(cython.double, TURNING_BACK) / envelope.turn_rate / self.unit

    def _mind(self, robot: int, envelope: Envelope) -> int:
        """Keep off the places beside a slow robot's cleared line, until it has driven that."""
        now, legs = self.floor.now, envelope.held.parts.size()
        cell = envelope.cell
        for i in range(legs):
            last = now + cython.cast(cython.int, (envelope.pace.ready - now) * (i + 1) / legs)
            self.lingering.push_back(Lingering(envelope.held.parts[i].leg, last, robot, cell))
            self.lingers_until = max(self.lingers_until, last)
        return 0

    def rank(self, usual: Standing, standings: dict[int, Any] = {}) -> int:  # noqa: B006
        """Give the robots their standings for one search."""
        self.search += 1
        self.for_a_tail = False
        self.standings.assign(self.runners.size(), usual)
        for robot, standing in standings.items():
            self.standings[robot] = standing
        return 0

    def crossed(self, path: Path) -> list[int]:
        """List the robots that have to yield for a path."""
        robots = cython.declare(list, [])
        self.rank(Standing.FIRM)
        for visit in range(path.length):
            self.find_busy(path.cells[visit], visit == 0)
            for i in range(self.busy.size()):
                busy = self.busy[i]
                meets = busy.first <= path.leaves(visit) and busy.last >= path.ticks[visit]
                if meets and busy.robot not in robots:
                    robots.append(busy.robot)
        return robots

    def find_busy(self, cell: int, snug: bool) -> int:
        """Sort into `busy` the times at which others need a place. `snug` is for the start.

        It `disturbs` a robot that would otherwise stay there.
        """
        graph, reservations = self.floor.graph, self.reservations
        self.busy.clear()
        self.disturbs = False
        for k in range(-1, graph.crowd(cell)):
            place = cell if k < 0 else graph.overlaps[cell][k]
            row = cython.address(reservations.visits[place])
            for i in range(row.size()):
                visit = row[0][i]
                last = visit.last if visit.robot == self.robot else self._counts_until(visit)
                if max(visit.first, self.floor.now) <= max(last, self.floor.now):
                    self._note(visit.first, min(visit.last, last), visit.robot, snug)
                if last < visit.last == FOREVER and (visit.first <= last or self.for_a_tail):
                    self.disturbs = True
            if self.held_on[place] != NOWHERE and not snug:
                held = self.held[self.held_on[place]]
                self._note(0, held.last, held.robot, snug)
        return 0

    def _counts_until(self, visit: Visit) -> int:
        standing, runner = self.standings[visit.robot], self.runners[visit.robot]
        if standing == Standing.FIRM or (standing == Standing.YIELDING and visit.last == FOREVER):
            return FOREVER
        if standing >= Standing.YIELDING:
            return runner.starts if visit.first <= self.floor.now else 0
        if not self.for_a_tail:
            until = self._bound_until(visit.robot)
            return max(until, runner.starts) if visit.first <= until else 0
        if standing == Standing.PINNED or visit.last < FOREVER:
            return FOREVER
        until = max(visit.first, self._bound_until(visit.robot)) + runner.turning
        return max(until, runner.starts)

    def _bound_until(self, robot: int) -> int:
        runner = cython.address(self.runners[robot])
        if runner.search != self.search:
            trip, path = cython.cast(Trip, self.trips[robot]), self.reservations.path(robot)
            call = path.find(trip.goal, self.reservations.progress[robot]) if trip.calls else -1
            runner.search, runner.bound_until = self.search, self.floor.now
            if call != NOWHERE:
                arrival = max(path.ticks[call], runner.starts - runner.turning)
                runner.bound_until = arrival + cython.cast(cython.int, self.dwell) + runner.turning
        return runner.bound_until

    def find_lingering(self, spot: Spot, soonest: float, cell: float) -> int:
        """Add to `busy` the slow robots beside a spot, unless they are gone by the `soonest`."""
        point = Leg(spot.x, spot.y, spot.x, spot.y)
        for i in range(self.lingering.size() if soonest <= self.lingers_until else 0):
            held = cython.address(self.lingering[i])
            if held.last >= soonest and closer(point, held.leg, 0.995 * ((cell + held.cell) / 2)):
                self._note(0, held.last, held.robot, False)
        return 0

    def _note(self, first: int, last: int, robot: int, snug: bool) -> int:
        if robot != self.robot:
            before, after = 1 if snug else self.runners[robot].gap, self.runners[self.robot].gap
            busy, place = Busy(first - before, min(last + after, FOREVER), robot), self.busy.size()
            while place > 0 and self.busy[place - 1].first > busy.first:
                place -= 1
            self.busy.insert(self.busy.begin() + place, busy)
        return 0
