"""Reading a route graph of either kind."""

from __future__ import annotations

import json
from pathlib import Path

from limp_planner.floor.route_graph import RouteGraph
from limp_planner.formats.geojson import read_geojson
from limp_planner.formats.nav_graph import read_nav_graph
from limp_planner.formats.text import FilePath, read_text, read_yaml


def load_route_graph(path: FilePath, level: str = "") -> tuple[RouteGraph, list[str]]:
    """Return the graph, and warnings that name what it has that is not supported."""
    text = read_text(path)
    suffix = Path(path).suffix.lower()
    looks_it = suffix not in (".yaml", ".yml") and text.lstrip()[:1] in "{["
    is_json = looks_it or suffix in (".json", ".geojson")
    document = None if is_json else read_yaml(path)
    try:
        document = json.loads(text) if is_json else document
        if not isinstance(document, dict) or not document.keys() & {"features", "levels"}:
            raise ValueError("it has neither Nav2's 'features' nor Open-RMF's 'levels'")
        if "features" not in document:
            return read_nav_graph(document, level)
        if level:
            raise ValueError("a GeoJSON graph has no levels; leave out route_graph_level")
        return read_geojson(document)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{path}: {where} is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError(f"{path}: it is nested too deeply to be a route graph") from None
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path}: {error}") from None
