"""Spending idle time on a cheaper plan, without changing routes for nothing."""

from __future__ import annotations

from contextlib import suppress

from limp_planner.mapf.lns import Improver
from limp_planner.mapf.roster import Roster
from limp_planner.search.budget import OutOfTime


def improve(roster: Roster) -> bool:
    """Use up the budget, and say whether the cost fell."""
    traffic = roster.traffic
    robots = [robot for robot in roster.travellers() if roster.on_course(robot)]
    if not robots:
        return False
    before, cost = traffic.paths.copy(), traffic.cost()
    goals = [robot.trip.goal for robot in robots]
    with suppress(OutOfTime):
        Improver(traffic, roster.router, roster.dice, robots, goals).run()
    gained = traffic.cost() < cost
    for robot in robots:
        old, new = before[robot.index], traffic.path(robot.index)
        pointless = new is not old and new.end >= old.end
        if not gained or (pointless and not traffic.conflicts(robot.index, old)):
            traffic.put(robot.index, old)
    return bool(gained)
