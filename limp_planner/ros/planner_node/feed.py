"""Feeding `limp watch`, on hidden topics, and only while it listens."""

from __future__ import annotations

import time
from typing import Any

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.reports import Clearance
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.messages import WATCHED_FLEET, WATCHED_MAP, WATCHED_MASK, map_fields
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import publisher
from limp_planner.view.frames import Frames

PERIOD = 0.1  # s between frames
MAP_PERIOD, MAP_REST = 1.0, 100  # s between maps, and times as long as sending one has taken


class Feed:
    """One message for the whole fleet costs far less than another reader on each robot's topics."""

    def __init__(self, node: Shell) -> None:
        self.clearances: dict[str, Clearance] = {}
        self._fleet = publisher(node, String, WATCHED_FLEET, qos.NEWEST)
        self._floors = [
            publisher(node, OccupancyGrid, topic, qos.LATCHED)
            for topic in (WATCHED_MAP, WATCHED_MASK)
        ]
        self._sent: dict[Any, OccupancyMap] = {}
        self._frames, self._due, self._maps_due = Frames(), 0.0, 0.0

    def publish(self, coordinator: Coordinator, now: int) -> None:
        if (began := time.monotonic()) < self._due:
            return
        self._due = began + PERIOD
        if not self._fleet.get_subscription_count():
            return
        self._fleet.publish(String(data=self._frames.of(coordinator, self.clearances, now)))
        lattice, mask = coordinator.inputs.lattice, coordinator.inputs.ground.mask
        for output, floor in zip(
            self._floors, (lattice.map if lattice else None, mask), strict=True
        ):
            if floor and floor is not self._sent.get(output) and began >= self._maps_due:
                start, self._sent[output] = time.monotonic(), floor
                output.publish(fill(OccupancyGrid(), map_fields(floor, now)))
                self._maps_due = start + max(MAP_PERIOD, MAP_REST * (time.monotonic() - start))
