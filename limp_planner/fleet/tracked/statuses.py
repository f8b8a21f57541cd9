"""Putting a tracked robot's state, and what it waits for, into words."""

from __future__ import annotations

import math

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import AUTO
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import Condition
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.statuses import planned_note
from limp_planner.fleet.tracked.supervision.arrival import SLIP
from limp_planner.fleet.tracked.supervision.states import SHOWN, State
from limp_planner.fleet.tracked.supervision.supervisor import UNSEEN, Supervisor, Watch
from limp_planner.fleet.tracked.traffic.dispatcher import Dispatcher
from limp_planner.mapf.plan import ARRIVED, IDLE, MOVING, Note, Status

NAMELESS = {Kind.WALL: "a wall", Kind.KEEPOUT: "the keepout mask"}
UNHINDERED = Status.MOVING, Status.WAITING, Status.ARRIVED, Status.IDLE


def in_trouble(member: Member, watch: Watch | None) -> Note:
    """A robot whose clock is off neither drives nor is seen to stand, so say that it is."""
    state, reason = (watch.state, watch.reason or UNSEEN) if watch else (State.UNPLACED, UNSEEN)
    offset = offset_in_words("its odometry", member.clock_offset, "the planner's")
    return Note(SHOWN.get(state, Condition.UNPLACED), f"{reason}; {offset}" if offset else reason)


def waiting_for(cause: Cause) -> Note:
    what = f"the zone '{cause.name}'" if cause.kind is Kind.ZONE else cause.name
    what = what or NAMELESS.get(cause.kind, "its last clearance to lapse")
    return Note(Status.WAITING, f"waiting for {what}", cause)


class Statuses:
    def __init__(
        self, execution: Execution, supervisor: Supervisor, dispatcher: Dispatcher
    ) -> None:
        self._execution, self._supervisor, self._dispatcher = execution, supervisor, dispatcher

    def of(self, member: Member, paused: bool, now: int) -> Note:
        name, execution = member.name, self._execution
        watch = self._supervisor.watches.get(name)
        if watch and member.mode != AUTO:
            return self._by_mode(member, watch, now)
        if watch is None or name not in execution.planned or watch.reason:
            return in_trouble(member, watch)
        note, arrival = planned_note(execution, member), watch.arrival
        driving = bool(watch.claim.stretches) and not self._supervisor.waits_short(watch)
        if arrival or (note.status == Status.ARRIVED and self._dispatcher.is_exacting(name)):
            driving = not (arrival and arrival.done)
        robot, taut = self._dispatcher.order.robot(name), self._dispatcher.taut
        if arrival and arrival.done and note.status in UNHINDERED and taut and robot.on_its_goal:
            return ARRIVED
        if driving and watch.headway.retried and not paused:
            return Note(Condition.STALLED, "it has not moved since it was replanned")
        if note.status not in UNHINDERED:
            return note
        if paused and (driving or note.status in (Status.MOVING, Status.WAITING)):
            return Note(Condition.PAUSED, "the fleet is paused")
        if driving:
            aside = execution.settings.free and (robot.trouble or (robot.served and note))
            return aside._replace(status=Status.MOVING) if aside else MOVING
        cause = self._dispatcher.waiting.get(name)
        return waiting_for(cause) if cause else note

    def _by_mode(self, member: Member, watch: Watch, now: int) -> Note:
        if now - member.heard > self._execution.settings.odom_timeout * SECOND:
            return Note(Condition.SILENT, "its odometry has stopped")
        execution, name, at = self._execution, member.name, watch.claim.evidence.at
        goal = execution.goals.get(name)
        end = None if goal is None else execution.roadmap.points[goal]
        if end is None or watch.arrival:
            there = end and watch.arrival and watch.arrival.done and watch.arrival.is_at(end)
        else:
            near = math.dist(at, end) <= member.kind.goal_reach + SLIP
            there = near and not self._dispatcher.is_exacting(name)
        note = ARRIVED if there else IDLE if member.goal is None else Note(Status.WAITING)
        return note._replace(reason=watch.reason)
