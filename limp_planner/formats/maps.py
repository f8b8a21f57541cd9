"""Loading a map of either kind."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from limp_planner.fleet.settings import Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import FREE, OCCUPIED, OccupancyMap
from limp_planner.formats import movingai
from limp_planner.formats.map_server import read_map_yaml
from limp_planner.formats.text import FilePath
from limp_planner.search.grid import Grid

# A MovingAI cell is a metre wide, and (x, y) has its centre at (x + 0.5, y + 0.5).
MOVINGAI_SETTINGS = {"cell_size": 1.0, "robot_radius": 0.3}


def is_movingai(path: FilePath) -> bool:
    suffix = Path(str(path)).suffix.lower()
    if suffix not in (".map", ".yaml", ".yml"):
        raise ValueError(f"{path}: a map is a map_server .yaml file or a MovingAI .map file")
    return suffix == ".map"


def load_map(path: FilePath) -> OccupancyMap:
    if not is_movingai(path):
        return read_map_yaml(path)
    return occupancy_of(movingai.read_map(path))


def occupancy_of(grid: Grid, resolution: float = 1.0) -> OccupancyMap:
    return OccupancyMap(np.where(grid.free, FREE, OCCUPIED).astype(np.int8), resolution)


def load_grid(
    path: FilePath,
    *,
    cell_size: float | None = None,
    robot_radius: float | None = None,
    allow_unknown: bool = False,
) -> Grid:
    """Load a MovingAI .map file as it is, or turn a map_server .yaml file into cells."""
    given = {"cell_size": cell_size, "robot_radius": robot_radius}
    given = {name: value for name, value in given.items() if value is not None}
    if is_movingai(path):
        if given:
            raise ValueError(f"{path}: a MovingAI map has its own cells; leave out {min(given)}")
        return movingai.read_map(path)
    settings = Settings.of({**given, "allow_unknown": allow_unknown})
    return Lattice(read_map_yaml(path), settings.sizes).grid
