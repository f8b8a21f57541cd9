"""Pulling a route's steps into a taut, rounded line: an elastic band."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import atan2, cos, fabs, sin, sqrt
from cython.cimports.libcpp.vector import vector
from cython.cimports.limp_planner.floor.band import FINE, Spot
from cython.cimports.limp_planner.floor.capsules import Capsule
from cython.cimports.limp_planner.floor.lines import Leg, between_legs, closer

from limp_planner.floor.sizes import Sizes
from limp_planner.floor.walls import Walls


class Band:
    """Scratch space for one line at a time. Visit v of the route is `points[v * FINE]`.

    The line begins on the steps, and every change is checked before it is made. So it always keeps
    the clearance from walls and its reach from each obstacle, or at least what the steps kept.
    """

    def __init__(self, walls: Walls, sizes: Sizes) -> None:
        self.walls, self.clearance = walls, sizes.clearance
        self.radius, self.way_back = sizes.radius, sizes.least_room
        self.reserved = sizes.cell / 2
        self.keep(sizes.berth, sizes.roomy)

    def keep(self, berth: float, roomy: float) -> None:
        """Keep the next lines a berth from walls. With less than `roomy`, keep to the middle."""
        self.comfort, self.roomy = max(self.clearance, berth), roomy
        self.play = min(self.comfort - self.clearance, self.radius / 2)  # it may use half of this

    def lay(self, start: Spot, places: vector[Spot]) -> int:
        """Begin on the steps between places, from a `start` that may be beside the first."""
        self.places = places
        self.points.assign(1, start)
        for visit in range(1, cython.cast(cython.int, places.size())):
            for k in range(1, FINE):
                self.points.push_back(mixed(places[visit - 1], places[visit], k / (1.0 * FINE)))
            self.points.push_back(places[visit])
        if places.size() > 1 and span_of(start, places[0]) > 0:
            self.points[1], self.points[2] = mixed(start, places[0], 0.5), places[0]
            self.points[3] = mixed(places[0], places[1], 0.5)
        self.laid = self.points
        self.obstacles.resize(places.size())
        for visit in range(places.size()):
            self.obstacles[visit].clear()
        self.pinned.assign(self.points.size(), 0)
        self.pinned[0] = self.pinned[self.points.size() - 1] = 1
        return 0

    def pin(self, first: int, last: int) -> None:
        """Keep the line on the steps from one visit to another."""
        for i in range(first * FINE, last * FINE + 1):
            self.pinned[i] = 1

    def avoid(self, step: int, leg: Leg, reach: float) -> int:
        for i in range(step * FINE, (step + 1) * FINE):
            a, b = self.points[i], self.points[i + 1]
            reach = min(reach, between_legs(Leg(a.x, a.y, b.x, b.y), leg) - 1e-9)
        self.obstacles[step].push_back(Capsule(leg, reach))
        return 0

    def pull(self, tether: float, fit: bool, hx: float, hy: float) -> int:
        """No visit ends up farther than `tether` from its place, bar a little for rounding.

        On a line that is `fit` to drive, each keeps a straight way back to it, and no kink is left.
        (hx, hy) is the direction in which the robot comes to the start, or zero if it stands there.
        """
        self.tether, self.retreats, self.give = tether, fit, 0.0
        if fit:
            self._leave_walls()
        else:
            self.need.assign(self.points.size(), self.clearance - 1e-9)
            for i in range(self.points.size() - 1 if self.roomy else 0):  # or it finds a tight door
                room = self._room(self.points[i], self.points[i + 1], self.roomy, i)
                self.need[i] = max(self.need[i], room - 1e-9)
            self.least = self.need
        if self._straighten(0, self.points.size() - 1) and not (hx or hy):
            return 0
        self._stretch()
        self._unbend()
        if not fit:
            return 0
        self._tighten(16)
        self._unbend()
        self.tether, self.give = 1.25 * tether, self.play / 3
        return self._round(hx, hy)

    def rejoin(self) -> int:
        """From a start in a rounded corner, go on to the first step and not back to its place."""
        start, onward = self.points[0], mixed(self.places[0], self.places[1], 0.5)
        least = min(self.clearance, self._between(start, start)) - 1e-9
        if span_of(start, self.places[0]) > 0 and self._between(start, onward) >= least:
            self.points[1], self.points[2] = mixed(start, onward, 0.5), onward
            self.points[3] = mixed(onward, self.places[1], 0.5)
        return 0

    def round_corner(self, visit: int, aside: float) -> int:
        """Turn by three equal bends, no farther than `aside` from the steps, if the walls allow."""
        before, corner, after = self.places[visit - 1], self.places[visit], self.places[visit + 1]
        turn, back, on = (
            bend_at(before, corner, after),
            span_of(before, corner),
            span_of(corner, after),
        )
        if too_sharp(turn):
            return 0
        inwards = sin(turn / 3) / cos(turn / 6)
        reach = min(0.45 * min(back, on), aside / (inwards * cos(turn / 2)))
        least = min(self._between(before, corner), self._between(corner, after)) - 1e-9
        while reach > 0.07:
            first, last = mixed(corner, before, reach / back), mixed(corner, after, reach / on)
            middle = mixed(corner, mixed(first, last, 0.5), inwards / sin(turn / 2))
            if min(self._between(first, middle), self._between(middle, last)) >= least:
                i = visit * FINE
                self.points[i - 1], self.points[i], self.points[i + 1] = first, middle, last
                break
            reach *= 0.7
        return 0

    def _between(self, a: Spot, b: Spot) -> float:
        """Return a leg's room from walls, up to what the robot needs."""
        return self.walls.room_between(a.x, a.y, b.x, b.y, max(self.clearance, self.roomy))

    def _leave_walls(self) -> int:
        legs = cython.cast(cython.int, self.points.size()) - 1
        self.rooms.resize(legs)
        self.need.resize(legs)
        self.least.resize(legs)
        for i in range(legs):
            self.rooms[i] = self._room(self.points[i], self.points[i + 1], self.comfort, i)
            self.need[i] = self.least[i] = min(self.rooms[i], self.clearance) - 1e-9
        for i in range(1, legs):
            if not self.pinned[i] and min(self.rooms[i - 1], self.rooms[i]) < self.comfort:
                self._push(i)
        for i in range(legs):
            if self.rooms[max(i - 1, 0)] < self.comfort or self.rooms[i] < self.comfort:
                self.rooms[i] = self._room(self.points[i], self.points[i + 1], self.comfort, i)
        return self._set_needs()

    def _push(self, i: int) -> int:
        """Move a point to where it has more room, across the steps or out of their corner."""
        here = best = self.points[i]
        most = self._room(here, here, self.comfort, i)
        step = i // FINE
        a, b = self.places[step - (i % FINE == 0)], self.places[step + 1]
        scale = 1.2 * (self.comfort - most) / (span_of(a, b) + 1e-9)
        for attempt in range(6 if most < self.comfort else 0):
            if attempt >= 3 and most >= self.roomy:
                break
            middle = best if attempt >= 3 else here
            for side in range(-1, 2, 2):
                shift = side * scale / (1 << (attempt - (attempt >= 3)))
                spot = Spot(middle.x - shift * (b.y - a.y), middle.y + shift * (b.x - a.x))
                room = self._room(spot, spot, self.comfort, i)
                if room > most:
                    most, best = room, spot
            if most >= self.comfort:
                break
        if span_of(here, best) > 0:
            self.trial.assign(1, self.points[i - 1])
            self.trial.push_back(best)
            self.trial.push_back(self.points[i + 1])
            self._take(i - 1, i + 1, False)
        return 0

    def _set_needs(self) -> int:
        """Ask of each leg nearly the least room round it, so that it need not follow each pixel."""
        legs = cython.cast(cython.int, self.rooms.size())
        for i in range(legs):
            least = self.comfort
            for k in range(max(i - 3, 0), min(i + 4, legs)):
                least = min(least, self.rooms[k])
            self.need[i] = max(self.need[i], least - self.play / 6)
            beside = min(self.rooms[max(i - 1, 0)], self.rooms[i], self.rooms[min(i + 1, legs - 1)])
            self.least[i] = max(min(self.need[i], self.clearance), min(self.roomy, beside - 0.01))
        return 0

    def _tighten(self, span: int) -> int:
        last = cython.cast(cython.int, self.points.size()) - 1
        while span >= 2:
            first = 0
            while first < last - 1:
                self._straighten(first, min(first + span, last))
                first += span // 2
            span //= 2
        return 0

    def _stretch(self) -> int:
        """Make each straight as long as it can be, and begin the next one before its end."""
        first, last = 0, cython.cast(cython.int, self.points.size()) - 1
        while first < last - 1:
            reached, stride = first + 1, 4 * FINE
            growing = cython.declare(cython.bint, True)
            while stride >= 2 and reached < last:
                if self._straighten(first, min(reached + stride, last)):
                    reached = min(reached + stride, last)
                    stride = 2 * stride if growing else stride // 2
                else:
                    growing, stride = False, stride // 2
            first = (
                last
                if reached == last
                else max(first + 2, (first + reached) // 2, reached - 6 * FINE)
            )
        return 0

    def _unbend(self) -> int:
        """Take out each bend that the line can do without."""
        first, bend, last = 0, 0, cython.cast(cython.int, self.points.size()) - 1
        for i in range(1, last + 1):
            if i == last or bend_at(self.points[i - 1], self.points[i], self.points[i + 1]) > 1e-5:
                if not self._straighten(first, i):
                    first = bend
                bend = i
        return 0

    def _straighten(self, first: int, last: int) -> bool:
        start, end, length = self.points[first], self.points[last], 0.0
        for i in range(first, last):
            length += span_of(self.points[i], self.points[i + 1])
        if length - span_of(start, end) < 1e-10:
            return True
        self.trial.assign(1, start)
        dx, dy, abeam = end.x - start.x, end.y - start.y, 0.0
        for i in range(first + 1, last):  # near to where each began, and never two on one spot
            spot = self.laid[i]
            share = ((spot.x - start.x) * dx + (spot.y - start.y) * dy) / (
                dx * dx + dy * dy + 1e-18
            )
            abeam = min(1.0, max(abeam, share))
            self.trial.push_back(
                mixed(start, end, 0.75 * abeam + 0.25 * (i - first) / (last - first))
            )
        self.trial.push_back(end)
        return self._take(first, last, True)

    def _round(self, hx: float, hy: float) -> int:
        """Put a curve in the place of each kink, and of one where the line leaves the start."""
        last, start = cython.cast(cython.int, self.points.size()) - 1, self.points[0]
        if last and (hx or hy):
            bend = bend_at(Spot(start.x - hx, start.y - hy), start, self.points[1])
            for width in range(3 * FINE if 0.15 < bend < 2.0 else 0, 2, -2):
                if self._curve(0, min(width, last), hx, hy):
                    break
        for i in range(1, last):
            if 0.3 < bend_at(self.points[i - 1], self.points[i], self.points[i + 1]) < 2.6:
                for width in range(FINE + 1, 1, -1):
                    first = max(i - width, 0)
                    a, b = self.points[first], self.points[first + 1]
                    if self._curve(first, min(i + width, last), b.x - a.x, b.y - a.y):
                        break
        return 0

    def _curve(self, first: int, last: int, hx: float, hy: float) -> bool:
        """Try a cubic Bezier curve that sets off along (hx, hy), and ends as the line does."""
        a, d, before = self.points[first], self.points[last], self.points[last - 1]
        handle = 0.38 * span_of(a, d)
        scale = handle / (sqrt(hx * hx + hy * hy) + 1e-9)
        b = Spot(a.x + scale * hx, a.y + scale * hy)
        c = mixed(d, before, handle / (span_of(d, before) + 1e-9))
        self.trial.assign(1, a)
        for i in range(1, last - first):
            t = i / (1.0 * (last - first))
            middle = mixed(b, c, t)
            self.trial.push_back(
                mixed(mixed(mixed(a, b, t), middle, t), mixed(middle, mixed(c, d, t), t), t)
            )
        self.trial.push_back(d)
        return self._take(first, last, False)

    def _take(self, first: int, last: int, straight: bool) -> bool:
        """Put `trial` in the place of the points from `first` to `last`, if it may be."""
        for i in range(first + 1, last):
            if self.pinned[i]:
                return False
            if (
                i % FINE == 0
                and span_of(self.trial[i - first], self.places[i // FINE]) > self.tether
            ):
                return False
        for offset in range(3):  # a sparse look first: what is in the way is seldom thin
            for step in range(first // FINE + (offset + 1) % 3, (last - 1) // FINE + 1, 3):
                low, high = max(first, step * FINE), min(last, (step + 1) * FINE)
                if straight and self._allowed(low, high, first):
                    continue
                for i in range(low, high):
                    if not self._allowed(i, i + 1, first):
                        return False
        for visit in range(first // FINE + 1, (last - 1) // FINE + 1 if self.retreats else 0):
            if not self._retreats(visit, self.trial[visit * FINE - first]):
                return False
        for i in range(first + 1, last):
            self.points[i] = self.trial[i - first]
        return True

    def _allowed(self, low: int, high: int, first: int) -> bool:
        """Check the leg between two points of one step, in a trial that begins at `first`."""
        a, b, need = self.trial[low - first], self.trial[high - first], 0.0
        row = cython.address(self.obstacles[low // FINE])
        for k in range(row.size()):
            if closer(Leg(a.x, a.y, b.x, b.y), row[0][k].leg, row[0][k].reach):
                return False
        for i in range(low, high):
            need = max(need, self.need[i] - self.give, self.least[i])
        return self._room(a, b, need, low) >= need

    def _retreats(self, visit: int, spot: Spot) -> bool:
        place, least = self.places[visit], self.way_back
        return self.walls.room_between(spot.x, spot.y, place.x, place.y, least) >= least

    def _room(self, a: Spot, b: Spot, limit: float, i: int) -> float:
        """Return the room round the leg from point `i`, if it went from `a` to `b`.

        A robot whose error is more than was `reserved` for it shuns other robots as it does walls.
        """
        room = self.walls.room_between(a.x, a.y, b.x, b.y, limit)
        row = cython.address(self.obstacles[i // FINE])
        for k in range(row.size() if self.roomy > self.reserved else 0):
            gap = between_legs(Leg(a.x, a.y, b.x, b.y), row[0][k].leg) - row[0][k].reach
            room = min(room, self.clearance + max(0.0, gap))
        return room


def mixed(a: Spot, b: Spot, share: float) -> Spot:
    return Spot(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y))


def span_of(a: Spot, b: Spot) -> float:
    return sqrt((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y))


def too_sharp(turn: float) -> bool:
    """Say whether a corner, even when it is rounded, cannot be driven through without a stop."""
    return turn > 2.35


def bend_at(a: Spot, b: Spot, c: Spot) -> float:
    """Return the angle by which a line over three spots turns at the second."""
    ux, uy, vx, vy = b.x - a.x, b.y - a.y, c.x - b.x, c.y - b.y
    return fabs(atan2(ux * vy - uy * vx, ux * vx + uy * vy))
