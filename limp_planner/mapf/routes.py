"""Taking over a route from an earlier planner, as when the map has changed."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import FOREVER, NOWHERE
from limp_planner.search.digraph import Digraph
from limp_planner.search.grid import Grid
from limp_planner.search.path import path_of


def adopt(state: PlannerState, layout: Grid | Digraph, robot: Robot, route: Any) -> None:
    """Give the robot `route`, in the form of `Plan.visits`, if it can drive that safely."""
    floor = state.floor
    try:
        on_grid = isinstance(layout, Grid)
        visits = [(layout.number("", at if on_grid else at[0]), int(t)) for *at, t in route]
    except (TypeError, ValueError, IndexError, OverflowError):
        return
    if not visits or visits[0] != (robot.trip.cell, floor.now) or visits[-1][1] >= FOREVER:
        return
    for (cell, tick), (onward, later) in pairwise(visits):
        if later <= tick or onward not in floor.graph.neighbours(cell):
            return
    path = path_of(visits)
    if floor.blocks.first_on(path, floor.now) == NOWHERE and not state.in_the_way(robot, path):
        state.reservations.put(robot.index, path)
