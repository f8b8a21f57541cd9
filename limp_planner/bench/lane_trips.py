"""Trips from node to node of a route graph, beside their ideal time."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from limp_planner.bench.report import Row
from limp_planner.floor.lanes import Lanes
from limp_planner.values import Point

GOALS = 3  # before the last
SPEED, SETTING_OFF = 0.8, 3.0  # m/s and s, of the ideal trip


class NodeTrips:
    """Among the nodes of the graph's largest loop."""

    def __init__(self, lanes: Lanes) -> None:
        graph, self._cell = lanes.route_graph, lanes.cell
        lengths = np.zeros((len(graph.nodes),) * 2)
        for lane in set(graph.lanes).difference(lanes.unfit):
            lengths[lane.start, lane.end] = math.dist(*graph.leg(lane)) + 1e-9
        labels = connected_components(lengths, connection="strong")[1]
        self._metres, self._points = dijkstra(lengths), [node.point for node in graph.nodes]
        loop = np.flatnonzero(labels == np.bincount(labels).argmax()).tolist()
        self._nodes: list[int] = [node for node in loop if not graph.nodes[node].passthrough]

    def draw(self, robots: int, rng: random.Random) -> tuple[list[dict[str, Any]], float]:
        """Return a scenario's robots, and the seconds that their shortest ways take to drive.

        Goals may be shared, but for each robot's last, which nobody else has.
        """
        starts, lasts = self._apart(robots, rng), self._apart(robots, rng)
        shared = [node for node in self._nodes if self._is_clear(node, lasts)]
        fleet, metres = [], 0.0
        for number, (start, last) in enumerate(zip(starts, lasts, strict=True)):
            way = [start]
            for _ in range(GOALS):
                way.append(rng.choice([node for node in shared if self._is_clear(node, way[-1:])]))
            way.append(last)
            metres += sum(self._metres[trip] for trip in pairwise(way))
            points: list[Point] = [self._points[node] for node in way]
            robot = {"name": f"r{number}", "start": points[0], "goals": points[1:]}
            fleet.append(robot | {"yaw": rng.uniform(-3.14, 3.14)})
        return fleet, metres / SPEED

    def _apart(self, count: int, rng: random.Random) -> list[int]:
        found: list[int] = []
        for node in rng.sample(self._nodes, len(self._nodes)):
            found += [node] * (len(found) < count and self._is_clear(node, found))
        return found

    def _is_clear(self, node: int, others: Sequence[int]) -> bool:
        here = self._points[node]
        return all(math.dist(here, self._points[other]) > 1.2 * self._cell for other in others)


def breakdown(results: list[dict[str, Any]], shortest: float, trips: int) -> Row:
    """Return the probe's times as shares of the ideal. The parts add up to the first."""
    ideal = shortest + SETTING_OFF * trips
    total = {key: sum(r[key] for r in results) / ideal for key in results[0] if key != "problems"}
    return {
        "time / ideal": total["all"],
        "driving": shortest / ideal,
        "corners, starts and stops": total["corners"],
        "detours": total["driven"] - shortest / ideal,
        "waiting in traffic": total["traffic"],
        "waiting for a goal": total["goal"],
        "problems": "; ".join(problem for result in results for problem in result["problems"][:1]),
    }
