"""Records the planner's inputs and paths, where rosbag2 may not be installed."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.serialization import serialize_message

from limp_planner import values
from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.both_ways import BothWays
from limp_planner.ros.masks import Masks
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import TYPES, subscribe


class RecorderNode(Shell):
    def __init__(self) -> None:
        from limp_planner.formats.bag_writer import BagWriter  # rosbags is optional

        super().__init__("recorder")
        robots = values.robot_names("robots", self.setting("robots", [""]))
        odom_topic = values.topic("odom_topic", self.setting("odom_topic", "odom"))
        self._bag = BagWriter(values.text("bag", self.setting("bag", "limp-bag")))
        self._early: list[tuple[str, str, bytes]] = []
        Masks(self, partial(self._write_all, messages.KEEPOUT_TOPIC, messages.MAP))
        for topic, msgtype in (("map", messages.MAP), ("blocked_regions", messages.REGION)):
            BothWays(self, TYPES[msgtype], topic, partial(self._write_all, topic, msgtype))
        topics = [
            ("fleet_settings", messages.TEXT, qos.latched(1000)),
            ("site_rules", messages.TEXT, qos.LATCHED),
            ("fleet_status", messages.STATUS, qos.LATCHED),
        ]
        for name in robots:
            topics.append((f"{name}/goal", messages.GOAL, qos.COMMANDS))
            topics.append((f"{name}/mode", messages.TEXT, qos.COMMANDS))
            topics.append((f"{name}/{odom_topic}", messages.ODOMETRY, qos.SENSOR))
            topics.append((f"{name}/drive_fault", messages.TEXT, qos.LATCHED))
            topics.append((f"{name}/path", messages.PATH, qos.LATCHED))
        for topic, msgtype, profile in topics:
            subscribe(self, TYPES[msgtype], topic, self._writer(topic, msgtype), profile, raw=True)

    def close(self) -> None:
        self._bag.close()

    def _writer(self, topic: str, msgtype: str) -> partial[None]:
        return partial(self._write, self.resolve_topic_name(topic), msgtype)

    def _write_all(self, topic: str, msgtype: str, heard: list[Any]) -> None:
        for message in heard:
            self._writer(topic, msgtype)(serialize_message(message))

    def _write(self, topic: str, msgtype: str, data: bytes) -> None:
        self._early.append((topic, msgtype, data))
        if now := self.now():  # simulated time is zero until the first /clock
            for message in self._early:
                self._bag.raw(*message, now)
            self._early.clear()


def main() -> int:
    return spin(RecorderNode)
