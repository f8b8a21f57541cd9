"""Colours and simplified routes, the same in RViz, the page and the animation."""

from __future__ import annotations

import colorsys
import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.reports import Route
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.runs import Run

Colour = tuple[int, int, int]
BLOCK_ACTIVE = 214, 48, 49
BLOCK_COMING = 240, 165, 0
PALETTE = (
    *("1f6fd0", "e8710a", "1e8e3e", "9334e6", "00b5cc", "e5399b", "7a4b21", "9bb500"),
    *("14286e", "f08cb4", "006b62", "707780", "7fb2ff", "780f50", "4cd68a", "c49a52"),
)
FLOOR, UNKNOWN, WALL = (250, 250, 248), (205, 208, 214), (52, 58, 70)


def colour_of(index: int) -> Colour:
    """Past the palette, step round the hues by the golden ratio. Reds are left to the blocks."""
    if index < len(PALETTE):
        red, green, blue = bytes.fromhex(PALETTE[index])
        return red, green, blue
    hue, value = 0.1 + 0.8 * (index * 0.618 % 1), (0.55, 0.85, 0.7)[index % 3]
    red, green, blue = (round(255 * part) for part in colorsys.hsv_to_rgb(hue, 0.8, value))
    return red, green, blue


def css_colour(index: int) -> str:
    return f"#{bytes(colour_of(index)).hex()}"


def shape_of(kind: RobotKind) -> dict[str, Any]:
    """`width` is that of its cleared floor, where it drives straight."""
    outline, margins = kind.outline, 2 * kind.allowances.margin
    width = (outline.width if outline and kind.sizes.outline else 2 * kind.sizes.radius) + margins
    return {"radius": kind.radius, "outline": outline and outline.corners, "width": width}


def turning_points(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Drop the points that a line runs straight through."""
    if len(points) < 3:
        return points
    legs = np.diff(points[:, 0] + 1j * points[:, 1])
    bends = np.abs(np.angle(legs[1:] * legs[:-1].conj())) > 0.002
    return points[np.concatenate(([True], bends, [True]))]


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
