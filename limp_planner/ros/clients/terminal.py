"""The node through which `limp goal`, `mode`, `status`, `clear` and `watch` reach a planner."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from limp_planner.action import Navigate
from limp_planner.fleet.events import Clear, Goal, Mode
from limp_planner.fleet.reports import FleetReport
from limp_planner.formats import messages
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.ros import qos
from limp_planner.ros.clients.watch import listen
from limp_planner.ros.convert import fill, navigate_goal
from limp_planner.view.live import LiveFleet

MATCHING = 0.3  # s: the other side may see a match a moment later than this one
NEXT_STATUS = 1.5  # s


class Terminal:
    """`patience` is how many seconds the planner may stay silent."""

    def __init__(self, node: Any, executor: Any, patience: float) -> None:
        self._node, self._executor, self._patience = node, executor, patience
        self._heard = time.monotonic()

    def status(
        self, awaited: Callable[[FleetReport], bool] = lambda _: True, patient: bool = False
    ) -> tuple[FleetReport, int]:
        """Return the latest report, and the planner's time. One that is `awaited` may be late."""
        heard: list[Any] = []
        self._node.create_subscription(FleetStatus, "fleet_status", heard.append, qos.LATCHED)
        self._until(lambda: heard)
        end = time.monotonic() + (self._patience if patient else NEXT_STATUS)
        while not awaited(messages.read_status(heard[-1])) and time.monotonic() < end:
            self._pause(0.1)
        return messages.read_status(heard[-1]), messages.time_of(heard[-1].header.stamp)

    def watch(self) -> LiveFleet:
        return listen(self._node, self._patience)

    def silences(self, silent: Callable[[], bool]) -> Iterator[str]:
        """Listen for ever. Yield a complaint when the planner is silent, and "" when it is back."""
        self._pause(self._patience)
        while True:
            for state in (False, True):
                while silent() == state:
                    self._pause(0.2)
                yield "" if state else self._complaint()

    def clear(self, name: str) -> None:
        message = fill(BlockedRegion(), messages.region_fields(Clear(name), 0))
        self._say("blocked_regions", message, qos.BLOCKS)

    def set_mode(self, event: Mode) -> None:
        self._say(f"{event.robot}/mode", String(data=event.mode), qos.COMMANDS)

    def _say(self, topic: str, message: Any, profile: Any) -> None:
        output = self._node.create_publisher(type(message), topic, profile)
        self._until(output.get_subscription_count)
        self._pause(MATCHING)
        output.publish(message)
        self._pause(MATCHING)
        output.wait_for_all_acked(Duration(seconds=self._patience))

    def navigate(
        self, goal: Goal, station: str, show: Callable[[Any], None], *, wait: bool
    ) -> tuple[bool | None, Any]:
        """Return whether the robot arrived, and the result; or None if it is left on its way."""
        client, fed_back = ActionClient(self._node, Navigate, "navigate"), list[Any]()

        def feed_back(message: Any) -> None:
            self._heard = time.monotonic()
            fed_back[:] = [message]
            show(message.feedback)

        self._until(client.server_is_ready)
        self._pause(MATCHING)
        accepted = client.send_goal_async(navigate_goal(goal, station), feed_back)
        self._until(accepted.done)
        handle = accepted.result()
        answer = handle.get_result_async()
        try:
            hopeful = lambda: fed_back and fed_back[0].feedback.status != "unreachable"  # noqa: E731
            self._until(lambda: answer.done() or (not wait and hopeful()))
        except KeyboardInterrupt:
            self._until(handle.cancel_goal_async().done)
            raise
        if not answer.done():
            return None, None
        return answer.result().status == GoalStatus.STATUS_SUCCEEDED, answer.result().result

    def _pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._executor.spin_once(timeout_sec=0.05)

    def _until(self, condition: Callable[[], object]) -> None:
        self._heard = time.monotonic()
        while not condition():
            self._executor.spin_once(timeout_sec=0.05)
            if time.monotonic() - self._heard > self._patience:
                raise TimeoutError(self._complaint())

    def _complaint(self) -> str:
        domain, space = os.environ.get("ROS_DOMAIN_ID", "0"), self._node.get_namespace()
        return (
            f"no planner has answered in {space} for {self._patience:g} s, on ROS domain "
            f"{domain}; check ROS_DOMAIN_ID and --namespace, and that its clock runs"
        )


@contextmanager
def terminal(namespace: str, patience: float) -> Iterator[Terminal]:
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"limp_{os.getpid()}", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield Terminal(node, executor, patience)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown(context=context)
