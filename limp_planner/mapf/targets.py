"""Where each robot is sent, and its shortest way there with the floor to itself."""

from __future__ import annotations

from limp_planner.mapf import reasons
from limp_planner.mapf.escape import grant_pardons
from limp_planner.mapf.plan import Status
from limp_planner.mapf.roster import Robot, Roster
from limp_planner.search.constants import ANYWHERE
from limp_planner.search.path import Path


def survey(roster: Roster, robot: Robot) -> Path | None:
    """Settle `robot.trip.goal` and return the shortest path to it, or None if it is ANYWHERE."""
    if robot.trip.pardons:
        grant_pardons(roster, robot)
    target = robot.home if robot.goal is None else robot.goal
    holder = None if target is None else _holder(roster, robot, target)
    if target is None or holder is not None:
        _drift(roster, robot, _queued(roster, holder) if holder else None)
        return None
    held = robot.trip.goal == target
    robot.aim(target)
    try:
        path = _shortest(roster, robot)
    except BaseException:
        if not held:
            robot.aim(ANYWHERE)
        raise
    if path is None:
        if not held:  # it has let go of nothing, so nobody needs waking
            robot.aim(ANYWHERE)
        _drift(roster, robot, reasons.unreachable(roster, robot, target))
        return None
    robot.alone = path.end
    if robot.trouble:
        roster.report(robot, None)
    if robot.goal is None:
        roster.homes[target] = robot
    elif target in roster.homes:  # a goal outranks an idle robot's home
        idler = roster.homes[target]
        roster.release(idler)
        idler.home = None
        roster.unroute(idler)
    return path


def _shortest(roster: Roster, robot: Robot) -> Path | None:
    path = robot.search.replan()
    if path is None and not robot.trip.pardons:
        grant_pardons(roster, robot)
        if robot.trip.pardons:
            return robot.search.replan()
    return path


def _holder(roster: Roster, robot: Robot, target: int) -> Robot | None:
    """Return the other robot that has the right to `target`."""
    if robot.trip.goal == target:
        return None
    ahead = True
    for rival in roster.claims.get(target, ()):
        if rival is robot:
            ahead = False
            continue
        if ahead and rival in roster.stale and rival.trip.goal != target:
            survey(roster, rival)
        if rival.trip.goal == target:
            return rival
    return roster.homes.get(target) if robot.goal is None else None


def _queued(roster: Roster, holder: Robot) -> tuple[Status, str]:
    return Status.WAITING, f"{holder.name} has the goal {roster.floor.graph.xy(holder.trip.goal)}"


def _drift(roster: Roster, robot: Robot, trouble: tuple[Status, str] | None) -> None:
    """Leave the robot to stay wherever it is out of the way."""
    roster.release(robot)
    robot.home = None
    grant_pardons(roster, robot)
    roster.report(robot, None if robot.goal is None else trouble)


def settle(roster: Roster, robot: Robot) -> None:
    """Make the cell where an idle robot has found room its home, unless it is spoken for."""
    path = roster.path(robot)
    if robot.goal is not None or robot.home is not None or path is None:
        return
    cell = path.last_cell
    claimed = any(rival.trip.goal == cell for rival in roster.claims.get(cell, ()))
    if not claimed and cell not in roster.homes:
        robot.home = cell
        robot.aim(cell)
        roster.homes[cell] = robot
