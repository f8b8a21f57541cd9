"""Spending idle time on a cheaper plan, without changing routes for nothing."""

from __future__ import annotations

from limp_planner.mapf.lns import Improver
from limp_planner.mapf.roster import Roster


def improve(roster: Roster) -> None:
    """Go on until no robot is delayed, or the budget raises."""
    traffic = roster.traffic
    robots = [robot for robot in roster.travellers() if roster.on_course(robot)]
    before, cost = traffic.paths.copy(), traffic.cost()
    goals = [robot.trip.goal for robot in robots]
    try:
        Improver(traffic, roster.router, roster.dice, robots, goals).run()
    finally:
        gained = traffic.cost() < cost
        for robot in robots:
            old, new = before[robot.index], traffic.path(robot.index)
            pointless = new is not old and new.end >= old.end
            if not gained or (pointless and not traffic.conflicts(robot.index, old)):
                traffic.put(robot.index, old)
