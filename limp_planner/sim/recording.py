"""What a bag says of a shift: where the robots began, how fast they drove, and what was asked."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from limp_planner.fleet.events import Event, Goal, Pose, Robots
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.scenario import Robot

if TYPE_CHECKING:
    from limp_planner.formats.bag_reader import Bag

LEAST_RUN, LONGEST = 0.05, 6 * SECOND  # m in at most so long, which is driving and not noise


@dataclass
class Order:
    """A goal, when it was given, and when the recorded robot reached it."""

    goal: Goal
    given: int
    reached: int | None = None


class Recording:
    """`events` has all the inputs but goals and odometry. Times are the bag's."""

    def __init__(self, bag: Bag) -> None:
        self.settings, self.site = bag.settings, bag.site
        self.events: list[tuple[int, Event]] = []
        self.orders: dict[str, list[Order]] = defaultdict(list)
        self.robots: dict[str, Robot] = {}
        self._marks: dict[str, tuple[int, Pose]] = {}
        self._speeds: dict[str, list[float]] = defaultdict(list)
        self._kinds: dict[str, str] = {}
        self._listed: set[str] = set()
        self._posed: set[str] = set()
        for time, event in bag.events():
            self._take(time, event)
        self._take_reports(bag)
        maps = (event for _, event in self.events if isinstance(event, OccupancyMap))
        self.first_map = next(maps, self.site.graph and self.site.floor())
        for name, robot in self.robots.items():
            speeds = sorted(self._speeds[name])
            seen = round(speeds[len(speeds) * 4 // 5], 3) if speeds else None
            wanted = bag.overrides.get(f"{name}.max_speed")
            speed, kind = float(wanted) if wanted else seen, self._kinds.get(name, "")
            self.robots[name] = replace(robot, max_speed=speed, kind=kind)

    def _take(self, time: int, event: Event) -> None:
        if isinstance(event, Pose):
            self._take_pose(time, event)
        elif isinstance(event, Goal):
            self._take_goal(time, event)
        elif isinstance(event, Robots):
            for entry in (entry for entry in event.entries if entry.name not in self._listed):
                self._take_goal(time, Goal(entry.name, entry.goal, "", entry.heading))
                if entry.start:
                    self.robots.setdefault(entry.name, Robot(entry.name, entry.start))
            self._kinds |= {e.name: e.kind for e in event.entries if e.kind in self.settings.kinds}
            self._listed = {entry.name for entry in event.entries}
            entries = (replace(entry, goal=None, heading=None) for entry in event.entries)
            self.events.append((time, Robots(tuple(entries))))
        else:
            self.events.append((time, event))

    def _take_goal(self, time: int, goal: Goal) -> None:
        orders = self.orders[goal.robot]
        last = orders[-1].goal if orders else Goal(goal.robot, None)
        if (goal.point, goal.heading) != (last.point, last.heading):
            orders.append(Order(goal, time))

    def _take_pose(self, time: int, pose: Pose) -> None:
        name, here = pose.robot, (pose.x, pose.y)
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            return
        if name not in self._posed:
            self._posed.add(name)
            self.robots[name] = Robot(name, here, yaw=pose.yaw)
        then, mark = self._marks.setdefault(name, (time, pose))
        run = math.dist(here, (mark.x, mark.y))
        if time - then >= (SECOND if run > LEAST_RUN else LONGEST):
            self._speeds[name] += [run * SECOND / (time - then)] * (run > LEAST_RUN)
            self._marks[name] = time, pose
        reach = self.settings.goal_reach + 0.71 * self.settings.cell * (not self.settings.free)
        for order in self.orders[name][-1:]:
            if order.goal.point and not order.reached and math.dist(here, order.goal.point) < reach:
                order.reached = time

    def _take_reports(self, bag: Bag) -> None:
        """Where the bag has the planner's word on an arrival, that beats odometry."""
        waiting = {name: orders[::-1] for name, orders in self.orders.items()}
        for time, report in bag.reports():
            for robot in (robot for robot in report.robots if robot.status == "arrived"):
                orders = waiting.get(robot.name, [])
                while (
                    len(orders) > 1
                    and orders[-2].given < time
                    and orders[-1].goal.point != robot.goal
                ):
                    orders.pop()
                if orders and orders[-1].given <= time and orders[-1].goal.point == robot.goal:
                    orders.pop().reached = time
