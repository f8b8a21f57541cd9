"""Simulated robots as Nav2 wants them: `cmd_vel` in; odometry, TF and a lidar out."""

from __future__ import annotations

import math
import random
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from PIL import Image, ImageDraw
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from limp_planner.bench.nav2_amcl import Frame, Wheels, within
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.sim.bodies import DiffDrive
from limp_planner.values import Point

RAYS, STRIDE, RANGE_NOISE = 360, 0.02, 0.01  # m
RANGE, LONG_RANGE = 3.0, 12.0  # m, for the costmap alone and for AMCL
ODOM_FRAME = 1.5, -2.0, 0.7  # on the map: it is shifted and turned, as after localisation
WATCHDOG = SECOND // 2  # without a command, when the base stops
# The robots' own section, over which a controller's file is laid. Each reads only its own keys.
CONTROLLER_SERVER = {
    "bond_heartbeat_period": 0.0,
    "controller_frequency": 20.0,
    "min_x_velocity_threshold": 0.001,
    "min_theta_velocity_threshold": 0.001,
    "FollowPath.desired_linear_vel": 0.5,  # Regulated Pure Pursuit
    "FollowPath.vx_max": 0.5,  # MPPI
    "FollowPath.vx_min": -0.1,
    "FollowPath.wz_max": 1.9,
    "FollowPath.batch_size": 1000,
    "FollowPath.max_vel_x": 0.5,  # DWB
    "FollowPath.max_speed_xy": 0.5,
    "FollowPath.max_vel_theta": 1.5,
    "FollowPath.acc_lim_x": 2.5,
    "FollowPath.decel_lim_x": -2.5,
    "FollowPath.acc_lim_theta": 3.2,
    "FollowPath.decel_lim_theta": -3.2,
    "FollowPath.trans_stopped_velocity": 0.25,
    "FollowPath.vx_samples": 15,
    "FollowPath.vy_samples": 1,
    "FollowPath.vtheta_samples": 21,
    "FollowPath.linear_granularity": 0.05,
    "FollowPath.angular_granularity": 0.05,
    "FollowPath.transform_tolerance": 0.2,
}
# Nav2's own example, but for the layer, which needs no height here.
COSTMAP = {
    "update_frequency": 5.0,
    "publish_frequency": 0.0,
    "global_frame": "odom",
    "robot_base_frame": "base_link",
    "rolling_window": True,
    "width": 3,
    "height": 3,
    "resolution": 0.05,
    "robot_radius": 0.22,
    "plugins": ["obstacles", "inflation"],
    "obstacles.plugin": "nav2_costmap_2d::ObstacleLayer",
    "obstacles.observation_sources": "scan",
    "obstacles.scan.topic": "/scan",
    "obstacles.scan.data_type": "LaserScan",
    "obstacles.scan.max_obstacle_height": 2.0,
    "obstacles.scan.clearing": True,
    "obstacles.scan.inf_is_valid": True,
    "inflation.plugin": "nav2_costmap_2d::InflationLayer",
    "inflation.cost_scaling_factor": 3.0,
    "inflation.inflation_radius": 0.7,
}


def with_area(occupancy: OccupancyMap, area: tuple[Point, ...]) -> OccupancyMap:
    """Draw a polygon into a map."""
    image = Image.fromarray(occupancy.data.astype(np.uint8))
    outline = [tuple(v / occupancy.resolution - 0.5 for v in occupancy.local(p)) for p in area]
    if outline:
        ImageDraw.Draw(image).polygon(outline, 100)
    data = np.asarray(image).astype(np.int8)
    return OccupancyMap(data, occupancy.resolution, occupancy.origin, occupancy.yaw)


