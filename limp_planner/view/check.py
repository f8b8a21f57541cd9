"""The picture that `limp check` draws."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from limp_planner.formats.scenario import Robot
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.values import Point
from limp_planner.view.canvas import Canvas
from limp_planner.view.coverage import Coverage
from limp_planner.view.shapes import BLOCK_ACTIVE, colour_of

CONNECTED, MARK = (120, 185, 140), (20, 60, 190)
NO_ROOM = "there is no room for the robot there"


class Stop(NamedTuple):
    label: str
    point: Point
    is_start: bool
    trouble: str


def stops_of(coverage: Coverage, robots: Iterable[Robot]) -> list[Stop]:
    stops = []
    for robot in robots:
        start = coverage.lattice.snap(robot.start)
        stops.append(Stop(f"{robot.name} start", robot.start, True, "" if start else NO_ROOM))
        for number, goal in enumerate(robot.goals, 1):
            cell, trouble = coverage.lattice.snap(goal), ""
            if cell is None:
                trouble = NO_ROOM
            elif start and coverage.parts[cell[::-1]] != coverage.parts[start[::-1]]:
                trouble = "it is not connected to the start"
            stops.append(Stop(f"{robot.name} goal {number}", goal, False, trouble))
    return stops


def draw_check(
    coverage: Coverage, doorways: list[Point], stops: list[Stop], path: FilePath
) -> None:
    lattice, parts = coverage.lattice, coverage.parts
    extent, cell = max(lattice.map.size), lattice.cell
    canvas = Canvas(lattice.map, min(max(1200 / extent, 10 / cell), 5000 / extent))
    for y, x in np.argwhere(parts >= 0).tolist():
        colour, centre = (
            colour_of(parts[y, x] - 1) if parts[y, x] else CONNECTED,
            lattice.centre((x, y)),
        )
        for edges, other in ((lattice.grid.east, (x + 1, y)), (lattice.grid.south, (x, y + 1))):
            if edges[y, x]:
                canvas.line([centre, lattice.centre(other)], colour, cell / 14)
        canvas.disc(centre, cell / (4 if parts[y, x] else 7), colour)
    for doorway in doorways:
        canvas.disc(doorway, cell * 0.7, BLOCK_ACTIVE, ring=cell / 7)
    for label, point, is_start, trouble in stops:
        colour = BLOCK_ACTIVE if trouble else MARK
        canvas.disc(
            point, coverage.settings.robot_radius, colour, ring=0 if is_start else cell / 10
        )
        canvas.label(
            (point[0] - cell / 2, point[1] - cell / 2),
            label + " (unreachable)" * bool(trouble),
            colour,
        )
    file = io.BytesIO()
    canvas.image.save(file, "PNG")
    write_atomically(path, file.getvalue())
