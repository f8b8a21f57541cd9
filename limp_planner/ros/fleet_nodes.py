"""Which nodes make up a fleet, with which parameters, for the launch file and `limp demo`.

This module imports nothing of ROS.
"""

from __future__ import annotations

import atexit
import shutil
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from limp_planner import values
from limp_planner.fleet.kinds import is_of_a_kind
from limp_planner.fleet.settings import SETTINGS
from limp_planner.formats.examples import file_or_example
from limp_planner.formats.parameter_files import read_parameters_file
from limp_planner.formats.parameters import parameters_of, robots_of
from limp_planner.formats.scenario import CONFIG, DEMO, Scenario, load_scenario
from limp_planner.formats.site import is_of_the_site, unpacked

SIMULATORS = "stub", "gazebo", "none"


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    parameters: dict[str, Any] = field(default_factory=dict)
    namespace: str = ""
    package: str = "limp_planner"
    arguments: tuple[str, ...] = ()
    remappings: tuple[tuple[str, str], ...] = ()
    ends_run: bool = False  # when it exits, the fleet's other nodes are stopped
    ends_launch: bool = False  # and so are those of a launch file that includes ours


def fleet_nodes(
    scenario: str = "",
    *,
    sim: str = "stub",
    rviz: bool = False,
    record: str = "",
    bag: str = "",
    exit_when_done: bool = False,
    use_sim_time: bool | None = None,
    params_file: str = "",
    namespace: str = "",
) -> list[NodeSpec]:
    """List the nodes, the planner first. `namespace` only picks the section of `params_file`."""
    sim = values.choice("sim", sim, SIMULATORS)
    given = read_parameters_file(params_file, namespace, required=False) if params_file else {}
    overrides = {name: value for name, value in given.items() if _overrides(name)}
    if bag:
        nodes = _playback(bag, overrides)
    elif sim == "none" and not scenario:
        nodes = [NodeSpec("planner", ends_run=True)]
    else:
        nodes = _live(
            Path(file_or_example(scenario) or DEMO).absolute(), overrides, sim, exit_when_done
        )
    planner = nodes[0].parameters
    planner |= given
    if use_sim_time is None:
        use_sim_time = planner.get("use_sim_time")
    if bag or sim == "gazebo":
        if use_sim_time is False:
            warnings.warn("use_sim_time is on: Gazebo and bags bring the clock", stacklevel=2)
        use_sim_time = True
    if record:
        nodes.append(recorder_of(record, planner))
        for node in nodes:
            node.parameters.get("wait_for", []).append("recorder")
    if rviz:
        nodes += rviz_nodes()
    for node in nodes if use_sim_time is not None else ():  # left out, a parent's holds
        node.parameters["use_sim_time"] = use_sim_time and node.executable != "player"
    return nodes


def scenario_of(parameters: Mapping[str, Any]) -> Scenario:
    """Load the scenario that a node's parameters name. The settings among them override its own."""
    file = values.text("scenario", parameters.get("scenario", str(DEMO)))
    return load_scenario(file, {n: value for n, value in parameters.items() if _overrides(n)})


def _overrides(name: str) -> bool:
    return name in SETTINGS or is_of_the_site(name) or is_of_a_kind(name)


def _live(path: Path, overrides: dict[str, Any], sim: str, exit_when_done: bool) -> list[NodeSpec]:
    scenario = load_scenario(path, overrides)
    settings = scenario.settings
    if sim == "gazebo" and not settings.tracked:
        raise ValueError(f"{path}: Gazebo's robots need 'execution: tracked'")
    if sim == "gazebo" and scenario.obstacles:
        raise ValueError(f"{path}: Gazebo's robots cannot sense obstacles; use sim:=stub")
    if sim != "none" and any(robot.controller != "follower" for robot in scenario.robots):
        warnings.warn(f"{path}: only 'limp run' has controller: pursuit", stacklevel=2)
    planner = NodeSpec("planner", parameters_of(settings, scenario.fleet()), ends_run=True)
    planner.parameters.update(scenario.site_parameters)
    if sim == "none":
        if scenario.keepout:
            warnings.warn(f"{path}: with no simulator, publish its keepout yourself", stacklevel=2)
        return [planner]
    planner.parameters["use_sim_time"] = sim == "gazebo" or scenario.real_time_factor != 1
    driving = {"clearance_timeout": settings.clearance_timeout, "odom_topic": settings.odom_topic}
    followers = [
        NodeSpec("follower", driving | asdict(scenario.limits_of(robot)), robot.name)
        for robot in (scenario.robots if settings.tracked else ())
    ]
    stage = {"scenario": str(path), **settings.as_dict(), **scenario.site_parameters}
    scenery = [NodeSpec("scenery", dict(stage))] * (sim == "gazebo")
    awaited = ["limp_planner", *(f"{node.namespace}/follower" for node in followers)]
    stage |= {"physics": sim == "stub", "exit_when_done": exit_when_done, "wait_for": awaited}
    simulator = NodeSpec("simulator", stage, ends_run=True, ends_launch=exit_when_done)
    return [planner, simulator, *followers, *scenery]


def _playback(bag: str, overrides: dict[str, Any]) -> list[NodeSpec]:
    from limp_planner.formats.bag_reader import open_bag  # rosbags is optional

    with open_bag(bag, overrides) as opened:
        parameters = parameters_of(opened.settings, robots_of(opened.parameters))
        if opened.site:
            atexit.register(shutil.rmtree, folder := mkdtemp(prefix="limp-"), True)
            parameters |= unpacked(opened.site, Path(folder))
    # Improving depends on idle time, so it would make the routes differ from `limp replay`'s.
    planner = NodeSpec("planner", parameters | {"improve": False}, ends_run=True)
    playing = {"bag": str(Path(bag).resolve())}
    return [planner, NodeSpec("player", playing, ends_run=True, ends_launch=True)]


def recorder_of(bag: str, planner: Mapping[str, Any]) -> NodeSpec:
    from limp_planner.formats.bag_writer import check_target  # rosbags is optional

    check_target(bag)
    shared = {name: planner[name] for name in ("robots", "odom_topic") if name in planner}
    return NodeSpec("recorder", shared | {"bag": str(Path(bag).resolve())})


def watcher_of(port: object) -> NodeSpec:
    return NodeSpec("watcher", {"port": values.whole("watch_port", port, 0, 65535)})


def rviz_nodes() -> list[NodeSpec]:
    """RViz draws nothing until TF knows its fixed frame, so that frame is given a child."""
    anchor = "--frame-id", "map", "--child-frame-id", "limp_planner"
    return [
        NodeSpec("static_transform_publisher", package="tf2_ros", arguments=anchor),
        NodeSpec("rviz2", package="rviz2", arguments=("-d", str(CONFIG / "fleet.rviz"))),
    ]
