"""Sentences that say what is in a robot's way."""

from __future__ import annotations

from limp_planner.causes import Cause, Kind
from limp_planner.mapf.plan import Note, Status
from limp_planner.mapf.state import Block, PlannerState, Robot
from limp_planner.search.constants import FAR, FOREVER, NOWHERE

OUT_OF_TIME = Note(Status.NO_PLAN, "planning ran out of time; the next call carries on")


def notes(state: PlannerState) -> dict[int, Note]:
    """Give a status and a reason for each robot that is not simply moving or at rest."""
    waiting = () if state.paced else state.reservations.waiting()  # there, a step takes ticks
    found = {i: _waiting(state, i) for i in waiting}
    for robot in [robot for robot in state.robots.values() if robot.served] if state.paced else ():
        path = state.reservations.path(robot.index)
        if robot.goal != path.last_cell or path.end > state.floor.now:
            found[robot.index] = _giving_way(state, robot)
    for robot in (*state.stale, *state.unrouted):
        if robot.goal is not None and robot.goal != state.reservations.path(robot.index).last_cell:
            found[robot.index] = OUT_OF_TIME
    for robot in state.troubled:
        if robot.trouble:
            found[robot.index] = robot.trouble
    for robot in (*state.stale, *state.unrouted, *state.stuck, *state.troubled):
        path = state.reservations.path(robot.index)
        block = state.blocks.get(state.floor.blocks.first_on(path, state.floor.now))
        if block is not None:
            found[robot.index] = caught(state, robot, block)
    return found


def _waiting(state: PlannerState, index: int) -> Note:
    floor, reservations = state.floor, state.reservations
    path = reservations.path(index)
    visit = path.visit_at(floor.now)
    here, _ = path.visit(visit)
    ahead, tick = path.visit(visit + 1)
    # What ends a wait is the cell ahead opening, or this one closing.
    for cell, first, last, verb in (
        (ahead, floor.now + 1, tick - 1, "waiting for"),
        (here, tick, FOREVER, "will give way to"),
    ):
        block = floor.blocks.during(cell, first, last)
        if block != NOWHERE:
            return Note(
                Status.WAITING, f"{verb} {state.blocks[block]}", cause_of(state.blocks[block])
            )
        for place in (cell, *floor.graph.overlaps_of(cell)):
            for other in reservations.visitors(place, first - (place != cell), last):
                if other != index:
                    name = state.robots[other].name
                    return Note(Status.WAITING, f"{verb} {name}", Cause(Kind.ROBOT, name))
    return Note(Status.WAITING, f"waiting until tick {tick - 1} for the way ahead to clear")


def _giving_way(state: PlannerState, robot: Robot) -> Note:
    assert robot.goal is not None
    visitors = state.visitors_near(robot.goal, 0, FOREVER)
    name = next((other.name for other in reversed(visitors) if other is not robot), "")
    reason = f"it gives way{name and ' to '}{name}, and will return to its goal"
    return Note(Status.WAITING, reason, Cause(Kind.ROBOT, name) if name else None)


def caught(state: PlannerState, robot: Robot, block: Block) -> Note:
    if robot.trip.pardons and robot.trip.allows(state.reservations.path(robot.index)):
        hindrance = f"; {robot.trouble.reason}" if robot.trouble else ""
        return Note(Status.ESCAPING, f"caught inside {state.name_of(block)}{hindrance}")
    cause = stuck(robot.blockers) if robot in state.stuck else OUT_OF_TIME
    return cause._replace(reason=f"cannot keep out of {state.name_of(block)}: {cause.reason}")


def unreachable(state: PlannerState, robot: Robot, goal: int) -> Note:
    floor, cell = state.floor, robot.trip.cell
    where, here = f"the goal {state.describe(goal)}", state.describe(cell)
    if floor.graph.part(cell) != floor.graph.part(goal):
        return Note(Status.UNREACHABLE, f"walls cut {where} off from {here}", Cause(Kind.WALL))
    if not floor.graph.regular and floor.distances.to(goal).at(cell) == FAR:
        return Note(Status.UNREACHABLE, f"no steps lead from {here} to {where}", Cause(Kind.WALL))
    on_it = state.blocks.get(floor.blocks.during(goal, FOREVER, FOREVER))
    block = on_it or _barrier(state, cell, goal)
    if block is None:
        return Note(Status.UNREACHABLE, f"a block cuts off {where}")
    if block.awaited:
        return Note(Status.WAITING, f"waiting for {block.name}", cause_of(block))
    reason = f"{state.name_of(block)} {'covers' if on_it else 'cuts off'} {where}"
    return Note(Status.UNREACHABLE, reason, cause_of(block))


def cause_of(block: Block) -> Cause:
    return Cause(Kind.ROBOT, block.awaited) if block.awaited else Cause(Kind.BLOCK, block.name)


def queued(state: PlannerState, holder: str, goal: int) -> Note:
    reason = f"{holder} has the goal {state.describe(goal)}"
    return Note(Status.WAITING, reason, Cause(Kind.QUEUE, holder))


def _barrier(state: PlannerState, cell: int, goal: int) -> Block | None:
    """Find a block between `cell` and `goal`: the last that borders the robot's side."""
    floor = state.floor
    lasting = [c for b in state.endless.values() for c in b.cells]
    my_side, table = floor.distances.avoiding(cell, lasting, True), floor.distances.to(goal)
    named, passed = NOWHERE, NOWHERE
    for _ in range(table.at(cell)):
        previous, cell = cell, min(floor.graph.neighbours(cell), key=table.at)
        block = floor.blocks.during(cell, FOREVER, FOREVER)
        if block != NOWHERE and my_side.at(previous) != FAR:
            named = block
        passed = max(passed, floor.blocks.during(cell, floor.now, FOREVER))
    block = passed if named == NOWHERE else named
    return state.blocks.get(block)


def stuck(blockers: tuple[Robot, ...]) -> Note:
    names = ", ".join(robot.name for robot in blockers[:3]) or "the other robots"
    more = f" and {len(blockers) - 3} more" if len(blockers) > 3 else ""
    cause = Cause(Kind.ROBOT, blockers[0].name) if blockers else None
    return Note(Status.NO_PLAN, f"found no way past {names}{more}", cause)
