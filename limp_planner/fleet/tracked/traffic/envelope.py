"""The line that one robot will drive from the end of its clearance."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.floor.band import FINE, Spot, bend_at, span_of
from cython.cimports.limp_planner.floor.capsules import boxed
from cython.cimports.limp_planner.floor.lines import Leg, to_leg
from cython.cimports.limp_planner.search.types import NOWHERE
from numpy.typing import NDArray

from limp_planner.floor.band import Band
from limp_planner.floor.capsules import Capsules
from limp_planner.floor.roadmap import Roadmap
from limp_planner.mapf.pace import Pace
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable
from limp_planner.values import Point

IN_A_BEND = 0.8  # of the turn rate that a robot has on the spot
OFF_THE_LANE = 0.7  # of its margin, in a rounded corner
SHARP = 0.8  # rad: it stops for such a corner


class Envelope:
    """`route` has the places of a path, `places` where they are, and `points` the band over them.

    The robot is cleared as far as the visit `first`, and `held` is the floor of its claim.
    `motion` is its acceleration, deceleration and turn rate. If the path goes on past the goal, the
    robot stops at the visit `call` for `dwell` s, and is told nothing of the rest until then.
    """

    def __init__(self, name: str, held: Capsules, motion: tuple[float, ...] = (1, 1, 1)) -> None:
        self.name, self.held, self.pace, self.first = name, held, Pace(), 0
        self.acceleration, self.deceleration, self.turn_rate = motion
        self.berth = self.roomy = 0.0  # from walls
        self.call, self.dwell = NOWHERE, 0.0

    def fit(self, layer: Roadmap) -> None:
        """Take on the sizes of the robot's layer. `bulk` is its radius over the first's."""
        lattice, self.cell, self.limits = layer.lattice, layer.cell, layer.limits
        self.band, self.is_long = Band(lattice.walls, lattice.sizes), bool(lattice.sizes.outline)
        keeps_its_heading = self.is_long or lattice.sizes.reverses
        self.aside = (
            0 if keeps_its_heading else OFF_THE_LANE * (self.cell / 2 - lattice.sizes.radius)
        )
        self.bulk = lattice.clearance - layer.layers[0].lattice.clearance

    def drop(self) -> None:
        """Forget the line, for a robot that is no longer in the plan."""
        self.route.clear()
        self.pace.durations.clear()
        self.announced.clear()
        self.first, self.call, self.pace.held = 0, NOWHERE, 0

    def follows(self, path: Path, visit: int) -> bool:
        """Say whether the line is over the places of a path, from a visit on."""
        if self.route.empty() or path.length - visit != self.steps() + 1:
            return False
        for i in range(path.length - visit):
            if path.cells[visit + i] != self.route[self.first + i]:
                return False
        return True

    def detour_of(self, path: Path, visit: int) -> bool:
        """Say whether a path, from a visit on, has the line's ends and no fewer steps."""
        if self.steps() <= 0 or self.call >= self.first or path.length - visit <= self.steps():
            return False
        return path.cells[visit] == self.route[self.first] and path.last_cell == self.route.back()

    def assign(self, path: Path, visit: int, spots: NDArray[np.float64]) -> int:
        self.drop()
        self.places.clear()
        self.pace.times.clear()
        for i in range(visit, path.length):
            self.route.push_back(path.cells[i])
            place = cython.cast(cython.int, path.cells[i])
            self.places.push_back(Spot(spots[place, 0], spots[place, 1]))
            self.pace.times.push_back(max(path.ticks[i], self.pace.ready))
        return 0

    def steps(self) -> int:
        """Count those that are not cleared yet; -1 if there is no line."""
        return cython.cast(cython.int, self.route.size()) - 1 - self.first

    def to_call(self) -> int:
        """Count those as far as the call, or all if there is none."""
        return self.call - self.first if self.call >= self.first else self.steps()

    def expected(self) -> float:
        """Return when it will get there."""
        return self.due(self.first + self.to_call())

    def waiting(self) -> float:
        """Return how long it will stand on the way there."""
        total = self.expected() - self.due(self.first)
        for step in range(self.to_call()):
            total -= self.pace.duration(self.steps() - 1 - step)
        return total

    def next_wait(self, steps: int, least: float) -> tuple[int, float]:
        """Return after how many steps, and for how long, it first stands for a while, or zeros."""
        for step in range(min(steps, self.to_call())):
            wait = self.due(self.first + step + 1) - self.due(self.first + step)
            wait -= self.pace.duration(self.steps() - 1 - step)
            if wait > least:
                return step, wait
        return 0, 0.0

    def due(self, visit: int) -> float:
        skipped = cython.cast(cython.int, self.pace.times.size() - self.route.size())
        return self.pace.due(max(0, visit + skipped))

    def gets_there(self) -> float:
        """Return when the robot will be at the end of its clearance."""
        return self.due(self.first)

    def leaves_next(self) -> float:
        """Return when it will have left the next place, or be on it if that is the last."""
        return self.due(self.first + 2)

    def leg(self, point: int) -> Leg:
        a, b = self.points[point], self.points[point + 1]
        return Leg(a.x, a.y, b.x, b.y)

    def lane(self, visit: int) -> Leg:
        """Return the roadmap's step from a visit, or for the last its place."""
        a, b = self.places[visit], self.places[min(visit + 1, self.first + self.steps())]
        return Leg(a.x, a.y, b.x, b.y)

    def passes(self, place: int, visit: int) -> bool:
        """Say whether the route has a place within a few steps of a visit."""
        last = self.first + self.steps()
        for i in range(max(self.first, visit - 6), min(last, visit + 6) + 1):
            if self.route[i] == place:
                return True
        return False

    def starts_at(self, point: Point) -> bool:
        return span_of(self.points[self.first * FINE], Spot(point[0], point[1])) == 0

    def first_leg(self) -> Point:
        """Return the direction in which the line sets off."""
        leg = self.leg(self.first * FINE)
        return leg.x1 - leg.x0, leg.y1 - leg.y0

    def plain(self) -> bool:
        """Say whether the next step's line is the step itself."""
        start, lane = self.first * FINE, self.lane(self.first)
        for i in range(start, start + FINE + 1):
            if to_leg(self.points[i].x, self.points[i].y, lane) > 1e-9:
                return False
        return span_of(self.points[start + FINE], self.places[self.first + 1]) == 0

    def _bends(self, visit: int) -> vector[Spot]:
        """List the points of the step from a visit: its end, and those where the line bends."""
        found, end = cython.declare(vector[Spot]), (visit + 1) * FINE
        for i in range(visit * FINE + 1, end + 1):
            a, spot, b = self.points[i - 1], self.points[i], self.points[min(i + 1, end)]
            if i == end or to_leg(spot.x, spot.y, Leg(a.x, a.y, b.x, b.y)) > 1e-6:
                found.push_back(spot)
        return found

    def next_way(self) -> list[Point]:
        bends = self._bends(self.first)
        return [(bends[i].x, bends[i].y) for i in range(bends.size())]

    def advance(self) -> None:
        """Count the next step as cleared."""
        self.first += 1

    def stays_beyond(self, box: Leg, cell: float, time: float) -> bool:
        """Say, with no look at its line, that it cannot be within a cell of a box by some time."""
        steps = max(0.0, time - self.pace.ready) / (0.5 * self.pace.step)
        return not boxed(self.held.box, box, (steps + 4) * cell)

    def line(self) -> list[Point]:
        """Return the corners of what is not cleared, as far as the call."""
        start, last = self.first * FINE, (self.first + self.to_call()) * FINE
        found = []
        for i in range(start, last + 1):
            spot = self.points[i]
            if i in (start, last) or bend_at(self.points[i - 1], spot, self.points[i + 1]) > 1e-4:
                found.append((spot.x, spot.y))
        return found

    def time(self, top_speed: float, unit: float, turn: float) -> int:
        """Work out each step's duration, in ticks of `unit` s. `turn` is on the spot, at first."""
        limits = self.limits
        acceleration, sharp = self.acceleration, cython.cast(cython.double, SHARP)
        bend_rate = cython.cast(cython.double, IN_A_BEND) * self.turn_rate
        start, legs = self.first * FINE, max(self.steps(), 0) * FINE
        tops, turns = cython.declare(vector[cython.double]), cython.declare(vector[cython.double])
        speeds = cython.declare(vector[cython.double])
        for visit in range(self.first, self.first + legs // FINE):
            speed = limits.cap(self.route[visit], self.route[visit + 1], top_speed)
            for i in range(visit * FINE, (visit + 1) * FINE):
                share = limits.share_along(self.leg(i), limits.roomy)
                speeds.push_back(min(speed, top_speed * share))
        tops.assign(legs + 1, 0.0 if turn or not legs else speeds[0])
        turns.assign(legs + 1, turn)
        for i in range(1, legs):
            a, b, c = self.points[start + i - 1], self.points[start + i], self.points[start + i + 1]
            bend, before = bend_at(a, b, c), span_of(a, b)
            turns[i] = bend if bend > sharp else 0.0
            top = bend_rate * min((before + span_of(b, c)) / 2, 0.24) / (bend + 1e-9)
            reached = sqrt(tops[i - 1] ** 2 + 2 * acceleration * before)
            tops[i] = (
                0.0 if turns[i] or start + i == self.call * FINE else min(speeds[i], top, reached)
            )
        tops[legs] = 0.0
        self.pace.durations.assign(legs // FINE, 0.0)
        for i in range(legs - 1, -1, -1):
            length = span_of(self.points[start + i], self.points[start + i + 1])
            tops[i] = min(tops[i], sqrt(tops[i + 1] ** 2 + 2 * self.deceleration * length))
            speed = speeds[i]
            mean = max((tops[i] + tops[i + 1]) / 2, min(speed, sqrt(acceleration * length) / 2))
            seconds = length / (mean + 1e-9)
            if turns[i]:
                seconds += turns[i] / self.turn_rate
            if start + i == self.call * FINE:
                seconds += self.dwell
            self.pace.durations[i // FINE] += seconds / unit
        return 0

    def announce(self) -> None:
        """Note that the robot has been told the present times."""
        self.announced.clear()
        for visit in range(cython.cast(cython.int, self.route.size())):
            self.announced.push_back(self.due(visit))

    def drifted(self, now: float, slack: float, share: float) -> bool:
        """Say whether a time is off the announced one by `slack` and a `share` of the way to it."""
        told = min(self.first + self.to_call() + 1, cython.cast(cython.int, self.announced.size()))
        for visit in range(self.first, told):
            if fabs(self.due(visit) - self.announced[visit]) > slack + share * (
                self.due(visit) - now
            ):
                return True
        return self.announced.empty()

    def stamped(self) -> NDArray[np.float64]:
        """Return x, y and the time, in ticks, for what is not cleared. A wait is a point again."""
        table, count = np.empty((max(self.steps(), 0) * (FINE + 1), 3)), 0
        rows = table
        for visit in range(self.first, self.first + self.to_call()):
            spot, arrival = self.points[visit * FINE], self.due(visit + 1)
            leaves = arrival - self.pace.duration(self.first + self.steps() - visit - 1)
            if leaves > self.due(visit) + 1:
                rows[count, 0], rows[count, 1], rows[count, 2] = spot.x, spot.y, leaves
                count += 1
            else:
                leaves = self.due(visit)
            bends = self._bends(visit)
            for i in range(bends.size()):
                rows[count, 0], rows[count, 1] = bends[i].x, bends[i].y
                rows[count, 2] = leaves + (arrival - leaves) * (i + 1) / bends.size()
                count += 1
        return table[:count]


def outdated(envelopes: list[Envelope], reservations: ReservationTable) -> list[int]:
    """List the robots whose paths are not the ones that their lines were pulled over."""
    found = []
    for robot in range(len(envelopes)):
        path, envelope = reservations.get(robot), cython.cast(Envelope, envelopes[robot])
        if path is not None and not envelope.follows(path, reservations.progress[robot]):
            found.append(robot)
    return found
