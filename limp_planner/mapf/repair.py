"""LIMP's first stage: re-route only the robots that a change has touched."""

from __future__ import annotations

from limp_planner.mapf.roster import Robot, Roster
from limp_planner.mapf.targets import settle, survey
from limp_planner.search.constants import ANYWHERE, FOREVER
from limp_planner.search.path import Path

CROWD = 64  # with this many robots to route at once, speed is worth a tick here and there
GREED = 8


def repair_touched(roster: Roster, work: int, *, hasty: bool = False) -> None:
    """Give each stale robot a path that leaves all others as they are, or mark it astray.

    In a crowd, detours get dearer and begin to fail. Once they have taken `work`, or too many
    have failed, the rest are left to the fallback. A `hasty` detour may be a tick or two too long,
    which spares searching the whole route for a better one.
    """
    budget = roster.floor.budget
    crowd = len(roster.stale) >= CROWD
    too_many = len(roster.astray) + jam_size(roster)
    roster.router.greed = GREED if crowd else int(hasty)
    try:
        while roster.stale:
            drifters = []
            for robot in _in_turn(roster):
                shortest = survey(roster, robot)
                if shortest is None:
                    drifters.append(robot)
                    continue
                spent = budget.spent
                if not crowd or (work > 0 and len(roster.astray) <= too_many):
                    _route(roster, robot, shortest)
                work -= budget.spent - spent
                _done(roster, robot)
            for robot in drifters:  # last, because any cell will do for them
                if robot.trip.goal == ANYWHERE:
                    _find_room(roster, robot)
    finally:
        roster.router.greed = 0


def jam_size(roster: Roster) -> int:
    """With more robots astray than this, it is quicker to solve for all at once."""
    return max(8, len(roster.robots) // 12)


def _in_turn(roster: Roster) -> list[Robot]:
    """Short trips go first: they are soon out of everyone's way."""
    robots = list(roster.stale)
    if len(robots) > 1:
        manhattan = roster.floor.graph.manhattan
        robots.sort(key=lambda r: 0 if r.goal is None else manhattan(r.trip.cell, r.goal))
    return robots


def _route(roster: Roster, robot: Robot, shortest: Path) -> None:
    traffic, trip = roster.traffic, robot.trip
    latest = traffic.path(robot.index).end - 1 if roster.on_course(robot) else FOREVER
    if shortest.end <= latest:
        # The router also knows to step off a goal late, and when a late robot can set off.
        waits = trip.cell == trip.goal or trip.ready > roster.floor.now
        if (waits and shortest.length > 1) or traffic.conflicts(robot.index, shortest):
            _detour(roster, robot, latest)
        else:
            traffic.put(robot.index, shortest)


def _find_room(roster: Roster, robot: Robot) -> None:
    if not roster.on_course(robot) or roster.traffic.path(robot.index).end > roster.floor.now:
        _detour(roster, robot, FOREVER)
    settle(roster, robot)
    _done(roster, robot)


def _detour(roster: Roster, robot: Robot, latest: int) -> None:
    """Route the robot round all the others. If that fails it keeps the path it had."""
    traffic = roster.traffic
    path = traffic.put(robot.index, None)
    try:
        path = roster.router.route(robot.trip, robot.trip.goal, traffic, 0, latest) or path
    finally:
        traffic.put(robot.index, path)


def _done(roster: Roster, robot: Robot) -> None:
    del roster.stale[robot]
    if not roster.on_course(robot):
        roster.astray[robot] = None
