"""A site's rules as parameters, and as the text on `site_rules` that bags record."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from limp_planner import values
from limp_planner.fleet.regions import MAX_CORNERS
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.formats.geojson import as_geojson, read_geojson
from limp_planner.formats.route_graphs import load_route_graph
from limp_planner.formats.text import MISSHAPEN, write_atomically

VERSION = 1
GRAPH_PARAMETERS: dict[str, tuple[Any, str]] = {
    "route_graph": ("", "a Nav2 GeoJSON or Open-RMF nav graph file, whose lanes robots keep to"),
    "route_graph_origin": ([0.0, 0.0, 0.0], "x, y and yaw of the graph's origin on the map"),
    "route_graph_scale": (1.0, "metres of the map for one unit of the graph"),
    "route_graph_level": ("", "for an Open-RMF graph that has several"),
}
GROUPS = {"stations": "[x, y] or [x, y, yaw]", "zones": "an outline: [x, y, x, y, ...]"}


def is_of_the_site(name: str) -> bool:
    head, _, tail = name.partition(".")
    return name in GRAPH_PARAMETERS or (head in GROUPS and bool(tail))


def site_of(parameters: Mapping[str, Any], recorded: Site = NO_RULES) -> Site:
    """Pick the rules out of parameters. They add to, or replace, those of a `recorded` site."""
    given = {name: default for name, (default, _) in GRAPH_PARAMETERS.items()} | dict(parameters)
    graph, warnings = recorded.graph, list[str]()
    if file := values.text("route_graph", given["route_graph"]):
        graph, warnings = load_route_graph(file, str(given["route_graph_level"]))
    x, y, yaw = (*values.goal("route_graph_origin", given["route_graph_origin"]), 0.0)[:3]
    scale = values.number("route_graph_scale", given["route_graph_scale"], 1e-6, 1e6)
    stations, areas = dict(recorded.stations), dict(recorded.areas)
    robots = given.get("robots") or ()
    for name, value in parameters.items():
        head, _, tail = name.partition(".")
        if head == "stations" and tail and head not in robots:
            stations[tail] = values.goal(name, value)
        elif head == "zones" and tail and head not in robots:
            areas[tail] = values.corners(name, value, MAX_CORNERS)
    return Site(graph and graph.placed(x, y, yaw, scale), stations, areas, tuple(warnings))


def typed(parameters: Mapping[str, Any], site: Site) -> dict[str, Any]:
    """Return the site's among some parameters, as ROS can hold them."""
    found = _groups_of(site)
    if file := parameters.get("route_graph"):
        origin = values.goal("route_graph_origin", parameters.get("route_graph_origin", [0, 0]))
        found["route_graph"] = str(Path(file).absolute())
        found["route_graph_origin"] = [*origin, 0.0][:3]
        found["route_graph_scale"] = float(parameters.get("route_graph_scale", 1))
        found["route_graph_level"] = str(parameters.get("route_graph_level", ""))
    return found


def _groups_of(site: Site) -> dict[str, Any]:
    stations = {f"stations.{name}": list(pose) for name, pose in site.stations.items()}
    return stations | {f"zones.{n}": [v for p in area for v in p] for n, area in site.areas.items()}


def unpacked(site: Site, folder: Path) -> dict[str, Any]:
    """Return parameters that give a node a recorded site. Its graph is written into `folder`."""
    if site.graph is None:
        return _groups_of(site)
    write_atomically(file := folder / "graph.geojson", json.dumps(as_geojson(site.graph)).encode())
    return typed({"route_graph": str(file)}, site)


def encode_site(site: Site) -> str:
    graph = site.graph and as_geojson(site.graph)
    return json.dumps({"version": VERSION, "route_graph": graph, "parameters": _groups_of(site)})


def decode_site(text: str) -> Site:
    try:
        keys = json.loads(text)
        if keys["version"] > VERSION:
            raise ValueError(f"its version, {keys['version']}, needs a newer limp_planner")
        graph = read_geojson(keys["route_graph"])[0] if keys["route_graph"] else None
        return replace(site_of(keys["parameters"]), graph=graph)
    except MISSHAPEN as error:
        raise ValueError(f"cannot read the recorded site rules: {error}") from None


def with_stations(parameters: Mapping[str, Any], site: Site) -> dict[str, Any]:
    """Replace each `<robot>.goal` that is a station's name with its pose."""
    found = dict(parameters)
    for name, value in parameters.items():
        if name.endswith(".goal") and isinstance(value, str) and not is_of_the_site(name):
            try:
                found[name] = list(site.station(value))
            except ValueError as error:
                raise ValueError(f"{name} must be [x, y], or a station's name: {error}") from None
    return found