class Nav2Robot:
    """With `amcl`, its odometry drifts, and `errors` gathers how far AMCL puts it off, in m."""

    def __init__(
        self, node: Any, body: DiffDrive, floor: OccupancyMap, radius: float, amcl: bool = False
    ) -> None:
        self._node, self.body, self._floor, self._radius = node, body, floor, radius
        self._solid, name = floor.data == 100, body.robot.name
        self._commanded = 0
        self._odometry = node.create_publisher(Odometry, f"{name}/odom", qos.COMMANDS)
        self._tf = node.create_publisher(TFMessage, f"{name}/tf", qos.TF)
        self._scan = node.create_publisher(LaserScan, f"{name}/scan", qos.COMMANDS)
        self._messages = Odometry(), TransformStamped(), TransformStamped()
        node.create_subscription(Twist, f"{name}/cmd_vel", self._drive, qos.SENSOR)
        self._wheels = Wheels((0, 0, 0), random.Random()) if amcl else None
        self._odom_frame: Frame | None = None
        self.errors: list[float] = []
        if amcl:
            node.create_subscription(TFMessage, f"{name}/tf", self._note_correction, qos.TF)

    def _note_correction(self, message: Any) -> None:
        for link in (t.transform for t in message.transforms if t.child_frame_id == "odom"):
            yaw = 2 * math.atan2(link.rotation.z, link.rotation.w)
            self._odom_frame = link.translation.x, link.translation.y, yaw

    def _drive(self, twist: Any) -> None:
        self._commanded = self._node.get_clock().now().nanoseconds
        self.body.drive(twist.linear.x, twist.angular.z)

    def move(self, now: int, seconds: float) -> None:
        body, (x0, y0, turn) = self.body, ODOM_FRAME
        if now - self._commanded > WATCHDOG:
            body.drive(0, 0)
        x, y, yaw = body.x, body.y, body.yaw
        body.move(now, seconds)
        if self._wheels:
            run = math.copysign(math.hypot(body.x - x, body.y - y), body.speed)
            self._wheels.roll(run, math.remainder(body.yaw - yaw, math.tau))
        x, y, cos, sin = body.x - x0, body.y - y0, math.cos(turn), math.sin(turn)
        local = x * cos + y * sin, y * cos - x * sin, body.yaw - turn
        local = self._wheels.pose if self._wheels else local
        if self._odom_frame and body.speed:
            self.errors.append(math.dist(within(self._odom_frame, local)[:2], (body.x, body.y)))
        odometry, *links = self._messages
        fill(odometry, messages.odometry_fields(Pose("", *local, body.speed, now, "odom")))
        odometry.child_frame_id, odometry.twist.twist.angular.z = "base_link", body.turn_rate
        self._odometry.publish(odometry)
        _link(links[0], "map", "odom", ODOM_FRAME, now + SECOND)  # as AMCL dates it
        _link(links[1], "odom", "base_link", local, now)
        self._tf.publish(TFMessage(transforms=links[bool(self._wheels) :]))

    def scan(self, now: int, others: list[DiffDrive]) -> None:
        body, floor, reach = self.body, self._floor, LONG_RANGE if self._wheels else RANGE
        angles = body.yaw + np.arange(RAYS) * math.tau / RAYS
        steps, (x, y) = np.arange(0.1, reach, STRIDE), floor.local((body.x, body.y))
        columns, rows = (
            ((start + np.outer(along(angles - floor.yaw), steps)) / floor.resolution).astype(int)
            for start, along in ((x, np.cos), (y, np.sin))
        )
        height, width = self._solid.shape
        hits = self._solid[rows.clip(0, height - 1), columns.clip(0, width - 1)]
        ranges = np.where(hits.any(axis=1), steps[hits.argmax(axis=1)], np.inf)
        for other in (other for other in others if other is not body):
            dx, dy = other.x - body.x, other.y - body.y
            ahead = dx * np.cos(angles) + dy * np.sin(angles)
            chord = self._radius**2 - (dx * dx + dy * dy - ahead**2)
            seen = (ahead > 0) & (chord > 0)
            ranges[seen] = np.minimum(ranges[seen], ahead[seen] - np.sqrt(chord[seen]))
        ranges += np.random.default_rng().normal(0, RANGE_NOISE if self._wheels else 0, RAYS)
        scan = LaserScan(angle_increment=math.tau / RAYS, range_min=0.05, range_max=reach)
        scan.angle_max, scan.ranges = math.tau * (1 - 1 / RAYS), ranges.tolist()
        self._scan.publish(fill(scan, {"header": messages.header_fields(now, "base_link")}))


def _link(message: Any, parent: str, child: str, pose: tuple[float, ...], stamp: int) -> None:
    position, rotation = messages.pose_fields(*pose).values()
    fields = {"header": messages.header_fields(stamp, parent), "child_frame_id": child}
    fill(message, fields | {"transform": {"translation": position, "rotation": rotation}})
