"""The narrow spot that keeps a large robot from where a small one can go."""

from __future__ import annotations

import heapq
import math

from limp_planner.floor.lines import spread_along
from limp_planner.floor.roadmap import Roadmap
from limp_planner.values import Point

LOOKS = 16  # along the narrowest step


def narrowest(roadmap: Roadmap, start: Point, goal: Point) -> tuple[float, Point] | None:
    """Return its width and where it is, on the widest way that the smallest layer has."""
    if (start, goal) not in roadmap.bottlenecks:
        if len(roadmap.bottlenecks) > 1000:
            roadmap.bottlenecks.clear()
        roadmap.bottlenecks[start, goal] = _find(roadmap, start, goal)
    return roadmap.bottlenecks[start, goal]


def _find(roadmap: Roadmap, start: Point, goal: Point) -> tuple[float, Point] | None:
    small = min(roadmap.layers, key=lambda layer: layer.lattice.clearance)
    points, room, needed = small.points, small.lattice.walls.room, roadmap.lattice.clearance
    starts, goals = (
        [p for p in small.at(end, 2 * roadmap.cell) if small.fits(end, points[p])]
        for end in (start, goal)
    )
    heap, seen = [(-needed, 0.0, place, (place, place)) for place in starts], set[int]()
    while heap and small is not roadmap:
        least, _, place, step = heapq.heappop(heap)
        if place in goals:
            spots = spread_along(points[step[0]], points[step[1]], LOOKS)
            spot = min(spots, key=lambda spot: room(spot, spot, needed))
            return (_width(roadmap, spot), spot) if -least < needed else None
        for other in () if place in seen else small.graph.neighbours(place):
            here = -room(points[place], points[other], needed)
            tightest = (place, other) if here > least else step
            heapq.heappush(
                heap, (max(least, here), math.dist(points[other], goal), other, tightest)
            )
        seen.add(place)
    return None


def _width(roadmap: Roadmap, spot: Point) -> float:
    """Return the shortest line from wall to wall through a spot."""
    walls, pixel, most = roadmap.lattice.walls, roadmap.lattice.map.resolution, 2 * roadmap.cell

    def run(angle: float) -> float:
        low, high = 0.0, most
        while high - low > pixel / 8:
            middle = (low + high) / 2
            end = spot[0] + middle * math.cos(angle), spot[1] + middle * math.sin(angle)
            low, high = (middle, high) if walls.room(spot, end, pixel) > 0 else (low, middle)
        return high

    return min(run(i * math.pi / 36) + run((i + 36) * math.pi / 36) for i in range(36))
