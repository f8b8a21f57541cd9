"""A scenario as a Gazebo Harmonic world, and the ros_gz bridge's configuration for it."""

from __future__ import annotations

import math
from pathlib import Path
from xml.sax.saxutils import escape

import yaml

from limp_planner.fleet.events import Region
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.sim.contacts import true_obstacles
from limp_planner.sim.meshes import walls_stl
from limp_planner.view.shapes import BLOCK_ACTIVE, FLOOR, WALL, Colour, colour_of

WORLD = "fleet"
STEP = 0.02  # s. Each step publishes /clock, which every Python node has to take
SUNK = 1e-4  # m. A robot that starts just touching the ground drops 4 mm into it in the first step
WALL_HEIGHT = 0.6
MAX_BLOCK_SHAPES = 1000
SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}
BRIDGED = {
    "odom": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    "tf": ("tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V", "GZ_TO_ROS"),
    "cmd_vel": ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
}


def write_world(scenario: Scenario, folder: Path) -> tuple[Path, Path]:
    """Write the world, its walls and the bridge's configuration. Return the first and the last."""
    world, walls, bridge = (folder / name for name in ("world.sdf", "walls.stl", "bridge.yaml"))
    walls.write_bytes(walls_stl(true_obstacles(scenario), scenario.map.resolution, WALL_HEIGHT))
    world.write_text(world_sdf(scenario, walls.absolute()))
    bridge.write_text(yaml.safe_dump(bridge_config(scenario)))
    return world, bridge


def bridge_config(scenario: Scenario) -> list[dict[str, str]]:
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for name in (robot.name for robot in scenario.robots):
        in_ros = f"{name}/{scenario.settings.odom_topic}", "/tf", f"{name}/cmd_vel"
        for topic, (kind, types) in zip(in_ros, BRIDGED.items(), strict=True):
            rows.append((topic, f"/robot/{name}/{kind}", *types))
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return [dict(zip(keys, row, strict=True)) for row in rows]


def world_sdf(scenario: Scenario, walls: Path) -> str:
    systems = "".join(
        f'<plugin filename="gz-sim-{file}-system" name="gz::sim::systems::{name}"/>'
        for file, name in SYSTEMS.items()
    )
    ground = _solid("ground", "<plane><normal>0 0 1</normal><size>1000 1000</size></plane>", FLOOR)
    mesh = _solid("walls", f"<mesh><uri>{escape(str(walls))}</uri></mesh>", WALL)
    (x, y), yaw = scenario.map.origin, scenario.map.yaw
    robots = (_robot(scenario, robot, colour_of(i)) for i, robot in enumerate(scenario.robots))
    return f"""<?xml version="1.0"?>
<sdf version="1.9"><world name="{WORLD}">
<physics name="default" type="ignored"><max_step_size>{STEP}</max_step_size>
<real_time_factor>{scenario.real_time_factor}</real_time_factor></physics>
{systems}
<light type="directional" name="sun"><direction>-0.3 0.2 -1</direction></light>
{_fixture("the-ground", ground)}
{_fixture("the-walls", mesh, f"{x} {y} 0 0 0 {yaw}")}
{"".join(robots)}
</world></sdf>
"""


def block_sdf(name: str, region: Region, cell: float) -> str:
    """Draw a block as a slab on each vertex and a low fence round its area. Nothing hits it."""
    boxes = [(x, y, 0.0, cell, cell, 0.02) for x, y in region.vertices]
    for (x0, y0), (x1, y1) in zip(region.area, (*region.area[1:], *region.area[:1]), strict=True):
        length, yaw = math.hypot(x1 - x0, y1 - y0), math.atan2(y1 - y0, x1 - x0)
        boxes.append(((x0 + x1) / 2, (y0 + y1) / 2, yaw, length + 0.05, 0.05, 0.2))
    looks = "".join(
        _look(f"box{i}", _box(*size), BLOCK_ACTIVE, f"{x} {y} {size[2] / 2} 0 0 {yaw}")
        for i, (x, y, yaw, *size) in enumerate(boxes[-MAX_BLOCK_SHAPES:])
    )
    return f'<?xml version="1.0"?>\n<sdf version="1.9">{_fixture(name, looks)}</sdf>\n'


def _fixture(name: str, solids: str, pose: str = "0 0 0 0 0 0") -> str:
    link = f'<link name="link">{solids}</link>'
    return f'<model name="{name}"><static>true</static><pose>{pose}</pose>{link}</model>'


def _box(*size: float) -> str:
    return f"<box><size>{' '.join(map(str, size))}</size></box>"


