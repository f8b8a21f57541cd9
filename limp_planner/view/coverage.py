"""How much of a map the cells capture, and where they lose it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from limp_planner.fleet.settings import Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.values import Point

GOOD_SHARE = 0.8


class Coverage:
    def __init__(self, occupancy: OccupancyMap, settings: Settings) -> None:
        self.settings = settings
        self.lattice = Lattice(occupancy, settings.sizes)
        self.parts = self.lattice.grid.parts()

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

    def connected_share(self) -> float:
        """Return the share of the largest drivable region that has a connected cell close by."""
        sizes = np.bincount(self._regions.ravel())[1:]
        if not len(sizes) or not self.lattice.grid.graph.size:
            return 0.0
        rows, columns = np.nonzero(self._regions == np.argmax(sizes) + 1)
        occupancy, lattice = self.lattice.map, self.lattice
        step = max(1, len(rows) // 200_000)
        pixels = (np.column_stack((columns, rows))[::step] + 0.5) * occupancy.resolution
        cells = (pixels - occupancy.local(lattice.origin)) / lattice.cell
        usable = np.argwhere(lattice.grid.free)
        distance, nearest = cKDTree(usable[:, ::-1]).query(cells)
        return float(np.mean((self.parts[tuple(usable[nearest].T)] == 0) & (distance <= 1.5)))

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
        settings, share = self.settings, self.connected_share()
        if share >= GOOD_SHARE and np.mean(self.parts[self.parts >= 0] == 0) >= GOOD_SHARE:
            return []
        radius = settings.robot_radius
        tight = {"execution": "tracked", "cell_size": round(2.5 * radius + 0.0005, 3)}
        smaller = {"robot_radius": round(0.8 * radius, 3), "cell_size": 0.0}
        trials: list[dict[str, Any]] = [{"cell_size": 0.0}, tight | {"wall_margin": 0.0}, smaller]
        found, area = [], self.connected_area()
        for changes in (*trials, {"allow_unknown": True}):
            trial = Coverage(self.lattice.map, Settings.of(settings.as_dict() | changes))
            if trial.connected_area() > 1.1 * area:
                shown = changes | (
                    {"cell_size": trial.settings.cell} if "cell_size" in changes else {}
                )
                words = ", ".join(f"{key}: {str(value).lower()}" for key, value in shown.items())
                found.append(f"{words} connects {trial.connected_area():,.0f} m², not {area:,.0f}")
        return found or ["no nearby setting helps: clean the map's noise, or widen its doorways"]

    def connected_area(self) -> float:
        return float(np.count_nonzero(self.parts == 0) * self.lattice.cell**2)
