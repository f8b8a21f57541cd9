"""Mending a roadmap round a patch of its map, so that the rest of it, and plans on it, stay."""

from __future__ import annotations

from typing import NamedTuple

from limp_planner.floor.connectors import connect, lay_cells
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.passages import Passages
from limp_planner.floor.patches import Patch
from limp_planner.floor.roadmap import Roadmap, Step
from limp_planner.floor.terminals import Terminals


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
    if isinstance(roadmap, Lanes):
        passages = None
        roadmap.refit(set(around))
    else:
        window = Lattice(patch.floor, lattice.sizes, lattice, patch.obstacles)
        with roadmap.unsealed():
            cells = lay_cells(roadmap, window)
            passages = Passages(roadmap, window, cells, (patch.centre, patch.radius + roadmap.cell))
            connect(roadmap, passages)
    spoilt = terminals.mend(passages, ends)
    spoilt.update(end for end in ends if not roadmap.fits(points[end], points[end]))
    return Mended(cut | {(b, a) for a, b in cut}, spoilt, around)
