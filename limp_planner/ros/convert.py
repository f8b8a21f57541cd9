"""Building rclpy messages from the dicts of fields in formats/messages.py."""

from __future__ import annotations

import array
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Point32, PoseStamped
from visualization_msgs.msg import Marker

from limp_planner.action import Navigate
from limp_planner.fleet.events import Goal
from limp_planner.formats.messages import Fields, goal_fields
from limp_planner.msg import BlockedRegion, RobotStatus, SpeedLimit

_ELEMENTS = {
    "sequence<geometry_msgs/Point>": Point,
    "sequence<geometry_msgs/PoseStamped>": PoseStamped,
    "sequence<geometry_msgs/Point32>": Point32,
    "sequence<limp_planner/BlockedRegion>": BlockedRegion,
    "sequence<limp_planner/RobotStatus>": RobotStatus,
    "sequence<limp_planner/SpeedLimit>": SpeedLimit,
    "sequence<diagnostic_msgs/DiagnosticStatus>": DiagnosticStatus,
    "sequence<diagnostic_msgs/KeyValue>": KeyValue,
    "sequence<visualization_msgs/Marker>": Marker,
}


def fill(message: Any, fields: Fields) -> Any:
    for name, value in fields.items():
        if isinstance(value, dict):
            fill(getattr(message, name), value)
        elif isinstance(value, np.ndarray):
            setattr(message, name, array.array("b", value.tobytes()))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            element = _ELEMENTS[message.get_fields_and_field_types()[name]]
            setattr(message, name, [fill(element(), item) for item in value])
        else:
            setattr(message, name, value)
    return message


def navigate_goal(goal: Goal, station: str = "") -> Any:
    fields: Fields = {"robot": goal.robot, "station": station}
    fields |= {"pose": goal_fields(goal, 0)} if goal.point else {}
    return fill(Navigate.Goal(), fields | {"use_heading": goal.heading is not None})
