"""Colours and simplified routes, the same in RViz, the page and the animation."""

from __future__ import annotations

import colorsys
import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from limp_planner.fleet.reports import Route
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.runs import Run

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


def headings_of(run: Run, name: str) -> NDArray[np.float64]:
    """Return rows of cosine, sine and time: by odometry, or else along the robot's routes."""
    if name in run.yaws:
        yaws, times = np.array(run.yaws[name]), np.array(run.poses[name])[:, 2]
        return np.column_stack((np.cos(yaws).round(2), np.sin(yaws).round(2), times))
    rows: list[tuple[float, float, float]] = []
    for route in (route for route in run.routes if route["robot"] == name):
        rows = [row for row in rows if row[2] < route["time"]]
        for (x0, y0, start), (x1, y1, end) in pairwise(route["path"]):
            if (length := math.hypot(x1 - x0, y1 - y0)) and end > route["time"]:
                cos, sin = round((x1 - x0) / length, 2), round((y1 - y0) / length, 2)
                rows += [(cos, sin, max(start + (end - start) / 4, route["time"])), (cos, sin, end)]
    return np.array(rows).reshape(-1, 3)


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
