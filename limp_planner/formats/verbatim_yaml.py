"""Changing a YAML file without changing what its other values mean.

ROS and PyYAML disagree on the types of `1e-3`, `y` and more. So each value stays the text that it
was, with or without quotes. Comments are lost, and aliases are written out.
"""

from __future__ import annotations

from typing import Any

import yaml

from limp_planner.formats.text import FilePath, read_text, read_yaml

TEXT = "tag:yaml.org,2002:str"


class Quoted(str):
    """A value that is text, whatever it looks like."""


def read_verbatim(path: FilePath) -> Any:
    read_yaml(path, repeats=True)  # for its limits, and its errors
    return _read(yaml.compose(read_text(path), yaml.BaseLoader))


def verbatim_text(document: Any) -> str:
    return str(yaml.serialize(_node(document), Dumper=yaml.BaseDumper, allow_unicode=True))


def _read(node: Any) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return Quoted(node.value) if node.style else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_read(item) for item in node.value]
    mapping = {_read(key): _read(value) for key, value in node.value}
    merged = mapping.pop("<<", [])
    for other in merged if isinstance(merged, list) else [merged]:
        mapping = other | mapping if isinstance(other, dict) else mapping
    return mapping


def _node(value: Any) -> yaml.Node:
    if isinstance(value, dict):
        pairs = [(_node(key), _node(item)) for key, item in value.items()]
        return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=False)
    if isinstance(value, list):
        return yaml.SequenceNode("tag:yaml.org,2002:seq", [*map(_node, value)], flow_style=False)
    return yaml.ScalarNode(TEXT, str(value), style='"' if isinstance(value, Quoted) else None)
