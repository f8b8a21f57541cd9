"""A route graph as a reader puts it together, with a tally of what it cannot use."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from limp_planner import values
from limp_planner.floor.route_graph import FACINGS, Lane, Node, RouteGraph

MAX_NODES, MAX_LANES = 50_000, 200_000
TOGETHER = 0.001  # m: nodes that a shorter lane joins are one
DEGREES = 0.05  # a graph that spans less is not in metres


class Draft:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.lanes: list[Lane] = []
        self._unsupported: dict[str, dict[str, None]] = defaultdict(dict)
        self._names: set[str] = set()

    def warn(self, what: str, where: str) -> None:
        self._unsupported[what][where] = None

    def warn_of_others(self, options: Mapping[str, Any], known: Collection[str]) -> None:
        for key in options:
            if key not in known and options[key] not in (None, "", "false", False, [], {}):
                self.warn("other keys are not used", key)

    def add_node(self, node: Node) -> None:
        if node.name in self._names:
            self.warn("repeated names are stations only the first time", node.name)
            node = node._replace(name="")
        self._names.update(filter(None, [node.name]))
        self.nodes.append(node)

    def finish(self, frame: str = "map") -> tuple[RouteGraph, list[str]]:
        nodes = self.nodes
        if len(nodes) > MAX_NODES or len(self.lanes) > MAX_LANES:
            raise ValueError(
                f"it is past the limits of {MAX_NODES:,} nodes and {MAX_LANES:,} lanes"
            )
        if not self.lanes:
            raise ValueError("it has no lanes; draw some between its nodes")
        if (
            max(max(axis) - min(axis) for axis in zip(*(n.point for n in nodes), strict=True))
            < DEGREES
        ):
            raise ValueError("its nodes are all but in one spot; save it in metres, not in degrees")
        graph = RouteGraph(tuple(nodes), self._distinct_lanes(), frame)
        return graph, [
            f"the route graph's {what}: {', '.join([*where][:8])}"
            + f" and {len(where) - 8:,} more" * (len(where) > 8)
            for what, where in self._unsupported.items()
        ]

    def _distinct_lanes(self) -> tuple[Lane, ...]:
        """A lane that comes twice keeps the stricter limits."""
        nodes, same = self.nodes, dict[int, int]()

        def resolved(index: int) -> int:
            while index in same:
                index = same[index]
            return index

        for start, end, *_ in self.lanes:
            start, end = sorted(map(resolved, (start, end)))
            if start != end and math.dist(nodes[start].point, nodes[end].point) < TOGETHER:
                same[end] = start
        lanes: dict[tuple[int, int], Lane] = {}
        for lane in self.lanes:
            start, end = resolved(lane.start), resolved(lane.end)
            if lane.start == lane.end:
                self.warn("lanes from a node to itself are left out", nodes[start].id)
            if start != end:
                twin = lanes.get((start, end), lane)
                limits = (
                    min(filter(None, pair), default=0.0)
                    for pair in ((lane.speed, twin.speed), (lane.share, twin.share))
                )
                speed, share = limits
                rules = twin.mutex or lane.mutex, twin.facing or lane.facing
                lanes[start, end] = Lane(start, end, speed, share, *rules)
        return tuple(lanes.values())


def facing(draft: Draft, what: str, options: dict[str, Any]) -> str:
    given = word(options, "orientation_constraint")
    if given not in FACINGS:
        draft.warn("orientation constraints other than forward and backward are not kept", what)
    return given if given in FACINGS else ""


def mapping(what: str, value: Any) -> dict[str, Any]:
    """Read a set of options, which may be missing."""
    if value in (None, "", []):
        return {}
    if not isinstance(value, dict):
        raise ValueError(f"{what} must hold 'key: value' pairs, not {values.shown(value)}")
    return value


def word(options: Mapping[str, Any], key: str) -> str:
    value = options.get(key)
    return "" if value is None else str(value).strip()


def flag(what: str, options: Mapping[str, Any], key: str) -> bool:
    return values.flag(f"{what}: {key}", word(options, key) or False)


def limit(what: str, options: Mapping[str, Any], key: str, most: float = 1000) -> float:
    return values.number(f"{what}: {key}", options[key], 0, most) if word(options, key) else 0.0
