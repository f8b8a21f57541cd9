"""Kinds of robot: reading them, and what follows from each."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

from limp_planner import values
from limp_planner.fleet.allowances import Allowances
from limp_planner.floor.outline import Outline
from limp_planner.floor.sizes import Sizes
from limp_planner.values import Point

MAX_KINDS, MAX_CORNERS = 8, 64
_NAME = re.compile(r"[A-Za-z]\w{0,99}", re.ASCII)


@dataclass(frozen=True)
class RobotKind:
    """A kind as it is planned for. The fleet's own settings are the kind that has no name.

    `radius` and `outline` are its true shape, even where a larger disc is planned for.
    """

    name: str
    radius: float
    outline: Outline | None
    max_speed: float | None
    reverses: bool
    allowances: Allowances
    sizes: Sizes
    goal_reach: float


def footprint(what: str, value: Any) -> list[list[float]]:
    """Read corners as Nav2 spells them, as a list of points, or as [x, y, x, y, ...]."""
    if isinstance(value, str):
        with suppress(ValueError, RecursionError):
            value = json.loads(re.sub(r"(?<!\d)\.", "0.", re.sub(r"\.(?!\d)", "", value)))
    corners = list(values.corners(what, value, MAX_CORNERS))
    corners = [a for a, b in zip(corners, corners[1:] + corners[:1], strict=True) if a != b]
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    if any(_cross(*one, *other) for one, other in combinations(sides, 2)):
        raise ValueError(f"{what} crosses itself; list its corners in order round the robot")
    if abs(sum(_turn((0, 0), a, b) for a, b in sides)) < 2e-6:
        raise ValueError(f"{what} has no area; give three corners or more that are not in a line")
    values.number(f"{what}: its reach from the axle", Outline(tuple(corners)).radius, 0.001, 1e4)
    return [list(corner) for corner in corners]


def _turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _cross(a: Point, b: Point, c: Point, d: Point) -> bool:
    return _turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0


# The settings that a kind may have values of its own for.
BOUNDS: dict[str, tuple[float, float]] = {
    "robot_radius": (0.001, 1e4),
    "max_acceleration": (0.001, 1000),
    "max_deceleration": (0, 1000),
    "max_turn_rate": (0.001, 1000),
    "localisation_error": (0, 100),
    "latency": (0, values.MOST_LATENCY),
}
KIND_KEYS: dict[str, Callable[[str, Any], Any]] = {
    **{key: partial(values.number, least=low, most=high) for key, (low, high) in BOUNDS.items()},
    "footprint": footprint,
    "max_speed": values.speed,
    "reverses": values.flag,
}


def read_kinds(kinds: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(kinds, Mapping):
        form = "{tug: {robot_radius: 0.55}}"
        raise ValueError(f"kinds must be such as {form}, not {values.shown(kinds)}")
    if len(kinds) > MAX_KINDS:
        raise ValueError(f"there are {len(kinds)} kinds, and the limit is {MAX_KINDS}")
    found = {}
    for name, given in kinds.items():
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise ValueError(f"the kind {values.shown(name)} needs a name of letters and digits")
        keys = values.keys(f"kinds.{name}", given or {}, KIND_KEYS)
        found[name] = {key: KIND_KEYS[key](f"kinds.{name}.{key}", keys[key]) for key in keys}
    return found


def is_of_a_kind(parameter: str) -> bool:
    return parameter.startswith("kinds.") and parameter.count(".") > 1


def gathered(parameters: Mapping[str, Any]) -> Any:
    """Return `kinds`, with parameters such as `kinds.tug.robot_radius` laid over it."""
    kinds = read_kinds(parameters.get("kinds") or {})
    for parameter in filter(is_of_a_kind, parameters):
        _, name, key = parameter.split(".", 2)
        kinds.setdefault(name, {})[key] = parameters[parameter]
    return kinds


def flattened(kinds: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return kinds as ROS can hold them. One with no key would be lost, so it gets a default."""
    return {
        f"kinds.{name}.{key}": json.dumps(value) if key == "footprint" else value
        for name, keys in kinds.items()
        for key, value in (keys or {"reverses": False}).items()
    }
