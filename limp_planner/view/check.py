"""The picture that `limp check` draws."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import NamedTuple

from limp_planner.formats.scenario import Robot
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.values import Point
from limp_planner.view.canvas import Canvas
from limp_planner.view.coverage import Coverage
from limp_planner.view.shapes import BLOCK_ACTIVE, Colour, colour_of

CONNECTED, SINGLE_FILE, MARK = (120, 185, 140), (240, 150, 20), (20, 60, 190)
NO_ROOM = "there is no room for the robot there"


class Stop(NamedTuple):
    label: str
    point: Point
    is_start: bool
    trouble: str


def stops_of(coverage: Coverage, robots: Iterable[Robot]) -> list[Stop]:
    stops = []
    for robot in robots:
        start = coverage.part_of(robot.start)
        stops.append(Stop(f"{robot.name} start", robot.start, True, NO_ROOM * (start is None)))
        for number, (x, y, *_) in enumerate(robot.goals, 1):
            part, trouble = coverage.part_of((x, y), robot.start), ""
            if part is None:
                trouble = NO_ROOM
            elif start not in (None, part):
                trouble = "it is not connected to the start"
            stops.append(Stop(f"{robot.name} goal {number}", (x, y), False, trouble))
    return stops


def draw_check(
    coverage: Coverage,
    single_file: set[int],
    doorways: list[Point],
    stops: list[Stop],
    path: FilePath,
) -> None:
    roadmap, parts = coverage.roadmap, coverage.parts.tolist()
    extent, cell = max(roadmap.lattice.map.size), roadmap.cell
    canvas = Canvas(roadmap.lattice.map, min(max(1200 / extent, 20 / cell), 5000 / extent))

    def colour_at(place: int) -> Colour:
        if parts[place]:
            return colour_of(parts[place] - 1)
        return SINGLE_FILE if place in single_file else CONNECTED

    for a, b in roadmap.steps_round(range(len(parts))):
        colour = colour_at(a if a in single_file else b)
        canvas.line([roadmap.points[a], roadmap.points[b]], colour, cell / 14)
    for place, part in enumerate(parts):
        canvas.disc(roadmap.points[place], cell / (4 if part else 7), colour_at(place))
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
