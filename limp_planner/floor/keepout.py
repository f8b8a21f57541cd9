"""A keepout mask on a map's own pixels."""

from __future__ import annotations

from itertools import product

import numpy as np
from numpy.typing import NDArray

from limp_planner.floor.occupancy import OCCUPIED, OccupancyMap

ROUNDING = 1e-4  # of a pixel
ROWS_AT_ONCE = 256


def covered(occupancy: OccupancyMap, mask: OccupancyMap) -> NDArray[np.bool_]:
    """Mark the map's pixels that a lethal pixel of the mask may reach into."""
    lethal = mask.data >= OCCUPIED
    if mask.aligned_with(occupancy):
        return lethal
    sums = np.pad(lethal, ((1, 0), (1, 0))).cumsum(0, np.int32).cumsum(1, np.int32)
    pixel, (height, width) = occupancy.resolution, occupancy.data.shape
    corners = [mask.local(occupancy.world((x, y))) for x, y in product((0, pixel), repeat=2)]
    first, up, across, _ = corners_in_mask = np.array(corners) / mask.resolution
    low, high = corners_in_mask.min(0) + ROUNDING, corners_in_mask.max(0) - ROUNDING
    found = np.zeros((height, width), bool)
    for top in range(0, height, ROWS_AT_ONCE):
        rows, columns = np.ogrid[top : min(top + ROWS_AT_ONCE, height), :width]
        (x0, x1), (y0, y1) = (
            [np.floor(shift + end).astype(np.int32).clip(0, size) for end in (low[i], high[i] + 1)]
            for i, size in enumerate(lethal.shape[::-1])
            for shift in [rows * (up - first)[i] + columns * (across - first)[i]]
        )
        found[top : top + ROWS_AT_ONCE] = sums[y1, x1] + sums[y0, x0] > sums[y0, x1] + sums[y1, x0]
    return found


def doubts(occupancy: OccupancyMap, mask: OccupancyMap, lethal: NDArray[np.bool_]) -> list[str]:
    """Say what of a mask has no effect. `lethal` is what `covered` has made of it."""
    found = []
    if soft := np.count_nonzero((mask.data > 0) & (mask.data < OCCUPIED)):
        found.append(
            f"the keepout mask has {soft:,} pixels from 1 to 99; only 100 keeps robots out"
        )
    if not lethal.any() and (mask.data >= OCCUPIED).any():
        found.append(f"the keepout mask at {mask.origin} misses the map at {occupancy.origin}")
    return found
