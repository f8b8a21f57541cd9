"""A site's own rules: its lanes, stations and one-robot zones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from limp_planner import values
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.route_graph import RouteGraph
from limp_planner.floor.zones import Zone
from limp_planner.values import Point


@dataclass(frozen=True)
class Site:
    """`stations` and `areas` are those given beside the graph, which may have more of both."""

    graph: RouteGraph | None = None
    stations: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    areas: Mapping[str, tuple[Point, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # what the graph's file has that is not supported

    def __bool__(self) -> bool:
        return bool(self.graph or self.stations or self.areas)

    @cached_property
    def all_stations(self) -> dict[str, tuple[float, ...]]:
        nodes = self.graph.nodes if self.graph else ()
        return {node.name: node.point for node in nodes if node.name} | dict(self.stations)

    @cached_property
    def zones(self) -> list[Zone]:
        drawn = [Zone(name, outline) for name, outline in self.areas.items()]
        return drawn + (self.graph.mutex_zones() if self.graph else [])

    def floor(self) -> OccupancyMap:
        """Return a blank floor, for a graph that has no map."""
        assert self.graph
        return self.graph.blank_map()

    def station(self, name: str) -> tuple[float, ...]:
        known = self.all_stations
        if name not in known:
            hint = values.suggestion(name, known) if known else "name some under 'stations'"
            raise ValueError(f"there is no station {values.shown(name)}; {hint[:300]}")
        return known[name]


NO_RULES = Site()
