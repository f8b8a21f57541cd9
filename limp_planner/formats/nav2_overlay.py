"""Laying our controller settings over a robot's own Nav2 parameters."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

from limp_planner import values
from limp_planner.formats.scenario import CONFIG
from limp_planner.formats.text import FilePath
from limp_planner.formats.verbatim_yaml import read_verbatim, verbatim_text

Section = dict[str, Any]
OVERLAYS = {
    "MPPIController": "mppi",
    "RegulatedPurePursuitController": "rpp",
    "DWBLocalPlanner": "dwb",
}
# The robot's choice of plugins stands. It gets our critics only if it has none.
CHOICES = "plugin", "critics", "controller_plugins", "goal_checker_plugins"
AMCL_TOLERANCE = 0.15  # m. With less, a correction can leave a robot beside its goal for good
# MPPI's. The smoother makes it stop late, so it must shun the last 6 cm before an obstacle.
NEAR_COLLISION = {"near_collision_cost": 210, "critical_cost": 30000.0}
# Regulated Pure Pursuit's, in rad/s. From more, the smoother's braking carries it past its heading.
TURN_RATE, SMOOTH_TURN = "rotate_to_heading_angular_vel", 0.8


def overlaid(
    path: FilePath, controller_id: str = "", goal_checker_id: str = "", amcl: bool = False
) -> str:
    """Return the whole file, with the settings for its kind of controller in each server's."""
    document = read_verbatim(path)
    sections = list(_servers(document))
    try:
        if not sections:
            raise ValueError("it has no 'ros__parameters' under 'controller_server'")
        driving = [s for s in sections if any(_is_a_controller(name) for name in flat(s))]
        for section in driving or sections:
            _lay_over(section, controller_id, goal_checker_id, amcl)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    (ours,) = _servers(read_verbatim(CONFIG / "nav2_amcl.yaml"), "amcl")
    for section, name in product(_servers(document, "amcl") if amcl else (), ours):
        _put(section, name, ours[name])
    return verbatim_text(document)


def flat(section: Section) -> Section:
    """Name each value as ROS does, with dots, however the file has nested it."""
    return {name: holder[key] for name, holder, key in _leaves(section)}


def loosened(settings: Section, turn_rate: float = SMOOTH_TURN) -> Section:
    """Return our flat settings for a robot with AMCL and a velocity smoother."""
    changes = {name: AMCL_TOLERANCE for name in settings if "xy_goal_tolerance" in name}
    if "FollowPath.use_rotate_to_heading" in settings:
        changes[f"FollowPath.{TURN_RATE}"] = min(turn_rate, SMOOTH_TURN)
    if "FollowPath.CostCritic.critical_cost" in settings:
        changes |= {f"FollowPath.CostCritic.{key}": value for key, value in NEAR_COLLISION.items()}
    return settings | changes


def _leaves(section: Section, prefix: str = "") -> Iterator[tuple[str, Section, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, section, key


def _servers(tree: Any, node: str = "controller_server") -> Iterator[Section]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        section = branch.get("ros__parameters") if isinstance(branch, dict) else None
        if key.rpartition("/")[2] == node and isinstance(section, dict):
            yield section
        else:
            yield from _servers(branch, node)


def _is_a_controller(name: str) -> bool:
    return name == "controller_plugins" or name.startswith("FollowPath.")


def _lay_over(section: Section, controller_id: str, goal_checker_id: str, amcl: bool) -> None:
    own = flat(section)
    controller, kind = _controller(own, _chosen(own, "controller", "FollowPath", controller_id))
    names = {"FollowPath": [controller], "PathHandler": _listed(own, "path_handler", "PathHandler")}
    names["general_goal_checker"] = [_chosen(own, "goal_checker", "goal_checker", goal_checker_id)]
    (ours,) = _servers(read_verbatim(CONFIG / f"nav2_{kind}.yaml"))
    settings = flat(ours)
    if amcl:
        own_rate = own.get(f"{controller}.{TURN_RATE}", SMOOTH_TURN)
        settings = loosened(settings, values.number(TURN_RATE, own_rate))
    for name, value in settings.items():
        head, dot, rest = name.partition(".")
        if name.rpartition(".")[2] not in CHOICES:
            for theirs in names.get(head, [head]):
                _put(section, theirs + dot + rest, value)
        elif rest == "critics" and f"{controller}.critics" not in own:
            _put(section, f"{controller}.critics", value)


def _listed(own: Section, kind: str, default: str) -> list[str]:
    """`default` is the name of the plugin that Nav2 loads where none is listed."""
    key = f"{kind}_plugins"
    return [values.text(key, name) for name in values.items(key, own.get(key, [default]))]


def _chosen(own: Section, kind: str, default: str, wanted: str) -> str:
    listed, option = _listed(own, kind, default), f"--{kind.replace('_', '-')}-id"
    if wanted in listed or (len(listed) == 1 and not wanted):
        return wanted or listed[0]
    has = ", ".join(listed) or "nothing"
    raise ValueError(f"{kind}_plugins lists {has}; name one of them with {option}")


def _controller(own: Section, name: str) -> tuple[str, str]:
    """Return where the controller's parameters are, and which overlay fits it."""
    if f"{name}.primary_controller.plugin" in own:  # behind a rotation shim, from Lyrical
        name += ".primary_controller"
    plugin = str(own.get(f"{name}.primary_controller") or own.get(f"{name}.plugin", ""))
    if not plugin and name == "FollowPath":
        return name, "dwb"  # Nav2's default
    for ending, kind in OVERLAYS.items():
        if plugin.endswith(ending):
            return name, kind
    known = ", ".join(OVERLAYS)
    raise ValueError(f"{name}.plugin is '{plugin}', and there are settings only for {known}")


def _put(section: Section, name: str, value: Any) -> None:
    """Set a value wherever the file has it, or else under the deepest mapping that fits."""
    if places := [place for place in _leaves(section) if place[0] == name]:
        for _, holder, key in places:
            holder[key] = value
        return
    for key, branch in section.items():
        if isinstance(branch, dict) and name.startswith(f"{key}."):
            return _put(branch, name.removeprefix(f"{key}."), value)
    section[name] = value
