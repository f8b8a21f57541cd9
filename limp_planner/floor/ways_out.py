"""More ways out for a start or goal, so that robots which stand round it cannot hem it in."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from limp_planner.floor import tight_spots
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.roadmap import SAME, SLACK, Roadmap
from limp_planner.values import Point

if TYPE_CHECKING:
    from limp_planner.floor.terminals import Terminals

NEIGHBOURLY = 2.0  # cells: terminals this near can be in each other's way out
MOST_FORKS = 4  # places from which ways out are tried, for one that is hemmed in


class WaysOut:
    def __init__(self, roadmap: Roadmap, terminals: Terminals) -> None:
        self._roadmap, self._walls = roadmap, roadmap.lattice.walls
        self._terminals = weakref.proxy(terminals)  # a cycle would keep an old map's arrays alive
        self._hemmed: dict[int, list[int]] = {}  # by terminal, where others stood round it

    def unhinder(self, newcomer: int) -> None:
        """See that a new terminal, and each round it, can be used while all the others are."""
        if self._hinderable(newcomer):
            self._open_up(newcomer, self._neighbours(newcomer))
            self.unhinder_neighbours(newcomer)

    def unhinder_neighbours(self, newcomer: int) -> None:
        for terminal in self._neighbours(newcomer):
            self._open_up(terminal, self._neighbours(terminal))

    def open_up_all(
        self, places: Iterable[int], standing: Callable[[list[int]], list[int]]
    ) -> None:
        """Help robots that are stuck: others may have come to stand in all their ways out."""
        before, self._hemmed = self._hemmed, {}
        for place in filter(self._terminals.owns, places):
            self._hemmed[place] = taken = standing(self._round(place))
            if taken != before.get(place):
                self._open_up(place, taken)

    def leads_out(self, start: Point, end: Point, others: Sequence[Point]) -> bool:
        """Say whether a straight way nears neither others nor, from within the margin, walls."""
        room, clearance = self._walls.room, self._roadmap.lattice.clearance
        return (
            keeps_away(start, end, others, self._roadmap)
            and room(start, end, clearance) >= max(room(start, start, clearance) - SAME, SAME)
            and self._terminals.foothold(end) is not None
        )

    def _hinderable(self, place: int) -> bool:
        return self._terminals.owns(place)

    def _round(self, place: int) -> list[int]:
        return self._roadmap.all_at(self._roadmap.points[place], NEIGHBOURLY * self._roadmap.cell)

    def _neighbours(self, terminal: int) -> list[int]:
        return [p for p in self._round(terminal) if p != terminal and self._hinderable(p)]

    def _open_up(self, terminal: int, taken: Iterable[int]) -> None:
        """Give a terminal more ways out, if robots on these places would close all that it has."""
        roadmap, graph = self._roadmap, self._roadmap.graph
        rivals = [p for p in taken if p != terminal and not graph.overlap(p, terminal)]
        if not (rivals and self._hinderable(terminal)) or terminal in roadmap.facing:
            return
        others, tried = [roadmap.points[rival] for rival in rivals], set[int]()
        while len(tried) < MOST_FORKS and (ends := self._dead_ends(terminal, rivals) - tried):
            tried.add(fork := max(ends))
            for end in islice(self._clear_ends(roadmap.points[fork], others), 2):
                self._terminals.branch(terminal, fork, end, one_way=graph.exit_only(terminal))

    def _dead_ends(self, terminal: int, rivals: list[int]) -> set[int]:
        """Return all the places that can be reached past the rivals, if no lasting one can."""
        graph = self._roadmap.graph
        closed = {place for rival in rivals for place in (rival, *graph.overlaps_of(rival))}
        seen, ring = {terminal}, {terminal}
        while (
            ring := {other for place in ring for other in graph.neighbours(place)} - seen - closed
        ):
            if any(map(self._roadmap.lasts, ring)):
                return set()
            seen |= ring
        return seen

    def _clear_ends(self, start: Point, others: list[Point]) -> Iterator[Point]:
        """Yield points that a robot reaches without nearing others."""
        roadmap, taken = self._roadmap, list[Point]()
        for ray in self._rays(start, others):
            if any(ray[0] * x + ray[1] * y > 0.5 for x, y in taken):
                continue
            for share in (1 - SAME, 0.7, 0.4):
                end = tight_spots.along(start, ray, share * roadmap.cell)
                if self.leads_out(start, end, others):
                    taken.append(ray)
                    yield end
                    break

    def _rays(self, start: Point, others: list[Point]) -> Iterator[Point]:
        """Yield directions in which to leave, those across a row first."""
        others = sorted(others, key=lambda other: math.dist(start, other))
        lines = [(start, other) for other in others[:4]]
        lines[:0] = [(others[0], others[1])] if len(others) > 1 else []
        for angle in (math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in lines):
            yield from ((s * math.sin(angle), -s * math.cos(angle)) for s in (1, -1))
        yield from tight_spots.rays(self._walls, 16)


def keeps_away(start: Point, end: Point, others: Sequence[Point], roadmap: Roadmap) -> bool:
    """Say whether a move ends a cell from the others, and gets no nearer than need be."""
    slack, apart = SLACK * roadmap.cell, roadmap.apart
    return all(
        math.dist(end, other) >= apart
        and distance_to_leg(other, start, end) >= (apart if gap >= apart else gap - slack)
        for other in others
        for gap in [math.dist(start, other)]
    )
