"""The floor as it has been given: the map, the keepout mask on it, and the site's rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.regions import check_frame
from limp_planner.fleet.settings import Settings
from limp_planner.floor import keepout
from limp_planner.floor.lanes import check_length
from limp_planner.floor.lattice import Lattice, check_scale
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.patches import Box, Patch, box_of, box_of_changes, joined, patches_for
from limp_planner.floor.site import Site
from limp_planner.floor.walls import Walls
from limp_planner.values import Point


def check_site(site: Site, settings: Settings) -> None:
    if site.graph and not settings.free:
        raise ValueError(
            "a route_graph cannot be kept to under 'movement: lattice'; leave that out"
        )
    if site.graph:
        check_length(site.graph, settings.cell)
    for zone in site.zones:
        zone.check_size(settings.cell)


class Ground:
    """Until there is a `map`, a route graph lies on a blank floor.

    Under `movement: free` the mask is part of the lattice's walls. On the lattice, where a robot
    that is caught could have no other way out, it closes the cells at `barred` as a block does.
    """

    def __init__(self, settings: Settings, site: Site) -> None:
        check_site(site, settings)
        self._settings, self._graph = settings, site.graph
        self.map: OccupancyMap | None = None
        self.lattice: Lattice | None = None
        self.barred: tuple[Point, ...] = ()
        self.doubt = ""  # why the map may be misread
        self.changed = False  # for its reader to reset
        self.warnings = list(site.warnings)  # likewise
        self._given: OccupancyMap | None = None  # the last map, as it came
        self._bodies: Box | None = None  # where `map` differs from that, as robots stood there
        self.mask: OccupancyMap | None = None
        self._lethal: NDArray[np.bool_] | None = None
        self._unpatched: Box | None = None  # where the lattice's obstacles may be out of date
        if site.graph:
            self._lay(site.graph.blank_map(), None)

    def take_map(self, occupancy: OccupancyMap, robots: Iterable[tuple[Point, float]]) -> None:
        """`robots` has each one's position and radius."""
        given, earlier, settings = occupancy, self.map, self._settings
        aligned = self._given is not None and self._given.aligned_with(occupancy)
        box = box_of_changes(occupancy, self._given) if self._given and aligned else None
        if aligned and box is None:
            return
        if earlier:
            check_frame(occupancy.frame, earlier)
        if earlier and settings.paced:
            for radius, alike in groupby(sorted(robots, key=itemgetter(1)), itemgetter(1)):
                occupancy = occupancy.without_bodies(earlier, [at for at, _ in alike], radius)
        looked_at, box = occupancy, box and joined(box, self._bodies or box)
        if box and self.lattice and self._patchable:
            self.lattice.map, self._unpatched = occupancy, joined(box, self._unpatched or box)
            looked_at = replace(occupancy, data=occupancy.data[box])
        else:
            self._lay(occupancy, self.mask)
        doubtful = self.doubt or looked_at is occupancy or looked_at.doubt(settings.lethal_cost)
        doubt = occupancy.doubt(settings.lethal_cost) if doubtful else ""
        self.map, self._given = occupancy, given
        self._bodies = box and box_of_changes(occupancy, given, box)
        self.warnings += [doubt] * bool(doubt and not self.doubt)
        self.doubt = doubt
        if occupancy.yaw and not (earlier and earlier.yaw):
            self.warnings.append("the map's origin has a yaw: Nav2's costmap and AMCL ignore it")
        frames = {"route graph": self._graph, "keepout mask": self.mask}
        for what, other in () if earlier else frames.items():
            if other and other.frame != occupancy.frame:
                self.warnings.append(
                    f"the {what}'s frame, '{other.frame}', is taken for the map's '{given.frame}'"
                )

    @property
    def _patchable(self) -> bool:
        return self._settings.free and bool(
            self.lattice and (self._graph or self.lattice.grid.graph.size)
        )

    def patches(self, acceptable: Callable[[list[Patch]], bool]) -> list[Patch]:
        """Bring the lattice's walls up to date: by patches if that will do, or else `changed`."""
        lattice, box, self._unpatched = self.lattice, self._unpatched, None
        if lattice is None or box is None:
            return []
        patches = patches_for(lattice, box, on_lanes=bool(self._graph))
        if patches is None or (patches and (self.changed or not acceptable(patches))):
            self._lay(lattice.map, self.mask)
            return []
        for patch in patches:
            lattice.walls.repaint(lattice.map, patch.window, patch.obstacles)
        return patches

    def take_mask(self, mask: OccupancyMap) -> None:
        if self.mask and self.mask.same_as(mask):
            return
        if self.map:
            check_frame(mask.frame, self.map)
        if self.lattice and self._graph:
            self._swap_mask(self.lattice, mask)
        elif self.lattice:
            self._lay(self.lattice.map, mask)
        self.mask = mask

    def _swap_mask(self, lattice: Lattice, mask: OccupancyMap) -> None:
        """Leave it to the next patches to bring the walls up to date."""
        lethal, earlier = keepout.covered(lattice.map, mask), self._lethal
        self.warnings += keepout.doubts(lattice.map, mask, lethal)
        self._lethal, lattice.keepout = lethal, Walls(lattice.map, lethal) if lethal.any() else None
        if box := box_of(lethal if earlier is None else lethal != earlier):
            self._unpatched = joined(box, self._unpatched or box)

    def _lay(self, occupancy: OccupancyMap, mask: OccupancyMap | None) -> None:
        earlier, settings, lethal = self.lattice, self._settings, self._lethal
        if mask and not (mask is self.mask and earlier and earlier.map.aligned_with(occupancy)):
            lethal = keepout.covered(occupancy, mask)
            self.warnings += keepout.doubts(occupancy, mask, lethal)
        for name, kind in list(settings.all_kinds.items())[1:]:
            try:
                check_scale(occupancy, kind.sizes)
            except ValueError as error:
                raise ValueError(f"the kind '{name}': {error}") from None
        walls = lethal if settings.free else None
        lattice = Lattice(occupancy, settings.sizes, earlier, walls, bare=bool(self._graph))
        if lethal is not None and not settings.free:
            self.barred = _barred(lattice, lethal)
        same = earlier is not None and lattice.same_as(earlier, to_the_pixel=settings.free)
        if earlier and same and self._patchable:  # the roadmap has its walls, and patches go there
            earlier.map, earlier.keepout, lattice = occupancy, lattice.keepout, earlier
        self.lattice, self._lethal, self._unpatched = lattice, lethal, None
        self.changed |= not same


def _barred(lattice: Lattice, lethal: NDArray[np.bool_]) -> tuple[Point, ...]:
    """Return the cells that a mask takes away, and an end of each edge that it does."""
    grid, masked = lattice.grid, Lattice(lattice.map, lattice.sizes, lattice, lethal).grid
    closed = grid.free & ~masked.free
    for edges, kept, axis in ((grid.east, masked.east, 1), (grid.south, masked.south, 0)):
        closed |= edges & ~kept & ~np.roll(closed, -1, axis)
    return tuple(map(tuple, lattice.centres(np.argwhere(closed)[:, ::-1]).tolist()))
