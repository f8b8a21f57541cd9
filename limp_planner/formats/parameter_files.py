"""ROS parameters files, read as rclpy reads them, and written so that it reads them right."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from limp_planner import values
from limp_planner.fleet.settings import Settings
from limp_planner.formats.parameters import check_names, parameters_of, robots_of, sift
from limp_planner.formats.site import site_of, typed, with_stations
from limp_planner.formats.text import FilePath, read_yaml, write_atomically

NODE = "limp_planner"
Sections = dict[str, dict[str, Any]]  # parameters, by the pattern of node names that they are for


def read_parameters_file(
    path: FilePath, namespace: str = "", *, required: bool = True
) -> dict[str, Any]:
    """Return what the planner in `namespace` would be given. A later section beats an earlier."""
    node, sections = "/".join(["", *filter(None, namespace.split("/")), NODE]), _sections(path)
    fitting = [pattern for pattern in sections if _matches(pattern, node)]
    elsewhere = [pattern for pattern in sections if pattern.endswith(f"/{NODE}")]
    try:
        if required and not fitting:
            if len(elsewhere) != 1:
                has = f"; it has {', '.join(elsewhere)}" if elsewhere else ""
                raise ValueError(f"it has no 'ros__parameters' under '{node}' or '/**'{has}")
            warnings.warn(f"{path}: nothing is for {node}; using {elsewhere[0]}", stacklevel=2)
            fitting = elsewhere
        found: dict[str, Any] = {}
        for pattern in fitting:
            if pattern in elsewhere:
                check_names(sections[pattern])
            found |= sections[pattern]
        found, ignored = sift(found)
        found = _typed(found)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for warning in ignored:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return found


def _typed(texts: dict[str, Any]) -> dict[str, Any]:
    """Check the values, and give each its type."""
    site = site_of(texts)
    known = parameters_of(Settings.of(texts), robots_of(with_stations(texts, site)))
    known |= typed(texts, site)
    if "use_sim_time" in texts:
        known["use_sim_time"] = values.flag("use_sim_time", texts["use_sim_time"])
    texts.pop("start_type_description_service", None)
    return {name: known.get(name, text) for name, text in texts.items() if text}


def _sections(path: FilePath) -> Sections:
    sections: Sections = {}
    for keys, value in _leaves((), read_yaml(path, repeats=True)):
        if "ros__parameters" in keys[:-1]:
            split = keys.index("ros__parameters")
            pattern = "/" + "/".join(filter(None, (key.strip("/") for key in keys[:split])))
            sections.setdefault(pattern, {})[".".join(keys[split + 1 :])] = value
    return sections


def _leaves(keys: tuple[str, ...], tree: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from _leaves((*keys, key), branch)
    else:
        yield keys, tree


def _matches(pattern: str, node: str) -> bool:
    """`*` stands for one part of a name, and `**` for any number."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = [wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:]]
    return bool(re.fullmatch("".join(parts), node))


def write_parameters_file(path: FilePath, parameters: Mapping[str, Any]) -> None:
    document = {"/**": {"ros__parameters": dict(parameters)}}
    write_atomically(path, yaml.dump(document, Dumper=_Quoting, allow_unicode=True).encode())


class _Quoting(yaml.SafeDumper):
    """rcl's parser knows no aliases, and takes a bare `y` or `on` for a boolean."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, '"' if tag.endswith(":str") else style)
