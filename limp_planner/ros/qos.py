"""Every quality-of-service profile that the nodes use, and the user's `qos_overrides`."""

from __future__ import annotations

from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    LivelinessPolicy,
    QoSProfile,
    ReliabilityPolicy,
)

from limp_planner import values


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


BLOCK_DEPTH = 5000  # Fast DDS keeps no more samples than this unless it is configured to

LATCHED = latched()
BLOCKS = latched(BLOCK_DEPTH)
COMMANDS = QoSProfile(depth=10)
NEWEST = QoSProfile(depth=1)
REQUESTS = QoSProfile(depth=2000)  # a whole fleet's goals may come at once
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher
TF = QoSProfile(depth=100)
TF_STATIC = latched(100)

CHOICES = {
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
    "history": HistoryPolicy,
    "liveliness": LivelinessPolicy,
}
DURATIONS = "deadline", "lifespan", "liveliness_lease_duration"  # ns
POLICIES = *CHOICES, *DURATIONS, "depth"


def overridden(node: Node, topic: str, side: str, profile: QoSProfile) -> QoSProfile:
    """Apply `qos_overrides.<topic>.<side>.<policy>`, where the side is publisher or subscription.

    rclpy's own way declares every policy of every topic, which is thousands for a large fleet.
    """
    prefix = f"qos_overrides.{node.resolve_topic_name(topic)}.{side}"
    policies = {name: getattr(profile, name) for name in POLICIES}
    for name, parameter in node.get_parameters_by_prefix(prefix).items():
        name = values.choice(f"the policy under {prefix}", name, POLICIES)
        policies[name] = _policy(f"{prefix}.{name}", name, parameter.value)
    return QoSProfile(**policies)


def _policy(what: str, name: str, value: Any) -> Any:
    if name in CHOICES:
        options = {kind.name.lower(): kind for kind in CHOICES[name] if kind.name != "UNKNOWN"}
        return options[values.choice(what, value, options)]
    number = values.whole(what, value, 0)
    return Duration(nanoseconds=number) if name in DURATIONS else number


def idle_overrides(node: Node) -> list[str]:
    """Name the overrides that fit none of the node's own topics."""
    ends = {"publisher": node.publishers, "subscription": node.subscriptions}
    used = {f"{end.topic_name}.{side}" for side in ends for end in list(ends[side])}
    used -= {"/parameter_events.publisher", "/clock.subscription"}  # rclpy makes these itself
    given = node.get_parameters_by_prefix("qos_overrides")
    return [f"qos_overrides.{name}" for name in given if name.rpartition(".")[0] not in used]
