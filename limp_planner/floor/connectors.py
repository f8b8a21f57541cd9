"""Chains of places where the disc can pass and the lattice cannot, or only by a long way round."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from limp_planner.floor.lattice import Lattice
from limp_planner.floor.passages import Passages, Way
from limp_planner.floor.roadmap import Roadmap
from limp_planner.search.constants import NOWHERE
from limp_planner.values import Point

DETOUR, SPARE_STEPS = 1.15, 1  # a way round may be this many times as long, and so many steps more
SPUR = 1.5  # cells: floor that is farther from every place gets a chain of its own


def connect(roadmap: Roadmap, passages: Passages) -> None:
    """Short ways come first, so that each long one is judged against all that they have added."""
    for a, b, one, other in passages.meetings():
        straight = math.dist(roadmap.points[a], roadmap.points[b])
        if not within(roadmap, a, b, straight):
            way = passages.trace(one)[1][::-1] + passages.trace(other)[1]
            length = sum(math.dist(p.point, q.point) for p, q in pairwise(way))
            if not within(roadmap, a, b, length):
                _lay(roadmap, passages, a, way)
    for point, sample in passages.outposts():
        if not _in_sight(roadmap, point, SPUR * roadmap.cell):
            place, way = passages.trace(sample)
            if place != NOWHERE:
                _lay(roadmap, passages, place, way[::-1])


def lay_cells(roadmap: Roadmap, lattice: Lattice) -> list[int]:
    """Give the roadmap the cells and edges of a lattice that it lacks, and list those cells."""
    grid, cells = lattice.grid, []
    for x, y in lattice.centres(np.argwhere(grid.free)[:, ::-1]).reshape(-1, 2).tolist():
        known = next(filter(roadmap.lasts, roadmap.at((x, y))), None)
        cells.append(roadmap.add_place((x, y)) if known is None else known)
    for cell, place in enumerate(cells):
        for other in (cells[other] for other in grid.graph.neighbours(cell) if other > cell):
            if not roadmap.graph.has_step(place, other) and not _joined(roadmap, place, other):
                roadmap.join(place, other)
    return cells


def _joined(roadmap: Roadmap, a: int, b: int) -> bool:
    """Say whether an earlier patch has joined two cells by way of a place between them."""
    between = filter(roadmap.lasts, roadmap.graph.neighbours(a))
    return any(roadmap.graph.has_step(place, b) for place in between)


def within(roadmap: Roadmap, a: int, b: int, length: float) -> bool:
    """Say whether the roadmap has a way between two places that is not much longer than this."""
    seen, ring = {a}, {a}
    for _ in range(int(DETOUR * length / roadmap.cell) + SPARE_STEPS):
        ring = {other for place in ring for other in roadmap.graph.neighbours(place)} - seen
        ring = set(filter(roadmap.lasts, ring))
        if b in ring:
            return True
        seen |= ring
    return False


def _near(roadmap: Roadmap, point: Point, reach: float) -> list[int]:
    return list(filter(roadmap.lasts, roadmap.at(point, reach)))


def _in_sight(roadmap: Roadmap, point: Point, reach: float) -> bool:
    return any(roadmap.fits(point, roadmap.points[place]) for place in _near(roadmap, point, reach))


def _lay(roadmap: Roadmap, passages: Passages, place: int, way: Way) -> None:
    """Follow a way from its first place, over the places that lie along it and new ones between."""
    index, points = 0, roadmap.points
    while index + 1 < len(way) or math.dist(points[place], way[-1].point) > 0:
        here = points[place]
        ahead = passages.farthest(here, way, index)
        target = way[ahead].point
        if ahead == index and here == target:
            ahead, target = index + 1, way[index + 1].point  # neighbouring samples always fit
        # A place beside the way will do, if that gets on along it.
        beside = roadmap.cell / 2 if index < ahead < len(way) - 1 else 0.0
        known = [
            other
            for other in _near(roadmap, target, beside)
            if (other != place or here == target)
            and math.dist(here, points[other]) <= roadmap.cell
            and roadmap.fits(here, points[other])
            and roadmap.fits(points[other], target)
        ]
        onward = min(known, key=lambda p: math.dist(points[p], target), default=None)
        if onward is None:
            onward = _new_place(roadmap, target)
        if onward != place:
            roadmap.join(place, onward)
        place, index = onward, ahead


def _new_place(roadmap: Roadmap, point: Point) -> int:
    """Add a place, with a step to each that is in sight, so that robots can turn off anywhere."""
    near = _near(roadmap, point, roadmap.cell)
    place = roadmap.add_place(point)
    for other in near:
        if roadmap.fits(point, roadmap.points[other]):
            roadmap.add_step(place, other)
    return place
