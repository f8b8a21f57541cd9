"""What the robots tell the planner: their odometry, and why they do not drive."""

from __future__ import annotations

from collections.abc import Iterator

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from limp_planner.fleet.events import Event, Fault
from limp_planner.fleet.settings import Settings
from limp_planner.formats.cdr import read_odometry_bytes
from limp_planner.ros import qos
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import Polled

FAULT_ROUND = 10  # polls in which each robot is asked once for a fault


class Telemetry:
    def __init__(self, node: Shell, settings: Settings) -> None:
        self._node, self._settings = node, settings
        self._odometry: dict[str, Polled] = {}
        self._faults: dict[str, Polled] = {}
        self._polls = 0

    def connect(self, names: list[str]) -> None:
        for polled in (self._odometry, self._faults):
            for name in polled.keys() - names:
                polled.pop(name).close()
        for name in (name for name in names if name not in self._odometry):
            topic = f"{name}/{self._settings.odom_topic}"
            self._odometry[name] = Polled(self._node, Odometry, topic, qos.SENSOR)
            if self._settings.tracked:
                self._faults[name] = Polled(self._node, String, f"{name}/drive_fault", qos.LATCHED)

    def poll(self) -> Iterator[Event]:
        for name, odometry in self._odometry.items():
            if data := odometry.take():
                yield read_odometry_bytes(name, data)
        self._polls += 1
        for name in [*self._faults][self._polls % FAULT_ROUND :: FAULT_ROUND]:
            if data := self._faults[name].take():
                yield Fault(name, deserialize_message(data, String).data)
