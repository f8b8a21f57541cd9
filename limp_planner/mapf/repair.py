"""LIMP's first stage: re-route only the robots that a change has touched."""

from __future__ import annotations

from limp_planner.mapf.state import PlannerState, Robot, Routing
from limp_planner.mapf.targets import aim_at_target, settle
from limp_planner.search.constants import ANYWHERE, FOREVER
from limp_planner.search.path import Path

CROWD = 64  # with this many robots to route at once, speed is worth a tick here and there
GREED = 8


def repair_touched(state: PlannerState, work: int, *, hasty: bool = False) -> None:
    """Give each stale robot a path that leaves all others as they are, or mark it unrouted.

    In a crowd, detours get dearer and begin to fail. Once they have taken `work`, or too many
    have failed, the rest are left to the fallback. A `hasty` detour may be a tick or two too long,
    which spares searching the whole route for a better one.
    """
    budget = state.floor.budget
    crowd = len(state.stale) >= CROWD
    too_many = len(state.unrouted) + jam_size(state)
    state.sipp.greed = GREED if crowd else int(hasty)
    try:
        while state.stale:
            drifters = []
            for robot in _in_turn(state):
                shortest = aim_at_target(state, robot)
                if shortest is None and state.floor.graph.exit_only(robot.trip.cell):
                    _find_room(state, robot)  # first, as it could never come back
                    continue
                if shortest is None:
                    drifters.append(robot)
                    continue
                spent = budget.spent
                hopeful = not crowd or (work > 0 and len(state.unrouted) <= too_many)
                if hopeful and (state.settling or not state.on_lanes):
                    _route(state, robot, shortest)
                work -= budget.spent - spent
                _done(state, robot)
            for robot in drifters:  # last, because any cell will do for them
                if robot.trip.goal == ANYWHERE:
                    _find_room(state, robot)
    finally:
        state.sipp.greed = 0


def jam_size(state: PlannerState) -> int:
    """With more robots unrouted than this, it is quicker to solve for all at once."""
    return max(8, len(state.robots) // 12)


def _in_turn(state: PlannerState) -> list[Robot]:
    """Short trips go first: they are soon out of everyone's way."""
    robots = list(state.stale)
    if len(robots) > 1:
        manhattan = state.floor.graph.manhattan
        robots.sort(key=lambda r: 0 if r.goal is None else manhattan(r.trip.cell, r.goal))
    return robots


def _route(state: PlannerState, robot: Robot, shortest: Path) -> None:
    reservations, trip = state.reservations, robot.trip
    path, latest = state.path(robot), FOREVER
    if path and (path.last_cell == trip.goal or trip.calls) and state.on_course(robot):
        latest = state.due(robot) - 1
    if state.paced and robot.home is not None and latest < FOREVER:
        return  # it has nowhere to be in a hurry, and unit steps would only seem quicker
    if shortest.end <= latest:
        # SIPP also knows to step off a goal late, and when a late robot can set off.
        waits = trip.cell == trip.goal or trip.ready > state.floor.now
        if state.floor.graph.overlapping and shortest.length > 1 and not waits:
            waits = state.floor.crowded(shortest.visit(1)[0], trip.cell)  # by one with no path yet
        if (waits and shortest.length > 1) or reservations.conflicts(robot.index, shortest):
            _detour(state, robot, latest)
        else:
            reservations.put(robot.index, shortest)


def _find_room(state: PlannerState, robot: Robot) -> None:
    path, cost = state.path(robot), state.floor.graph.parking_cost
    fine = path is not None and state.on_course(robot)
    if path and fine and path.end > state.floor.now:  # it goes on only to a better place
        fine = cost(path.last_cell) < cost(robot.trip.cell)
    if not fine:
        _detour(state, robot, FOREVER)
    settle(state, robot)
    _done(state, robot)


def _detour(state: PlannerState, robot: Robot, latest: int) -> None:
    """Route the robot round all the others. If that fails it keeps the path it had."""
    reservations = state.reservations
    path = reservations.put(robot.index, None)
    try:
        path = state.sipp.route(robot.trip, robot.trip.goal, reservations, 0, latest) or path
    finally:
        reservations.put(robot.index, path)


def _done(state: PlannerState, robot: Robot) -> None:
    state.mark(robot, Routing.ROUTED if state.on_course(robot) else Routing.UNROUTED)
