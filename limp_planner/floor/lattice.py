"""From pixels to cells, and between cells and metres."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from limp_planner.floor import fitting
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.sizes import Sizes
from limp_planner.floor.walls import Walls
from limp_planner.search.grid import MAX_CELLS, Cell, Grid
from limp_planner.values import Point

SNAP_CELLS = 3  # how far a start or goal may be from a usable cell


class Lattice:
    """The cells of a map. Given an `earlier` lattice, they stay where they were in the world.

    `keepout` marks more pixels as obstacles. A `bare` lattice has no usable cell: a roadmap of
    lanes needs only its walls and its axes.
    """

    grid: Grid
    origin: Point

    def __init__(
        self,
        occupancy: OccupancyMap,
        sizes: Sizes,
        earlier: Lattice | None = None,
        keepout: NDArray[np.bool_] | None = None,
        *,
        bare: bool = False,
    ) -> None:
        self.map, self.cell, self.clearance = occupancy, sizes.cell, sizes.clearance
        check_scale(occupancy, sizes)
        self.obstacles = occupancy.obstacles(sizes.allow_unknown, sizes.lethal_cost)
        self.keepout = Walls(occupancy, keepout) if keepout is not None and keepout.any() else None
        if keepout is not None:
            self.obstacles |= keepout
        self.sizes, self.walls = sizes, Walls(occupancy, self.obstacles)
        pixel = occupancy.resolution
        shape = self.obstacles, max(self.clearance, sizes.roomy) / pixel, self.cell / pixel
        # A map with next to no room, as SLAM's first ones are, is no basis for keeping an offset.
        self.kept = bool(earlier and earlier.map.yaw == occupancy.yaw and earlier.grid.graph.size)
        if bare:
            self.kept, (x, y) = earlier is not None, (0.0, 0.0)
        elif earlier and self.kept:
            x, y = (round(v, 9) % self.cell / pixel for v in occupancy.local(earlier.origin))
        else:
            x, y = fitting.best_offset(*shape)
        free = east = south = np.zeros((1, 1), bool)
        if not bare:
            free, east, south = next(fitting.fits(*shape, [x], [y]))
        self.grid = Grid(free, east=east, south=south)
        self.origin = occupancy.world((x * pixel, y * pixel))
        self._cos, self._sin = math.cos(occupancy.yaw), math.sin(occupancy.yaw)

    def resized(self, sizes: Sizes, earlier: Lattice | None, *, bare: bool) -> Lattice:
        """Return the same floor's lattice for robots of another size."""
        mask = self.keepout.obstacles if self.keepout else None
        return Lattice(self.map, sizes, earlier, mask, bare=bare)

    def kept_out(self, point: Point) -> bool:
        """Say whether a disc here is on the keepout mask."""
        radius = self.sizes.radius
        return bool(self.keepout and self.keepout.room(point, point, radius) < radius)

    def locate(self, point: Point) -> Point:
        """Return a point in cells: whole numbers are the cells' centres."""
        x, y = (point[0] - self.origin[0]) / self.cell, (point[1] - self.origin[1]) / self.cell
        return self._cos * x + self._sin * y, self._cos * y - self._sin * x

    def nearest(self, point: Point) -> Cell:
        x, y = self.locate(point)
        x, y = min(max(x, 0), self.grid.width - 1), min(max(y, 0), self.grid.height - 1)
        return round(x), round(y)

    def centre(self, cell: Cell | Point) -> Point:
        x, y = cell[0] * self.cell, cell[1] * self.cell
        east, north = self._cos * x - self._sin * y, self._sin * x + self._cos * y
        return round(self.origin[0] + east, 9), round(self.origin[1] + north, 9)

    def centres(self, cells: ArrayLike) -> NDArray[np.float64]:
        turn = np.array([[self._cos, self._sin], [-self._sin, self._cos]]) * self.cell
        return np.round(np.asarray(cells) @ turn + self.origin, 9)

    def corners(self, point: Point, within: float) -> list[Cell]:
        """Return the one, two or four cells that a point is between, give or take some metres."""
        slack = within / self.cell
        xs, ys = (
            [round(v)] if abs(v - round(v)) <= slack else [math.floor(v), math.ceil(v)]
            for v in self.locate(point)
        )
        return [(x, y) for x in xs for y in ys]

    def snap(self, point: Point) -> Cell | None:
        return next(self.reachable(point), None)

    def reachable(self, point: Point, *, driven: bool = False) -> Iterator[Cell]:
        """Yield the usable cells that a robot can reach in a straight line, nearest first.

        A robot that is too close to a wall already may move, as long as it gets little closer.
        On a line that is to be `driven`, it keeps half its margin, or all the room that it has.
        """
        if not self.map.contains(point):
            return
        here, (x, y) = self.locate(point), self.nearest(point)
        around = product(*(range(v - SNAP_CELLS, v + SNAP_CELLS + 1) for v in (x, y)))
        pixel = self.map.resolution
        start = np.array(self.map.local(point)) / pixel
        for distance, (column, row) in sorted((math.dist(here, c), c) for c in around):
            if not self.grid.is_free((column, row)):
                continue
            if distance > 1e-6:
                end = np.array(self.map.local(self.centre((column, row)))) / pixel
                room = fitting.room_along(self.obstacles, start, end, self.clearance / pixel)
                # A little less room is let through, so that pixel corners do not forbid a line.
                if room.min() <= max(0.0, 0.85 * room[0] - 1e-6):
                    continue
                least = min(room[0] * pixel, self.sizes.least_room) - 1e-6
                if driven and self.walls.room(point, self.centre((column, row)), least) < least:
                    continue
            yield column, row

    def same_as(self, other: Lattice, *, to_the_pixel: bool = False) -> bool:
        if to_the_pixel:
            return self.map.aligned_with(other.map) and np.array_equal(
                self.obstacles, other.obstacles
            )
        in_place = math.dist(self.origin, other.origin) < 1e-6 and self.map.yaw == other.map.yaw
        return in_place and self.grid.same_as(other.grid)


def check_scale(occupancy: OccupancyMap, sizes: Sizes) -> None:
    width, height = occupancy.size
    size = f"the map, which is {width:g} x {height:g} m"
    if 2 * sizes.radius > min(width, height):
        raise ValueError(f"robot_radius {sizes.radius:g} is too large for {size}")
    if sizes.cell > max(width, height):
        raise ValueError(f"cell_size {sizes.cell:g} is too large for {size}")
    if (width / sizes.cell + 1) * (height / sizes.cell + 1) > MAX_CELLS:
        raise ValueError(
            f"cell_size {sizes.cell:g} makes more than {MAX_CELLS:,} cells of {size}; raise it"
        )
