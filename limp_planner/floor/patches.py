"""The places where a map has changed, each with a window of the floor round it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.walls import Walls
from limp_planner.values import Point

MARGIN = 6  # cells round a change, in which a way round it is looked for
MOST_PATCHES, MOST_OF_THE_MAP = 16, 0.25

Box = tuple[slice, slice]  # rows and columns


@dataclass(frozen=True, eq=False)
class Patch:
    """`floor` is the `window` of the new map, and `obstacles` are those in it."""

    window: Box
    floor: OccupancyMap
    obstacles: NDArray[np.bool_]
    added: Walls | None  # those that are new
    opened: bool  # some have gone
    centre: Point
    radius: float  # m, of the change itself

    def touches(self, start: Point, end: Point, reach: float) -> bool:
        """Say whether a leg, which is no longer than two cells, comes near a new obstacle."""
        near = math.dist(start, self.centre) < self.radius + reach + math.dist(start, end)
        return bool(near and self.added and self.added.room(start, end, reach) < reach - 1e-6)


def box_of(changed: NDArray[np.bool_]) -> Box | None:
    rows = np.flatnonzero(changed.any(axis=1))
    if not len(rows):
        return None
    columns = np.flatnonzero(changed[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def box_of_changes(
    occupancy: OccupancyMap, earlier: OccupancyMap, within: Box | None = None
) -> Box | None:
    if within:
        box = box_of(occupancy.data[within] != earlier.data[within])
        return box and _shifted(box, within[0].start, within[1].start)
    strips = occupancy.changes_from(earlier)
    boxes = [_shifted(box, top, 0) for top, changed in strips if (box := box_of(changed))]
    return reduce(joined, boxes) if boxes else None


def joined(one: Box, other: Box) -> Box:
    rows, columns = (
        slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(one, other, strict=True)
    )
    return rows, columns


def patches_for(lattice: Lattice, box: Box, *, on_lanes: bool = False) -> list[Patch] | None:
    """Compare a lattice's obstacles with its map, in a box. None: too much differs for patches.

    Lanes only open and close, so there any change will do.
    """
    occupancy, margin = lattice.map, math.ceil(MARGIN * lattice.cell / lattice.map.resolution)
    changed = _obstacles(lattice, box) != lattice.obstacles[box]
    tiles = changed
    for axis in (0, 1):
        tiles = np.logical_or.reduceat(tiles, np.arange(0, tiles.shape[axis], margin), axis)
    clusters = ndimage.find_objects(ndimage.label(tiles, np.ones((3, 3)))[0])
    if len(clusters) > MOST_PATCHES:
        return [_patch(lattice, box, box)] if on_lanes else None
    spots = []
    for cluster in clusters:
        rows, columns = (slice(part.start * margin, part.stop * margin) for part in cluster)
        found = box_of(changed[rows, columns])
        assert found
        spots.append(_shifted(found, box[0].start + rows.start, box[1].start + columns.start))
    windows = [_grown(spot, margin) for spot in spots]
    share = sum(occupancy.data[window].size for window in windows) / occupancy.data.size
    if share > MOST_OF_THE_MAP and not on_lanes:
        return None
    return [_patch(lattice, *pair) for pair in zip(spots, windows, strict=True)]


def _shifted(box: Box, down: int, across: int) -> Box:
    rows, columns = box
    return slice(rows.start + down, rows.stop + down), slice(
        columns.start + across, columns.stop + across
    )


def _grown(box: Box, margin: int) -> Box:
    rows, columns = (slice(max(0, part.start - margin), part.stop + margin) for part in box)
    return rows, columns


def _obstacles(lattice: Lattice, box: Box) -> NDArray[np.bool_]:
    part, sizes = replace(lattice.map, data=lattice.map.data[box]), lattice.sizes
    obstacles = part.obstacles(sizes.allow_unknown, sizes.lethal_cost)
    return obstacles | lattice.keepout.obstacles[box] if lattice.keepout else obstacles


def _patch(lattice: Lattice, spot: Box, window: Box) -> Patch:
    occupancy, pixel, (rows, columns) = lattice.map, lattice.map.resolution, spot

    def part(box: Box, data: NDArray[np.int8], pad: int = 0) -> OccupancyMap:
        origin = occupancy.world(((box[1].start - pad) * pixel, (box[0].start - pad) * pixel))
        return replace(occupancy, data=data, origin=origin)

    new, old = _obstacles(lattice, spot), lattice.obstacles[spot]
    # Walls counts its border as an obstacle, so that must be out of any leg's reach.
    span = math.hypot(*new.shape)
    pad = math.ceil(span / 2 + (2 * lattice.clearance + 5 * lattice.cell) / pixel)
    added = np.pad(new & ~old, pad)
    middle = (columns.start + columns.stop) * pixel / 2, (rows.start + rows.stop) * pixel / 2
    return Patch(
        window,
        part(window, occupancy.data[window].copy()),
        _obstacles(lattice, window),
        Walls(part(spot, added.view(np.int8), pad), added) if added.any() else None,
        bool((old & ~new).any()),
        occupancy.world(middle),
        span * pixel / 2,
    )
