"""Colours and simplified routes, the same in RViz, the page and the animation."""

from __future__ import annotations

import colorsys

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from limp_planner.fleet.reports import Route
from limp_planner.floor.occupancy import OccupancyMap

Colour = tuple[int, int, int]
BLOCK_ACTIVE = 214, 48, 49
BLOCK_COMING = 240, 165, 0
FLOOR, UNKNOWN, WALL = (250, 250, 248), (205, 208, 214), (52, 58, 70)


def colour_of(index: int) -> Colour:
    """Step round the hues by the golden ratio, leaving the reds to the blocks."""
    red, green, blue = colorsys.hsv_to_rgb(0.1 + 0.8 * ((0.6 + index * 0.618) % 1), 0.8, 0.75)
    return round(255 * red), round(255 * green), round(255 * blue)


def thinned(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Drop each row of x, y and time that steady motion between its neighbours implies."""
    if len(rows) < 3:
        return rows
    bends = (np.abs(np.diff(rows, 2, axis=0)) > 0.0025).any(axis=1)
    return rows[np.concatenate(([True], bends, [True]))]


def corners_of(route: Route, now: int) -> NDArray[np.float64]:
    """Return the points at which what is left of a route turns, waits or ends."""
    rows = thinned(np.column_stack((route.points, (route.times - now) / 1e9)))
    return rows[rows[:, 2] > 0, :2]


def map_image(occupancy: OccupancyMap) -> Image.Image:
    """Draw a map in its own axes, with y upwards."""
    data = occupancy.data[::-1]
    image = Image.fromarray((data < 0).astype(np.uint8) + 2 * (data >= 100).astype(np.uint8))
    image.putpalette([*FLOOR, *UNKNOWN, *WALL])
    return image
