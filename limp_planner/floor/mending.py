"""Mending a roadmap round a patch of its map, so that the rest of it, and plans on it, stay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from limp_planner.floor.connectors import connect
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.passages import Passages
from limp_planner.floor.patches import Patch
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.terminals import Terminals

Step = tuple[int, int]


class Mended(NamedTuple):
    cut: set[Step]  # both ways
    spoilt: set[int]  # places that no robot should stay on, or be sent to
    around: list[int]  # places from which a line may come near the change


def mend(roadmap: Roadmap, terminals: Terminals, patch: Patch) -> Mended:
    """A place under a new obstacle only loses its steps, and gets them back when that has gone."""
    lattice, points = roadmap.lattice, roadmap.points
    around = roadmap.at(patch.centre, patch.radius + lattice.clearance + 2 * roadmap.cell)
    steps = list(roadmap.steps_round(set(around)))
    cut = {(a, b) for a, b in steps if patch.touches(points[a], points[b], lattice.clearance)}
    for a, b in sorted(cut):
        roadmap.graph.remove_step(a, b)
    ends = {end for step in cut for end in step}
    window = Lattice(patch.floor, lattice.sizes, lattice, patch.obstacles)
    with roadmap.unsealed():
        cells = _lay_cells(roadmap, window)
        passages = Passages(roadmap, window, cells, (patch.centre, patch.radius + roadmap.cell))
        connect(roadmap, passages)
    spoilt = terminals.mend(passages, ends)
    spoilt.update(end for end in ends if not roadmap.fits(points[end], points[end]))
    return Mended(cut | {(b, a) for a, b in cut}, spoilt, around)


def _lay_cells(roadmap: Roadmap, window: Lattice) -> list[int]:
    """Give the roadmap the cells and edges of a window that it lacks, and list those cells."""
    grid, cells = window.grid, []
    for x, y in window.centres(np.argwhere(grid.free)[:, ::-1]).reshape(-1, 2).tolist():
        known = next(filter(roadmap.lasts, roadmap.at((x, y))), None)
        cells.append(roadmap.add_place((x, y)) if known is None else known)
    for cell, place in enumerate(cells):
        for other in (cells[other] for other in grid.graph.neighbours(cell) if other > cell):
            if not roadmap.graph.has_step(place, other) and not _joined(roadmap, place, other):
                roadmap.join(place, other)
    return cells


def _joined(roadmap: Roadmap, a: int, b: int) -> bool:
    """Say whether an earlier patch has joined two cells by way of a place between them."""
    between = filter(roadmap.lasts, roadmap.graph.neighbours(a))
    return any(roadmap.graph.has_step(place, b) for place in between)
