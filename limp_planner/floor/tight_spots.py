"""Robots that stand, and goals that lie, where the disc with its margin does not fit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import ndimage

from limp_planner.floor.sizes import Sizes
from limp_planner.floor.walls import Walls
from limp_planner.values import Point

BEARINGS = 64
LONGEST_WAY_OUT = 4  # cells


def rays(walls: Walls, count: int = BEARINGS) -> list[Point]:
    """Return unit vectors all round, the map's own axes among them."""
    angles = (walls.occupancy.yaw + math.tau * i / count for i in range(count))
    return [(math.cos(angle), math.sin(angle)) for angle in angles]


def along(point: Point, ray: Point, length: float) -> Point:
    return point[0] + length * ray[0], point[1] + length * ray[1]


@contextmanager
def standing_on(walls: Walls, point: Point, radius: float) -> Iterator[None]:
    """For now, count as free what a robot that stands here shows to be no obstacle.

    That is any speck that lies wholly under it, such as its own body in a live map, and the
    unknown pixels under it. A wall that it seems to touch stays, unless its centre is in it.
    """
    occupancy, pixel = walls.occupancy, walls.occupancy.resolution
    x, y = (v / pixel for v in occupancy.local(point))
    span = radius / pixel + 4
    window = tuple(slice(max(0, int(v - span)), max(0, int(v + span) + 1)) for v in (y, x))
    solid = walls.obstacles[window]
    rows, columns = np.indices(solid.shape)
    across, up = abs(columns + window[1].start + 0.5 - x), abs(rows + window[0].start + 0.5 - y)
    gaps = np.hypot(np.maximum(across - 0.5, 0), np.maximum(up - 0.5, 0)) * pixel
    under, before = gaps < radius - 1e-6, solid.copy()
    labels, _ = ndimage.label(solid, np.ones((3, 3)))
    specks = np.isin(labels, np.setdiff1d(labels[under], labels[gaps > radius + 1.5 * pixel]))
    solid &= ~specks & ~(under & (occupancy.data[window] < 0))
    if solid[gaps == 0].any():
        solid &= ~under
    try:
        yield
    finally:
        solid[:] = before


def ways_out(walls: Walls, point: Point, sizes: Sizes) -> list[Point]:
    """List points with room, the best first, to which a robot in a tight spot can go straight.

    On the way it comes no nearer to a wall than half its margin, or than it is already.
    """
    clearance, found = sizes.clearance, []
    stride = min(sizes.cell, 3 * clearance) / 12
    with standing_on(walls, point, sizes.radius):
        least = min(walls.room(point, point, clearance), (sizes.radius + clearance) / 2) - 1e-6
        open_rays = []
        for ray in rays(walls):
            for step in range(2, 12 * LONGEST_WAY_OUT + 1):
                end = along(point, ray, step * stride)
                if walls.room(along(point, ray, (step - 2) * stride), end, clearance) < least:
                    break
                if walls.room(end, end, 2 * clearance) >= clearance:
                    soon = along(point, ray, 2 * stride)
                    open_rays.append((-walls.room(soon, soon, clearance + stride), step, ray))
                    break
    for _, first, ray in sorted(open_rays):
        # With its body on the map, it must go on until it is clear of that as well.
        for step in range(first, first + 18):
            end = along(point, ray, step * stride)
            if walls.room(end, end, clearance) >= clearance:
                found.append((step, end))
                break
    if not found:
        return []
    with standing_on(walls, point, sizes.radius):
        return [end for _, end in found if walls.room(point, end, clearance) >= least]


def room_near(walls: Walls, point: Point, sizes: Sizes) -> list[Point]:
    """List the nearest point with room in each direction, within a cell, the nearest first.

    From free floor, none is behind a wall.
    """
    clearance, found = sizes.clearance, []
    in_the_open, stride = walls.room(point, point, clearance) > 0, min(sizes.cell, clearance) / 10

    def fits(ray: Point, length: float) -> bool:
        end = along(point, ray, length)
        return walls.room(end, end, clearance) >= clearance

    lengths = [*np.arange(stride, sizes.cell, stride).tolist(), sizes.cell]
    for ray in rays(walls):
        high = next((length for length in lengths if fits(ray, length)), None)
        if high is None:
            continue
        low = max(0.0, high - stride)
        for _ in range(6):
            middle = (low + high) / 2
            low, high = (low, middle) if fits(ray, middle) else (middle, high)
        if not in_the_open or walls.room(point, along(point, ray, high), clearance) > 0:
            found.append((high, along(point, ray, high)))
    return [end for _, end in sorted(found)]
