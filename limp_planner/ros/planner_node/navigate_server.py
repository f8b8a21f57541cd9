"""The planner's `navigate` action: messages in and out of fleet/missions.py."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from limp_planner.action import Navigate
from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.missions import KEPT, Cancellation, Error, Missions, Order
from limp_planner.formats import messages
from limp_planner.ros.actions import DeferredServer
from limp_planner.ros.convert import fill
from limp_planner.ros.spin import Shell

BURST = 5  # feedback messages at a time: a client's queue holds ten, for all goals together


class NavigateServer:
    def __init__(self, node: Shell, post: Callable[[Order | Cancellation], None]) -> None:
        def take(ticket: bytes, goal: Any) -> None:
            read = messages.read_goal(goal.robot, goal.pose, goal.use_heading)
            post(Order(ticket, read, goal.station))

        self._server = DeferredServer(
            node, Navigate, "navigate", take, lambda ticket: post(Cancellation(ticket))
        )

    def answer(self, missions: Missions) -> None:
        outcomes, missions.outcomes = missions.outcomes, []
        for ticket, arrived, error, message in outcomes:
            result = Navigate.Result(error_code=int(error), error_msg=message)
            self._server.finish(ticket, arrived, result)

    def feed_back(self, missions: Missions, coordinator: Coordinator, now: int) -> None:
        lattice = coordinator.inputs.lattice
        for ticket, pose, distance, time, report in missions.progress(coordinator, now, BURST):
            fields: messages.Fields = {"status": str(report.status), "reason": report.reason}
            fields["distance_remaining"] = distance
            fields["estimated_time_remaining"] = messages.time_fields(time)
            if pose and lattice:
                fields["current_pose"] = {
                    "header": messages.header_fields(pose.stamp, lattice.map.frame),
                    "pose": messages.pose_fields(pose.x, pose.y, pose.yaw),
                }
            self._server.feed_back(ticket, fill(Navigate.Feedback(), fields))

    def close(self, kept: bool) -> None:
        why = "the planner has stopped" + KEPT * kept
        self._server.abort_all(Navigate.Result(error_code=int(Error.PREEMPTED), error_msg=why))
