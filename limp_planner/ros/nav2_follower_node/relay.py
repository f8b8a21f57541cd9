"""One robot's goals at the planner's `navigate`, and taking back those that nobody waits for."""

from __future__ import annotations

import hashlib
import os
from collections import deque
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from unique_identifier_msgs.msg import UUID

from limp_planner.action import Navigate
from limp_planner.fleet.missions import RELAYED
from limp_planner.ros import qos
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import subscribe

ACTIVE = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING
REMEMBERED = 100  # goals that have ended: a list of statuses can come later than a result


class Relay:
    """A goal's id names its robot, so the planner's own list of goals tells which are `held`.

    That list also has those whose answer was lost, and those that an earlier follower sent.
    """

    def __init__(self, node: Shell, robot: str, planner: str, changed: Callable[[], None]) -> None:
        self._robot, self._changed = robot, changed
        self._prefix = RELAYED + hashlib.sha256(robot.encode()).digest()[:6]
        self._client = ActionClient(node, Navigate, planner)
        self._canceller = node.create_client(CancelGoal, f"{planner}/_action/cancel_goal")
        self._cancels: dict[bytes, Any] = {}  # the latest request for each goal
        self._ended: deque[bytes] = deque(maxlen=REMEMBERED)
        self.held: set[bytes] = set()
        subscribe(node, GoalStatusArray, f"{planner}/_action/status", self._take, qos.LATCHED)

    def is_ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(
        self, pose: Any, feed_back: Callable[[Any], None], end: Callable[[bytes, Any], None]
    ) -> bytes:
        """Return the goal's id, which `end` gets too, with the planner's answer."""
        key = self._prefix + os.urandom(16 - len(self._prefix))

        def ended(future: Any) -> None:
            self._forget(key)
            end(key, future.result())

        goal = Navigate.Goal(robot=self._robot, pose=pose, use_heading=True)
        sent = self._client.send_goal_async(goal, feed_back, UUID(uuid=list(key)))
        sent.add_done_callback(lambda f: f.result().get_result_async().add_done_callback(ended))
        return key

    def keep_only(self, wanted: Collection[bytes]) -> None:
        """Cancel the other goals, each once until `ask_again`."""
        for key in self.held.difference(wanted, self._cancels):
            request = CancelGoal.Request()
            request.goal_info.goal_id = UUID(uuid=list(key))
            self._cancels[key] = self._canceller.call_async(request)
            self._cancels[key].add_done_callback(partial(self._answered, key))

    def ask_again(self) -> None:
        if self._canceller.service_is_ready():
            for future in self._cancels.values():
                self._canceller.remove_pending_request(future)
            self._cancels.clear()
            self._changed()

    def _take(self, message: Any) -> None:
        keys = (bytes(s.goal_info.goal_id.uuid) for s in message.status_list if s.status in ACTIVE)
        self.held = {key for key in keys if key.startswith(self._prefix)}.difference(self._ended)
        self._changed()

    def _answered(self, key: bytes, future: Any) -> None:
        if future.result().return_code == CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID:
            self._forget(key)  # the planner that listed it has died

    def _forget(self, key: bytes) -> None:
        self._ended.append(key)
        self.held.discard(key)
