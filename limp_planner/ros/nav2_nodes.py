"""Which nodes join an existing Nav2 fleet, with which parameters. It imports nothing of ROS."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from limp_planner import values
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.settings import Settings
from limp_planner.formats.messages import KEEPOUT_TOPIC
from limp_planner.formats.parameter_files import read_parameters_file
from limp_planner.formats.parameters import check_kinds, robots_of
from limp_planner.robot.handover import planner_settings
from limp_planner.ros.fleet_nodes import NodeSpec, recorder_of, rviz_nodes, watcher_of
from limp_planner.view.server import PORT

ROBOT_FIGURES = "robot_radius", "localisation_error", "latency"
FOLLOWER_NAMES = (
    "map_frame",
    "base_frame",
    "controller_id",
    "goal_checker_id",
    "progress_checker_id",
)


def nav2_nodes(options: Mapping[str, str], namespace: str = "") -> list[NodeSpec]:
    """`options` are the launch file's arguments, of which those that are empty may be left out."""
    options = {name: text for name, text in options.items() if text}
    file = options.get("params_file")
    given = read_parameters_file(file, namespace, required=False) if file else {}
    listed = re.findall(r"""[^\s,;\[\]'"]+""", options.get("robots", ""))
    robots = values.robot_names("robots", [n.strip("/") for n in listed] or given.get("robots", ()))
    if not robots:
        raise ValueError("name the robots by their namespaces, as in robots:=r1,r2")
    given |= {name: options[name] for name in ROBOT_FIGURES if name in options}
    figures = Settings.of({name: given[name] for name in ROBOT_FIGURES if name in given})
    given |= {name: getattr(figures, name) for name in ROBOT_FIGURES if name in given}
    sized = planner_settings(figures.robot_radius, figures.localisation_error)
    planner = {"odom_topic": "map_odom"} | sized | given | {"robots": robots}
    settings = Settings.of(planner)
    if not settings.tracked:
        raise ValueError(f"{file}: Nav2's robots need 'execution: tracked'")
    fleet = f"/{namespace.strip('/')}".rstrip("/")
    maps: tuple[tuple[str, str], ...] = (("map", options.get("map_topic", f"{robots[0]}/map")),)
    if "keepout_topic" in options:
        maps += ((KEEPOUT_TOPIC, options["keepout_topic"]),)
        planner["keepout_topics"] = [KEEPOUT_TOPIC]
    # Nav2's tutorial publishes the mask outside every namespace.
    masks = [f"{robots[0]}/{KEEPOUT_TOPIC}", KEEPOUT_TOPIC, f"/{KEEPOUT_TOPIC}"]
    planner.setdefault("keepout_topics", masks)
    nodes = [NodeSpec("planner", planner, remappings=maps, ends_run=True)]
    kinds = {name: v for name, v in planner.items() if name == "robots" or name.endswith(".kind")}
    for entry in check_kinds(settings, robots_of(kinds)).entries:
        nodes.append(_follower(entry.name, settings.kind(entry.kind), fleet, settings, options))
    if options.get("record", "false").lower() != "false":
        recorder = recorder_of(options["record"], planner)
        recorder.parameters["keepout_topics"] = planner["keepout_topics"]
        nodes.append(replace(recorder, remappings=maps))
    if values.flag("rviz", options.get("rviz", False)):
        nodes += [replace(node, remappings=maps) for node in rviz_nodes()]
    clock = options.get("use_sim_time", given.get("use_sim_time"))
    for node in nodes if clock is not None else ():  # left out, a parent's holds
        node.parameters["use_sim_time"] = values.flag("use_sim_time", clock)
    if values.flag("watch", options.get("watch", False)):
        nodes.append(watcher_of(options.get("watch_port", PORT)))
    return nodes


def _follower(
    robot: str, kind: RobotKind, fleet: str, settings: Settings, options: Mapping[str, str]
) -> NodeSpec:
    parameters: dict[str, Any] = {
        name: options[name].replace("{robot}", robot) for name in FOLLOWER_NAMES if name in options
    }
    parameters |= {"robot": robot, "navigate": f"{fleet}/navigate"}
    if "max_speed" in options:
        parameters["max_speed"] = values.number("max_speed", options["max_speed"], 0)
    parameters["clearance_timeout"] = settings.clearance_timeout
    parameters["corner_radius"] = min(settings.clearance, kind.sizes.clearance)
    remappings = [("map_odom", settings.odom_topic)]
    if values.flag("shared_tf", options.get("shared_tf", False)):
        remappings += [("tf", "/tf"), ("tf_static", "/tf_static")]
    if values.flag("replace_navigator", options.get("replace_navigator", False)):
        remappings.append(("fleet_navigate_to_pose", "navigate_to_pose"))
    return NodeSpec("nav2_follower", parameters, robot, remappings=tuple(remappings))
