"""What is known about one robot of the fleet, whatever the map."""

from __future__ import annotations

from dataclasses import dataclass

from limp_planner.fleet.events import Pose
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.reports import NO_ROUTE, Route
from limp_planner.values import Point


@dataclass(eq=False)
class Member:
    name: str
    kind: RobotKind
    start: Point | None = None
    goal: Point | None = None
    heading: float | None = None  # at the goal
    priority: int = 0  # the higher goes first
    max_speed: float | None = None
    mode: str = "auto"
    goal_frame: str = ""
    goal_revision: int = 0  # of two robots with one goal, the earlier keeps it
    pose: Pose | None = None
    heard: int = 0  # when the pose came in
    stamp: int = 0  # of its latest odometry, by its own clock
    clock_offset: int = 0  # by how much that was ahead of the planner's
    fault: str = ""  # what its own controller says
    route: Route = NO_ROUTE  # as last published
