"""The planner, with a simulator or a bag. limp_planner.ros.fleet_nodes decides what runs."""

import shlex
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import LaunchDescription
from limp_planner.fleet.values import flag
from limp_planner.formats.scenario import DEMO, load_scenario
from limp_planner.ros.fleet_nodes import fleet_nodes
from limp_planner.sim.gazebo import write_world

ARGUMENTS = {
    "scenario": (str(DEMO), "scenario file"),
    "sim": ("stub", "stub, gazebo, or none for the planner alone"),
    "rviz": ("false", "also start RViz"),
    "record": ("", "write a bag to this new folder"),
    "bag": ("", "play this bag into the planner, in place of a scenario"),
    "exit_when_done": ("false", "stop when every robot has arrived"),
}


def share(package: str, install: str) -> Path:
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        raise RuntimeError(f"{package} is missing: apt install ros-$ROS_DISTRO-{install}") from None


def gazebo(context: Any, scenario: str) -> list[Any]:
    launch_file = share("ros_gz_sim", "ros-gz") / "launch" / "gz_sim.launch.py"
    share("ros_gz_bridge", "ros-gz")
    folder = TemporaryDirectory(prefix="limp-gazebo-")
    context.extend_globals({"limp_world": folder})  # keeps the folder until the launch ends
    world, bridge = write_world(load_scenario(scenario), Path(folder.name))
    return [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(launch_file)),
            launch_arguments={"gz_args": f"-r {shlex.quote(str(world))}"}.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(bridge)}],
        ),
    ]


def actions(context: Any) -> list[Any]:
    options = {name: context.launch_configurations[name] for name in ARGUMENTS}
    for name in ("rviz", "exit_when_done"):
        options[name] = flag(name, options[name])
    if options["rviz"]:
        share("rviz2", "rviz2")
    nodes = [
        Node(
            package=node.package,
            executable=node.executable,
            namespace=node.namespace or None,
            parameters=[node.parameters],
            arguments=list(node.arguments),
            output="screen",
            on_exit=Shutdown() if node.ends_run else None,
        )
        for node in fleet_nodes(**options)
    ]
    in_gazebo = options["sim"].lower() == "gazebo" and not options["bag"]
    return [*(gazebo(context, options["scenario"]) if in_gazebo else ()), *nodes]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])
