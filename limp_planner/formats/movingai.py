"""The MovingAI benchmark's .map and .scen files."""

from __future__ import annotations

import numpy as np

from limp_planner.formats.text import FilePath, read_text
from limp_planner.search.grid import Cell, Grid
from limp_planner.values import whole

PASSABLE = ".GS"
OBSTACLES = "@OTW"


def read_map(path: FilePath) -> Grid:
    lines = [(n, line.strip()) for n, line in enumerate(read_text(path).split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line]
    words = [line.lower().split() for _, line in lines[:8]]
    if ["map"] not in words:
        raise ValueError(f"{path}: not a MovingAI map: the header has no line that says 'map'")
    header = {word[0]: " ".join(word[1:]) for word in words[: words.index(["map"])]}
    for key in ("height", "width"):
        if key not in header:
            raise ValueError(f"{path}: the header lacks '{key}'; add a line such as '{key} 32'")
    height, width = (whole(f"{path}: {key}", header[key], 1) for key in ("height", "width"))
    rows = lines[words.index(["map"]) + 1 :]
    if len(rows) != height:
        raise ValueError(f"{path}: height is {height}, but there are {len(rows)} rows")
    for n, row in rows:
        if len(row) != width:
            raise ValueError(f"{path}: width is {width}, but line {n} has {len(row)} cells")
        if unknown := set(row) - set(PASSABLE + OBSTACLES):
            raise ValueError(f"{path}: line {n} has {min(unknown)!r}; use '.' or '@'")
    cells = np.frombuffer("".join(row for _, row in rows).encode(), np.uint8)
    return Grid(np.isin(cells, list(PASSABLE.encode())).reshape(height, width))


def read_scen(path: FilePath, grid: Grid, agents: int | None = None) -> list[tuple[Cell, Cell]]:
    """Return the start and goal of the first `agents` rows, or of all."""
    trips: list[tuple[Cell, Cell]] = []
    for n, line in enumerate(read_text(path).split("\n"), 1):
        fields = line.replace('"', "").split()
        if not fields or fields[0].lower() == "version" or len(trips) == agents:
            continue
        if len(fields) < 9:
            raise ValueError(f"{path}: line {n} has {len(fields)} of a scenario's 9 columns")
        # Counted from the right, because a map's name may hold spaces.
        width, height, *ends = (whole(f"{path}: line {n}", f, 0) for f in fields[-7:-1])
        if (width, height) != (grid.width, grid.height):
            size = f"{grid.width} x {grid.height}"
            raise ValueError(f"{path}: line {n} is for a {width} x {height} map, not {size}")
        trip = (ends[0], ends[1]), (ends[2], ends[3])
        for cell in trip:
            if not grid.is_free(cell):
                raise ValueError(f"{path}: line {n}: {cell} is not a free cell of the map")
        trips.append(trip)
    if len(trips) < (agents or 1):
        raise ValueError(f"{path}: there are {len(trips)} trips, fewer than {agents or 1}")
    return trips
