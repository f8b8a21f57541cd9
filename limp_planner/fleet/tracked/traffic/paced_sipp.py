"""One robot's quickest way round the others' reservations, at the pace of a taut line."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import cython
import numpy as np
from cython.cimports.libc.math import acos
from cython.cimports.limp_planner.fleet.tracked.traffic.paced_sipp import Node, Nodes
from cython.cimports.limp_planner.fleet.tracked.traffic.timetable import Standing
from cython.cimports.limp_planner.floor.band import Spot, bend_at, span_of, too_sharp
from cython.cimports.limp_planner.floor.lines import Leg, leg_of, to_leg
from cython.cimports.limp_planner.search.types import (
    ANYWHERE,
    FAR,
    FOREVER,
    NO_PARKING,
    NOWHERE,
    node_of,
    ranked,
)
from numpy.typing import NDArray

from limp_planner.fleet.tracked.traffic.envelope import Envelope
from limp_planner.fleet.tracked.traffic.timetable import Timetable
from limp_planner.floor.roadmap import Roadmap
from limp_planner.search.heap import Heap
from limp_planner.search.path import Path
from limp_planner.search.trip import Trip
from limp_planner.values import Point

# Past so many expansions, and again past each as many more, the heuristic gains so much weight.
PATIENCE, GREED = 1500, 0.1
SHY = 3.0  # steps of toll for the tightest step, so that a roomy way is worth a little more
WARY = 50.0  # steps of toll beside another robot, for each cell of error beyond the margin
WIDE = 0.4  # steps of toll for holding its whole circle, where its width would do
BRIEFLY = 0.1  # of a parking cost
ASIDE = 2.5  # cells from a guide, at most


class PacedSIPP:
    """A node is a safe interval of a place, with the `time` of arrival and the `tick` that is in.

    Steps that zigzag take less time, as a line will cut across them. A node's `cost` adds tolls for
    being beside another robot, close to a wall and away from the guide. It is a heuristic, and may
    miss a path. For a tail, `stage` is where its own entries in `of_cell` begin.
    """

    def __init__(self, timetable: Timetable, roadmap: Roadmap) -> None:
        self.timetable, self.corridor = timetable, ASIDE
        self.reservations, self.floor = self.timetable.reservations, self.timetable.floor
        self.unit = self.timetable.unit
        self.too_wide, self.on_lanes = roadmap.too_wide, roadmap.on_lanes
        self.heap, self.tails, self.keeping_off = Heap(), Heap(), 1

    def survey(self, spots: NDArray[np.float64]) -> int:
        """Take note of where the places are, for the next searches."""
        self.spots, self.size = spots, self.floor.graph.size
        self.of_cell.resize(2 * self.size)
        self.kept_off.resize(self.size)
        return 0

    def choose(self, robot: int, trip: Trip, envelope: Envelope, heading: Point) -> int:
        """Say whom the next searches are for. `heading` is a unit vector."""
        self.robot, self.trip, self.pace, self.roomy = robot, trip, envelope.pace, envelope.roomy
        self.cell, self.limits, self.is_long = envelope.cell, envelope.limits, envelope.is_long
        self.timetable.robot, self.turning = robot, self.timetable.turning_back(envelope)
        self.hx, self.hy = heading
        self.rounds = envelope.aside > 0
        return self.timetable.rank(Standing.FIRM)

    def keep_off(self, path: Path | None) -> int:
        """Let no tail end on or beside a path."""
        graph = self.floor.graph
        self.keeping_off += 1
        if path is None:
            return 0
        for visit in range(path.length):
            cell = path.cells[visit]
            for k in range(-1, graph.crowd(cell)):
                self.kept_off[cell if k < 0 else graph.overlaps[cell][k]] = self.keeping_off
        return 0

    def route(self, goal: int, latest: float, guide: Sequence[Point] = ()) -> Path | None:
        """Return a path that gets to the goal by `latest`, at the time `arrival`, or None.

        If the robot only calls there, a tail may follow. The path to ANYWHERE is all tail.
        """
        self.goal, self.latest = goal, latest
        self.table = self.floor.distances.to(self.trip.goal)
        self.guide.clear()
        self.guide_left.assign(1, 0.0)
        for end, start in pairwise(reversed(guide)):
            leg = leg_of(start, end)
            self.guide.push_back(leg)
            length = span_of(Spot(leg.x0, leg.y0), Spot(leg.x1, leg.y1))
            self.guide_left.push_back(self.guide_left.back() + length)
        if not self._begin():
            return None
        if goal == ANYWHERE:
            index = self._tail(0, 0)
            return None if index == NOWHERE else self._path(index)
        patience = cython.declare(cython.int, PATIENCE)
        while not self.heap.empty():
            index = node_of(self.heap.top())
            self.heap.pop()
            node = self.nodes[index]
            if node.expanded:
                continue
            if node.cell == goal:
                last, stay = index, self.timetable.dwell
                if node.last != FOREVER:
                    fits = self.trip.calls and node.time + stay <= node.last
                    last = self._tail(index, stay) if fits else NOWHERE
                if last != NOWHERE:
                    self.arrival = node.time
                    return self._path(last)
            self._expand(index)
            patience -= 1
            if not patience:
                patience = PATIENCE
                self._hasten()
        return None

    def _expand(self, index: int) -> int:
        onward, cell = self.floor.graph.onward, self.nodes[index].cell
        self.nodes[index].expanded = True
        self.floor.budget.spend(2)
        for side in range(onward.count(cell)):
            if onward.at(cell, side) != cell:
                self._enter(index, onward.at(cell, side))
        return 0

    def _tail(self, index: int, stay: float) -> int:
        """Go on from a node, after a stay, to the best place for good. Return its node or NOWHERE.

        Tails have nodes of their own. One that an earlier try has expanded leads nowhere.
        """
        root, best, least = self.nodes[index], NOWHERE, 1e30
        root.time, root.cost = root.time + stay, root.time + stay
        self.stage, self.timetable.for_a_tail = self.size, True
        self.timetable.find_busy(root.cell, index == 0)
        for i in range(self.timetable.busy.size()):
            if self.timetable.busy[i].first > root.tick:
                root.last = min(root.last, self.timetable.busy[i].first - 1)
        self.tails.clear()
        self.nodes.push_back(root)
        self._push(self.nodes.size() - 1)
        while not self.tails.empty() and self.nodes[node_of(self.tails.top())].cost < least:
            index = node_of(self.tails.top())
            self.tails.pop()
            if not self.nodes[index].expanded:
                if self.nodes[index].cost + self._parking(index) < least:
                    best, least = index, self.nodes[index].cost + self._parking(index)
                self._expand(index)
        self.stage, self.timetable.for_a_tail = 0, False
        return best

    def _parking(self, index: int) -> float:
        """A robot that is to come back to its goal does not go far for a good place."""
        node = self.nodes[index]
        cost = self.floor.graph.parking_cost(node.cell)
        if (
            node.last < FOREVER
            or cost >= NO_PARKING
            or self.kept_off[node.cell] == self.keeping_off
        ):
            return 1e30
        if node.cell == self.trip.cell and node.parent == NOWHERE:
            return 0
        share = 1.0 if self.trip.goal == ANYWHERE else cython.cast(cython.double, BRIEFLY)
        return share * cost * self.pace.step

    def _hasten(self) -> int:
        """Among racks the estimates are far too low, and a search would cover the floor."""
        self.haste += GREED
        self.heap.clear()
        for index in range(self.nodes.size()):
            node = self.nodes[index]
            nodes = self.of_cell[node.cell]
            ahead = nodes.search == self.search and nodes.begin <= index < nodes.end
            if ahead and node.parent != NOWHERE and not node.expanded:
                self._push(index)
        return 0

    def free_run(self, path: Path, steps: int) -> float:
        """Return when the robot would have taken some steps with no waits, timed as in a search."""
        first, time = self.reservations.progress[self.robot], self.pace.ready
        self.nodes.clear()
        for visit in range(first, min(first + steps + 1, path.length)):
            if visit > first:
                time += self._duration(visit - first - 1, path.cells[visit])
            self.nodes.push_back(Node(path.cells[visit], 0, 0, visit - first - 1, 0, 0, 0, False))
        return time

    def _begin(self) -> bool:
        now, start = self.floor.now, self.trip.cell
        self.search += 1
        self.haste = 0.0
        self.nodes.clear()
        self.heap.clear()
        last = self.trip.open_until(start, now)
        self.stage = 0
        self.timetable.find_busy(start, True)
        if not self.timetable.busy.empty():
            last = min(last, self.timetable.busy[0].first - 1)
        ready = self.pace.ready
        self.nodes.push_back(Node(start, now, last, NOWHERE, now, ready, ready, False))
        if last < now or self.goal == ANYWHERE:
            return last >= now
        self._cut(start)
        self._cut(self.goal)
        intervals, self.earliest = self.of_cell[self.goal], 0
        if not self.trip.calls:
            if intervals.begin == intervals.end or self.nodes[intervals.end - 1].last != FOREVER:
                return False
            self.earliest = self.nodes[intervals.end - 1].first
        elif start != self.goal:
            if intervals.begin == intervals.end:
                return False
            self.earliest = self.nodes[intervals.begin].first
        self._push(0)
        return self.earliest <= self.latest

    def _enter(self, index: int, cell: int) -> int:
        if self.table.steps[cell] == FAR:
            return 0
        self._cut(cell)
        source, nodes = self.nodes[index], self.of_cell[self.stage + cell]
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
            sharp = too_sharp(bend) if self.rounds else bend > 0.8
            turn = 0.4 + 0.2 * bend if sharp else 0.05 * bend * bend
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
                mine = (
                    visit.robot == self.robot
                    or self.timetable.standings[visit.robot] >= Standing.YIELDING
                )
                if not mine and visit.last + 3 >= time:
                    return (0.25 + wary * max(0.0, self.roomy / self.cell - 0.5)) * self.pace.step
        return 0

    def _push(self, index: int) -> int:
        node = self.nodes[index]
        if self.stage:
            sixteenths = cython.cast(cython.longlong, 16 * (node.cost - self.floor.now))
            self.tails.push(ranked(sixteenths, 0, index))
            return 0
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
        if self.of_cell[self.stage + cell].search == self.search:
            return 0
        timetable, spot, begin = self.timetable, self._spot(cell), self.nodes.size()
        aside = to_go = 0.0
        if not self.stage:
            aside = 0.0 if self.guide.empty() else 1e9
            to_go = span_of(spot, self._spot(self.goal)) / self.cell
            to_go = max(to_go, (0.9 if self.on_lanes else 0.7071) * (self.table.steps[cell] - 1))
            nearest = self._nearest_leg(spot)
            if nearest != NOWHERE:
                leg = self.guide[nearest]
                aside = to_leg(spot.x, spot.y, leg) / self.cell
                to_go = (self.guide_left[nearest] + span_of(spot, Spot(leg.x1, leg.y1))) / self.cell
        timetable.disturbs, gap = False, timetable.runners[self.robot].gap
        if aside < self.corridor:
            cells = span_of(spot, self._spot(self.trip.cell)) / self.cell
            timetable.find_busy(cell, False)
            soonest = self.pace.ready + 0.5 * cells * self.pace.step - gap
            timetable.find_lingering(spot, soonest, self.cell)
        busy = cython.address(timetable.busy)
        for w in range(self.trip.find_windows(cell) if aside < self.corridor else 0):
            window = self.trip.windows[w]
            first = window.first + gap - 1 if window.first else 0
            for i in range(busy.size() + 1):
                last = window.last - 1 if window.last < FOREVER else FOREVER  # in case it runs late
                if i < busy.size():
                    last = min(last, busy[0][i].first - 1)
                if first <= last and last > self.floor.now:
                    self.nodes.push_back(Node(cell, first, last, NOWHERE, 0, 0, 1e30, False))
                if i < busy.size():
                    first = max(first, busy[0][i].last + 1)
        toll = 0.6 * aside * aside + 6 * timetable.disturbs
        self.of_cell[self.stage + cell] = Nodes(self.search, begin, self.nodes.size(), toll, to_go)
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

    def _spot(self, cell: int) -> Spot:
        return Spot(self.spots[cell, 0], self.spots[cell, 1])

    def _path(self, index: int) -> Path:
        path = cython.declare(Path, Path())
        while index != NOWHERE:
            path.append(self.nodes[index].cell, self.nodes[index].tick)
            index = self.nodes[index].parent
        path.reverse()
        return path
