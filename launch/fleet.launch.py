"""The planner, with a simulator or a bag. limp_planner.ros.fleet_nodes decides what runs."""

from typing import Any

from launch.actions import LogInfo

from launch import LaunchDescription
from limp_planner.ros.fleet_nodes import SIMULATORS, fleet_nodes, watcher_of
from limp_planner.ros.launching import Crew, described, is_included
from limp_planner.values import flag

ARGUMENTS = {
    "scenario": ("", "scenario file; the demo's if there is a simulator"),
    "sim": ("stub", "stub, gazebo, or none for the planner alone"),
    "gui": ("true", "show Gazebo's window, if there is a display"),
    "rviz": ("false", "also start RViz"),
    "watch": ("false", "also serve the live page"),
    "watch_port": ("8420", "of that page"),
    "record": ("", "write a bag to this new folder"),
    "bag": ("", "play this bag into the planner, in place of a scenario"),
    "exit_when_done": ("false", "stop when every robot has arrived"),
    "namespace": ("", "of the whole fleet"),
    "use_sim_time": ("", "true or false; by default the simulator's choice, or the parent's"),
    "params_file": ("", "ROS parameters for the planner, which override the scenario's"),
}


def actions(context: Any, options: dict[str, Any]) -> list[Any]:
    notes = []
    if options["sim"].lower() not in SIMULATORS and is_included(context, __file__):
        # A parent's arguments reach us unasked, and this one is about a simulator of its own.
        notes.append(LogInfo(msg=f"sim:={options['sim']} is not ours: taking it as sim:=none"))
        options["sim"] = "none"
    if options["record"].lower() == "false":
        options["record"] = ""
    for name in ("rviz", "exit_when_done"):
        options[name] = flag(name, options[name])
    clock = options["use_sim_time"]
    options["use_sim_time"] = flag("use_sim_time", clock) if clock else None
    crew, gui = Crew(context, options.pop("namespace")), options.pop("gui")
    watch, port = flag("watch", options.pop("watch")), options.pop("watch_port")
    specs = fleet_nodes(**options, namespace=crew.namespace) + [watcher_of(port)] * watch
    if options["sim"].lower() == "gazebo" and not options["bag"]:
        crew.add_gazebo(specs, gui=flag("gui", gui))
    for spec in specs:
        crew.add_node(spec)
    return [*notes, *crew.actions]


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
