"""The picture that `limp check` draws."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import NamedTuple

from limp_planner.floor.lanes import Lanes
from limp_planner.formats.scenario import Robot
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.values import Point
from limp_planner.view.canvas import Canvas
from limp_planner.view.coverage import Coverage
from limp_planner.view.shapes import BLOCK_ACTIVE, Colour, colour_of

CONNECTED, SINGLE_FILE, MARK = (120, 185, 140), (240, 150, 20), (20, 60, 190)
NOT_CONNECTED = "it is not connected to the start"


class Stop(NamedTuple):
    label: str
    point: Point
    is_start: bool
    trouble: str


def stops_of(coverage: Coverage, robots: Iterable[Robot]) -> list[Stop]:
    """A robot that starts in a keepout counts as starting where it is let out."""
    stops = []
    for robot in robots:
        last, here = coverage.place_of(robot.start), robot.start
        trouble = coverage.why_not(robot.start) * (last is None)
        stops.append(Stop(f"{robot.name} start", robot.start, True, trouble))
        for number, (x, y, *_) in enumerate(robot.goals, 1):
            place, trouble = coverage.place_of((x, y), robot.start), ""
            if place is None:
                trouble = coverage.why_not((x, y))
            elif last is None:
                pass
            elif not (coverage.leads(last, place) or coverage.serves(here, (x, y))):
                trouble = "no lanes lead there" if coverage.roadmap.on_lanes else NOT_CONNECTED
            else:
                last, here = place, (x, y)
            stops.append(Stop(f"{robot.name} goal {number}", (x, y), False, trouble))
    return stops


def stations_out_of_reach(coverage: Coverage) -> list[Stop]:
    hub, stops = coverage.hub, []
    for name, (x, y, *_) in coverage.site.all_stations.items():
        place = None if hub is None else coverage.place_of((x, y), coverage.roadmap.points[hub])
        if hub is None or place is None:
            stops.append(Stop(f"station {name}", (x, y), False, coverage.why_not((x, y))))
        elif not (
            coverage.leads(hub, place) or coverage.serves(coverage.roadmap.points[hub], (x, y))
        ):
            stops.append(Stop(f"station {name}", (x, y), False, "no way leads there"))
    return stops


def traps_of(lanes: Lanes) -> list[str]:
    """Name the nodes that a robot could enter and never leave, and where lanes break off."""
    nodes = {place: lanes.route_graph.nodes[index] for index, place in lanes.node_places.items()}
    return [
        nodes[place].name or f"node {nodes[place].id}" if place in nodes else lanes.describe(place)
        for place in sorted(lanes.traps)
        if lanes.graph.predecessors(place) and (place in nodes or not lanes.graph.neighbours(place))
    ]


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
    lanes = roadmap if isinstance(roadmap, Lanes) else None

    def colour_at(place: int) -> Colour:
        if lanes and place in lanes.traps:
            return SINGLE_FILE
        if parts[place]:
            return colour_of(parts[place] - 1)
        return SINGLE_FILE if place in single_file else CONNECTED

    canvas.print_site(coverage.site, coverage.mask, 2 * coverage.settings.robot_radius)
    for leg in map(lanes.route_graph.leg, lanes.unfit) if lanes else ():
        canvas.line(leg, BLOCK_ACTIVE, cell / 5)
    for a, b in roadmap.steps_round(range(len(parts))):
        colour = colour_at(a if a in single_file else b)
        canvas.line([roadmap.points[a], roadmap.points[b]], colour, cell / 14)
    for place, part in enumerate(parts):
        canvas.disc(roadmap.points[place], cell / (4 if part else 7), colour_at(place))
    for doorway in doorways:
        canvas.disc(doorway, cell * 0.7, BLOCK_ACTIVE, ring=cell / 7)
    for label, point, is_start, trouble in stops:
        colour = BLOCK_ACTIVE if trouble else MARK
        canvas.disc(point, coverage.kind.radius, colour, ring=0 if is_start else cell / 10)
        canvas.label(
            (point[0] - cell / 2, point[1] - cell / 2),
            label + " (unreachable)" * bool(trouble),
            colour,
        )
    file = io.BytesIO()
    canvas.image.save(file, "PNG")
    write_atomically(path, file.getvalue())
