"""Building rclpy messages from the dicts of fields in formats/messages.py."""

from __future__ import annotations

import array
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Point32, PoseStamped
from visualization_msgs.msg import Marker

from limp_planner.formats.messages import Fields
from limp_planner.msg import RobotStatus

_ELEMENTS = {
    "sequence<geometry_msgs/Point>": Point,
    "sequence<geometry_msgs/PoseStamped>": PoseStamped,
    "sequence<geometry_msgs/Point32>": Point32,
    "sequence<limp_planner/RobotStatus>": RobotStatus,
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
