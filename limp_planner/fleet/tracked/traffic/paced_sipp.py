"""One robot's quickest way round the others' reservations, at the pace of a taut line."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import cython
import numpy as np
from cython.cimports.libc.math import acos
from cython.cimports.limp_planner.fleet.tracked.traffic.paced_sipp import (
    Busy,
    Lingering,
    Node,
    Nodes,
)
from cython.cimports.limp_planner.floor.band import Spot, bend_at, span_of
from cython.cimports.limp_planner.floor.lines import Leg, closer, leg_of, to_leg
from cython.cimports.limp_planner.search.types import FAR, FOREVER, NOWHERE, node_of, ranked
from numpy.typing import NDArray

from limp_planner.fleet.tracked.traffic.envelope import Envelope
from limp_planner.floor.roadmap import Roadmap
from limp_planner.search.heap import Heap
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable
from limp_planner.search.trip import Trip
from limp_planner.values import Point

# Past so many expansions, and again past each as many more, the heuristic gains so much weight.
PATIENCE, GREED = 1500, 0.1
SHY = 3.0  # steps of toll for the tightest step, so that a roomy way is worth a little more
WARY = 50.0  # steps of toll beside another robot, for each cell of error beyond the margin
WIDE = 0.4  # steps of toll for holding its whole circle, where its width would do
TURNING_BACK = 3.2  # rad
ASIDE = 2.5  # cells from a guide, at most


class PacedSIPP:
    """A node is a safe interval of a place, with the `time` of arrival and the `tick` that is in.

    Steps that zigzag take less time, as a line will cut across them. Robots keep a headway of at
    least a tick, so no swap or ring can arise. A node's `cost` adds tolls for being beside another
    robot, close to a wall and away from the guide. It is a heuristic, and may miss a path.
    """

    def __init__(self, reservations: ReservationTable, roadmap: Roadmap, unit: float) -> None:
        """A tick lasts `unit` s."""
        self.reservations, self.floor, self.heap = reservations, reservations.floor, Heap()
        self.unit, self.corridor = unit, ASIDE
        self.too_wide, self.on_lanes = roadmap.too_wide, roadmap.on_lanes

    def survey(self, envelopes: list[Envelope], spots: NDArray[np.float64], slow: float) -> int:
        """Take note of the robots, by index, and of where the places are, for the next searches.

        A robot is slow if it gets to the end of its clearance after the time `slow`.
        """
        self.spots = spots
        self.of_cell.resize(self.floor.graph.size)
        self.gaps.clear()
        self.starts.clear()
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
            self.gaps.push_back(max(1, cython.cast(cython.int, pace.headway)))
            turned = pace.ready + 2 * pace.step + self._turning_back(envelope)
            self.starts.push_back(cython.cast(cython.int, turned))
            for i in range(pace.behind.size()):
                self.held_on[pace.behind[i]] = self.held.size()
                self.held.push_back(Busy(0, pace.released(i, self.floor.now) - 1, robot))
                self.held_places.push_back(pace.behind[i])
        return 0

    def _turning_back(self, envelope: Envelope) -> float:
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

    def choose(self, robot: int, trip: Trip, envelope: Envelope, heading: Point) -> int:
        """Say whom the next searches are for. `heading` is a unit vector."""
        self.robot, self.trip, self.pace, self.roomy = robot, trip, envelope.pace, envelope.roomy
        self.cell, self.limits, self.is_long = envelope.cell, envelope.limits, envelope.is_long
        self.turning = self._turning_back(envelope)
        self.hx, self.hy = heading
        return 0

    def route(
        self,
        goal: int,
        latest: float,
        yielding: Iterable[int] = (),
        parked: Iterable[int] = (),
        guide: Sequence[Point] = (),
    ) -> Path | None:
        """Return a path that arrives by `latest`, at the time `arrival`, or None.

        The `yielding` robots count only where they are now and where they end. The `parked` ones
        count only until they could have made way.
        """
        self.goal, self.latest = goal, latest
        self.table = self.floor.distances.to(self.trip.goal)
        self.yielding.assign(self.gaps.size(), 0)
        for robot in yielding:
            self.yielding[robot] = 1
        for robot in parked:
            self.yielding[robot] = 2
        self.guide.clear()
        self.guide_left.assign(1, 0.0)
        for end, start in pairwise(reversed(guide)):
            leg = leg_of(start, end)
            self.guide.push_back(leg)
            length = span_of(Spot(leg.x0, leg.y0), Spot(leg.x1, leg.y1))
            self.guide_left.push_back(self.guide_left.back() + length)
        if not self._begin():
            return None
        onward, patience = self.floor.graph.onward, cython.declare(cython.int, PATIENCE)
        while not self.heap.empty():
            index = node_of(self.heap.top())
            self.heap.pop()
            node = self.nodes[index]
            if node.cell == goal and node.last == FOREVER:
                self.arrival = node.time
                return self._path(index)
            if not node.expanded:
                self.nodes[index].expanded = True
                self.floor.budget.spend(2)
                for side in range(onward.count(node.cell)):
                    if onward.at(node.cell, side) != node.cell:
                        self._enter(index, onward.at(node.cell, side))
                patience -= 1
                if not patience:
                    patience = PATIENCE
                    self._hasten()
        return None

    def _hasten(self) -> int:
        """Among racks the estimates are far too low, and a search would cover the floor."""
        self.haste += GREED
        self.heap.clear()
        for index in range(self.nodes.size()):
            if self.nodes[index].parent != NOWHERE and not self.nodes[index].expanded:
                self._push(index)
        return 0

    def free_run(self, path: Path) -> float:
        """Return when the robot would end its path with no waits, timed as the search does."""
        first, time = self.reservations.progress[self.robot], self.pace.ready
        self.nodes.clear()
        for visit in range(first, path.length):
            if visit > first:
                time += self._duration(visit - first - 1, path.cells[visit])
            self.nodes.push_back(Node(path.cells[visit], 0, 0, visit - first - 1, 0, 0, 0, False))
        return time

    def crossed(self, path: Path) -> list[int]:
        """List the robots that have to yield for a path."""
        robots = cython.declare(list, [])
        self.yielding.assign(self.gaps.size(), 0)
        for visit in range(path.length):
            self._find_busy(path.cells[visit], visit == 0)
            for i in range(self.busy.size()):
                busy = self.busy[i]
                meets = busy.first <= path.leaves(visit) and busy.last >= path.ticks[visit]
                if meets and busy.robot not in robots:
                    robots.append(busy.robot)
        return robots

    def _begin(self) -> bool:
        now, start = self.floor.now, self.trip.cell
        self.search += 1
        self.haste = 0.0
        self.nodes.clear()
        self.heap.clear()
        last = self.trip.open_until(start, now)
        self._find_busy(start, True)
        if not self.busy.empty():
            last = min(last, self.busy[0].first - 1)
        ready = self.pace.ready
        self.nodes.push_back(Node(start, now, last, NOWHERE, now, ready, ready, False))
        self._cut(start)
        self._cut(self.goal)
        settling = self.nodes.back()
        if last < now or settling.cell != self.goal or settling.last != FOREVER:
            return False
        self.earliest = settling.first
        self._push(0)
        return self.earliest <= self.latest

    def _enter(self, index: int, cell: int) -> int:
        if self.table.steps[cell] == FAR:
            return 0
        self._cut(cell)
        source, nodes = self.nodes[index], self.of_cell[cell]
        duration, toll = self._duration(index, cell), nodes.toll
        if self.is_long and cell in self.too_wide:
            toll += cython.cast(cython.double, WIDE)
        if self.roomy and not self.on_lanes:
            a, b = self._spot(source.cell), self._spot(cell)
            share = self.limits.share_along(Leg(a.x, a.y, b.x, b.y), self.roomy)
            toll += cython.cast(cython.double, SHY) * (1 / share - 1)
        for target in range(nodes.begin, nodes.end):
            node = cython.address(self.nodes[target])
            time = max(source.time + duration, node.first)
            tick = max(source.tick + 1, cython.cast(cython.int, time))
            if tick > source.last + 1:
                break
            cost = source.cost + time - source.time + toll * self.pace.step
            if tick > node.last or cost >= node.cost or node.expanded:
                continue
            cost += self._company(cell, time)
            if cost < node.cost:
                node.parent, node.tick, node.time, node.cost = index, tick, time, cost
                self._push(target)
        return 0

    def _duration(self, index: int, cell: int) -> float:
        """Time a step by how direct the last few are, and by any turning back."""
        end = self._spot(cell)
        here, parent = self._spot(self.nodes[index].cell), self.nodes[index].parent
        length = arc = span_of(here, end)
        turn = 0.0
        if parent == NOWHERE:
            ahead = ((end.x - here.x) * self.hx + (end.y - here.y) * self.hy) / (length + 1e-9)
            turn = max(0.0, acos(max(-1.0, min(ahead, 1.0))) - 1.2) / 1.94
        elif self.nodes[parent].cell == cell:
            turn = 1.0
        elif self.on_lanes:
            bend = bend_at(self._spot(self.nodes[parent].cell), here, end)
            turn = 0.4 + 0.2 * bend if bend > 0.8 else 0.0
        if self.on_lanes:  # where no line cuts across
            speed = self.cell / self.pace.step / self.unit
            speed = self.limits.cap(self.nodes[index].cell, cell, speed)
            return length / speed / self.unit + turn * self.turning
        share = self.limits.share_along(Leg(here.x, here.y, end.x, end.y), self.limits.roomy)
        for _ in range(3):
            if parent == NOWHERE:
                break
            before = self._spot(self.nodes[parent].cell)
            arc += span_of(before, here)
            here, parent = before, self.nodes[parent].parent
        direct = max(0.7071, span_of(here, end) / (arc + 1e-9))
        return direct * length / self.cell / share * self.pace.step + turn * self.turning

    def _company(self, cell: int, time: float) -> float:
        """Return a toll if another robot is a step away at about that time: lines need room."""
        around = self.floor.graph.around
        if self.on_lanes:
            return 0
        wary = cython.cast(cython.double, WARY) if self.roomy else 0.0
        for side in range(around.count(cell)):
            row = cython.address(self.reservations.visits[around.at(cell, side)])
            for i in range(row.size()):
                visit = row[0][i]
                if visit.first - 3 > time:
                    break
                mine = visit.robot == self.robot or self.yielding[visit.robot]
                if not mine and visit.last + 3 >= time:
                    return (0.25 + wary * max(0.0, self.roomy / self.cell - 0.5)) * self.pace.step
        return 0

    def _push(self, index: int) -> int:
        node = self.nodes[index]
        cells = self.of_cell[node.cell].to_go
        to_go = cells * self.pace.step
        if node.time + to_go * (1 + self.haste / 2) <= self.latest:
            estimate = max(node.time + to_go, self.earliest) + node.cost - node.time
            estimate += (0.05 if self.guide.empty() else 0.12) * to_go  # zigzags and tolls to come
            estimate += self.haste * to_go
            sixteenths = cython.cast(cython.longlong, 16 * (estimate - self.floor.now))
            self.heap.push(ranked(sixteenths, cython.cast(cython.longlong, 4 * cells), index))
        return 0

    def _cut(self, cell: int) -> int:
        if self.of_cell[cell].search == self.search:
            return 0
        spot, begin = self._spot(cell), self.nodes.size()
        aside = 0.0 if self.guide.empty() else 1e9
        to_go = span_of(spot, self._spot(self.goal)) / self.cell
        to_go = max(to_go, 0.7071 * (self.table.steps[cell] - 1))
        nearest = self._nearest_leg(spot)
        if nearest != NOWHERE:
            leg = self.guide[nearest]
            aside = to_leg(spot.x, spot.y, leg) / self.cell
            to_go = (self.guide_left[nearest] + span_of(spot, Spot(leg.x1, leg.y1))) / self.cell
        self.disturbs = False
        if aside < self.corridor:
            self._find_busy(cell, False)
            self._find_lingering(spot)
        for w in range(self.trip.find_windows(cell) if aside < self.corridor else 0):
            window = self.trip.windows[w]
            first = window.first + self.gaps[self.robot] - 1 if window.first else 0
            for i in range(self.busy.size() + 1):
                last = window.last - 1 if window.last < FOREVER else FOREVER  # in case it runs late
                if i < self.busy.size():
                    last = min(last, self.busy[i].first - 1)
                if first <= last and last > self.floor.now:
                    self.nodes.push_back(Node(cell, first, last, NOWHERE, 0, 0, 1e30, False))
                if i < self.busy.size():
                    first = max(first, self.busy[i].last + 1)
        self.of_cell[cell] = Nodes(
            self.search, begin, self.nodes.size(), 0.6 * aside * aside + 6 * self.disturbs, to_go
        )
        return 0

    def _nearest_leg(self, spot: Spot) -> int:
        """Return the guide's, if it is near enough to matter."""
        nearest, least, skip_to = NOWHERE, self.corridor * self.cell, 0.0
        for i in range(cython.cast(cython.int, self.guide.size())):
            if self.guide_left[i + 1] >= skip_to:
                gap = to_leg(spot.x, spot.y, self.guide[i])
                if gap < least:
                    nearest, least = i, gap
                skip_to = self.guide_left[i + 1] + gap - least  # it cannot come back any sooner
        return nearest

    def _find_lingering(self, spot: Spot) -> int:
        """Add to `busy` the slow robots beside a spot, unless all will be gone by then."""
        cells = span_of(spot, self._spot(self.trip.cell)) / self.cell
        soonest = self.pace.ready + 0.5 * cells * self.pace.step - self.gaps[self.robot]
        point = Leg(spot.x, spot.y, spot.x, spot.y)
        for i in range(self.lingering.size() if soonest <= self.lingers_until else 0):
            held = cython.address(self.lingering[i])
            apart = 0.995 * ((self.cell + held.cell) / 2)
            if held.last >= soonest and closer(point, held.leg, apart):
                self._note(0, held.last, held.robot, False)
        return 0

    def _find_busy(self, cell: int, snug: bool) -> int:
        """Sort into `busy` the times at which others need a place. `snug` is for the start."""
        graph, reservations = self.floor.graph, self.reservations
        self.busy.clear()
        self.disturbs = False
        for k in range(-1, graph.crowd(cell)):
            place = cell if k < 0 else graph.overlaps[cell][k]
            row = cython.address(reservations.visits[place])
            for i in range(row.size()):
                visit = row[0][i]
                if self.yielding[visit.robot] <= (visit.last == FOREVER):
                    self._note(visit.first, visit.last, visit.robot, snug)
                elif visit.first <= self.floor.now:
                    self.disturbs = visit.last == FOREVER
                    self._note(0, min(visit.last, self.starts[visit.robot]), visit.robot, snug)
            if self.held_on[place] != NOWHERE and not snug:
                held = self.held[self.held_on[place]]
                self._note(0, held.last, held.robot, snug)
        return 0

    def _note(self, first: int, last: int, robot: int, snug: bool) -> int:
        if robot != self.robot:
            before, after = 1 if snug else self.gaps[robot], self.gaps[self.robot]
            busy, place = Busy(first - before, min(last + after, FOREVER), robot), self.busy.size()
            while place > 0 and self.busy[place - 1].first > busy.first:
                place -= 1
            self.busy.insert(self.busy.begin() + place, busy)
        return 0

    def _spot(self, cell: int) -> Spot:
        return Spot(self.spots[cell, 0], self.spots[cell, 1])

    def _path(self, index: int) -> Path:
        path = cython.declare(Path, Path())
        while index != NOWHERE:
            path.append(self.nodes[index].cell, self.nodes[index].tick)
            index = self.nodes[index].parent
        path.reverse()
        return path
