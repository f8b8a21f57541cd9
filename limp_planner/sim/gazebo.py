"""A scenario as a Gazebo Harmonic world, and the ros_gz bridge's configuration for it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray
from scipy import ndimage

from limp_planner.formats.scenario import Robot, Scenario

WALL_HEIGHT = 0.6
SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}


def write_world(scenario: Scenario, folder: Path) -> tuple[Path, Path]:
    """Write the world and the bridge's configuration, and return their paths."""
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    world.write_text(world_sdf(scenario))
    bridge.write_text(yaml.safe_dump(bridge_config(scenario)))
    return world, bridge


def bridge_config(scenario: Scenario) -> list[dict[str, str]]:
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for name in (robot.name for robot in scenario.robots):
        odom, command = f"{name}/{scenario.settings.odom_topic}", f"{name}/cmd_vel"
        rows.append(
            (odom, f"/{name}/odom", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
        )
        rows.append(
            (command, f"/{command}", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")
        )
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return [dict(zip(keys, row, strict=True)) for row in rows]


def world_sdf(scenario: Scenario) -> str:
    systems = "".join(
        f'<plugin filename="gz-sim-{file}-system" name="gz::sim::systems::{name}"/>'
        for file, name in SYSTEMS.items()
    )
    ground = _solid("ground", "<plane><normal>0 0 1</normal><size>1000 1000</size></plane>")
    return f"""<?xml version="1.0"?>
<sdf version="1.9"><world name="fleet">
<physics name="default" type="ignored"><max_step_size>0.002</max_step_size>
<real_time_factor>{scenario.real_time_factor}</real_time_factor></physics>
{systems}
<light type="directional" name="sun"><direction>-0.3 0.2 -1</direction></light>
<model name="the-ground"><static>true</static><link name="link">{ground}</link></model>
{_walls(scenario)}
{"".join(_robot(scenario, robot) for robot in scenario.robots)}
</world></sdf>
"""


def _solid(name: str, shape: str, pose: str = "0 0 0 0 0 0", surface: str = "") -> str:
    body = f"<pose>{pose}</pose><geometry>{shape}</geometry>"
    colour = "<material><diffuse>0.6 0.6 0.7 1</diffuse></material>"
    collision = f'<collision name="{name}">{body}{surface}</collision>'
    return f'{collision}<visual name="{name}_look">{body}{colour}</visual>\n'


def _walls(scenario: Scenario) -> str:
    occupancy, settings = scenario.map, scenario.settings
    solid = occupancy.obstacles(settings.allow_unknown, settings.lethal_cost)
    rim = solid & ~ndimage.binary_erosion(solid, border_value=True)
    boxes = []
    for index, rectangle in enumerate(rectangles(rim)):
        x, y, width, height = (side * occupancy.resolution for side in rectangle)
        pose = f"{x + width / 2:.4f} {y + height / 2:.4f} {WALL_HEIGHT / 2} 0 0 0"
        size = f"<box><size>{width:.4f} {height:.4f} {WALL_HEIGHT}</size></box>"
        boxes.append(_solid(f"wall{index}", size, pose))
    pose = f"{occupancy.origin[0]} {occupancy.origin[1]} 0 0 0 {occupancy.yaw}"
    link = f'<link name="link">{"".join(boxes)}</link>'
    return f'<model name="the-walls"><static>true</static><pose>{pose}</pose>{link}</model>'


def rectangles(mask: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Cover a mask with rectangles (x, y, width, height), joining equal runs of adjacent rows."""
    since: dict[tuple[int, int], int] = {}
    for y, row in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(row[1:] != row[:-1]).tolist()
        runs = {run: since.pop(run, y) for run in zip(edges[::2], edges[1::2], strict=True)}
        yield from ((left, top, right - left, y - top) for (left, right), top in since.items())
        since = runs


def _link(name: str, pose: str, mass: float, radius: float, solids: str) -> str:
    moments = "".join(f"<{i}>{0.4 * mass * radius**2:.6g}</{i}>" for i in ("ixx", "iyy", "izz"))
    inertial = f"<inertial><mass>{mass}</mass><inertia>{moments}</inertia></inertial>"
    return f'<link name="{name}"><pose>{pose}</pose>{inertial}{solids}</link>'


def _robot(scenario: Scenario, robot: Robot) -> str:
    """A disc on two wheels, with a frictionless caster fore and aft."""
    name, limits, radius = robot.name, scenario.limits, scenario.settings.robot_radius
    wheel, track = radius / 4, 1.5 * radius
    slippery = "<surface><friction><ode><mu>0</mu><mu2>0</mu2></ode></friction></surface>"
    disc = f"<cylinder><radius>{radius}</radius><length>{2 * wheel}</length></cylinder>"
    ball = f"<sphere><radius>{wheel / 2}</radius></sphere>"
    solids = _solid("disc", disc) + "".join(
        _solid(end, ball, f"{x} 0 {-0.99 * wheel} 0 0 0", slippery)
        for end, x in (("front", 0.75 * radius), ("back", -0.75 * radius))
    )
    parts = _link("base_link", f"0 0 {1.5 * wheel} 0 0 0", 5, radius, solids)
    for side, y in (("left", track / 2), ("right", -track / 2)):
        tyre = _solid("tyre", f"<sphere><radius>{wheel}</radius></sphere>")
        parts += _link(side, f"0 {y} {wheel} 0 0 0", 0.5, wheel, tyre)
        parts += f"""<joint name="{side}_joint" type="revolute"><parent>base_link</parent>
<child>{side}</child><axis><xyz>0 1 0</xyz></axis></joint>"""
    return f"""<model name="{name}"><pose>{robot.start[0]} {robot.start[1]} 0 0 0 {robot.yaw}</pose>
{parts}
<plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
<left_joint>left_joint</left_joint><right_joint>right_joint</right_joint>
<wheel_separation>{track}</wheel_separation><wheel_radius>{wheel}</wheel_radius>
<max_linear_velocity>{limits.max_speed * robot.speed}</max_linear_velocity>
<max_linear_acceleration>{limits.max_acceleration}</max_linear_acceleration>
<min_linear_acceleration>{-limits.max_acceleration}</min_linear_acceleration>
<topic>/{name}/cmd_vel</topic><odom_topic>/{name}/wheel_odom</odom_topic></plugin>
<plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
<odom_frame>{scenario.map.frame}</odom_frame><robot_base_frame>{name}/base_link</robot_base_frame>
<odom_topic>/{name}/odom</odom_topic><odom_publish_frequency>20</odom_publish_frequency></plugin>
</model>
"""
