"""Open-RMF's generated nav graphs."""

from __future__ import annotations

from typing import Any

from limp_planner import values
from limp_planner.floor.route_graph import Lane, Node, RouteGraph
from limp_planner.formats.graph_draft import Draft, facing, flag, limit, mapping, word
from limp_planner.values import Point

NODE_OPTIONS = (
    "name",
    "mutex",
    "is_parking_spot",
    "is_charger",
    "is_passthrough_point",
    "is_holding_point",
)
LANE_OPTIONS = "speed_limit", "mutex", "is_bidirectional", "orientation_constraint"
FLIPPED = {"": "", "forward": "backward", "backward": "forward"}
UNSUPPORTED = {
    "door_name": "doors are not opened, and count as open",
    "dock_name": "docks are driven to as any other place",
    "lift": "lifts do not take robots to other levels",
    "lift_cabin": "lifts do not take robots to other levels",
}


def read_nav_graph(document: dict[str, Any], level: str) -> tuple[RouteGraph, list[str]]:
    draft, levels = Draft(), mapping("levels", document["levels"])
    name = _choose(levels, level)
    keys = mapping(f"levels.{name}", levels[name])
    if "reference_level_name" in document or keys.keys() & {"drawing", "measurements", "walls"}:
        raise ValueError(
            "this is the traffic editor's building file; name the nav graph that "
            "'building_map_generator nav' makes of it"
        )
    for other in (other for other in levels if other != name):
        draft.warn("other levels are left out", other)
    for lift in mapping("lifts", document.get("lifts")):
        draft.warn(UNSUPPORTED["lift"], lift)
    for index, vertex in enumerate(values.items(f"levels.{name}.vertices", keys.get("vertices"))):
        what = f"levels.{name}.vertices[{index}]"
        x, y, options = _triple(draft, what, vertex, "[x, y, {options}]", NODE_OPTIONS)
        draft.add_node(node_of(what, str(index), values.point(what, [x, y]), options))
    for index, lane in enumerate(values.items(f"levels.{name}.lanes", keys.get("lanes") or ())):
        what = f"levels.{name}.lanes[{index}]"
        *ends, options = _triple(draft, what, lane, "[from, to, {options}]", LANE_OPTIONS)
        start, end = (
            values.whole(f"{what}: a vertex's index", i, 0, len(draft.nodes) - 1) for i in ends
        )
        lane = Lane(start, end, limit(what, options, "speed_limit"), 0.0, word(options, "mutex"))
        draft.lanes.append(lane := lane._replace(facing=facing(draft, what, options)))
        if flag(what, options, "is_bidirectional"):
            draft.lanes.append(lane._replace(start=end, end=start, facing=FLIPPED[lane.facing]))
    return draft.finish()


def node_of(what: str, name: str, point: Point, options: dict[str, Any]) -> Node:
    parking = flag(what, options, "is_parking_spot") or flag(what, options, "is_charger")
    passthrough = flag(what, options, "is_passthrough_point")
    mutex, holding = word(options, "mutex"), flag(what, options, "is_holding_point")
    return Node(name, point, word(options, "name"), parking, passthrough, mutex, holding)


def _choose(levels: dict[str, Any], level: str) -> str:
    if not levels:
        raise ValueError("levels is empty")
    if level and level not in levels:
        raise ValueError(f"it has no level {values.shown(level)}; use one of {', '.join(levels)}")
    if not level and len(levels) > 1:
        raise ValueError(f"it has the levels {', '.join(levels)}; pick one with route_graph_level")
    return level or next(iter(levels))


def _triple(
    draft: Draft, what: str, item: Any, form: str, known: tuple[str, ...]
) -> tuple[Any, Any, dict[str, Any]]:
    if not isinstance(item, list) or len(item) not in (2, 3):
        raise ValueError(f"{what} must be {form}, not {values.shown(item)}")
    options = mapping(f"{what}: its options", item[2] if len(item) == 3 else None)
    for key, warning in UNSUPPORTED.items():
        if value := word(options, key):
            draft.warn(warning, value)
    draft.warn_of_others(options, (*known, *UNSUPPORTED))
    return item[0], item[1], options
