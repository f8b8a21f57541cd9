"""Putting what the plan says of a robot into words."""

from __future__ import annotations

from limp_planner.causes import Kind
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import RobotReport
from limp_planner.floor.terminals import no_room_at
from limp_planner.mapf.plan import Note, Status
from limp_planner.values import Point


def why_not(execution: Execution, point: Point) -> str:
    return execution.terminals.why_not(point) if execution.terminals else no_room_at(point)


def planned_note(execution: Execution, member: Member) -> Note:
    name, roadmap, goal = member.name, execution.roadmap, execution.goals.get(member.name)
    if member.goal is not None and goal is None:
        return Note(Status.UNREACHABLE, why_not(execution, member.goal))
    note, lattice = execution.plan.note(name), roadmap.lattice
    if note.status == Status.MOVING and lattice.keepout:
        caught = lattice.kept_out(roadmap.points[execution.planner.position(name)])
        return Note(Status.ESCAPING, "caught inside the keepout mask") if caught else note
    if member.goal and note.cause and note.cause.kind is Kind.QUEUE:
        zones = roadmap.zones.at(member.goal)
        more = "".join(f", and the zone '{zone.name}' holds one robot" for zone in zones)
        return note._replace(reason=note.reason + more)
    if goal is not None and note.status == Status.UNREACHABLE and note.cause:
        here, there = map(roadmap.describe, (execution.planner.position(name), goal))
        walls = "walls or the keepout mask" if lattice.keepout else "walls"
        if note.cause.kind is Kind.WALL and roadmap.on_lanes:
            cut = f"; {walls} cut some lanes" * bool(roadmap.unfit)
            return note._replace(reason=f"no lane leads from {here} to the goal {there}{cut}")
        if note.cause.kind is Kind.WALL and lattice.keepout:
            return note._replace(reason=f"{walls} cut the goal {there} off from {here}")
    return note


def report_of(execution: Execution, member: Member, note: Note, delay: float = 0.0) -> RobotReport:
    (status, reason, cause), name, goals = note, member.name, execution.goals
    if member.fault:
        reason = f"{reason}; {member.fault}" if reason else member.fault
    if name in goals.moved and (goal := goals[name]) is not None:
        there = execution.roadmap.describe(goal)
        moved = f"its goal was moved {goals.moved[name]:.2f} m, to {there}, where it fits"
        reason = f"{reason}; {moved}" if reason else moved
    return RobotReport(name, status, reason, member.goal, delay, member.mode, cause)
