"""The ideal time of a trip, worked out on the pixels, apart from the planner."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.robot.follower import Limits
from limp_planner.values import Point

CLEAR = 0.08  # m between the disc and walls
FINE = 0.05  # m: the grid that it searches is no coarser
MOVES = (1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, -1), (1, -2)


class Ideal:
    """The disc's shortest way at any angle: a search in 16 directions, pulled taut."""

    def __init__(self, occupancy: OccupancyMap, radius: float) -> None:
        split = math.ceil(occupancy.resolution / FINE - 1e-6)
        self._map, self._fine = occupancy, occupancy.resolution / split
        solid = np.pad(
            occupancy.obstacles().repeat(split, 0).repeat(split, 1), 1, constant_values=True
        )
        corners = solid[1:, 1:] | solid[:-1, 1:] | solid[1:, :-1] | solid[:-1, :-1]
        self._room = ndimage.distance_transform_edt(~corners) * self._fine - radius - CLEAR
        self._nodes = np.argwhere(self._room >= 0)
        self._index = np.full(np.add(corners.shape, 4), -1, np.int32)
        self._index[tuple(self._nodes.T)] = np.arange(len(self._nodes))
        ends = np.stack([self._index[tuple((self._nodes + move).T)] for move in MOVES], axis=1)
        lengths = np.broadcast_to(np.hypot(*np.transpose(MOVES)), ends.shape)[ends >= 0]
        starts = np.append(0, np.cumsum((ends >= 0).sum(axis=1)))
        self._graph = sparse.csr_matrix((lengths, ends[ends >= 0], starts), (len(ends),) * 2)

    def seconds(self, start: Point, goal: Point, limits: Limits) -> float | None:
        """Add to the time at top speed that for getting up to it, and for a quarter turn."""
        if (metres := self.metres(start, goal)) is None:
            return None
        speed = limits.max_speed
        return metres / speed + speed / limits.max_acceleration + math.pi / 2 / limits.max_turn_rate

    def metres(self, start: Point, goal: Point) -> float | None:
        way = self.way(start, goal)
        return sum(map(math.dist, way, way[1:])) if way else None

    def way(self, start: Point, goal: Point) -> list[Point]:
        ends = [np.array(self._map.local(point))[::-1] / self._fine for point in (start, goal)]
        first, node = (self._index[tuple(np.round(end).astype(int))] for end in ends)
        if min(first, node) < 0:
            return []
        _, before = dijkstra(self._graph, False, first, return_predecessors=True)
        nodes = []
        while (node := before[node]) >= 0:
            nodes.append(node)
        if not nodes:
            return []
        way = np.array([ends[1], *self._nodes[nodes[:-1]], ends[0]])
        for _ in range(4):
            way = self._pulled(way)[::-1]
        return [self._map.world((x, y)) for y, x in (way[::-1] * self._fine).tolist()]

    def _pulled(self, way: NDArray[np.float64]) -> NDArray[np.float64]:
        """Go straight to the farthest point in sight, over and over. Return points on that line."""
        kept, index = [way[0]], 0
        while index < len(way) - 1:
            onward, stride = index + 1, 256
            while stride:
                ahead = min(onward + stride, len(way) - 1)
                if ahead > onward and self._in_sight(way[index], way[ahead]):
                    onward = ahead
                else:
                    stride //= 2
            kept.append(way[index := onward])
        return np.vstack([*(_along(a, b)[:-1] for a, b in pairwise(kept)), way[-1:]])

    def _in_sight(self, start: NDArray[np.float64], end: NDArray[np.float64]) -> bool:
        return bool(
            ndimage.map_coordinates(self._room, _along(start, end).T, order=1).min() >= -1e-3
        )


def _along(start: NDArray[np.float64], end: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.linspace(start, end, math.ceil(math.dist(start, end)) + 1)
