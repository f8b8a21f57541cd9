"""Making the roadmap that the settings and the site's rules call for."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from limp_planner.fleet.settings import Settings
from limp_planner.floor.lane_terminals import LaneTerminals
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.site import Site
from limp_planner.floor.straights import Straights
from limp_planner.floor.terminals import Terminals
from limp_planner.values import Point


class Layer(NamedTuple):
    """Where one size of robot can go. Under `movement: lattice` there are no terminals."""

    roadmap: Roadmap
    terminals: Terminals | None
    straights: Straights | None = None  # for a long body


def lay_out_kinds(
    lattice: Lattice, settings: Settings, site: Site, earlier: Mapping[str, Lattice]
) -> dict[str, Layer]:
    """Return each kind's layer, the fleet's own first. Kinds of one size share one."""
    ruled = bool(site.graph and any(lane.facing for lane in site.graph.lanes))
    first = lay_out(lattice, settings, site)
    by_size, layers = {lattice.sizes: first}, {}
    for name, kind in settings.all_kinds.items():
        sizes = kind.sizes if ruled or kind.sizes.outline else replace(kind.sizes, reverses=None)
        if sizes not in by_size:
            own = lattice.resized(sizes, earlier.get(name), bare=bool(site.graph))
            by_size[sizes] = lay_out(own, settings, site, first.roadmap)
        layers[name] = by_size[sizes]
    return layers


def lay_out(
    lattice: Lattice, settings: Settings, site: Site, first: Roadmap | None = None
) -> Layer:
    escape = KeepoutEscape(lattice, settings, site) if lattice.keepout or site.graph else None
    if site.graph:
        tick = None if settings.tracked else settings.tick_period
        roadmap: Roadmap = (lanes := Lanes(lattice, site.zones, site.graph, tick, first))
        terminals: Terminals | None = LaneTerminals(lanes, escape, settings.lane_reach)
    else:
        roadmap = Roadmap(lattice, site.zones, first)
        terminals = Terminals(roadmap, escape) if settings.free else None
    straights = Straights(roadmap, terminals) if terminals and lattice.sizes.outline else None
    if straights and not site.graph:
        straights.lay_through_doors()
    return Layer(roadmap, terminals, straights)


def misfits(roadmap: Roadmap) -> list[str]:
    """Say which of the site's rules do not fit the map."""
    unfit = [_unfit_lanes(roadmap)] if isinstance(roadmap, Lanes) and roadmap.unfit else []
    return unfit + zones_off_the_map(roadmap)


def zones_off_the_map(roadmap: Roadmap) -> list[str]:
    on_map = roadmap.lattice.map.contains
    return [
        f"the zone '{zone.name}' is off the map; its corners are in metres, in the map's frame"
        for zone, places in roadmap.zones.items()
        if zone.outline and not places and not any(map(on_map, zone.outline))
    ]


def _unfit_lanes(lanes: Lanes) -> str:
    graph, count = lanes.route_graph, len(lanes.unfit)
    names = ", ".join(map(graph.describe, lanes.unfit[:5])) + ", ..." * (count > 5)
    hint = "'limp check' shows them"
    if 2 * count > len(graph.lanes):
        mask = "the keepout mask and " if lanes.lattice.keepout else ""
        hint = f"check {mask}route_graph_origin"
    return f"the robot does not fit along {count} of {len(graph.lanes)} lanes ({names}); {hint}"


class KeepoutEscape:
    """Finds a caught robot the fewest steps out, on the roadmap as it would be with no mask."""

    def __init__(self, lattice: Lattice, settings: Settings, site: Site) -> None:
        self._lattice, self._settings, self._site = lattice, settings, Site(site.graph)
        self._hopeless: set[int] = set()

    @cached_property
    def _unmasked(self) -> Layer:
        lattice = self._lattice
        unmasked = Lattice(
            lattice.map, replace(lattice.sizes, outline=None), lattice, bare=bool(self._site.graph)
        )
        return lay_out(unmasked, self._settings, self._site)

    def forget(self) -> None:
        vars(self).pop("_unmasked", None)
        self._hopeless.clear()

    def __call__(self, point: Point, masked: Terminals) -> list[Point]:
        keepout, clearance = self._lattice.keepout, self._lattice.clearance
        if not keepout or keepout.room(point, point, clearance) >= clearance:
            return []
        roadmap, terminals, _ = self._unmasked
        assert terminals
        spot = terminals.way_out(point)
        if spot is None or terminals.foothold(spot) in self._hopeless:
            return []
        start = terminals.stand(point)
        assert start is not None
        ways, queue = {start: start}, deque([start])
        while queue:
            place = queue.popleft()
            if masked.foothold(roadmap.points[place]) is not None:
                way = [place]
                while ways[way[-1]] != start:
                    way.append(ways[way[-1]])
                return [roadmap.points[each] for each in reversed(way)]
            onward = [other for other in roadmap.graph.neighbours(place) if other not in ways]
            queue += onward
            ways |= dict.fromkeys(onward, place)
        self._hopeless.update(ways)
        return []
