"""Sentences that say what is in a robot's way."""

from __future__ import annotations

from limp_planner.mapf.plan import Status
from limp_planner.mapf.roster import Block, Robot, Roster
from limp_planner.search.constants import FAR, FOREVER, NOWHERE

OUT_OF_TIME = Status.NO_PLAN, "planning ran out of time; the next call carries on"


def notes(roster: Roster) -> dict[int, tuple[Status, str]]:
    """Give a status and a reason for each robot that is not simply moving or at rest."""
    found = {i: (Status.WAITING, _waiting(roster, i)) for i in roster.traffic.waiting()}
    for robot in (*roster.stale, *roster.astray):
        if robot.goal is not None and robot.goal != roster.traffic.path(robot.index).last_cell:
            found[robot.index] = OUT_OF_TIME
    for robot in roster.troubled:
        if robot.trouble:
            found[robot.index] = robot.trouble
    for robot in (*roster.stale, *roster.astray, *roster.stuck, *roster.troubled):
        path = roster.traffic.path(robot.index)
        block = roster.blocks.get(roster.floor.blocks.first_on(path, roster.floor.now))
        if block is not None:
            found[robot.index] = _caught(roster, robot, block)
    return found


def _waiting(roster: Roster, index: int) -> str:
    floor, traffic = roster.floor, roster.traffic
    path = traffic.path(index)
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
            return f"{verb} {roster.blocks[block]}"
        for other in traffic.visitors(cell, first, last):
            if other != index:
                return f"{verb} {roster.robots[other].name}"
    return f"waiting until tick {tick - 1} for the way ahead to clear"


def _caught(roster: Roster, robot: Robot, block: Block) -> tuple[Status, str]:
    if robot.trip.pardons and robot.trip.allows(roster.traffic.path(robot.index)):
        hindrance = f"; {robot.trouble[1]}" if robot.trouble else ""
        return Status.ESCAPING, f"caught inside {block}{hindrance}"
    cause = stuck(robot.blockers) if robot in roster.stuck else OUT_OF_TIME
    return Status.NO_PLAN, f"cannot keep out of {block}: {cause[1]}"


def unreachable(roster: Roster, robot: Robot, goal: int) -> tuple[Status, str]:
    floor, cell = roster.floor, robot.trip.cell
    where = f"the goal {floor.graph.xy(goal)}"
    if floor.graph.part(cell) != floor.graph.part(goal):
        return Status.UNREACHABLE, f"walls cut {where} off from {floor.graph.xy(cell)}"
    block = floor.blocks.during(goal, FOREVER, FOREVER)
    if block != NOWHERE:
        return Status.UNREACHABLE, f"{roster.blocks[block]} covers {where}"
    return Status.UNREACHABLE, f"{_barrier(roster, cell, goal)} cuts off {where}"


def _barrier(roster: Roster, cell: int, goal: int) -> str:
    """Name a block between `cell` and `goal`: the last that borders the robot's side."""
    floor = roster.floor
    lasting = [c for b in roster.blocks.values() if b.last == FOREVER for c in b.cells]
    my_side, table = floor.distances.avoiding(cell, lasting), floor.distances.to(goal)
    named, passed = NOWHERE, NOWHERE
    for _ in range(table.at(cell)):
        previous, cell = cell, min(floor.graph.neighbours(cell), key=table.at)
        block = floor.blocks.during(cell, FOREVER, FOREVER)
        if block != NOWHERE and my_side.at(previous) != FAR:
            named = block
        passed = max(passed, floor.blocks.during(cell, floor.now, FOREVER))
    block = passed if named == NOWHERE else named
    return "a block" if block == NOWHERE else str(roster.blocks[block])


def stuck(blockers: tuple[Robot, ...]) -> tuple[Status, str]:
    names = ", ".join(robot.name for robot in blockers[:3]) or "the other robots"
    more = f" and {len(blockers) - 3} more" if len(blockers) > 3 else ""
    return Status.NO_PLAN, f"found no way past {names}{more}"
