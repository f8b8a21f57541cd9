"""The planner and a follower for each robot, beside a Nav2 fleet that is running already."""

from typing import Any

from launch import LaunchDescription
from limp_planner.ros.launching import Crew, described
from limp_planner.ros.nav2_nodes import nav2_nodes

ARGUMENTS = {
    "robots": ("", "their namespaces, as r1,r2"),
    "robot_radius": ("", "m; the other sizes follow from it. By default 0.22"),
    "localisation_error": ("", "m that a robot's pose may be off; 0.15 for AMCL"),
    "latency": ("", "s from a command to the base obeying it"),
    "map_topic": ("", "by default the first robot's map"),
    "keepout_topic": ("", "by default keepout_filter_mask, the first robot's or a shared one"),
    "map_frame": ("map", "of the map"),
    "base_frame": ("base_link", "of each robot; {robot} stands for its name"),
    "shared_tf": ("false", "the robots use /tf, and not a tf each"),
    "controller_id": ("", "for a controller_server that has several"),
    "goal_checker_id": ("", "likewise"),
    "progress_checker_id": ("", "likewise"),
    "max_speed": ("", "m/s, as the controllers are set; by default they are asked"),
    "replace_navigator": ("false", "serve navigate_to_pose, where Nav2's navigator does not run"),
    "rviz": ("false", "also start RViz"),
    "watch": ("false", "also serve the live page"),
    "watch_port": ("8420", "of that page"),
    "record": ("", "write a bag to this new folder"),
    "namespace": ("", "of the whole fleet"),
    "use_sim_time": ("", "true or false; by default the parent's"),
    "params_file": ("", "ROS parameters for the planner"),
}


def actions(context: Any, options: dict[str, Any]) -> list[Any]:
    crew = Crew(context, options["namespace"])
    for spec in nav2_nodes(options, crew.namespace):
        crew.add_node(spec)
    return crew.actions


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
