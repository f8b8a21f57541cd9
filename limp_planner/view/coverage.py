"""How much of a map robots can be sent to, and where they lose it or must take turns."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from limp_planner.fleet.ground import check_site
from limp_planner.fleet.layout import lay_out
from limp_planner.fleet.settings import Settings
from limp_planner.floor.keepout import covered
from limp_planner.floor.lane_terminals import LaneTerminals
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.ramps import NOTHING_SHUT
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.search.budget import Budget
from limp_planner.search.constants import FAR
from limp_planner.search.distances import Distances
from limp_planner.values import Point

NO_ROOM = "there is no room for the robot there"
GOOD_SHARE = 0.8
SAMPLES = 5000
WAY_ROUND = 12  # steps: with no shorter way round a robot, another cannot pass it


class Coverage:
    """`parts` labels each place of the roadmap with its connected part, 0 for the largest."""

    def __init__(
        self,
        occupancy: OccupancyMap,
        settings: Settings,
        site: Site = NO_RULES,
        mask: OccupancyMap | None = None,
        kind: str = "",
    ) -> None:
        self.settings, self.site, self.mask = settings, site, mask
        check_site(site, settings)
        lethal = covered(occupancy, mask) if mask else None
        self.kind = settings.kind(kind)
        self.lattice = Lattice(occupancy, self.kind.sizes, None, lethal, bare=bool(site.graph))
        self.roadmap, self._terminals, self._straights = lay_out(self.lattice, settings, site)
        graph = self.roadmap.graph
        labels = np.array([graph.part(place) for place in range(graph.size)], np.int64)
        _, part, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self.parts = np.argsort(np.argsort(-sizes, kind="stable"))[part]

    def place_of(self, point: Point, start: Point | None = None) -> int | None:
        """Return where a robot here joins the roadmap, or with a `start` where a goal here does."""
        terminals, caught = self._terminals, start is None and self.lattice.kept_out(point)
        if terminals is None:
            return self.hub if caught else self.roadmap.place_of(self.lattice.snap(point))
        if caught:
            way = terminals.escape_from(point)
            return terminals.foothold(way[-1]) if way else None
        tight = not self.roadmap.fits(point, point)
        if tight and self._straights and (turning := self._straights.turning_place(point)):
            return terminals.foothold(turning)
        spot = terminals.way_out(point) if start is None else terminals.aim(point, start)
        return None if spot is None else terminals.foothold(spot)

    def moves(self, goal: Point, start: Point) -> float:
        """Return how far a goal has to be moved, to where the robot fits."""
        spot = self._terminals and not self._straights and self._terminals.aim(goal, start)
        return math.dist(spot, goal) if spot else 0.0

    def why_not(self, point: Point) -> str:
        return self._terminals.why_not(point) if self._terminals else NO_ROOM

    def leads(self, start: int, goal: int) -> bool:
        if not self.roadmap.on_lanes:
            return bool(self.parts[start] == self.parts[goal])
        return self._distances.to(goal).at(start) != FAR

    def serves(self, start: Point, goal: Point) -> bool:
        """On lanes, say whether some ramps in reach give a way between two points."""
        terminals = self._terminals
        if not isinstance(terminals, LaneTerminals):
            return False
        exits, entries = (terminals.ramps.of(end, leaving_lanes=True) for end in (start, goal))
        return terminals.ways.best(start, exits, goal, entries, NOTHING_SHUT) is not None

    @cached_property
    def _distances(self) -> Distances:
        return Distances(self.roadmap.graph, Budget())

    @property
    def hub(self) -> int | None:
        """A place of the largest part, and on lanes one of its largest loop."""
        if isinstance(self.roadmap, Lanes):
            return self.roadmap.hub
        return int(self.parts.argmin()) if len(self.parts) else None

    @cached_property
    def _room(self) -> NDArray[np.float64]:
        """The distance from each pixel's centre to the nearest obstacle, m."""
        pixels = ndimage.distance_transform_edt(
            ~np.pad(self.lattice.obstacles, 1, constant_values=1)
        )
        return np.maximum(pixels[1:-1, 1:-1] - 0.5, 0) * self.lattice.map.resolution

    @cached_property
    def _regions(self) -> NDArray[np.int32]:
        """Label the connected regions of pixels in which a disc, bound to no cells, can move."""
        fits = self._room >= self.lattice.clearance - 1e-9
        return np.asarray(ndimage.label(fits, np.ones((3, 3)))[0])

    def drivable_areas(self) -> tuple[float, float]:
        """Return the m² of the largest drivable region, and of all the others."""
        sizes = np.bincount(self._regions.ravel())[1:] * self.lattice.map.resolution**2
        return float(sizes.max(initial=0)), float(sizes.sum() - sizes.max(initial=0))

    @cached_property
    def connected_share(self) -> float:
        """The share of the largest drivable region that one robot can be sent all over."""
        sizes, occupancy = np.bincount(self._regions.ravel())[1:], self.lattice.map
        if not len(sizes) or not self.roadmap.graph.size:
            return 0.0
        pixels = np.argwhere(self._regions == np.argmax(sizes) + 1)
        pixels = np.random.default_rng(0).permutation(pixels)[:SAMPLES]
        points = [
            occupancy.world(((x + 0.5) * occupancy.resolution, (y + 0.5) * occupancy.resolution))
            for y, x in pixels.tolist()
        ]
        # The room above is a little generous beside a slanted wall.
        places = [self._serving(point) for point in points if self.roadmap.fits(point, point)]
        reached = np.bincount([self.parts[place] for place in places if place is not None] or [0])
        return float(reached.max() / len(places)) if any(p is not None for p in places) else 0.0

    def _serving(self, point: Point) -> int | None:
        """On the lattice, a robot counts as sent to a point if it stops on the cell round it."""
        if self._terminals is not None:
            return self._terminals.foothold(point)
        near = self.roadmap.at(point, 0.71 * self.roadmap.cell)
        near.sort(key=lambda place: math.dist(point, self.roadmap.points[place]))
        return next((p for p in near if self.roadmap.fits(point, self.roadmap.points[p])), None)

    def single_file(self) -> set[int]:
        """Find the places where a robot that stands leaves another no short way past."""
        graph, found = self.roadmap.graph, set()
        for place in range(graph.size):
            closed = {place, *graph.overlaps_of(place)}
            ends = {other for near in closed for other in graph.neighbours(near)} - closed
            ring = {min(ends)} if ends else set()
            seen = closed | ring
            for _ in range(WAY_ROUND):
                if ends <= seen:
                    break
                ring = {other for near in ring for other in graph.neighbours(near)} - seen
                seen |= ring
            else:
                found.add(place)
        return found

    def far_apart(self, cramped: Collection[int]) -> list[Point]:
        """Suggest two spots for a first trip: in the largest part, with room if there is any."""
        places = np.flatnonzero(self.parts == 0).tolist()
        points, walls, berth = self.roadmap.points, self.lattice.walls, 2 * self.lattice.clearance
        roomy = [
            p
            for p in places
            if p not in cramped and walls.room(points[p], points[p], berth) >= berth
        ]
        spots = [points[place] for place in (roomy if len(roomy) > 1 else places)]
        ends = spots[:1]
        for _ in range(2 if len(spots) > 1 else 0):
            ends.append(max(spots, key=partial(math.dist, ends[-1])))
        return ends[1:]

    def narrow_doorways(self) -> list[Point]:
        """Find the gaps between sizeable drivable regions that the robot does not fit."""
        occupancy, regions = self.lattice.map, self._regions
        sizeable = np.bincount(regions.ravel()) * occupancy.resolution**2 >= self.lattice.cell**2
        sizeable[0] = False
        grown = np.where(sizeable[regions], regions, 0)
        passable = self._room >= self.lattice.clearance / 3
        for _ in range(min(100, int(3 * self.lattice.cell / occupancy.resolution) + 1)):
            highest = ndimage.maximum_filter(grown, 3)
            grown = np.where(passable & (grown == 0), highest, grown)
        meetings = (grown > 0) & (ndimage.maximum_filter(grown, 3) != grown)
        labels, count = ndimage.label(meetings, np.ones((3, 3)))
        centres = ndimage.center_of_mass(meetings, labels, range(1, count + 1))
        pixel = occupancy.resolution
        return [occupancy.world(((x + 0.5) * pixel, (y + 0.5) * pixel)) for y, x in centres]

    def suggestions(self) -> list[str]:
        """Try other settings, and describe those that connect clearly more."""
        settings, area = self.settings, self.connected_area()
        if self.kind.name or (area and area >= GOOD_SHARE * sum(self.drivable_areas())):
            return []
        smaller = {"robot_radius": round(0.8 * settings.robot_radius, 3), "cell_size": 0.0}
        trials: list[dict[str, Any]] = [{"movement": "free"}, {"wall_margin": 0.0}, smaller]
        trials += [{"allow_unknown": True}] + [{"cell_size": 0.0}] * (not settings.free)
        found = []
        for changes in trials:
            changed = Settings.of(settings.as_dict() | changes)
            if (changed.sizes, changed.free) == (settings.sizes, settings.free):
                continue
            connected = Coverage(self.lattice.map, changed, mask=self.mask).connected_area()
            if connected > 1.25 * area:
                shown = changes | ({"cell_size": changed.cell} if "cell_size" in changes else {})
                words = ", ".join(f"{key}: {str(value).lower()}" for key, value in shown.items())
                found.append(f"{words} connects {connected:,.0f} m², not {area:,.0f}")
        return found or ["no nearby setting helps: clean the map's noise, or widen its doorways"]

    def connected_area(self) -> float:
        return self.connected_share * self.drivable_areas()[0]
