"""Listening to a planner for the live page. Nothing here publishes."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats import messages
from limp_planner.formats.site import decode_site
from limp_planner.formats.status import status_of
from limp_planner.formats.text import MISSHAPEN
from limp_planner.msg import FleetStatus
from limp_planner.ros import qos
from limp_planner.ros.topics import subscribe
from limp_planner.view.live import LiveFleet


def listen(node: Any, patience: float) -> LiveFleet:
    """Return a fleet that is kept up to date while the node is spun."""
    fleet = LiveFleet(f"limp_planner {node.get_namespace().rstrip('/')}".strip(), patience)

    def take_status(data: bytes) -> None:  # it is decoded only if a script asks for it
        fleet.status = partial(_status, data)

    def take_map(message: Any) -> None:
        if isinstance(occupancy := messages.read_map(message), OccupancyMap):
            fleet.take_floor(occupancy)

    def take_mask(message: Any) -> None:
        if isinstance(mask := messages.read_map(message), OccupancyMap):
            fleet.take_floor(mask=mask)

    take_frame = _guarded(lambda text: fleet.take_frame(json.loads(text)))
    take_site = _guarded(lambda text: fleet.take_floor(site=decode_site(text)))
    subscribe(node, String, messages.WATCHED_FLEET, take_frame, qos.NEWEST)
    subscribe(node, String, "site_rules", take_site, qos.LATCHED)
    subscribe(node, OccupancyGrid, messages.WATCHED_MAP, take_map, qos.LATCHED)
    subscribe(node, OccupancyGrid, messages.WATCHED_MASK, take_mask, qos.LATCHED)
    subscribe(node, FleetStatus, "fleet_status", take_status, qos.LATCHED, raw=True)
    return fleet


def _guarded(take: Callable[[str], None]) -> Callable[[Any], None]:
    """Anyone may publish on a topic, and what cannot be read is passed over."""

    def callback(message: Any) -> None:
        with suppress(*MISSHAPEN):
            take(message.data)

    return callback


def _status(data: bytes) -> dict[str, Any]:
    message = deserialize_message(data, FleetStatus)
    return status_of(messages.read_status(message), messages.time_of(message.header.stamp))
