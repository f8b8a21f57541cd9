"""Finding publishers whose messages never reach a node, about which DDS says nothing."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, qos_check_compatible

PERIOD = 0.25  # s between looks at the graph
LOOK = 0.002  # s: a large fleet's topics are gone through over several looks
STALE_MAP = 3.0  # s


class Unheard:
    """`faults` has a sentence for each topic with such a publisher, while that is there."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._round: list[tuple[str, list[Any]]] = []
        self.faults: dict[str, str] = {}

    def look(self) -> None:
        if not self._round:
            by_topic: dict[str, list[Any]] = {topic: [] for topic in self.faults}
            for subscription in list(self._node.subscriptions):
                by_topic.setdefault(subscription.topic_name, []).append(subscription)
            self._round = list(by_topic.items())
        until = time.monotonic() + LOOK
        while self._round and time.monotonic() < until:
            topic, subscriptions = self._round.pop()
            fault = next(self._mismatches(topic, subscriptions), "") if subscriptions else ""
            if fault and fault != self.faults.get(topic):
                self._node.get_logger().warning(fault)
            others = {key: text for key, text in self.faults.items() if key != topic}
            self.faults = others | {topic: fault} if fault else others  # another thread reads it

    def _mismatches(self, topic: str, subscriptions: list[Any]) -> Iterator[str]:
        kind = subscriptions[0].msg_type
        wanted = "/".join((*kind.__module__.split(".")[:2], kind.__name__))
        for publisher in self._node.get_publishers_info_by_topic(topic):
            causes = [_conflict(publisher.qos_profile, s.qos_profile) for s in subscriptions]
            if publisher.topic_type != wanted:
                yield f"{_lost(publisher, topic)}: it sends {publisher.topic_type}, not {wanted}"
            elif all(causes):
                fix = f"change its QoS, or set qos_overrides.{topic}.subscription.<policy> here"
                yield f"{_lost(publisher, topic)}: {min(causes, key=len)}; {fix}"


def _conflict(offered: QoSProfile, requested: QoSProfile) -> str:
    verdict, reason = qos_check_compatible(offered, requested)
    errors = [part.removeprefix("ERROR: ") for part in reason.split(";") if "ERROR" in part]
    return ", ".join(errors).lower() if verdict == QoSCompatibility.ERROR else ""


def _lost(publisher: Any, topic: str) -> str:
    name = f"{publisher.node_namespace.rstrip('/')}/{publisher.node_name}"
    return f"nothing that {'a node' if 'UNKNOWN' in name else name} sends on {topic} is heard"


class CostmapUpdates:
    """Nav2's costmap always offers `<topic>_updates`. It is in use if no whole maps keep coming."""

    def __init__(self, node: Node, topic: str) -> None:
        self._node, self._topic = node, node.resolve_topic_name(topic)
        self._last = self._gap = 0.0

    def note_map(self) -> None:
        now = time.monotonic()
        self._last, self._gap = now, now - (self._last or now)

    def fault(self) -> str:
        stale = self._last and time.monotonic() - self._last > max(STALE_MAP, 2 * self._gap)
        if not (stale and self._node.count_publishers(f"{self._topic}_updates")):
            return ""
        return (
            f"the map may be stale: changes that are sent on {self._topic}_updates are not heard; "
            "set always_send_full_costmap: true on the costmap"
        )
