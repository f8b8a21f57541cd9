"""Shows the blocks in Gazebo. It is a node of its own because each call takes a while."""

from __future__ import annotations

from typing import Any

from limp_planner.formats import messages
from limp_planner.msg import BlockedRegion
from limp_planner.ros.both_ways import BothWays
from limp_planner.ros.fleet_nodes import scenario_of
from limp_planner.ros.spin import Shell, spin
from limp_planner.sim.scenery import Scenery


class SceneryNode(Shell):
    def __init__(self) -> None:
        super().__init__("scenery")
        self._scenery = Scenery(scenario_of(self.overrides()))
        BothWays(self, BlockedRegion, "blocked_regions", self._take)
        self.every(0.1, lambda: self._scenery.step(self.now()))

    def _take(self, heard: list[Any]) -> None:
        for message in heard:
            self._scenery.take(messages.read_region(message), self.now())


def main() -> int:
    return spin(SceneryNode)
