"""How a follower learns its robot's mode."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from std_msgs.msg import String

from limp_planner.fleet.events import AUTO, MANUAL, MODES
from limp_planner.ros import qos
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import subscribe


class ModeListener:
    """It overhears `mode`, so that a joystick is not fought even while the planner is away.

    The planner's latched `current_mode` tells a follower that has started late.
    """

    def __init__(self, node: Shell, let_go: Callable[[], None]) -> None:
        self._mode, self._let_go = AUTO, let_go
        subscribe(node, String, "mode", self._take, qos.COMMANDS)
        subscribe(node, String, "current_mode", self._take, qos.LATCHED)

    @property
    def by_hand(self) -> bool:
        return self._mode == MANUAL

    def _take(self, message: Any) -> None:
        if message.data in MODES and message.data != self._mode:
            self._mode = message.data
            if self.by_hand:
                self._let_go()
