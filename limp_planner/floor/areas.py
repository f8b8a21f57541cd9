"""The places that a blocked region closes."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from limp_planner.floor.lattice import Lattice
from limp_planner.floor.polygons import gaps_to
from limp_planner.floor.roadmap import Roadmap
from limp_planner.search.grid import Cell, Grid
from limp_planner.values import Point

Sides = list[tuple[NDArray[np.float64], NDArray[np.float64]]]
ROUND_A_VERTEX = 0.7072  # cells
STEP = 0.04  # cells between the samples of an outline; the disc grows by half of it to be safe


def centre_of(lattice: Lattice, vertex: Point) -> Point:
    """Return the point that a block's vertex stands for: its cell, if that is usable."""
    cell = lattice.nearest(vertex)
    return lattice.centre(cell) if lattice.grid.is_free(cell) else vertex


def closed_places(roadmap: Roadmap, vertices: Sequence[Point], area: Sequence[Point]) -> list[int]:
    closed = {
        roadmap.graph.cell_at(*cell) for cell in closed_cells(roadmap.lattice, vertices, area)
    }
    for layer in (layer for layer in roadmap.layers if layer.extras or layer.faced):
        extras = [place for places in layer.extras.values() for place in places] if area else []
        closed |= closed_extras(layer, vertices, area, extras + layer.faced, closed)
        closed.update(layer.run_ups(closed))
    return sorted(closed)


def closed_extras(
    roadmap: Roadmap,
    vertices: Sequence[Point],
    area: Sequence[Point],
    extras: Collection[int],
    closed: Collection[int],
) -> set[int]:
    """Return what else to close, for the sake of some places off the lattice and their steps.

    A vertex closes those within a circle round its cell.
    """
    lattice, more = roadmap.lattice, set[int]()
    for vertex in vertices:
        centre, reach = centre_of(roadmap.layers[0].lattice, vertex), ROUND_A_VERTEX * lattice.cell
        more.update(roadmap.at(centre, reach))
        more.update(p for p in roadmap.faced if math.dist(roadmap.points[p], centre) < reach)
    if not (area and extras):
        return more
    corners, places = np.array(area, float), np.array(list(extras))
    points, reach = roadmap.locations(places), lattice.clearance + lattice.cell
    boxed = ((points > corners.min(0) - reach) & (points < corners.max(0) + reach)).all(axis=1)
    gaps = dict(zip(places[boxed].tolist(), gaps_to(points[boxed], corners), strict=True))
    more.update(place for place, gap in gaps.items() if gap < lattice.clearance)
    for a, b in roadmap.steps_round({place for place, gap in gaps.items() if gap < reach} - more):
        if not any(end in more or end in closed for end in (a, b)):
            along = gaps_to(
                np.linspace(roadmap.points[a], roadmap.points[b], round(1 / STEP) + 1), corners
            )
            if along[1:-1].min() < min(
                lattice.clearance + STEP / 2 * lattice.cell, along[0], along[-1]
            ):
                ends = {a: along[0], b: along[-1]}
                more.add(min(ends, key=lambda end: (end in roadmap.terminals, ends[end])))
    return more


def closed_cells(lattice: Lattice, vertices: Sequence[Point], area: Sequence[Point]) -> list[Cell]:
    cells = {lattice.nearest(point) for point in vertices if lattice.map.contains(point)}
    if area:
        corners = np.array([lattice.locate(point) for point in area])
        closed = _touched(lattice.grid, corners, lattice.clearance / lattice.cell + STEP / 2)
        cells.update((x, y) for y, x in np.argwhere(closed).tolist())
    return sorted(filter(lattice.grid.is_free, cells))


def _touched(grid: Grid, corners: NDArray[np.float64], radius: float) -> NDArray[np.bool_]:
    """Close the cells where a disc touches the polygon, and an end of each edge where one does."""
    sides: Sides = list(zip(corners, np.roll(corners, -1, axis=0), strict=True))
    closed = _inside(grid, sides)
    size, span = np.array([grid.width, grid.height]), math.ceil(radius)
    shifts = np.array(list(product(range(1 - span, span + 1), repeat=2)))
    for moving, first in product((False, True), range(0, len(sides), 8)):
        points = np.vstack([_samples(*side, size, span) for side in sides[first : first + 8]])
        cell = np.floor(points).astype(int) + shifts[:, None]
        within = ((cell >= 0) & (cell < size)).all(axis=2)
        cell, offset = cell[within], (points - cell)[within]
        if moving:
            _close_edges(grid.east, closed, cell, offset, radius)
            _close_edges(grid.south.T, closed.T, cell[:, ::-1], offset[:, ::-1], radius)
        else:
            x, y = cell[np.hypot(*offset.T) < radius].T
            closed[y, x] = True
    return closed


def _close_edges(
    edges: NDArray[np.bool_],
    closed: NDArray[np.bool_],
    cell: NDArray[np.int64],
    offset: NDArray[np.float64],
    radius: float,
) -> None:
    along, aside = offset.T
    beside = (along >= 0) & (along < 1) & (abs(aside) < radius) & edges[cell[:, 1], cell[:, 0]]
    (x, y), along = cell[beside].T, along[beside]
    still_open = ~closed[y, x] & ~closed[y, x + 1]
    closed[y[still_open], (x + (along > 0.5))[still_open]] = True


def _inside(grid: Grid, sides: Sides) -> NDArray[np.bool_]:
    """Mark the cells that the outline winds round."""
    turns = np.zeros((grid.height, grid.width + 1), np.int16)
    for (x0, y0), (x1, y1) in sides:
        first, last = np.clip(np.ceil(sorted((y0, y1))), 0, grid.height).astype(int)
        if first < last:
            rows = np.arange(first, last)
            crossings = np.ceil(x0 + (rows - y0) * (x1 - x0) / (y1 - y0))
            turns[rows, np.clip(crossings, 0, grid.width).astype(int)] += 1 if y1 > y0 else -1
    return np.cumsum(turns, axis=1, dtype=np.int16)[:, :-1] != 0


def _samples(
    start: NDArray[np.float64], end: NDArray[np.float64], size: NDArray[np.int64], margin: int
) -> NDArray[np.float64]:
    """Sample the part of a side that is on the grid or within `margin` of it."""
    low, high = 0.0, 1.0
    for begin, change, extent in zip(start, end - start, size, strict=True):
        if abs(change) > 1e-12:
            shares = (-margin - begin) / change, (extent + margin - begin) / change
            low, high = max(low, min(shares)), min(high, max(shares))
    count = math.ceil((high - low) * math.dist(start, end) / STEP) + 1 if low <= high else 0
    return start + np.linspace(low, high, count)[:, None] * (end - start)
