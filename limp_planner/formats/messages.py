"""Between events and ROS messages, for rclpy's classes and the rosbags library's alike.

Messages are read by attribute. They are written as nested dicts of their fields.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from limp_planner.fleet.events import AUTO, Clear, Event, Goal, Keepout, Malformed, Pose, Region
from limp_planner.fleet.reports import (
    BackwardClearance,
    Clearance,
    FleetReport,
    RobotReport,
    Route,
    SpeedLimit,
)
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap, check_size

Fields = dict[str, Any]
ADD, CLEAR = 0, 1
KEEPOUT_TOPIC = "keepout_filter_mask"

WATCHED_FLEET, WATCHED_MAP, WATCHED_MASK = "_watch/fleet", "_watch/floor", "_watch/keepout"

MAP = "nav_msgs/msg/OccupancyGrid"
REGION = "limp_planner/msg/BlockedRegion"
GOAL = "geometry_msgs/msg/PoseStamped"
ODOMETRY = "nav_msgs/msg/Odometry"
PATH = "nav_msgs/msg/Path"
STATUS = "limp_planner/msg/FleetStatus"
TEXT = "std_msgs/msg/String"
CLOCK = "rosgraph_msgs/msg/Clock"


def time_of(stamp: Any) -> int:
    return int(stamp.sec) * SECOND + int(stamp.nanosec)


def yaw_of(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def read_map(message: Any) -> OccupancyMap | Malformed:
    info, data = message.info, np.asarray(message.data, np.int8)
    origin = info.origin.position.x, info.origin.position.y
    try:
        check_size(info.width, info.height)
        if data.size != info.width * info.height:
            raise ValueError(f"it is {info.width} x {info.height}, but has {data.size:,} values")
        frame = message.header.frame_id.lstrip("/") or "map"
        data = data.reshape(info.height, info.width)
        return OccupancyMap(data, info.resolution, origin, yaw_of(info.origin.orientation), frame)
    except ValueError as error:
        return Malformed(f"a bad map: {error}")


def read_mask(message: Any) -> Event:
    mask = read_map(message)
    if isinstance(mask, Malformed):
        return Malformed(mask.cause.replace("a bad map", "a bad keepout mask"))
    return Keepout(mask)


def read_speed_limits(message: Any) -> tuple[SpeedLimit, ...]:
    return tuple(
        SpeedLimit((m.start.x, m.start.y), (m.end.x, m.end.y), m.speed, m.share)
        for m in message.limits
    )


def read_region(message: Any) -> Event:
    if message.action == CLEAR:
        return Clear(message.id)
    if message.action != ADD:
        return Malformed(f"its action is {message.action}, neither ADD nor CLEAR", message.id)
    return Region(
        message.id,
        tuple((p.x, p.y) for p in message.vertices),
        tuple((p.x, p.y) for p in message.area.points),
        time_of(message.start),
        time_of(message.duration),
        message.header.frame_id,
    )


def read_goal(robot: str, message: Any, with_heading: bool = False) -> Goal:
    """An orientation of all zeros, which is no rotation at all, asks for no heading."""
    position, q = message.pose.position, message.pose.orientation
    heading = round(yaw_of(q), 9) if with_heading and any((q.x, q.y, q.z, q.w)) else None
    return Goal(robot, (position.x, position.y), message.header.frame_id, heading)


def read_odometry(robot: str, message: Any) -> Pose:
    pose, linear = message.pose.pose, message.twist.twist.linear
    return Pose(
        robot,
        pose.position.x,
        pose.position.y,
        yaw_of(pose.orientation),
        math.copysign(math.hypot(linear.x, linear.y), linear.x),
        time_of(message.header.stamp),
        message.header.frame_id,
    )


def read_path(message: Any) -> Route:
    points = [(pose.pose.position.x, pose.pose.position.y) for pose in message.poses]
    times = [time_of(pose.header.stamp) for pose in message.poses]
    return Route(np.array(points).reshape(-1, 2), np.array(times, np.int64))


def read_clearance(message: Any) -> Clearance:
    """A last position that comes twice is a turn on the spot, to the last pose's heading.

    If the first pose faces away from the second, and not just by default, it is driven in reverse.
    """
    points = tuple((pose.pose.position.x, pose.pose.position.y) for pose in message.poses)
    heading = None
    if len(points) > 2 and points[-1] == points[-2]:
        points, heading = points[:-1], yaw_of(message.poses[-1].pose.orientation)
    finite = np.isfinite(points).all() and math.isfinite(heading or 0)
    made = BackwardClearance if finite and _faces_back(message.poses[:2]) else Clearance
    return made(points if finite else (), time_of(message.header.stamp), heading)


def _faces_back(poses: Sequence[Any]) -> bool:
    if len(poses) < 2 or ((turn := poses[0].pose.orientation).z == 0 and turn.w >= 0):
        return False
    start, end = (pose.pose.position for pose in poses)
    yaw = yaw_of(turn)
    return bool((end.x - start.x) * math.cos(yaw) + (end.y - start.y) * math.sin(yaw) < 0)


def read_status(message: Any) -> FleetReport:
    robots = tuple(
        RobotReport(
            r.name,
            r.status,
            r.reason,
            (r.goal.x, r.goal.y) if r.has_goal else None,
            r.delay,
            getattr(r, "mode", AUTO),
        )
        for r in message.robots
    )
    found = {name: getattr(message, name, none) for name, none in vars(FleetReport()).items()}
    for name in ("obstacles", "blocks"):  # a bag of an earlier release may have neither
        found[name] = tuple(map(read_region, found[name]))
    for name in ("refused_blocks", "more_blocks"):
        found[name] = tuple(found[name])
    found["robots"] = robots
    return FleetReport(**found)


def time_fields(time: int) -> Fields:
    return {"sec": time // SECOND, "nanosec": time % SECOND}


def header_fields(time: int, frame: str) -> Fields:
    return {"stamp": time_fields(time), "frame_id": frame}


def point_fields(x: float, y: float) -> Fields:
    return {"x": float(x), "y": float(y), "z": 0.0}


def pose_fields(x: float, y: float, yaw: float = 0.0) -> Fields:
    turn = {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
    return {"position": point_fields(x, y), "orientation": turn}


def map_fields(occupancy: OccupancyMap, now: int) -> Fields:
    height, width = occupancy.data.shape
    origin = pose_fields(*occupancy.origin, occupancy.yaw)
    info = {"resolution": occupancy.resolution, "width": width, "height": height, "origin": origin}
    header = header_fields(now, occupancy.frame)
    return {"header": header, "info": info, "data": occupancy.data.ravel()}


def speed_limits_fields(limits: tuple[SpeedLimit, ...], now: int, frame: str) -> Fields:
    rows = [
        {"start": point_fields(*start), "end": point_fields(*end), "speed": speed, "share": share}
        for start, end, speed, share in limits
    ]
    return {"header": header_fields(now, frame), "limits": rows}


def region_fields(event: Region | Clear, now: int) -> Fields:
    if isinstance(event, Clear):
        return {"header": header_fields(now, ""), "id": event.id, "action": CLEAR}
    return {
        "header": header_fields(now, event.frame),
        "id": event.id,
        "action": ADD,
        "vertices": [point_fields(*point) for point in event.vertices],
        "area": {"points": [point_fields(*point) for point in event.area]},
        "start": time_fields(event.start),
        "duration": time_fields(event.duration),
    }


def goal_fields(goal: Goal, now: int, with_heading: bool = False) -> Fields:
    assert goal.point is not None, "a cancellation is not a message"
    pose = pose_fields(*goal.point, goal.heading or 0.0)
    if with_heading and goal.heading is None:
        pose["orientation"]["w"] = 0.0
    return {"header": header_fields(now, goal.frame), "pose": pose}


def odometry_fields(pose: Pose) -> Fields:
    return {
        "header": header_fields(pose.stamp, pose.frame),
        "child_frame_id": f"{pose.robot}/base_link",
        "pose": {"pose": pose_fields(pose.x, pose.y, pose.yaw)},
        "twist": {"twist": {"linear": point_fields(pose.speed, 0)}},
    }


def robot_fields(robot: RobotReport) -> Fields:
    return {
        "name": robot.name,
        "status": str(robot.status),
        "reason": robot.reason,
        "has_goal": robot.goal is not None,
        "goal": point_fields(*robot.goal or (0, 0)),
        "delay": float(robot.delay),
        "mode": robot.mode,
    }


def status_fields(report: FleetReport, now: int, frame: str) -> Fields:
    robots = list(map(robot_fields, report.robots))
    lists: Fields = {"robots": robots, "refused_blocks": list(report.refused_blocks)}
    lists["obstacles"] = [region_fields(region, now) for region in report.obstacles]
    lists["blocks"] = [region_fields(region, now) for region in report.blocks]
    lists["more_blocks"] = list(report.more_blocks)
    return vars(report) | lists | {"header": header_fields(now, frame)}
