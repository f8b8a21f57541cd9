"""Hearing the keepout mask, which Nav2's launch files publish on one topic or another."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid

from limp_planner import values
from limp_planner.formats.messages import KEEPOUT_TOPIC
from limp_planner.ros.both_ways import BothWays
from limp_planner.ros.spin import Shell

TOPICS = "keepout_topics"


class Masks:
    """Of the topics that have had a mask, only the first counts, whichever was heard first."""

    def __init__(self, node: Shell, callback: Callable[[list[Any]], None]) -> None:
        given = values.items(TOPICS, node.overrides().get(TOPICS) or [KEEPOUT_TOPIC])
        for name in given:
            values.topic(TOPICS, values.text(TOPICS, name).removeprefix("/"))
        self._callback, self._logger = callback, node.get_logger()
        self._heard: dict[int, tuple[Any, ...]] = {}
        names = {node.resolve_topic_name(name): name for name in given}
        self._topics = list(names)
        for rank, name in enumerate(names.values()):
            BothWays(node, OccupancyGrid, name, partial(self._take, rank))

    def _take(self, rank: int, heard: list[Any]) -> None:
        info = heard[-1].info
        self._heard[rank] = info.width, info.resolution, info.origin, hash(bytes(heard[-1].data))
        first = min(self._heard)
        if rank == first:
            self._callback(heard)
        if unlike := [self._topics[r] for r, m in self._heard.items() if m != self._heard[first]]:
            warning = f"the keepout mask on {self._topics[first]} counts, and not that on "
            self._logger.warning(warning + ", ".join(unlike), throttle_duration_sec=60)
