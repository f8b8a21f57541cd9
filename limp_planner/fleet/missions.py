"""Goals with an answer: what has become of each that came by the `navigate` action."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from limp_planner import values
from limp_planner.causes import Kind
from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Event, Goal, Pose
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import RobotReport
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.lines import length_left
from limp_planner.mapf.plan import Status

FEEDBACK_PERIOD = SECOND // 2
GRACE = SECOND  # a block's replacement may follow its CLEAR, and a better map a poor one
PATIENCE = 90 * SECOND  # with robots and obstacles that are in the way, since they may yet move
KEPT = "; the goal is kept for its restart"  # ends the message of a planner that stops
RELAYED = b"rlay"  # begins a ticket whose sender repeats it after a restart, if it is wanted


class Error(IntEnum):
    NONE = 0
    UNKNOWN_ROBOT = 1
    BAD_GOAL = 2
    UNREACHABLE = 3
    PREEMPTED = 4


class Order(NamedTuple):
    ticket: bytes
    goal: Goal
    station: str = ""


class Cancellation(NamedTuple):
    ticket: bytes


class Outcome(NamedTuple):
    ticket: bytes
    arrived: bool
    error: Error = Error.NONE
    message: str = ""


class Progress(NamedTuple):
    ticket: bytes
    pose: Pose | None
    distance: float
    time: int
    report: RobotReport


@dataclass(eq=False)
class Mission:
    ticket: bytes
    told: int = 0  # when it last had feedback
    hopeless_since: int | None = None
    report: RobotReport | None = None


class Missions:
    """All events go through `handle`. `outcomes` collects the answers, for its reader to empty.

    `given` is for bags. It has each robot's goal, if this set or cancelled it last, with a serial.
    """

    def __init__(self) -> None:
        self._live: dict[str, Mission] = {}  # by robot
        self.outcomes: list[Outcome] = []
        self.given: dict[str, tuple[int, list[float] | None]] = {}
        self._serial = 0

    def handle(
        self, coordinator: Coordinator, event: Event | Order | Cancellation, now: int
    ) -> bool:
        if isinstance(event, Order):
            self._order(coordinator, event, now)
        elif isinstance(event, Cancellation):
            for robot in [r for r, mission in self._live.items() if mission.ticket == event.ticket]:
                self._give_up(coordinator, robot, now, Error.NONE, "it was cancelled")
        elif not coordinator.handle(event, now):
            return False
        elif isinstance(event, Goal):
            self._preempt(event)
            self.given = {robot: goal for robot, goal in self.given.items() if robot != event.robot}
        return True

    def relayed(self) -> set[str]:
        """Name the robots whose goal must not outlive the planner."""
        return {robot for robot, live in self._live.items() if live.ticket.startswith(RELAYED)}

    def drop_all(self, why: str) -> None:
        for robot in list(self._live):
            self._end(robot, Error.PREEMPTED, why)
        self.given = {}

    def review(self, coordinator: Coordinator, now: int) -> None:
        """Call it after each update."""
        reports = {robot.name: robot for robot in coordinator.report.robots} if self._live else {}
        for robot, mission in list(self._live.items()):
            mission.report = report = reports.get(robot)
            if report is None:
                self._end(robot, Error.UNKNOWN_ROBOT, f"{robot} has left the fleet")
            elif report.goal is None:
                self._end(
                    robot, Error.BAD_GOAL, "its frame is not that of the map, which came late"
                )
            elif report.status == Status.ARRIVED:
                self.outcomes.append(Outcome(mission.ticket, True, Error.NONE, report.reason))
                del self._live[robot]
            elif report.status in (Status.UNREACHABLE, Status.NO_PLAN):
                mission.hopeless_since = mission.hopeless_since or now
                if now - mission.hopeless_since >= _patience(coordinator, report):
                    self._give_up(coordinator, robot, now, Error.UNREACHABLE, report.reason)
            else:
                mission.hopeless_since = None

    def progress(self, coordinator: Coordinator, now: int, most: int) -> list[Progress]:
        """Return feedback for those whose turn it is."""
        found = []
        for robot, mission in sorted(self._live.items(), key=lambda item: item[1].told)[:most]:
            if mission.report and now - mission.told >= FEEDBACK_PERIOD:
                mission.told, member = now, coordinator.inputs.members[robot]
                way = _way_to_go(member, coordinator.settings.tracked, now)
                found.append(Progress(mission.ticket, *way, mission.report))
        return found

    def _order(self, coordinator: Coordinator, order: Order, now: int) -> None:
        goal, known, unknown = order.goal, coordinator.inputs.members, ""
        if order.station:
            try:
                goal = Goal.of(goal.robot, coordinator.inputs.site.station(order.station))
            except ValueError as error:
                goal, unknown = Goal(goal.robot, None), str(error)
        if goal.robot not in known:
            hint = f"; {values.suggestion(goal.robot, [*known][:20])}" if known else ""
            refusal = Error.UNKNOWN_ROBOT, f"there is no robot {values.shown(goal.robot)}{hint}"
        elif goal.point is None:
            refusal = Error.BAD_GOAL, unknown
        elif not coordinator.handle(goal, now):
            refusal = Error.BAD_GOAL, coordinator.inputs.refusal
        else:
            self._preempt(goal)
            self._live[goal.robot] = Mission(order.ticket)
            self._note(goal)
            return
        self.outcomes.append(Outcome(order.ticket, False, *refusal))

    def _preempt(self, goal: Goal) -> None:
        if goal.robot in self._live:
            why = "a newer goal has taken its place" if goal.point else "cancel_goal was called"
            self._end(goal.robot, Error.PREEMPTED, why)

    def _give_up(
        self, coordinator: Coordinator, robot: str, now: int, error: Error, message: str
    ) -> None:
        """The goal goes too, so that no robot sets off after its client has been told otherwise."""
        coordinator.handle(Goal(robot, None), now)
        self._note(Goal(robot, None))
        self._end(robot, error, message)

    def _note(self, goal: Goal) -> None:
        self._serial += 1
        entry = self._serial, values.joined_goal(goal.point, goal.heading)
        self.given = self.given | {goal.robot: entry}  # a new dict: another thread reads it

    def _end(self, robot: str, error: Error, message: str) -> None:
        self.outcomes.append(Outcome(self._live.pop(robot).ticket, False, error, message))


def _patience(coordinator: Coordinator, report: RobotReport) -> int:
    if report.cause and report.cause.kind is Kind.BLOCK:
        region = coordinator.execution.closures.region_of(report.cause.name)
        return GRACE if region and region.id not in coordinator.inputs.regions.own else PATIENCE
    return PATIENCE if report.status == Status.NO_PLAN else GRACE


def _way_to_go(member: Member, tracked: bool, now: int) -> tuple[Pose | None, float, int]:
    """Where the route ends short of the goal, as in a queue, the rest counts as a straight line."""
    route, pose = member.route, member.pose
    if len(route.times) and not tracked:
        pose = Pose(member.name, *route.at(now), pose.yaw if pose else 0.0, stamp=now)
    if pose is None or member.goal is None:
        return pose, 0.0, 0
    here = pose.x, pose.y
    line = route.points.tolist() or [here]
    distance = length_left(here, line) + math.dist(line[-1], member.goal)
    return pose, distance, max(0, int(route.times[-1]) - now) if len(route.times) else 0
