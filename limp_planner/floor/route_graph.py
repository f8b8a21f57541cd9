"""A site's lanes as they were drawn: nodes, and one-way lanes between them."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.zones import Zone
from limp_planner.values import Point

FACINGS = "", "forward", "backward"
BORDER = 5.0  # m of floor round a graph that has no map
FINEST, MOST_PIXELS = 0.05, 2000  # m, and along a side of that floor


class Node(NamedTuple):
    id: str
    point: Point
    name: str = ""  # which makes it a station
    parking: bool = False
    passthrough: bool = False  # no robot waits here
    mutex: str = ""
    holding: bool = False  # robots prefer to wait here


class Lane(NamedTuple):
    start: int  # among the nodes
    end: int
    speed: float = 0.0  # its limit, m/s, or 0
    share: float = 0.0  # its limit as a share of a robot's top speed, or 0
    mutex: str = ""
    facing: str = ""  # "forward" or "backward", if robots must face that way


@dataclass(frozen=True)
class RouteGraph:
    nodes: tuple[Node, ...]
    lanes: tuple[Lane, ...]
    frame: str = "map"

    def placed(self, x: float, y: float, yaw: float, scale: float) -> RouteGraph:
        """Scale the drawing, turn it about its origin, and put that origin at (x, y)."""
        cos, sin = scale * math.cos(yaw), scale * math.sin(yaw)

        def moved(node: Node) -> Node:
            u, v = node.point
            point = round(x + cos * u - sin * v, 9), round(y + sin * u + cos * v, 9)
            return node._replace(point=point)

        return replace(self, nodes=tuple(map(moved, self.nodes)))

    def leg(self, lane: Lane) -> tuple[Point, Point]:
        return self.nodes[lane.start].point, self.nodes[lane.end].point

    def describe(self, lane: Lane) -> str:
        start, end = (node.name or node.id for node in map(self.nodes.__getitem__, lane[:2]))
        return f"{start} -> {end}"

    def mutex_zones(self) -> list[Zone]:
        """A node also belongs to a group that all its lanes are in, unless it is their end."""
        legs: dict[str, list[tuple[Point, Point]]] = defaultdict(list)
        around: dict[int, dict[int, str]] = defaultdict(dict)
        for lane in self.lanes:
            legs[lane.mutex].append(self.leg(lane))
            for here, there in ((lane.start, lane.end), (lane.end, lane.start)):
                around[here][there] = lane.mutex or around[here].get(there, "")
        for index, node in enumerate(self.nodes):
            groups = set(around[index].values())
            inner = groups if len(groups) == 1 < len(around[index]) else set()
            for group in {node.mutex, *inner}:
                legs[group].append((node.point, node.point))
        return [Zone(name, legs=tuple(legs[name])) for name in sorted(legs) if name]

    def blank_map(self) -> OccupancyMap:
        points = np.array([node.point for node in self.nodes])
        low, high = np.floor(points.min(0) - BORDER), points.max(0) + BORDER
        pixel = FINEST * math.ceil((high - low).max() / MOST_PIXELS / FINEST)
        width, height = np.ceil((high - low) / pixel).astype(int)
        origin = float(low[0]), float(low[1])
        return OccupancyMap(np.zeros((height, width), np.int8), pixel, origin, frame=self.frame)
