"""Maps and trips to measure on."""

from __future__ import annotations

import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from limp_planner.formats.movingai import read_map, read_scen
from limp_planner.search.floor import Floor
from limp_planner.search.grid import Cell, Grid

Trips = list[tuple[Cell, Cell]]


@dataclass(frozen=True)
class Data:
    """A folder of MovingAI maps, each with its scenarios NAME-random-1.scen and so on."""

    folder: Path

    def map_file(self, name: str) -> Path:
        file = self.folder / f"{name}.map"
        if not file.is_file():
            raise ValueError(f"{file} is missing; name a folder of MovingAI files with --data")
        return file

    def grid(self, name: str) -> Grid:
        return read_map(self.map_file(name))

    def trips(self, name: str, grid: Grid, run: int, robots: int) -> Trips:
        """Take the map's scenarios in turn."""
        files = sorted(self.folder.glob(f"{name}-random-*.scen"))
        if not files:
            raise ValueError(f"{self.folder} has no {name}-random-1.scen")
        return read_scen(files[run % len(files)], grid, robots)


def cross() -> Grid:
    """The paper's 9 x 9 map: four rooms that meet in the middle."""
    free = np.ones((9, 9), bool)
    free[4, :] = free[:, 4] = False
    free[3:6, 3:6] = True
    return Grid(free)


def connected_cells(grid: Grid) -> list[Cell]:
    return [(x, y) for y, x in np.argwhere(grid.parts() == 0).tolist()]


def random_trips(cells: list[Cell], robots: int, rng: random.Random) -> Trips:
    return list(zip(rng.sample(cells, robots), rng.sample(cells, robots), strict=True))


def short_trips(grid: Grid, robots: int, rng: random.Random) -> Trips:
    """Return trips of 28 to 36 steps, the length of the paper's."""
    graph, distances = grid.graph, Floor(grid.graph).distances
    trips: dict[int, int] = {}
    while len(trips) < robots:
        start = rng.randrange(graph.size)
        table, (x, y) = distances.to(start), graph.xy(start)
        for _ in range(100):
            goal = graph.cell_at(x + rng.randint(-36, 36), y + rng.randint(-36, 36))
            if goal >= 0 and 28 <= table.at(goal) <= 36 and goal not in trips.values():
                trips[start] = goal
                break
    return [(graph.xy(start), graph.xy(goal)) for start, goal in trips.items()]
