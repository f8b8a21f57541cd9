"""Floors to measure on, and where a disc can go on them, worked out apart from the roadmap."""

from __future__ import annotations

import cmath
import math
import random
import warnings
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from limp_planner.floor.occupancy import FREE, OCCUPIED, OccupancyMap
from limp_planner.formats.maps import load_map
from limp_planner.values import Point

FINE = 0.015  # m: the pixels that `Drivable` works in are no larger
SPARE = 0.03  # m


def site_files(folder: Path) -> dict[str, Path]:
    """Find the map_server pairs in a folder's folders. A mask, with `mode: scale`, is no floor."""
    files = [file for file in sorted(folder.glob("*/*.yaml")) if "scale" not in file.read_text()]
    if not files:
        raise ValueError(f"{folder} has no maps; name a folder of folders of them with --maps")
    return {file.parent.name: file for file in files}


@cache
def site_maps(folder: Path) -> dict[str, OccupancyMap]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {name: load_map(file) for name, file in site_files(folder).items()}


def turned_floor(degrees: float, clearance: float, rng: random.Random) -> OccupancyMap:
    """Draw a corridor, doors, bays and pillars at an angle, with gaps only just wide enough."""
    pixel, unit = rng.choice([0.025, 0.05, 0.1]), 2 * clearance
    side = round(24 * unit / pixel)
    image = Image.new("L", (side, side), OCCUPIED)
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    shift = rng.uniform(-1, 1), rng.uniform(-1, 1)

    def box(x: float, y: float, width: float, height: float, value: int = FREE) -> None:
        corners = [
            (x + i * width / 2, y + j * height / 2) for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        ]
        turned = [(cos * u - sin * v + shift[0], sin * u + cos * v + shift[1]) for u, v in corners]
        outline = [(side / 2 + u * unit / pixel, side / 2 + v * unit / pixel) for u, v in turned]
        ImageDraw.Draw(image).polygon(outline, value)

    def gap() -> float:
        return 1 + (2 * SPARE + 1.5 * pixel) / unit + rng.uniform(0, 0.4)

    box(0, 0, 17, gap())
    for x, y in ((-5, 4), (3, 4), (-3, -4), (5, -4)):
        box(x, y, 6, 4)
        box(x + rng.uniform(-2, 2), y / 3, gap(), 2.5)
        box(x + rng.uniform(-2, 2), y * 1.6, gap(), 2.5)
        pitch = gap() + 0.4
        for i in (-1, 0, 1):
            box(x + i * pitch, y + rng.uniform(-0.3, 0.3), 0.4, 0.4, OCCUPIED)
    return OccupancyMap(np.asarray(image).astype(np.int8), pixel)


def drawn_floor(
    rooms: Iterable[Sequence[float]], size: Point, degrees: float = 0.0, pixel: float = 0.05
) -> OccupancyMap:
    """Draw free rectangles, from left and bottom to right and top, turned about the middle."""
    image = Image.new("L", (4 * round(size[0] / pixel), 4 * round(size[1] / pixel)), OCCUPIED)
    for x0, y0, x1, y1 in rooms:
        corners = (turned(p, size, degrees) for p in ((x0, y0), (x1, y0), (x1, y1), (x0, y1)))
        ImageDraw.Draw(image).polygon([4 * v / pixel - 0.5 for p in corners for v in p], FREE)
    solid = np.asarray(image.reduce(4)) > OCCUPIED / 2
    return OccupancyMap(np.where(solid, OCCUPIED, FREE).astype(np.int8), pixel)


def turned(point: Point, size: Point, degrees: float) -> Point:
    middle = complex(*size) / 2
    spot = middle + (complex(*point) - middle) * cmath.rect(1, math.radians(degrees))
    return spot.real, spot.imag


class Drivable:
    """The floor on which a disc keeps `clearance` and some to spare, in connected regions."""

    def __init__(self, occupancy: OccupancyMap, clearance: float, spare: float = SPARE) -> None:
        self._map, split = occupancy, math.ceil(occupancy.resolution / FINE)
        self._fine = occupancy.resolution / split
        solid = occupancy.obstacles()
        rows, columns = (np.flatnonzero(~solid.all(axis)) for axis in (1, 0))
        self._corner = columns[0] * split, rows[0] * split
        solid = solid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        solid = np.pad(solid.repeat(split, 0).repeat(split, 1), 1, constant_values=True)
        corners = solid[1:, 1:] | solid[:-1, 1:] | solid[1:, :-1] | solid[:-1, :-1]
        room = ndimage.distance_transform_edt(~corners) * self._fine
        self._regions, count = ndimage.label(room >= clearance + spare)
        self._samples = np.flatnonzero(self._regions).astype(np.int32)
        labels = self._regions.ravel()[self._samples]
        self._samples = self._samples[np.argsort(labels, kind="stable")]
        self._begins = np.cumsum(np.bincount(labels, minlength=count + 1))
        self.largest = int(np.argmax(np.diff(self._begins))) + 1 if count else 0
        self.area = int(np.diff(self._begins).max(initial=0)) * self._fine**2  # of the largest

    def point(self, rng: random.Random, region: int = 0) -> Point:
        """Pick a point, in any region or in one."""
        low, high = self._begins[region - 1 : region + 1] if region else (0, len(self._samples))
        row, column = divmod(int(self._samples[rng.randrange(low, high)]), self._regions.shape[1])
        x, y = (
            column + self._corner[0] + rng.uniform(-0.2, 0.2),
            row + self._corner[1] + rng.uniform(-0.2, 0.2),
        )
        return self._map.world((float(x * self._fine), float(y * self._fine)))

    def scattered(
        self, rng: random.Random, count: int, apart: float, roomy: Drivable | None = None
    ) -> list[Point]:
        """Pick points in the largest region, which must have ample room, and on a `roomy` floor."""
        points: list[Point] = []
        while len(points) < count:
            point = self.point(rng, self.largest)
            if not roomy or roomy.region(point):
                points += [point] * all(math.dist(point, other) >= apart for other in points)
        return points

    def region(self, point: Point) -> int:
        """Return the region that a point is in, or 0."""
        x, y = (
            round(v / self._fine) - c
            for v, c in zip(self._map.local(point), self._corner, strict=True)
        )
        height, width = self._regions.shape
        return int(self._regions[y, x]) if 0 <= x < width and 0 <= y < height else 0


@lru_cache(64)
def floor_for(occupancy: OccupancyMap, clearance: float) -> Drivable:
    return Drivable(occupancy, clearance)
