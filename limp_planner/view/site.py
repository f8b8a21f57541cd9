"""A site's rules as lines and labels, the same in RViz, the page and the pictures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PIL import Image

from limp_planner.floor.corners import bearing
from limp_planner.floor.occupancy import OCCUPIED, OccupancyMap
from limp_planner.floor.site import Site
from limp_planner.values import Point
from limp_planner.view.shapes import Colour

Leg = tuple[Point, Point]
LANES, STATIONS, ZONES, KEEPOUT = (150, 165, 190), (0, 130, 140), (150, 70, 200), (255, 120, 170)
ARROWS_APART = 6  # robots' widths


class Layer(NamedTuple):
    name: str
    colour: Colour
    legs: list[Leg]
    labels: list[tuple[str, Point]]


def sketch_of(site: Site, width: float) -> list[Layer]:
    """`width` is a robot's. One-way lanes get arrows."""
    legs = {site.graph.leg(lane): None for lane in site.graph.lanes} if site.graph else {}
    lanes = [leg for leg in legs if leg[::-1] not in legs or leg < leg[::-1]]
    lanes += [barb for leg in legs if leg[::-1] not in legs for barb in _arrows(leg, width)]
    stations, zones = Layer("stations", STATIONS, [], []), Layer("zones", ZONES, [], [])
    for name, (x, y, *yaws) in site.all_stations.items():
        corners = [_from((x, y), i * math.pi / 2, 0.6 * width) for i in range(5)]
        stations.legs.extend(
            [*pairwise(corners), *(((x, y), _from((x, y), a, width)) for a in yaws)]
        )
        stations.labels.append((name, (x, y)))
    for zone in site.zones:
        zones.legs.extend([*pairwise(zone.outline + zone.outline[:1]), *zone.legs])
        zones.labels.append((zone.name, ((zone.box[0] + zone.box[2]) / 2, zone.box[3])))
    return [Layer("lanes", LANES, lanes, []), stations, zones]


def _arrows(leg: Leg, width: float) -> Iterator[Leg]:
    length, angle = math.dist(*leg), bearing(*leg)
    count = max(1, round(length / (ARROWS_APART * width)))
    for tip in (_from(leg[0], angle, length * (i + 0.5) / count) for i in range(count)):
        yield from ((tip, _from(tip, angle + turn, 0.8 * width)) for turn in (2.6, -2.6))


def _from(point: Point, angle: float, length: float) -> Point:
    return point[0] + length * math.cos(angle), point[1] + length * math.sin(angle)


def mask_image(mask: OccupancyMap) -> Image.Image:
    """Draw a keepout mask in its own axes, with y upwards, to be laid over a map."""
    image = Image.fromarray((mask.data[::-1] >= OCCUPIED).astype(np.uint8))
    image.putpalette([0, 0, 0, 0, *KEEPOUT, 110], "RGBA")
    return image
