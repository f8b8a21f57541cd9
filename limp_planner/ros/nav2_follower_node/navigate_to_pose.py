"""nav2_msgs' NavigateToPose for one robot, passed on to the planner's `navigate`."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState

from limp_planner.fleet.missions import KEPT, Error
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.ros.actions import DeferredServer
from limp_planner.ros.convert import fill
from limp_planner.ros.nav2_follower_node.relay import Relay
from limp_planner.ros.spin import Shell

NAME, NAV2S_NAME = "fleet_navigate_to_pose", "navigate_to_pose"
RESEND_AFTER, GIVE_UP_AFTER = 5 * SECOND, 30 * SECOND  # without a word from the planner
TF_PATIENCE = SECOND  # for a goal's frame to become known
CANCEL_AGAIN, LAST_WAIT = 0.5, 1.0  # s
NO_PLANNER = 5  # the error code after Navigate's own
MOVED_BY = 9050  # into a free part of the range that Nav2 keeps for this action

Verdict = tuple[int, str]
CANCELLED = Error.NONE, "it was cancelled"
PREEMPTED = Error.PREEMPTED, "a newer goal has taken its place"
STOPPED = Error.PREEMPTED, "nav2_follower has stopped"


@dataclass(eq=False)
class Errand:
    """A goal whose client has not yet been told the end."""

    ticket: bytes
    pose: Any
    began: int
    heard: int
    sent: int | None = None
    attempts: list[bytes] = field(default_factory=list)  # their ids at the planner
    verdict: Verdict | None = None  # why it is to end; only the newest errand can be without
    recalled: bool = False  # the planner is to drop it


class NavigateToPoseServer:
    """A robot never drives on for a goal that has been reported ended.

    So a goal's end is reported when the planner has let go of it. If the planner is silent, the
    end is reported all the same, and the robot `must_stand` for as long as the planner has it.
    A planner that dies is sent the goal again when it is back.

    `place` returns a stamped pose in the map's frame, or raises a ValueError.
    """

    def __init__(
        self,
        node: Shell,
        action: Any,
        robot: str,
        planner: str,
        place: Callable[[Any], Any] = lambda pose: pose,
    ) -> None:
        self._node, self._action, self._planner, self._place = node, action, planner, place
        self._errands: list[Errand] = []
        self._closing = False
        self._relay = Relay(node, robot, planner, self._withdraw)
        self._server = DeferredServer(node, action, NAME, self._take, self._cancel)
        node.every(CANCEL_AGAIN, self._relay.ask_again)
        namespace, _, name = node.resolve_topic_name(NAME).rpartition("/")
        if name == NAV2S_NAME:  # its clients first ask whether Nav2's navigator is up
            node.create_service(GetState, f"{namespace}/bt_navigator/get_state", _say_active)

    @property
    def must_stand(self) -> bool:
        return bool(self._relay.held.difference(*(errand.attempts for errand in self._errands)))

    def close(self) -> None:
        self._closing = True
        self._recall_all(STOPPED)
        until = time.monotonic() + LAST_WAIT
        while any(map(self._is_held, self._errands)) and time.monotonic() < until:
            self._node.executor.spin_once(timeout_sec=0.02)
        self._server.abort_all(self._result(*STOPPED))

    def watch(self, now: int) -> None:
        for errand in list(self._errands):
            errand.heard, errand.began = errand.heard or now, errand.began or now
            due = errand.sent is None or now - max(errand.sent, errand.heard) > RESEND_AFTER
            if errand.verdict:
                if due:
                    self._end(errand, errand.verdict)
            elif now - errand.heard > GIVE_UP_AFTER:
                self._end(errand, (NO_PLANNER, f"no planner answers on {self._planner}"))
            elif due and self._is_placed(errand, now) and self._relay.is_ready():
                listeners = partial(self._feed_back, errand), partial(self._finished, errand)
                errand.attempts.append(self._relay.send(errand.pose, *listeners))
                errand.sent = now

    def _take(self, ticket: bytes, goal: Any) -> None:
        """The earlier goal is left with the planner, so that the robot need not stop."""
        for errand in self._errands:
            errand.verdict = errand.verdict or PREEMPTED
        now = self._node.now()
        self._errands.append(Errand(ticket, goal.pose, now, now))
        if self._closing:
            self._recall_all(STOPPED)
        self.watch(now)

    def _is_placed(self, errand: Errand, now: int) -> bool:
        """Once in the map's frame, a pose stays as it is, however the robot moves."""
        try:
            errand.pose = self._place(errand.pose)
        except ValueError as error:
            if abs(now - errand.began) >= TF_PATIENCE:
                self._end(errand, (Error.BAD_GOAL, str(error)))
            return False
        return True

    def _cancel(self, ticket: bytes) -> None:
        for errand in (errand for errand in self._errands if errand.ticket == ticket):
            if errand.verdict is None:
                self._recall_all(PREEMPTED)
            errand.verdict, errand.recalled = CANCELLED, True
        self._withdraw()

    def _recall_all(self, verdict: Verdict) -> None:
        for errand in self._errands:
            errand.verdict, errand.recalled = errand.verdict or verdict, True
        self._withdraw()

    def _withdraw(self) -> None:
        self._relay.keep_only([key for e in self._errands if not e.recalled for key in e.attempts])

    def _is_held(self, errand: Errand) -> bool:
        return not self._relay.held.isdisjoint(errand.attempts)

    def _feed_back(self, errand: Errand, message: Any) -> None:
        errand.heard, theirs = self._node.now(), message.feedback
        feedback = self._action.Feedback(
            current_pose=theirs.current_pose,
            distance_remaining=theirs.distance_remaining,
            estimated_time_remaining=theirs.estimated_time_remaining,
        )
        fill(feedback.navigation_time, messages.time_fields(max(0, errand.heard - errand.began)))
        self._server.feed_back(errand.ticket, feedback)

    def _finished(self, errand: Errand, attempt: bytes, answer: Any) -> None:
        # An earlier attempt is preempted by its own repeat.
        if errand in self._errands and attempt == errand.attempts[-1]:
            theirs = answer.result.error_code, answer.result.error_msg.removesuffix(KEPT)
            arrived = answer.status == GoalStatus.STATUS_SUCCEEDED
            self._end(errand, theirs if arrived else errand.verdict or theirs, arrived)

    def _end(self, errand: Errand, verdict: Verdict, arrived: bool = False) -> None:
        self._errands.remove(errand)
        self._server.finish(errand.ticket, arrived, self._result(*verdict))
        if errand.verdict is None:  # the planner may have refused it, and kept an earlier one
            self._recall_all(PREEMPTED)
        self._withdraw()

    def _result(self, code: int, message: str) -> Any:
        """Humble's result has neither field."""
        result = self._action.Result()
        fields = {"error_code": error_code(type(result), code), "error_msg": message}
        return fill(result, {name: v for name, v in fields.items() if hasattr(result, name)})


def error_code(result_type: Any, ours: int) -> int:
    """Keep our number, unless this Nav2 has a meaning for it, as Lyrical has for 1 and 2."""
    taken = [getattr(result_type, name) for name in dir(result_type) if name.isupper()]
    return int(ours) + MOVED_BY * (ours != Error.NONE and ours in taken)


def _say_active(_: Any, response: Any) -> Any:
    response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
    return response
