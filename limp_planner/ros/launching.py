"""What makes a launch file fit to include: it keeps its arguments and its fate to itself."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from launch import LaunchDescription
from limp_planner.formats.parameter_files import write_parameters_file
from limp_planner.ros.fleet_nodes import NodeSpec, scenario_of
from limp_planner.sim.display import why_no_window
from limp_planner.sim.gazebo import write_world

APT = {"ros_gz_bridge": "ros-gz", "tf2_ros": "tf2-ros"}
# Linux then stops the process when the launch dies, even by kill -9.
WITH_THE_LAUNCH = "setpriv --pdeathsig TERM" if shutil.which("setpriv") else None


def described(
    arguments: Mapping[str, tuple[str, str]], actions: Callable[[Any, dict[str, Any]], list[Any]]
) -> LaunchDescription:
    """Declare arguments in a scope, so that their defaults never become a parent's."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]

    def begin(context: Any) -> list[Any]:
        return actions(context, {name: context.launch_configurations[name] for name in arguments})

    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=begin)])])


def is_included(context: Any, file: str) -> bool:
    """`ros2 launch` itself includes the file that it is given, and nothing else."""
    root = getattr(getattr(context.locals, "event", None), "launch_description", None)
    sources = [getattr(e, "launch_description_source", None) for e in getattr(root, "entities", ())]
    return not any(s and Path(s.location).resolve() == Path(file).resolve() for s in sources)


class Crew:
    """Processes that end together, and leave a parent's alone."""

    def __init__(self, context: Any, namespace: str) -> None:
        pushed = context.launch_configurations.get("ros_namespace", "").rstrip("/")
        own = namespace.strip("/")
        # A parent that has pushed its `namespace` argument hands us the same one unasked.
        if namespace.startswith("/") and own:
            pushed = ""
        self.namespace = pushed if not own or pushed.endswith(f"/{own}") else f"{pushed}/{own}"
        self.actions: list[Any] = []
        self._running: list[Any] = []
        self._ending = False
        self._environment: dict[str, str] = {}
        folder = TemporaryDirectory(prefix="limp-")
        context.extend_globals({folder.name: folder})  # keeps it until the launch ends
        self._folder = Path(folder.name)

    def add_node(self, spec: NodeSpec) -> None:
        try:
            get_package_prefix(spec.package)
        except PackageNotFoundError:
            raise _missing(spec.package) from None
        # A file of our own, because launch_ros leaves a robot named y unquoted, as a boolean.
        file = self._folder / f"parameters-{len(self.actions)}.yaml"
        write_parameters_file(file, spec.parameters)
        self._add(
            partial(
                Node,
                package=spec.package,
                executable=spec.executable,
                exec_name=spec.executable,
                namespace=f"{self.namespace}/{spec.namespace}".rstrip("/") or None,
                parameters=[str(file)] * bool(spec.parameters),
                arguments=list(spec.arguments),
                remappings=list(spec.remappings),
            ),
            spec,
        )

    def add_gazebo(self, specs: list[NodeSpec], *, gui: bool) -> None:
        """Run `gz sim` itself: ros_gz's launch file goes through a shell that passes no signal."""
        if not shutil.which("gz"):
            raise _missing("ros_gz_bridge", "Gazebo's gz command")
        # In a partition of their own, our processes never hear another server.
        partition = f"limp-{uuid.uuid4().hex[:12]}"
        self._environment = {"GZ_PARTITION": partition}
        self._environment["GZ_IP"] = os.environ.get("GZ_IP", "127.0.0.1")
        simulator = next(spec for spec in specs if spec.executable == "simulator")
        world, bridge = write_world(scenario_of(simulator.parameters), self._folder)
        parameters = {"config_file": str(bridge), "use_sim_time": False}
        self.add_node(
            NodeSpec("parameter_bridge", parameters, package="ros_gz_bridge", ends_run=True)
        )
        if gui and (reason := why_no_window()):
            self.actions.append(LogInfo(msg=f"Gazebo runs headless: {reason}"))
            gui = False
        commands = {"gazebo": ["-s", "-r", str(world)]} | ({"gazebo_gui": ["-g"]} if gui else {})
        for name, flags in commands.items():
            process = partial(ExecuteProcess, cmd=["gz", "sim", *flags], name=name)
            self._add(process, NodeSpec(name, ends_run=True))
        self.actions.append(LogInfo(msg=f"Gazebo runs with GZ_PARTITION={partition}"))

    def _add(self, make: Callable[..., Any], spec: NodeSpec) -> None:
        action = make(
            output="screen",
            prefix=WITH_THE_LAUNCH if self._environment else None,
            additional_env=self._environment or None,
            on_exit=partial(self._exited, spec),
        )
        self.actions.append(action)
        self._running.append(action)

    def _exited(self, spec: NodeSpec, event: Any, context: Any) -> list[Any]:
        self._running.remove(event.action)
        told_to = self._ending or context.is_shutdown
        if event.returncode and (not told_to or spec.executable == "simulator"):
            # This gives the launch a failing exit status, and unlike raising, stops nothing.
            failure = f"{spec.executable} has failed, with status {event.returncode}"
            if event.returncode > 0 or not told_to:
                context.asyncio_loop.call_exception_handler({"message": failure})
        if told_to or not spec.ends_run:
            return []
        self._ending = True
        if spec.ends_launch:
            return [Shutdown(reason="the run is over")]
        stop = ShutdownProcess(process_matcher=lambda action: action in self._running)
        return [EmitEvent(event=stop)]


def _missing(package: str, what: str = "") -> RuntimeError:
    install = f"apt install ros-$ROS_DISTRO-{APT.get(package, package)}"
    return RuntimeError(f"{what or package} is missing: {install}")
