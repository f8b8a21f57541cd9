"""Where each robot is sent, and its shortest way there with the floor to itself."""

from __future__ import annotations

from limp_planner.mapf import reasons
from limp_planner.mapf.escape import grant_pardons
from limp_planner.mapf.plan import Note
from limp_planner.mapf.queues import waiting_place, waiting_place_on_lanes
from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import ANYWHERE, FAR, FOREVER
from limp_planner.search.path import Path


def aim_at_target(state: PlannerState, robot: Robot) -> Path | None:
    """Settle `robot.trip.goal` and return the shortest path to it, or None if it is ANYWHERE."""
    if robot.trip.pardons:
        grant_pardons(state, robot)
    target = robot.home if robot.goal is None else robot.goal
    holder = None if target is None else _holder(state, robot, target)
    taken = reasons.queued(state, holder.name, holder.trip.goal) if holder else None
    if state.paced and robot.goal is not None:
        block = state.endless.get(state.floor.blocks.during(robot.goal, FOREVER, FOREVER))
        if block and block.awaited:
            taken = reasons.unreachable(state, robot, robot.goal)
        if taken and (way := _queue(state, robot, holder, taken)):
            return way
    if target is None or taken:
        _drift(state, robot, taken)
        return None
    held = robot.trip.goal == target
    if robot.goal is not None and robot.home is not None:  # its turn has come
        state.release(robot)
        robot.home = None
    robot.aim(target)
    try:
        path = _shortest(state, robot)
    except BaseException:
        if not held:
            robot.aim(ANYWHERE)
        raise
    if path is None:
        if not held:  # it has let go of nothing, so nobody needs waking
            robot.aim(ANYWHERE)
        _drift(state, robot, reasons.unreachable(state, robot, target))
        return None
    robot.trip.alone = path.end
    if robot.trouble:
        state.report(robot, None)
    if robot.goal is None:
        state.homes[target] = robot
        return path
    for idler in (
        state.residents(target) if state.homes else ()
    ):  # a goal outranks an idle robot's home
        state.release(idler)
        idler.home = None
        state.unroute(idler)
    return path


def _shortest(state: PlannerState, robot: Robot) -> Path | None:
    path = state.descent.route(robot.trip) or _search(state, robot)
    if path is None and not robot.trip.pardons:
        grant_pardons(state, robot)
        if robot.trip.pardons:
            return robot.search.replan()
    return path


def _search(state: PlannerState, robot: Robot) -> Path | None:
    """A search for a goal that is cut off would cover the floor. A flood finds that out sooner."""
    floor, trip = state.floor, robot.trip
    if state.endless and not trip.pardons:
        with floor.budget.allowing(floor.graph.size // 16 + 256):
            return robot.search.replan()
        walls = [cell for b in state.endless.values() if b.first <= floor.now for cell in b.cells]
        if floor.distances.avoiding(trip.goal, walls).at(trip.cell) == FAR:
            return None
    return robot.search.replan()


def _holder(state: PlannerState, robot: Robot, target: int) -> Robot | None:
    """Return the other robot that has the right to `target`."""
    if robot.trip.goal == target:
        return None
    ahead = True
    for rival in state.claimants(target):
        if rival is robot:
            ahead = False
            continue
        if ahead and rival in state.stale and rival.trip.goal != rival.goal:
            aim_at_target(state, rival)
        if rival.trip.goal == rival.goal:
            return rival
    return next(iter(state.residents(target)), None) if robot.goal is None else None


def _queue(state: PlannerState, robot: Robot, holder: Robot | None, why: Note) -> Path | None:
    """Make a place near the goal the robot's home while it waits, and return the way there."""
    place, goal = robot.home, holder.trip.goal if holder else robot.goal
    assert goal is not None
    next_in_line = next((rival for rival in state.claimants(goal) if rival is not holder), robot)
    if place is None or next_in_line is robot or not state.on_course(robot):
        if state.on_lanes:
            wait = state.floor.distances.least(holder.trip.cell, goal) if holder else 0
            place = waiting_place_on_lanes(state, robot, goal, wait)
        else:
            place = waiting_place(state, robot, goal)
    if place is None:
        return None
    if place != robot.trip.goal:
        state.release(robot)
        robot.aim(place)
        robot.home, state.homes[place], robot.trip.calls = place, robot, place != robot.trip.cell
    path = _shortest(state, robot)
    if path is not None:
        robot.trip.alone = path.end
        state.report(robot, why)
    return path


def _drift(state: PlannerState, robot: Robot, trouble: Note | None) -> None:
    """Leave the robot to stay wherever it is out of the way."""
    state.release(robot)
    robot.home = None
    grant_pardons(state, robot)
    state.report(robot, None if robot.goal is None else trouble)


def settle(state: PlannerState, robot: Robot) -> None:
    """Make the cell where an idle robot has found room its home, unless it is spoken for."""
    path = state.path(robot)
    if robot.goal is not None or robot.home is not None or path is None:
        return
    cell = path.last_cell
    claimed = any(rival.trip.goal == rival.goal for rival in state.claimants(cell))
    if state.floor.graph.can_be_home(cell) and not (claimed or state.residents(cell)):
        robot.home = cell
        robot.aim(cell)
        state.homes[cell] = robot
