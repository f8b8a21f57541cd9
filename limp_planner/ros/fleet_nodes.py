"""Which nodes make up a fleet, with which parameters, for the launch file and `limp demo`.

This module imports nothing of ROS.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from limp_planner.fleet import values
from limp_planner.formats.parameters import parameters_of, robots_of
from limp_planner.formats.scenario import CONFIG, DEMO, load_scenario


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    parameters: dict[str, Any] = field(default_factory=dict)
    namespace: str = ""
    package: str = "limp_planner"
    arguments: tuple[str, ...] = ()
    ends_run: bool = False  # when it exits, the others are stopped


def fleet_nodes(
    scenario: str = "",
    *,
    sim: str = "stub",
    rviz: bool = False,
    record: str = "",
    bag: str = "",
    exit_when_done: bool = False,
) -> list[NodeSpec]:
    sim = values.choice("sim", sim, ("stub", "gazebo", "none"))
    nodes = _playback(bag) if bag else _live(scenario, sim, bool(record), exit_when_done)
    planner = nodes[0].parameters
    clock = {"use_sim_time": planner["use_sim_time"]}
    if record:
        from limp_planner.formats.bag_writer import check_target  # rosbags is optional

        check_target(record)
        shared = {name: planner[name] for name in ("robots", "odom_topic")}
        nodes.append(NodeSpec("recorder", clock | shared | {"bag": str(Path(record).resolve())}))
    if rviz:
        arguments = "-d", str(CONFIG / "fleet.rviz")
        nodes.append(NodeSpec("rviz2", clock, package="rviz2", arguments=arguments))
    return nodes


def _live(file: str, sim: str, recorded: bool, exit_when_done: bool) -> list[NodeSpec]:
    path = Path(file or DEMO).absolute()
    scenario = load_scenario(path)
    settings = scenario.settings
    if sim == "gazebo" and not settings.tracked:
        raise ValueError(f"{path}: Gazebo's robots need 'execution: tracked'")
    clock = {"use_sim_time": sim == "gazebo" or (sim == "stub" and scenario.real_time_factor != 1)}
    planner = NodeSpec("planner", clock | parameters_of(settings, scenario.fleet()), ends_run=True)
    if sim == "none":
        return [planner]
    driving = {"clearance_timeout": settings.clearance_timeout, "odom_topic": settings.odom_topic}
    followers = [
        NodeSpec("follower", clock | driving | asdict(scenario.limits), robot.name)
        for robot in (scenario.robots if settings.tracked else ())
    ]
    awaited = ["limp_planner", *(f"{node.namespace}/follower" for node in followers)]
    simulator = {"scenario": str(path), "physics": sim == "stub", "exit_when_done": exit_when_done}
    simulator["wait_for"] = awaited + ["recorder"] * recorded
    return [planner, NodeSpec("simulator", clock | simulator, ends_run=True), *followers]


def _playback(bag: str) -> list[NodeSpec]:
    from limp_planner.formats.bag_reader import open_bag  # rosbags is optional

    with open_bag(bag) as opened:
        parameters = parameters_of(opened.settings, robots_of(opened.parameters))
    # Improving depends on idle time, so it would make the routes differ from `limp replay`'s.
    parameters |= {"use_sim_time": True, "improve": False}
    player = NodeSpec("player", {"bag": str(Path(bag).resolve())}, ends_run=True)
    return [NodeSpec("planner", parameters, ends_run=True), player]
