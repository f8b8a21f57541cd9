"""The planner's ROS parameters, whether from the node, a parameters file or a bag."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from limp_planner.fleet import values
from limp_planner.fleet.events import Entry, Event, Goal, Pause, Robots
from limp_planner.fleet.settings import SETTINGS, Settings
from limp_planner.formats.text import FilePath, read_yaml

VERSION = 1
NODE_PARAMETERS = "robots", "state_file"
ROS_PARAMETERS = "use_sim_time", "start_type_description_service", "qos_overrides"


def check_names(parameters: Mapping[str, Any]) -> None:
    known = (*SETTINGS, *NODE_PARAMETERS)
    for name in parameters:
        head, dot, tail = name.partition(".")
        if head in ROS_PARAMETERS or name in known or tail in ("start", "goal"):
            continue
        hint = values.suggestion(tail, ("start", "goal")) if dot else values.suggestion(name, known)
        raise ValueError(f"there is no parameter {values.shown(name)}; {hint}")


def robots_of(parameters: Mapping[str, Any]) -> Robots:
    def point(name: str) -> values.Point | None:
        given = parameters.get(name)
        return None if given is None else values.point(name, given)

    listed = parameters.get("robots") or ()
    # A parameters file cannot hold an empty list, so [""] stands for one.
    names = values.robot_names("robots", () if listed == [""] else listed)
    return Robots(tuple(Entry(n, point(f"{n}.start"), point(f"{n}.goal")) for n in names))


def parameters_of(settings: Settings, robots: Robots) -> dict[str, Any]:
    parameters = settings.as_dict()
    if robots.entries:
        parameters["robots"] = [entry.name for entry in robots.entries]
    for entry in robots.entries:
        for key, point in (("start", entry.start), ("goal", entry.goal)):
            if point is not None:
                parameters[f"{entry.name}.{key}"] = list(point)
    return parameters


def read_parameters_file(path: FilePath) -> dict[str, Any]:
    """Return what a ROS parameters file sets for all nodes, and then for the planner."""
    found: dict[str, Any] = {}

    def flatten(prefix: str, tree: Any, into: dict[str, Any]) -> dict[str, Any]:
        for key, value in tree.items() if isinstance(tree, dict) else ():
            if isinstance(value, dict):
                flatten(f"{prefix}{key}.", value, into)
            else:
                into[prefix + key] = value
        return into

    own: dict[str, Any] = {}
    for name, value in flatten("", read_yaml(path), {}).items():
        node, marker, parameter = name.partition(".ros__parameters.")
        if marker and node.endswith("*"):
            found[parameter] = value
        elif marker and node.replace(".", "/").split("/")[-1] == "limp_planner":
            own[parameter] = value
    try:
        if not (found or own):
            raise ValueError("it has no 'ros__parameters' under 'limp_planner' or '/**'")
        check_names(own)
        Settings.of(found | own), robots_of(found | own)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return found | own


@dataclass(frozen=True)
class Notice:
    """The text on `fleet_settings`: the inputs that reach the node by no other topic."""

    parameters: dict[str, Any]
    paused: bool = False
    goals: dict[str, Any] = field(default_factory=dict)  # set by parameter, or None: cancelled

    def encode(self) -> str:
        return json.dumps({"version": VERSION, **vars(self)})

    @classmethod
    def decode(cls, text: str) -> Notice:
        try:
            keys = json.loads(text)
            if keys["version"] > VERSION:
                raise ValueError(f"its version, {keys['version']}, needs a newer limp_planner")
            return cls(dict(keys["parameters"]), bool(keys["paused"]), dict(keys["goals"]))
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"cannot read the recorded settings: {error}") from None

    def events(self, settings: Settings) -> list[Event]:
        events: list[Event] = [robots_of(self.parameters)]
        if settings.tracked:
            events.append(Pause(self.paused))
        for name, goal in self.goals.items():
            events.append(Goal(name, None if goal is None else values.point(f"{name}.goal", goal)))
        return events
