"""Where a disc fits among square pixels, exactly. Lengths here are in pixels."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Fit = tuple[Mask, Mask, Mask]  # usable cells, and open edges towards x + 1 and y + 1

MAX_OFFSETS = 12
SEARCH_CELLS = 20_000_000  # over all the offsets tried


def best_offset(obstacles: Mask, radius: float, cell: float) -> tuple[float, float]:
    """Return the lattice offset that leaves the most cells connected."""
    affordable = int(math.sqrt(SEARCH_CELLS * cell * cell / obstacles.size) / 2) * 2
    count = max(2, min(MAX_OFFSETS, 2 * math.ceil(cell), affordable))
    offsets = [cell * ((i + count // 2) % count) / count for i in range(count)]  # centred first
    scores = [_largest_part(*fit) for fit in fits(obstacles, radius, cell, offsets, offsets)]
    y, x = divmod(int(np.argmax(scores)), count)
    return offsets[x], offsets[y]


def fits(
    obstacles: Mask, radius: float, cell: float, xs: Sequence[float], ys: Sequence[float]
) -> Iterator[Fit]:
    """Yield the fit of the lattice at each offset, for y in `ys` and for x in `xs`."""
    height, width = obstacles.shape
    columns, rows = [_lines(x, cell, width) for x in xs], [_lines(y, cell, height) for y in ys]
    across = [_sweep(obstacles, radius, lines, columns) for lines in rows]
    turned = np.ascontiguousarray(obstacles.T)
    down = [_sweep(turned, radius, lines, rows) for lines in columns]
    for j, i in product(range(len(ys)), range(len(xs))):
        (free, east), (also_free, south) = across[j][i], down[i][j]
        yield free & also_free.T, east, south.T


def _lines(offset: float, cell: float, extent: int) -> Floats:
    return offset + cell * np.arange(max(1, math.ceil((extent - offset) / cell - 1e-9)))


def _sweep(
    obstacles: Mask, radius: float, ys: Floats, columns: list[Floats]
) -> list[tuple[Mask, Mask]]:
    """Slide the disc along each line of `ys`: where does it fit, and between which stops?"""
    height, width = obstacles.shape
    radius -= 1e-6  # touching is not overlapping
    # reach[line, column]: how far to either side that column's obstacles keep the disc away.
    reach = np.full((len(ys), width), -np.inf, np.float32)
    span = min(math.ceil(radius) + 1, height + 1)
    for step in range(-span, span + 1):
        row = np.floor(ys).astype(np.int64) + step
        gap = np.maximum(0, np.maximum(row - ys, ys - row - 1))
        near = np.flatnonzero(gap < radius)
        outside = (row[near] < 0) | (row[near] >= height)
        solid = obstacles[np.clip(row[near], 0, height - 1)] | outside[:, None]
        half = np.sqrt(radius**2 - gap[near] ** 2).astype(np.float32)[:, None]
        reach[near] = np.where(solid, np.maximum(reach[near], half), reach[near])
    left = np.arange(width, dtype=np.float64)
    shut_until = np.maximum.accumulate(left + 1 + reach, axis=1)
    shut_from = np.minimum.accumulate((left - reach)[:, ::-1], axis=1)[:, ::-1]
    passed = np.cumsum(reach > -np.inf, axis=1, dtype=np.int32)
    results = []
    for xs in columns:
        column = np.minimum(xs.astype(np.int64), width - 1)
        free = (shut_until[:, column] <= xs) & (shut_from[:, column] >= xs)
        free &= (xs >= radius) & (xs <= width - radius)
        onward = np.zeros_like(free)
        onward[:, :-1] = free[:, :-1] & free[:, 1:] & (np.diff(passed[:, column], axis=1) == 0)
        results.append((free, onward))
    return results


def _largest_part(free: Mask, east: Mask, south: Mask) -> int:
    picture = np.zeros((2 * free.shape[0], 2 * free.shape[1]), bool)
    picture[::2, ::2], picture[::2, 1::2], picture[1::2, ::2] = free, east, south
    labels, _ = ndimage.label(picture)
    return int(np.bincount(labels[::2, ::2][free]).max(initial=0))


def room_along(obstacles: Mask, start: Floats, end: Floats, radius: float) -> Floats:
    """Return the distance to the nearest obstacle, up to `radius`, at points along a line."""
    count = min(400, 2 + int(4 * math.dist(start, end)))
    points = np.linspace(start, end, count)
    low = np.maximum(np.floor(points.min(axis=0) - radius), 0).astype(int)
    high = np.maximum(np.ceil(points.max(axis=0) + radius), 0).astype(int)
    window = obstacles[low[1] : high[1] + 1, low[0] : high[0] + 1]
    if not window.any():
        return np.full(count, radius)
    rim = window & ~ndimage.binary_erosion(window)
    centres = np.argwhere(rim)[:, ::-1] + low + 0.5
    gaps = np.maximum(np.abs(points[:, None] - centres) - 0.5, 0)
    room = np.minimum(np.hypot(gaps[..., 0], gaps[..., 1]).min(axis=1), radius)
    pixel = np.clip(points.astype(int), 0, np.array(obstacles.shape[::-1]) - 1)
    return np.where(obstacles[pixel[:, 1], pixel[:, 0]], 0.0, room)
