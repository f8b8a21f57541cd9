"""nav2_msgs' NavigateToPose for one robot, passed on to the planner's `navigate`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from limp_planner.action import Navigate
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.ros.actions import DeferredServer
from limp_planner.ros.convert import fill
from limp_planner.ros.spin import Shell

NAME = "fleet_navigate_to_pose"
RESEND_AFTER, GIVE_UP_AFTER = 5 * SECOND, 30 * SECOND  # without a word from the planner
NO_PLANNER = 5  # the error code after Navigate's own


@dataclass(eq=False)
class Errand:
    ticket: bytes
    pose: Any
    began: int
    heard: int
    sent: int | None = None
    attempt: int = 0
    handle: Any = None
    cancelled: bool = False


class NavigateToPoseServer:
    """A planner that dies is sent the goal again when it is back."""

    def __init__(self, node: Shell, action: Any, robot: str, planner: str) -> None:
        self._node, self._action, self._robot, self._planner = node, action, robot, planner
        self._client = ActionClient(node, Navigate, planner)
        self._server = DeferredServer(node, action, NAME, self._take, self._cancel)
        self._errand: Errand | None = None

    def close(self) -> None:
        if self._errand and self._errand.handle:
            self._errand.handle.cancel_goal_async()
        self._server.abort_all(self._result(Navigate.Result.PREEMPTED, "nav2_follower has stopped"))

    def watch(self, now: int) -> None:
        if (errand := self._errand) is None:
            return
        errand.heard, errand.began = errand.heard or now, errand.began or now
        due = errand.sent is None or now - max(errand.sent, errand.heard) > RESEND_AFTER
        if errand.cancelled and due:
            self._end(errand, False, self._result(Navigate.Result.NONE, "it was cancelled"))
        elif now - errand.heard > GIVE_UP_AFTER:
            why = f"no planner answers on {self._planner}"
            self._end(errand, False, self._result(NO_PLANNER, why))
        elif due and self._client.server_is_ready():
            errand.sent, errand.attempt = now, errand.attempt + 1
            goal = Navigate.Goal(robot=self._robot, pose=errand.pose, use_heading=True)
            future = self._client.send_goal_async(goal, partial(self._feed_back, errand))
            future.add_done_callback(partial(self._answered, errand, errand.attempt))

    def _take(self, ticket: bytes, goal: Any) -> None:
        if self._errand:
            why = "a newer goal has taken its place"
            self._end(self._errand, False, self._result(Navigate.Result.PREEMPTED, why))
        now = self._node.now()
        self._errand = Errand(ticket, goal.pose, now, now)
        self.watch(now)

    def _cancel(self, ticket: bytes) -> None:
        if self._errand and self._errand.ticket == ticket:
            self._errand.cancelled = True
            if self._errand.handle:
                self._errand.handle.cancel_goal_async()

    def _answered(self, errand: Errand, attempt: int, future: Any) -> None:
        errand.handle = handle = future.result()
        handle.get_result_async().add_done_callback(partial(self._finished, errand, attempt))
        if errand.cancelled:
            handle.cancel_goal_async()

    def _feed_back(self, errand: Errand, message: Any) -> None:
        errand.heard, theirs = self._node.now(), message.feedback
        feedback = self._action.Feedback(
            current_pose=theirs.current_pose,
            distance_remaining=theirs.distance_remaining,
            estimated_time_remaining=theirs.estimated_time_remaining,
        )
        fill(feedback.navigation_time, messages.time_fields(max(0, errand.heard - errand.began)))
        self._server.feed_back(errand.ticket, feedback)

    def _finished(self, errand: Errand, attempt: int, future: Any) -> None:
        if attempt == errand.attempt:  # an earlier one is preempted by its own repeat
            answer = future.result()
            result = self._result(answer.result.error_code, answer.result.error_msg)
            self._end(errand, answer.status == GoalStatus.STATUS_SUCCEEDED, result)

    def _end(self, errand: Errand, succeeded: bool, result: Any) -> None:
        self._server.finish(errand.ticket, succeeded, result)
        if self._errand is errand:
            self._errand = None

    def _result(self, code: int, message: str) -> Any:
        """Humble's result has neither field."""
        result, fields = self._action.Result(), {"error_code": code, "error_msg": message}
        return fill(result, {name: v for name, v in fields.items() if hasattr(result, name)})
