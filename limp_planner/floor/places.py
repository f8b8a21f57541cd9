"""What all the layers of a roadmap share: one graph, and where its places are."""

from __future__ import annotations

import numpy as np

from limp_planner.floor.capsules import Board, Capsules, Line, touching
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.outline import Shape
from limp_planner.search.graph import Graph
from limp_planner.values import Point


class Places:
    """It begins with a lattice's cells. A place with a `facing` holds a piece of floor."""

    def __init__(self, lattice: Lattice) -> None:
        grid = lattice.grid
        self.graph = Graph(*(mask.view(np.uint8) for mask in (grid.free, grid.east, grid.south)))
        self.array = lattice.centres(np.argwhere(grid.free)[:, ::-1]).reshape(-1, 2)
        self.points: list[Point] = [(x, y) for x, y in self.array.tolist()]
        self.fresh: set[int] = set()
        self.facing: dict[int, float] = {}
        self.floors: dict[int, Capsules] = {}
        self.too_wide: set[int] = set()  # where a long body's circle closes a way past it
        self._board = Board()

    def put(self, place: int, point: Point) -> None:
        if place == len(self.points):
            self.points.append(point)
        if place >= len(self.array):
            self.array = np.vstack((self.array, np.zeros((64 + place // 8, 2))))
        self.points[place] = self.array[place] = point
        self.fresh.add(place)

    def face(self, place: int, yaw: float, shape: Shape) -> None:
        self.facing[place], self.floors[place] = yaw, Capsules(place, shape)
        self._board.put(self.floors[place])

    def unface(self, place: int) -> None:
        if self.facing.pop(place, None) is not None:
            self._board.remove(self.floors.pop(place))

    def facing_near(self, line: Line, reach: float) -> list[int]:
        """List the places with a facing whose floor is within reach of a line."""
        return touching(self._board.around(line, reach), line, reach) if self.facing else []
