"""Putting what the plan says of a robot into words."""

from __future__ import annotations

from limp_planner.causes import Kind
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import RobotReport
from limp_planner.floor.bottleneck import narrowest
from limp_planner.floor.terminals import no_room_at
from limp_planner.mapf.plan import Note, Status
from limp_planner.values import Point


def why_not(execution: Execution, point: Point) -> str:
    return execution.terminals.why_not(point) if execution.terminals else no_room_at(point)


def _no_place_for(execution: Execution, member: Member, goal: Point) -> str:
    _, terminals, straights = execution.layer(member.name)
    if not (member.kind.name and terminals):
        return why_not(execution, goal)
    kind, where = f"the kind '{member.kind.name}'", f"({goal[0]:g}, {goal[1]:g})"
    if straights and straights.is_a_dead_end(goal, member.heading):
        return (
            f"{kind} has no room to turn at {where} and does not reverse, so it could not come out"
        )
    return f"for {kind}, {terminals.why_not(goal)}"


def _too_narrow(execution: Execution, member: Member, goal: int) -> str:
    """Name the spot that keeps a kind from a goal to which a smaller one could get."""
    roadmap, start = execution.layer(member.name).roadmap, execution.planner.position(member.name)
    ends = roadmap.points[start], roadmap.points[goal]
    if not (member.kind.name or len(roadmap.layers) > 1) or not (
        found := narrowest(roadmap, *ends)
    ):
        return ""
    (width, (x, y)), kind = found, member.kind.name
    who = f"the kind '{kind}'" if kind else "a robot of no kind"
    return f"{who} cannot pass the gap of {width:.2f} m at ({x:.2f}, {y:.2f})"


def planned_note(execution: Execution, member: Member) -> Note:
    name, roadmap, goal = member.name, execution.roadmap, execution.goals.get(member.name)
    if member.goal is not None and goal is None:
        return Note(Status.UNREACHABLE, _no_place_for(execution, member, member.goal))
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
        whose = f", for the kind '{member.kind.name}'" * bool(member.kind.name)
        if note.cause.kind is Kind.WALL and (narrow := _too_narrow(execution, member, goal)):
            return note._replace(reason=f"{narrow}, on the way to the goal {there}")
        if note.cause.kind is Kind.WALL and roadmap.on_lanes:
            cut = f"; {walls} cut some lanes" * bool(roadmap.unfit)
            return note._replace(
                reason=f"no lane leads from {here} to the goal {there}{whose}{cut}"
            )
        if note.cause.kind is Kind.WALL and (lattice.keepout or member.kind.name):
            return note._replace(reason=f"{walls} cut the goal {there} off from {here}{whose}")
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
