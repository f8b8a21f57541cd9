"""The fleet as RViz markers."""

from __future__ import annotations

from functools import partial
from typing import Any

from visualization_msgs.msg import Marker

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.formats.messages import Fields, header_fields, point_fields, pose_fields
from limp_planner.view.shapes import BLOCK_ACTIVE, BLOCK_COMING, Colour, colour_of, corners_of
from limp_planner.view.site import sketch_of

MAX_BLOCK_CELLS = 5000


def _add(
    markers: list[Fields], space: str, kind: int, size: float, colour: Colour, **more: Any
) -> None:
    rgba = dict(zip("rgba", (value / 255 for value in (*colour, 220)), strict=True))
    scale = {"x": size, "y": size, "z": size if kind == Marker.TEXT_VIEW_FACING else 0.1}
    marker = {"ns": space, "id": len(markers), "type": kind}
    markers.append(marker | {"scale": scale, "color": rgba} | more)


def site_fields(coordinator: Coordinator) -> Fields:
    """These never change. They have no frame yet."""
    markers: list[Fields] = []
    width = 2 * coordinator.settings.robot_radius
    for space, colour, legs, labels in sketch_of(coordinator.inputs.site, width):
        if points := [point_fields(*end) for leg in legs for end in leg]:
            _add(markers, space, Marker.LINE_LIST, width / 10, colour, points=points)
        for text, point in labels:
            label = {"pose": pose_fields(*point), "text": text}
            _add(markers, space, Marker.TEXT_VIEW_FACING, width * 0.7, colour, **label)
    return {"markers": markers}


def marker_fields(coordinator: Coordinator, now: int) -> Fields:
    execution, settings = coordinator.execution, coordinator.settings
    roadmap, width = execution.roadmap, 2 * settings.robot_radius
    header = header_fields(0, roadmap.lattice.map.frame)
    markers: list[Fields] = [{"header": header, "action": Marker.DELETEALL}]
    add = partial(_add, markers, header=header)
    for index, member in enumerate(coordinator.inputs.members.values()):
        route, colour = member.route, colour_of(index)
        here = member.pose and (member.pose.x, member.pose.y)
        if len(route.times) and not settings.tracked:
            here = route.at(now)
        if here is None:
            continue
        if (outline := member.kind.outline) and member.pose:
            corners = outline.at(*here, member.pose.yaw)
            rim = [point_fields(*corner) for corner in (*corners, corners[0])]
            add("robots", Marker.LINE_STRIP, width / 5, colour, points=rim)
        else:
            add("robots", Marker.CYLINDER, 2 * member.kind.radius, colour, pose=pose_fields(*here))
        label = pose_fields(here[0], here[1] + width)
        add("names", Marker.TEXT_VIEW_FACING, width * 0.7, colour, pose=label, text=member.name)
        ahead = [here, *corners_of(route, now)]
        if len(ahead) > 1:
            points = [point_fields(*point) for point in ahead]
            add("routes", Marker.LINE_STRIP, width / 8, colour, points=points)
    regions = coordinator.inputs.regions.live
    for space, colour, begun in (("blocks", BLOCK_ACTIVE, True), ("coming", BLOCK_COMING, False)):
        names = [name for name, region in regions.items() if (region.start <= now) == begun]
        closures = filter(None, map(execution.closures.get, names))
        cells = [cell for closure in closures for cell in sorted(closure.block.cells)][
            :MAX_BLOCK_CELLS
        ]
        if cells:
            points = [point_fields(*roadmap.points[cell]) for cell in cells]
            add(space, Marker.CUBE_LIST, roadmap.cell, colour, points=points)
    for obstacle in coordinator.report.obstacles:
        points = [point_fields(*corner) for corner in (*obstacle.area, obstacle.area[0])]
        add("obstacles", Marker.LINE_STRIP, width / 8, BLOCK_ACTIVE, points=points)
        label = {"pose": pose_fields(*obstacle.area[2]), "text": obstacle.id}
        add("obstacles", Marker.TEXT_VIEW_FACING, width * 0.7, BLOCK_ACTIVE, **label)
    return {"markers": markers}
