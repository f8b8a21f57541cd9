"""Nav2's route graphs. A node's or edge's `metadata` may also have Open-RMF's options."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from limp_planner import values
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.route_graph import Lane, RouteGraph
from limp_planner.formats.graph_draft import Draft, facing, flag, limit, mapping, word
from limp_planner.formats.nav_graph import NODE_OPTIONS, node_of
from limp_planner.values import Point

LINES = "linestring", "multilinestring"
STRUCTURE = (
    "id",
    "fid",
    "frame",
    "startid",
    "endid",
    "metadata",
    "operations",
    "cost",
    "overridable",
)
LANE_OPTIONS = "speed_limit", "abs_speed_limit", "mutex", "orientation_constraint"
STRAIGHT = 0.05  # m


def read_geojson(document: dict[str, Any]) -> tuple[RouteGraph, list[str]]:
    draft, edges = Draft(), []
    indices: dict[str, int] = {}
    frames: set[str] = set()
    for number, feature in enumerate(values.items("features", document["features"])):
        what = f"features[{number}]"
        feature = mapping(what, feature)
        keys, geometry = (
            mapping(f"{what}.{k}", feature.get(k)) for k in ("properties", "geometry")
        )
        kind, name = word(geometry, "type").lower(), _id(keys.get("id"))
        what += f" (id {name[:40]})" * bool(name)
        options = keys | mapping(f"{what}: metadata", keys.get("metadata"))
        if keys.get("operations"):
            draft.warn("operations are not carried out", f"{name or what}")
        if kind == "point":
            if not name or name in indices:
                raise ValueError(f"{what}: a node needs an id of its own under 'properties'")
            indices[name] = len(draft.nodes)
            frames.add(word(keys, "frame").lstrip("/"))
            draft.add_node(node_of(what, name, _point(what, geometry.get("coordinates")), options))
            draft.warn_of_others(options, STRUCTURE + NODE_OPTIONS)
        elif kind in LINES or "startid" in keys:
            edges.append((what, keys, options))
            _note_oddities(draft, name or what, options, geometry.get("coordinates"))
        else:
            draft.warn("features that are neither points nor lines are left out", what)
    for what, keys, options in edges:
        start, end = (_end(what, keys, key, indices) for key in ("startid", "endid"))
        speed, share = (
            limit(what, options, "abs_speed_limit"),
            limit(what, options, "speed_limit", 100),
        )
        share = share / 100 if share > 1 else share
        rules = word(options, "mutex"), facing(draft, what, options)
        draft.lanes.append(Lane(start, end, speed, share * (share < 1), *rules))
    if len(frames := frames - {""}) > 1:
        raise ValueError(f"its nodes are in the frames {', '.join(sorted(frames))}; use one")
    return draft.finish(*frames)


def _id(value: Any) -> str:
    """7, 7.0 and "7" are one id."""
    with suppress(ValueError):
        return str(values.whole("id", value, -(1 << 53)))
    return "" if value is None else str(value).strip()


def _point(what: str, value: Any) -> Point:
    has_height = isinstance(value, list) and len(value) == 3
    return values.point(f"{what}: coordinates", value[:2] if has_height else value)


def _end(what: str, keys: dict[str, Any], key: str, indices: dict[str, int]) -> int:
    name = _id(keys.get(key))
    if not name:
        raise ValueError(
            f"{what}: an edge needs '{key}' under 'properties', as its own coordinates are not "
            "read; Nav2's generate_start_and_end_id.sql fills them in"
        )
    if name not in indices:
        raise ValueError(
            f"{what}: its {key} is {name[:40]}, and no node has that id; add or mend it"
        )
    return indices[name]


def _note_oddities(draft: Draft, name: str, options: dict[str, Any], line: Any) -> None:
    draft.warn_of_others(options, STRUCTURE + LANE_OPTIONS)
    if options.get("cost") and not flag(name, {"overridable": True} | options, "overridable"):
        draft.warn("fixed costs are not used, as routes go by time", name)
    with suppress(ValueError, TypeError, IndexError, KeyError):  # Nav2 never reads them
        parts = line if isinstance(line[0][0], list) else [line]
        points = [_point(name, point) for part in parts for point in part]
        if any(distance_to_leg(point, points[0], points[-1]) > STRAIGHT for point in points):
            draft.warn("curved edges are driven straight, unless you add nodes", name)


def as_geojson(graph: RouteGraph) -> dict[str, Any]:
    """Return a document that reads back as the same graph."""

    def feature(keys: dict[str, Any], options: dict[str, Any], **geometry: Any) -> dict[str, Any]:
        metadata = {key: value for key, value in options.items() if value}
        return {
            "type": "Feature",
            "properties": keys | {"metadata": metadata},
            "geometry": geometry,
        }

    features = []
    for node in graph.nodes:
        options: dict[str, Any] = {"name": node.name, "mutex": node.mutex}
        options |= {"is_parking_spot": node.parking, "is_passthrough_point": node.passthrough}
        options["is_holding_point"] = node.holding
        keys = {"id": node.id, "frame": graph.frame}
        features.append(feature(keys, options, type="Point", coordinates=node.point))
    for lane in graph.lanes:
        keys = {"startid": graph.nodes[lane.start].id, "endid": graph.nodes[lane.end].id}
        options = {"abs_speed_limit": lane.speed, "speed_limit": lane.share, "mutex": lane.mutex}
        options["orientation_constraint"] = lane.facing
        features.append(feature(keys, options, type="LineString", coordinates=graph.leg(lane)))
    return {"type": "FeatureCollection", "features": features}
