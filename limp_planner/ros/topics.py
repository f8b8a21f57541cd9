"""Creating publishers and subscriptions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from std_msgs.msg import String

from limp_planner.formats import messages
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.ros import qos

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
    return node.create_publisher(msgtype, topic, profile, event_callbacks=quiet)


def subscribe(
    node: Node,
    msgtype: Any,
    topic: str,
    callback: Callable[..., Any],
    profile: QoSProfile,
    *,
    raw: bool = False,
) -> Any:
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        msgtype, topic, callback, profile, event_callbacks=quiet, raw=raw
    )


class _NeverSpun(CallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Polled:
    """A subscription that its owner asks for messages, and that the executor leaves alone.

    rclpy's executor spends time on every subscription whenever any one has a message, so the
    cost of a fleet's odometry would grow with the square of its size.
    """

    def __init__(self, node: Node, msgtype: Any, topic: str, profile: QoSProfile) -> None:
        self._node, self._group = node, _NeverSpun()
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = node.create_subscription(
            msgtype,
            topic,
            lambda _: None,
            profile,
            callback_group=self._group,
            event_callbacks=quiet,
        )

    def take(self) -> bytes | None:
        subscription = self._subscription
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, True)
        return None if taken is None else bytes(taken[0])

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)


def subscribe_both_ways(
    node: Node, msgtype: Any, topic: str, callback: Callable[[Any], Any], *, raw: bool = False
) -> None:
    """Hear latched and volatile publishers alike, each message once.

    A latched subscriber never matches a volatile publisher, and a volatile one misses what was
    latched. With one of each, a latched publisher's new messages come twice.
    """
    depth = qos.BLOCK_DEPTH if msgtype is BlockedRegion else 1
    unpaired: dict[tuple[int, int], None] = {}

    def once(message: Any, info: Any = None) -> None:
        if info is not None:  # Humble gives none
            key = info["source_timestamp"], info["publication_sequence_number"]
            if key in unpaired:
                del unpaired[key]
                return
            unpaired[key] = None
            if len(unpaired) > 4 * qos.BLOCK_DEPTH:
                del unpaired[next(iter(unpaired))]
        callback(message)

    with_info = hasattr(Subscription, "CallbackType")
    for profile in (qos.latched(depth), QoSProfile(depth=depth)):
        take = (lambda message, info: once(message, info)) if with_info else once
        subscribe(node, msgtype, topic, take, profile, raw=raw)
