"""The true outline of a block or a zone, for lines that leave the roadmap's steps."""

from __future__ import annotations

from limp_planner.fleet.closures import Closure
from limp_planner.fleet.tracked.envelopes import Fence
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.zones import Zone
from limp_planner.search.constants import FOREVER


def fence_of(closure: Closure, roadmap: Roadmap) -> Fence:
    """An area is kept from as a wall is, and a vertex as a robot on its cell is."""
    region, lattice = closure.region, roadmap.lattice
    assert region
    area = region.area
    sides = [(a, b, lattice.clearance) for a, b in zip(area, area[1:] + area[:1], strict=True)]
    for vertex in region.vertices:
        cell = lattice.nearest(vertex)
        centre = lattice.centre(cell) if lattice.grid.is_free(cell) else vertex
        sides.append((centre, centre, roadmap.apart))
    last = FOREVER if closure.last is None else closure.last
    return Fence(closure.block.name, sides, closure.first, last)


def fence_round(zone: Zone, roadmap: Roadmap) -> Fence:
    corners = zone.outline
    sides = [
        (a, b, roadmap.cell / 2) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
    ]
    return Fence(f"the zone '{zone.name}'", sides, 0, FOREVER, roadmap.zones[zone])
