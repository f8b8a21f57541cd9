"""Blocks as the planner has them: in places and ticks."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from limp_planner.fleet.events import Region
from limp_planner.floor.areas import closed_extras, closed_places
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.patches import Patch
from limp_planner.floor.polygons import gaps_to
from limp_planner.floor.ramps import Shut
from limp_planner.floor.roadmap import Roadmap
from limp_planner.mapf.editor import Editor
from limp_planner.mapf.planner import Planner
from limp_planner.mapf.state import Block
from limp_planner.search.constants import FOREVER
from limp_planner.values import Point

Key = str | tuple[str]


@dataclass(frozen=True)
class Closure:
    block: Block
    first: int
    last: int | None
    region: Region | None = None
    bounds: tuple[float, float, float, float] = (0, 0, 0, 0)  # of all that the region can touch


class Closures(dict[Key, Closure]):
    """A region is under its id, and a block that stands in for a robot under (name,)."""

    def __init__(self, roadmap: Roadmap, planner: Planner, editor: Editor) -> None:
        self._roadmap, self._planner, self._editor = roadmap, planner, editor
        self.changed = False  # for its reader to reset

    def add(self, region: Region, first: int, last: int | None) -> None:
        places = closed_places(self._roadmap, region.vertices, region.area)
        duration, name = None if last is None else last - first, f"block '{region.id}'"
        xs, ys = zip(*region.vertices, *region.area, strict=True)
        margin = max(2 * layer.cell + layer.lattice.clearance for layer in self._roadmap.layers)
        bounds = min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin
        block = self._planner.block(places, first, duration, name=name)
        self[region.id], self.changed = Closure(block, first, last, region, bounds), True

    def stand_in(self, name: str, why: str, places: set[int], *, awaited: bool = False) -> None:
        """Block the places of a robot that the planner cannot move. Others may wait for it."""
        closure, label, now = self.get((name,)), f"{name} ({why})", self._planner.tick
        if closure is None or (closure.block.cells, closure.block.name) != (places, label):
            self.lift((name,))
            block = self._planner.block(sorted(places), now, name=label)
            block.awaited = name * awaited
            self[name,], self.changed = Closure(block, now, None), True

    def region_of(self, block: str) -> Region | None:
        """Return the region behind the block of some name, unless that stands in for a robot."""
        return next((c.region for c in self.values() if c.block.name == block), None)

    def near(self, patch: Patch) -> list[str]:
        """List the blocks that a patch may have laid a step across."""
        (x, y), reach = patch.centre, patch.radius + 2 * self._roadmap.cell
        return [
            closure.region.id
            for closure in self.values()
            if closure.region and closure.region.area
            for x0, y0, x1, y1 in [closure.bounds]
            if x0 - reach < x < x1 + reach and y0 - reach < y < y1 + reach
        ]

    def shut(self, begun_by: int = FOREVER, lasting_to: int = FOREVER) -> Shut:
        """Return what is closed by the regions that are in force from one tick to another."""
        lattice, cell = self._roadmap.lattice, self._roadmap.cell
        closures = [
            closure
            for closure in self.values()
            if closure.region and closure.first <= begun_by
            if closure.last is None or closure.last >= lasting_to
        ]

        def bars(a: Point, b: Point) -> bool:
            spots = np.linspace(a, b, 2 + int(4 * math.dist(a, b) / cell))
            for closure in closures:
                (x0, y0, x1, y1), region = closure.bounds, closure.region
                if region and ((spots > (x0, y0)) & (spots < (x1, y1))).all(axis=1).any():
                    area, gaps = region.area, (distance_to_leg(v, a, b) for v in region.vertices)
                    if min(gaps, default=cell) < 0.71 * cell or (
                        area and gaps_to(spots, np.array(area)).min() < lattice.clearance + cell / 8
                    ):
                        return True
            return False

        return Shut({place for closure in closures for place in closure.block.cells}, bars)

    def end(self, key: Key) -> None:
        """Forget a block that is in its last tick. Unlike lifting, that calls for no repair."""
        self._editor.end(self.pop(key).block)

    def lift(self, key: Key) -> None:
        if key in self:
            self._planner.unblock(self.pop(key).block)
            self.changed = True

    def cover(self, places: Collection[int]) -> None:
        """Close those of some new places that a region reaches."""
        if not (places and self):
            return
        points = self._roadmap.locations(list(places))
        (left, bottom), (right, top) = np.min(points, 0).tolist(), np.max(points, 0).tolist()
        for closure in self.values():
            (x0, y0, x1, y1), region, block = closure.bounds, closure.region, closure.block
            if region and x0 < right and left < x1 and y0 < top and bottom < y1:
                for layer in self._roadmap.layers:
                    own = list(filter(layer.has, places))
                    more = closed_extras(layer, region.vertices, region.area, own, block.cells)
                    self._editor.widen(block, sorted(more))
                    self.changed |= bool(more)
