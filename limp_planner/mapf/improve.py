"""Spending idle time on a cheaper plan, without changing routes for nothing."""

from __future__ import annotations

from limp_planner.mapf.lns import Improver
from limp_planner.mapf.state import PlannerState


def improve(state: PlannerState) -> None:
    """Go on until no robot is delayed, or the budget raises."""
    reservations = state.reservations
    robots = [robot for robot in state.travellers() if state.on_course(robot)]
    before, cost = {robot: reservations.path(robot.index) for robot in robots}, reservations.cost()
    goals = [robot.trip.goal for robot in robots]
    try:
        Improver(reservations, state.sipp, state.rng, robots, goals).run()
    finally:
        gained = reservations.cost() < cost
        for robot in robots:
            old, new = before[robot], reservations.path(robot.index)
            pointless = new is not old and new.end >= old.end
            if not gained or (pointless and not reservations.conflicts(robot.index, old)):
                reservations.put(robot.index, old)
