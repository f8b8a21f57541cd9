"""An action server whose goals cost nothing while they are in progress."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node

from limp_planner.ros import qos

LAST_WORDS = 0.3  # s


class DeferredServer(ActionServer):
    """rclpy wants a callback that runs for as long as a goal lasts. Here it runs only at the end.

    `take` and `cancel` are called with a goal's id, which `finish` and `feed_back` then take,
    from any thread. `name` can be remapped as a topic's can, which rcl does not offer for actions.
    """

    def __init__(
        self,
        node: Node,
        action: Any,
        name: str,
        take: Callable[[bytes, Any], None],
        cancel: Callable[[bytes], None],
    ) -> None:
        self._owner, self._take, self._cancel = node, take, cancel
        self._open: dict[bytes, Any] = {}
        super().__init__(
            node,
            action,
            node.resolve_topic_name(name),
            lambda _: action.Result(),
            cancel_callback=self._cancelling,
            goal_service_qos_profile=qos.REQUESTS,
            result_service_qos_profile=qos.REQUESTS,
            cancel_service_qos_profile=qos.REQUESTS,
        )

    def notify_execute(self, goal_handle: Any, execute_callback: Any = None) -> None:
        ticket = bytes(goal_handle.goal_id.uuid)
        self._open[ticket] = goal_handle
        self._take(ticket, goal_handle.request)

    def _cancelling(self, handle: Any) -> CancelResponse:
        self._cancel(bytes(handle.goal_id.uuid))
        return CancelResponse.ACCEPT

    def feed_back(self, ticket: bytes, feedback: Any) -> None:
        if (handle := self._open.get(ticket)) is not None:
            handle.publish_feedback(feedback)

    def finish(self, ticket: bytes, succeeded: bool, result: Any) -> None:
        def end(handle: Any) -> Any:
            if succeeded:
                handle.succeed()
            elif handle.is_cancel_requested:  # whatever else has ended it since
                handle.canceled()
                return _cancelled(type(result)())
            else:
                handle.abort()
            return result

        if (handle := self._open.pop(ticket, None)) is not None:
            super().notify_execute(handle, end)

    def abort_all(self, result: Any) -> None:
        """Leave no client waiting for a node that is about to end."""
        until = time.monotonic() + (LAST_WORDS + 0.01 * len(self._open)) * bool(self._open)
        for ticket in list(self._open):
            self.finish(ticket, False, result)
        while time.monotonic() < until:
            self._owner.executor.spin_once(timeout_sec=0.02)


def _cancelled(result: Any) -> Any:
    if hasattr(result, "error_msg"):  # Humble's NavigateToPose has none
        result.error_msg = "it was cancelled"
    return result
