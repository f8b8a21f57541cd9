"""Straights: lines along which a long body goes where it has no room to turn.

Each leads from a turning place to another, or into a dead end that the robot can back out of.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cache, partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from limp_planner.floor.capsules import Capsules
from limp_planner.floor.connectors import within
from limp_planner.floor.lines import distance_to_leg, spread_along
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.terminals import Terminals
from limp_planner.floor.tight_doors import tight_doors
from limp_planner.search.constants import NO_PARKING
from limp_planner.values import Point

LONGEST, STRIDE = 60.0, 0.1  # m of a straight from where it is sought, and between looks along it
SPARE = 0.1  # m more than it needs, which a turning place has if it can, and a straight too
SKEW = 0.5  # rad between a door's straight and the door's own axis, at most
LEAST_TURN = 0.06  # m that a corner may swing, to line up with a straight from where it stands
MOST_TRIED = 8  # lines through a door, of those on which the body has the most room there
PASSING = 3  # lengths of the body: in a shorter aisle, robots take turns


class Straight(NamedTuple):
    """Through a point, with the turning places behind and ahead of it, where there are any."""

    point: Point
    yaw: float
    behind: Point | None
    ahead: Point | None


class Neighbour(NamedTuple):
    """A robot that stands close. A body turns no nearer than `apart`, nor nears its floor."""

    at: Point
    apart: float
    floor: Capsules
    gap: float  # between their floors now


class Straights:
    def __init__(self, roadmap: Roadmap, terminals: Terminals) -> None:
        self._roadmap, self._terminals = roadmap, terminals
        self._walls, sizes = roadmap.lattice.walls, roadmap.lattice.sizes
        assert sizes.outline
        self._outline, self._reverses, self._sizes = sizes.outline, sizes.reverses, sizes
        self._from_walls = sizes.clearance - sizes.radius
        self._laid: list[Straight] = []

    # Those that last.

    def lay_through_doors(self) -> None:
        """Lay one each way through each door and aisle, and side by side where two can pass."""
        lattice, half = self._roadmap.lattice, self._outline.width / 2 + self._from_walls
        apart = self._outline.width + self._sizes.cell - 2 * self._sizes.radius
        circle = self._sizes.clearance + SPARE / 2
        for width, spot, axis in tight_doors(
            lattice, circle + self._sizes.cell / 2, half + apart / 2
        ):
            aside = width / 2 - half - min(SPARE, (width - 2 * half - apart) / 3)
            for yaw in (axis, axis + math.pi):
                found = self._through(_moved(spot, yaw - math.pi / 2, aside), yaw, (0.0,))
                if found and _length(found) > PASSING * self._outline.length:
                    graph, places = self._roadmap.graph, self._lay_for_good(found)
                    beside = {other for place in places for other in graph.overlaps_of(place)}
                    self._roadmap.too_wide |= beside - self._roadmap.facing.keys()
        for width, spot, axis in tight_doors(lattice, circle, half):
            play = min(width / 2 - half, SPARE) + lattice.map.resolution
            for yaw in (axis, axis + math.pi):
                asides = np.linspace(-play, play, 7) - sum(self._outline.box[1::2]) / 2
                if not (found := self._through(spot, yaw, asides.tolist())):
                    break
                if not self._has_a_way_round(found):
                    self._lay_for_good(found)

    def _through(self, spot: Point, axis: float, asides: Sequence[float]) -> Straight | None:
        if any(_serves(laid, spot, axis, self._outline.width / 2) for laid in self._laid):
            return None
        spots = [_moved(spot, axis + math.pi / 2, aside) for aside in asides]
        flank = self._outline.width / 2 + self._from_walls
        for sign in (-1, 1):  # most gaps in a noisy map lead nowhere
            beyond = (_moved(spot, axis + skew, sign * flank) for skew in (0, -SKEW, SKEW))
            if all(self._walls.room(end, end, flank) < 0.8 * flank for end in beyond):
                return None
        best = self._best(spots, axis + np.arange(-SKEW, SKEW + 0.01, 0.05), 0.05)
        return best if best and best.behind and best.ahead else None

    def _has_a_way_round(self, straight: Straight) -> bool:
        assert straight.behind and straight.ahead
        a, b = map(self._terminals.foothold, (straight.behind, straight.ahead))
        return a == b or within(self._roadmap, a or 0, b or 0, _length(straight))

    def _lay_for_good(self, straight: Straight) -> list[int]:
        assert straight.behind and straight.ahead
        first, last = map(self._terminals.add_turning_place, (straight.behind, straight.ahead))
        with self._roadmap.unsealed():
            chain = [first, *self._places(straight.behind, straight.ahead, straight.yaw), last]
        for a, b in pairwise(chain):
            self._roadmap.add_step(a, b, one_way=b == last or not self._reverses)
        self._laid.append(straight)
        return chain[1:-1]

    # Those of a start or goal.

    def goal(self, point: Point, heading: float | None) -> int | None:
        """Return a place for a goal that leaves no room to turn, if the robot can come and go."""
        found = self._there_and_back(point, heading)
        return found and self._lay_for_a_terminal(found, (), one_way=False)

    def turning_place(self, point: Point) -> Point | None:
        """Return where a robot lines up for such a goal."""
        found = self._there_and_back(point, None)
        return found and (found.behind or found.ahead)

    def _there_and_back(self, point: Point, heading: float | None) -> Straight | None:
        found = self._to_goal(point, heading)
        return found if found and (self._reverses or (found.behind and found.ahead)) else None

    def is_a_dead_end(self, point: Point, heading: float | None) -> bool:
        return self._to_goal(point, heading) is not None

    def _to_goal(self, point: Point, heading: float | None) -> Straight | None:
        if heading is not None:
            return self._best([point], heading + np.linspace(-0.1, 0.1, 5), 0.05)
        return self._best([point], np.arange(0, math.tau, 0.1), 0.1)

    def under(self, point: Point, yaw: float) -> set[int]:
        """Return the places that one for a robot standing here may overlap, once it is lined up."""
        roadmap, sizes = self._roadmap, self._sizes
        margin = roadmap.apart / 2 - sizes.radius + LEAST_TURN
        floor = Capsules(None, self._outline.swept(point, point, yaw, margin))
        return roadmap.crowded_by_floor(floor, point, sizes.radius + margin)

    def stand(
        self, point: Point, yaw: float, held: Collection[int], others: Sequence[Neighbour]
    ) -> int | None:
        """Return a place for a robot that cannot turn where it stands, if it can drive off.

        Its way overlaps none of the `held` places, on which robots stand too close to it already.
        """
        most = LEAST_TURN / self._outline.radius
        found = self._best(
            [point], yaw + np.linspace(-most, most, 5), most / 2, others, leaving=True
        )
        if found and not self._reverses:
            found = found._replace(behind=None)
        if not (found and (found.behind or found.ahead)):
            return None
        return self._lay_for_a_terminal(found, held, one_way=True)

    def _lay_for_a_terminal(
        self, straight: Straight, held: Collection[int], *, one_way: bool
    ) -> int:
        roadmap, terminals, (point, yaw, *ends) = self._roadmap, self._terminals, straight
        terminal = terminals.add_own(roadmap.add_facing(point, yaw, 0.0, held))
        for end in filter(None, ends):
            chain = [terminals.add_own(p, terminal) for p in self._places(point, end, yaw, held)]
            chain = [terminal, *chain, terminals.add_turning_place(end, terminal)]
            for way in (chain, chain[::-1])[: 2 - one_way]:
                allowed = terminals.allows(roadmap.points[way[0]], roadmap.points[way[-1]])
                if allowed and (self._reverses or not roadmap.backwards(*way[:2])):
                    for step in pairwise(way):
                        roadmap.add_step(*step, one_way=True)
        return terminal

    def _places(
        self, start: Point, end: Point, yaw: float, tight: Collection[int] = ()
    ) -> list[int]:
        """Add those between two points. Each holds the floor up to the next on either side."""
        length = math.dist(start, end)
        steps = max(2, math.ceil(length / min(self._roadmap.cell, self._outline.length)))
        points = spread_along(start, end, steps)[1:-1]
        places = [self._roadmap.add_facing(point, yaw, length / steps, tight) for point in points]
        for place in places:
            self._roadmap.graph.set_parking_cost(place, NO_PARKING)
        return places

    # Finding one.

    def _best(
        self,
        spots: Sequence[Point],
        yaws: Collection[float],
        spacing: float,
        others: Sequence[Neighbour] = (),
        *,
        leaving: bool = False,
    ) -> Straight | None:
        """Find the line on which the body gets farthest and has the most room, and refine that."""
        wanted, found = self._from_walls + SPARE, dict[tuple[Point, float], Straight]()

        @cache
        def standing(option: tuple[Point, float]) -> float:
            return self._outline.room(self._walls, option[0], option[0], option[1], wanted)

        @cache
        def merit(option: tuple[Point, float]) -> tuple[int, float]:
            (spot, yaw), here = option, standing(option)
            least = min(here, self._from_walls / 2) if leaving else self._from_walls
            if here <= 0 or here < least:
                return -1, here
            (behind, back), (ahead, on) = (self._run(spot, yaw, s, least, others) for s in (-1, 1))
            room = self._outline.room(self._walls, behind or spot, ahead or spot, yaw, wanted)
            found[option] = Straight(spot, float(yaw), behind, ahead)
            ends = 2 * bool(ahead if leaving else behind) + bool(behind if leaving else ahead)
            return ends, room + (ends < 3) * (back + on) / 100

        options = sorted(product(spots, yaws), key=standing, reverse=True)
        best = max(options[: MOST_TRIED if len(spots) > 1 else None], key=merit)
        for _ in range(4):
            spacing, near = spacing / 2, sorted(spots, key=partial(math.dist, best[0]))[:3]
            turned = best[1], best[1] - spacing, best[1] + spacing
            allowed = [yaw for yaw in turned if not leaving or min(yaws) <= yaw <= max(yaws)]
            best = max(product(near, allowed), key=merit)
        if best not in found:
            return None
        ends = [
            end if end and self._terminals.foothold(end) is not None else None
            for end in found[best][2:]
        ]
        return found[best]._replace(behind=ends[0], ahead=ends[1]) if any(ends) else None

    def _run(
        self,
        spot: Point,
        yaw: float,
        sign: int,
        least: float,
        others: Sequence[Neighbour],
    ) -> tuple[Point | None, float]:
        """Return where the body can turn, ahead or behind, if anywhere, and how far it gets."""
        ends, clearance, run = list[Point](), self._sizes.clearance, STRIDE
        flank = max(0.0, min(-self._outline.box[1], self._outline.box[3])) + least
        while run < LONGEST and len(ends) <= 3:
            point = _moved(spot, yaw, sign * run)
            room = self._walls.room(point, point, clearance + SPARE)
            clear = all(math.dist(point, other.at) >= other.apart + 3 * SPARE for other in others)
            ends += [point] * (room >= clearance and clear)
            if room < flank or (ends and room >= clearance + SPARE):
                break
            run += max(STRIDE, clearance - room)
        for end in ends[-1:] + ends[:-1][:1]:  # the roomiest, and else the nearest
            fits = self._outline.room(self._walls, spot, end, yaw, least) >= least - 1e-9
            if fits and all(self._keeps_from(other, spot, end, yaw) for other in others):
                return end, run
        return None, run

    def _keeps_from(self, other: Neighbour, start: Point, end: Point, yaw: float) -> bool:
        margin = self._roadmap.apart / 2 - self._sizes.radius
        floor = Capsules(None, self._outline.swept(start, end, yaw, margin))
        return floor.gap_to(other.floor) >= min(other.gap, 0) - 1e-4


def _moved(point: Point, yaw: float, run: float) -> Point:
    return point[0] + run * math.cos(yaw), point[1] + run * math.sin(yaw)


def _length(straight: Straight) -> float:
    return math.dist(straight.behind or straight.point, straight.ahead or straight.point)


def _serves(straight: Straight, spot: Point, yaw: float, aside: float) -> bool:
    assert straight.behind and straight.ahead
    near = distance_to_leg(spot, straight.behind, straight.ahead) < aside
    return near and math.cos(straight.yaw - yaw) > math.cos(SKEW)
