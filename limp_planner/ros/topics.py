"""Creating publishers and subscriptions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from limp_planner.formats import messages
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.ros import qos
from limp_planner.ros.executors import NeverSpun

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

TYPES = {
    messages.MAP: OccupancyGrid,
    messages.REGION: BlockedRegion,
    messages.GOAL: PoseStamped,
    messages.ODOMETRY: Odometry,
    messages.PATH: Path,
    messages.STATUS: FleetStatus,
    messages.TEXT: String,
}


def publisher(node: Node, msgtype: Any, topic: str, profile: QoSProfile) -> Any:
    """Create a publisher without QoS event handlers, each of which slows the executor."""
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    profile = qos.overridden(node, topic, "publisher", profile)
    return node.create_publisher(msgtype, topic, profile, event_callbacks=quiet)


def subscribe(
    node: Node,
    msgtype: Any,
    topic: str,
    callback: Callable[..., Any],
    profile: QoSProfile,
    **options: Any,
) -> Any:
    """Likewise. unheard.py finds the publishers that do not match."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    profile = qos.overridden(node, topic, "subscription", profile)
    return node.create_subscription(
        msgtype, topic, callback, profile, event_callbacks=quiet, **options
    )


def take(subscription: Any) -> tuple[Any, Any] | None:
    """Take a message that is waiting, with its metadata, ahead of the executor."""
    with subscription.handle:
        return subscription.handle.take_message(subscription.msg_type, subscription.raw)


class Polled:
    """A subscription that its owner asks for messages, and that the executor leaves alone.

    rclpy's executor spends time on every subscription whenever any one has a message, so the
    cost of a fleet's odometry would grow with the square of its size.
    """

    def __init__(self, node: Node, msgtype: Any, topic: str, profile: QoSProfile) -> None:
        self._node, self._group = node, NeverSpun()
        self._subscription = subscribe(
            node, msgtype, topic, lambda _: None, profile, callback_group=self._group, raw=True
        )

    def take(self) -> bytes | None:
        taken = take(self._subscription)
        return None if taken is None else bytes(taken[0])

    def take_all(self) -> Iterator[tuple[bytes, int]]:
        """Yield each waiting message, with the system time at which DDS received it."""
        while taken := take(self._subscription):
            yield bytes(taken[0]), taken[1]["received_timestamp"]

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
