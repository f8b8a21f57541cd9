"""Describes what programs may rely on. Run it on a release to make a file for test/stored/."""

import argparse
import ast
import inspect
import json
import re
import sys
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib import import_module
from pathlib import Path

import limp_planner
from limp_planner.cli.main import parser
from limp_planner.formats import parameters, scenario

HOMES = {
    "": limp_planner.__all__,
    ".fleet.coordinator": ["Coordinator"],
    ".fleet.events": "Region Clear Goal Pose Entry Robots Pause Keepout Fault Malformed".split(),  # noqa: SIM905
    ".fleet.reports": ["Condition", "Route", "Clearance", "RobotReport", "FleetReport", "Update"],
    ".fleet.settings": ["Settings"],
    ".floor.occupancy": ["OccupancyMap"],
    ".formats.maps": ["load_map"],
    ".robot.follower": ["Follower", "Limits"],
}


def arguments(function):
    """Return each argument's name, whether it has a position, and its default."""
    return [
        [p.name, p.kind <= p.POSITIONAL_OR_KEYWORD, default(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, int | float | str | tuple | None) else "an object"


def calls_and_names():
    calls, names = {}, []
    for home, listed in HOMES.items():
        for name in listed:
            thing, title = getattr(import_module(f"limp_planner{home}"), name), f"{home}.{name}"
            names.append(title)
            if isinstance(thing, type) and issubclass(thing, Enum):
                names += [f"{title}.{member.name} = {member.value}" for member in thing]
            elif callable(thing):
                calls[title] = arguments(thing)
            members = [*vars(thing)] if isinstance(thing, type) else []
            members += [field.name for field in fields(thing)] if is_dataclass(thing) else []
            for member in (member for member in members if not member.startswith("_")):
                names.append(f"{title}.{member}")
                if inspect.isroutine(found := getattr(thing, member, None)) and callable(found):
                    calls[f"{title}.{member}"] = arguments(found)
    return calls, names


def flags():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, options in commands.choices.items():
        for action in options._actions:
            plain = isinstance(action.default, int | str | None) and "/" not in str(action.default)
            for flag in action.option_strings or [action.dest]:
                yield f"limp {command} {flag}" + f" = {action.default}" * plain
                yield from (f"limp {command} {flag} {choice}" for choice in action.choices or ())


def of_ros(root):
    for file in (*root.glob("msg/*"), *root.glob("action/*")):
        for part, text in enumerate(file.read_text().split("---")):
            for kind, name in re.findall(r"^([\w/\[\]]+) +([\w=]+)", text, re.M):
                yield f"{file.name} {part}: {kind} {name}"
    for file in root.glob("launch/*.py"):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.Assign) and node.targets[0].id == "ARGUMENTS":
                for name, (value, _) in ast.literal_eval(node.value).items():
                    yield f"{file.name} {name}:={value}"
    # test_docs.py holds these rows to the running node.
    rows = re.findall(
        r"^\| `(\S+)` \| (\w+/(?:msg|srv)/\w+)", (root / "docs/ros.md").read_text(), re.M
    )
    yield from map(" ".join, rows)
    yield from (f"parameter {name}" for name in (*parameters.KNOWN, *parameters.ROBOT_PARAMETERS))
    for table in ("KEYS", "ROBOT_KEYS", "BLOCK_KEYS", "OBSTACLE_KEYS"):
        yield from (f"scenario {table} {key}" for key in getattr(scenario, table))


def describe(root):
    calls, names = calls_and_names()
    return {"calls": calls, "names": sorted({*names, *flags(), *of_ros(root)})}


if __name__ == "__main__":
    json.dump(describe(Path(sys.argv[1])), sys.stdout, indent=0)
