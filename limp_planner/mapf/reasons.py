"""Sentences that say what is in a robot's way."""

from __future__ import annotations

from limp_planner.mapf.plan import Status
from limp_planner.mapf.state import Block, PlannerState, Robot
from limp_planner.search.constants import FAR, FOREVER, NOWHERE

OUT_OF_TIME = Status.NO_PLAN, "planning ran out of time; the next call carries on"


def notes(state: PlannerState) -> dict[int, tuple[Status, str]]:
    """Give a status and a reason for each robot that is not simply moving or at rest."""
    waiting = () if state.paced else state.reservations.waiting()  # there, a step takes ticks
    found = {i: (Status.WAITING, _waiting(state, i)) for i in waiting}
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


def _waiting(state: PlannerState, index: int) -> str:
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
            return f"{verb} {state.blocks[block]}"
        for place in (cell, *floor.graph.overlaps_of(cell)):
            for other in reservations.visitors(place, first - (place != cell), last):
                if other != index:
                    return f"{verb} {state.robots[other].name}"
    return f"waiting until tick {tick - 1} for the way ahead to clear"


def caught(state: PlannerState, robot: Robot, block: Block) -> tuple[Status, str]:
    if robot.trip.pardons and robot.trip.allows(state.reservations.path(robot.index)):
        hindrance = f"; {robot.trouble[1]}" if robot.trouble else ""
        return Status.ESCAPING, f"caught inside {state.name_of(block)}{hindrance}"
    cause = stuck(robot.blockers) if robot in state.stuck else OUT_OF_TIME
    return Status.NO_PLAN, f"cannot keep out of {state.name_of(block)}: {cause[1]}"


def unreachable(state: PlannerState, robot: Robot, goal: int) -> tuple[Status, str]:
    floor, cell = state.floor, robot.trip.cell
    where = f"the goal {state.describe(goal)}"
    if floor.graph.part(cell) != floor.graph.part(goal):
        return Status.UNREACHABLE, f"walls cut {where} off from {state.describe(cell)}"
    if not floor.graph.regular and floor.distances.to(goal).at(cell) == FAR:
        return Status.UNREACHABLE, f"no steps lead from {state.describe(cell)} to {where}"
    block = floor.blocks.during(goal, FOREVER, FOREVER)
    if block != NOWHERE:
        return Status.UNREACHABLE, f"{state.name_of(state.blocks[block])} covers {where}"
    return Status.UNREACHABLE, f"{_barrier(state, cell, goal)} cuts off {where}"


def _barrier(state: PlannerState, cell: int, goal: int) -> str:
    """Name a block between `cell` and `goal`: the last that borders the robot's side."""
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
    return "a block" if block == NOWHERE else state.name_of(state.blocks[block])


def stuck(blockers: tuple[Robot, ...]) -> tuple[Status, str]:
    names = ", ".join(robot.name for robot in blockers[:3]) or "the other robots"
    more = f" and {len(blockers) - 3} more" if len(blockers) > 3 else ""
    return Status.NO_PLAN, f"found no way past {names}{more}"