def _look(name: str, shape: str, colour: Colour, pose: str) -> str:
    rgba = " ".join(f"{value / 255:.3f}" for value in (*colour, 255))
    material = f"<material><ambient>{rgba}</ambient><diffuse>{rgba}</diffuse></material>"
    body = f"<pose>{pose}</pose><geometry>{shape}</geometry>"
    return f'<visual name="{name}_look">{body}{material}</visual>\n'


def _solid(
    name: str, shape: str, colour: Colour, pose: str = "0 0 0 0 0 0", surface: str = ""
) -> str:
    body = f"<pose>{pose}</pose><geometry>{shape}</geometry>{surface}"
    return f'<collision name="{name}">{body}</collision>{_look(name, shape, colour, pose)}'


def _link(name: str, pose: str, mass: float, radius: float, solids: str) -> str:
    moments = "".join(f"<{i}>{0.4 * mass * radius**2:.6g}</{i}>" for i in ("ixx", "iyy", "izz"))
    inertial = f"<inertial><mass>{mass}</mass><inertia>{moments}</inertia></inertial>"
    return f'<link name="{name}"><pose>{pose}</pose>{inertial}{solids}</link>'


def _robot(scenario: Scenario, robot: Robot, colour: Colour) -> str:
    """A disc or its footprint's box on two wheels, with frictionless casters, and a stripe ahead.

    The casters are flush with the wheels. With a little clearance the robot rocks, which lifts
    its wheels for some steps, and it slides on a caster.

    The model's name has a prefix, because Gazebo keeps names such as `world` for itself. Gazebo
    joins names with slashes, so a nested name's become hyphens, which no robot's name has.
    """
    name, limits, kind = robot.name, scenario.limits_of(robot), scenario.kind_of(robot)
    radius = kind.outline.width / 2 if kind.outline else kind.radius
    back, right, front, left = kind.outline.box if kind.outline else (-radius, 0, radius, 0)
    wheel, track, topics = radius / 4, 1.5 * radius, f"/robot/{name}"
    slippery = "<surface><friction><ode><mu>0</mu><mu2>0</mu2></ode></friction></surface>"
    disc = f"<cylinder><radius>{radius}</radius><length>{2 * wheel}</length></cylinder>"
    ball = f"<sphere><radius>{wheel / 2}</radius></sphere>"
    solids = _solid("disc", disc, colour)
    if kind.outline:
        middle = f"{(back + front) / 2} {(left + right) / 2} 0 0 0 0"
        solids = _solid("body", _box(front - back, left - right, 2 * wheel), colour, middle)
    solids += "".join(
        _solid(end, ball, WALL, f"{x} 0 {-wheel} 0 0 0", slippery)
        for end, x in (("front", 0.75 * max(front, wheel)), ("back", 0.75 * min(back, -wheel)))
    )
    stripe = _box(0.9 * radius, wheel, wheel / 2)
    solids += _look("nose", stripe, FLOOR, f"{radius / 2} 0 {wheel} 0 0 0")
    parts = _link("base_link", f"0 0 {1.5 * wheel} 0 0 0", 5, radius, solids)
    for side, y in (("left", track / 2), ("right", -track / 2)):
        tyre = _solid("tyre", f"<sphere><radius>{wheel}</radius></sphere>", WALL)
        parts += _link(side, f"0 {y} {wheel} 0 0 0", 0.5, wheel, tyre)
        parts += f"""<joint name="{side}_joint" type="revolute"><parent>base_link</parent>
<child>{side}</child><axis><xyz>0 1 0</xyz></axis></joint>"""
    return f"""<model name="robot-{name.replace("/", "-")}">
<pose>{robot.start[0]} {robot.start[1]} {-SUNK} 0 0 {robot.yaw}</pose>
{parts}
<plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
<left_joint>left_joint</left_joint><right_joint>right_joint</right_joint>
<wheel_separation>{track}</wheel_separation><wheel_radius>{wheel}</wheel_radius>
<max_linear_velocity>{limits.max_speed * robot.speed}</max_linear_velocity>
<max_linear_acceleration>{limits.max_acceleration}</max_linear_acceleration>
<min_linear_acceleration>{-limits.braking}</min_linear_acceleration>
<topic>{topics}/cmd_vel</topic><odom_topic>{topics}/wheel_odom</odom_topic></plugin>
<plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
<odom_frame>{scenario.map.frame}</odom_frame><robot_base_frame>{name}/base_link</robot_base_frame>
<odom_topic>{topics}/odom</odom_topic><tf_topic>{topics}/tf</tf_topic>
<odom_publish_frequency>{1 / (3 * STEP) + 0.01:.2f}</odom_publish_frequency></plugin>
</model>
"""
