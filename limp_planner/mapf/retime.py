"""Fresh ticks for paths that robots have followed at their own pace."""

from __future__ import annotations

from typing import Any

import cython

from limp_planner.search.path import Path
from limp_planner.search.traffic import Traffic


class Schedule:
    """The earliest timing that keeps every route, and every cell's order of visits.

    A plan without rings has no circular waits, so every robot gets to its end, and the new
    timing has no ring either. `served[cell]` counts the visits to it that have been given their
    end, and `freed[cell]` is the tick at which the last of them left.
    """

    def __init__(self, traffic: Traffic, ready: list[int]) -> None:
        """`ready[robot]` is the tick before which the robot cannot set off."""
        self.traffic, self.ready = traffic, ready
        self.freed.assign(traffic.floor.graph.size, 0)
        self.served.assign(traffic.floor.graph.size, 0)
        self.paths: list[Any] = [None] * len(traffic.paths)

    def changes(self) -> dict[int, Path]:
        """Return the new path of each robot whose timing changes."""
        awake = [robot for robot, path in enumerate(self.traffic.paths) if path is not None]
        robots = awake.copy()
        for robot in robots:
            path = cython.declare(Path, Path())
            old = self.traffic.path(robot)
            path.append(old.cells[self.traffic.progress[robot]], self.traffic.floor.now)
            self.paths[robot] = path
        while awake:
            self._drive(awake.pop(), awake)
        return {robot: self.paths[robot] for robot in robots if not self._same(robot)}

    def _drive(self, robot: int, awake: list[int]) -> int:
        """Extend the robot's new path until it must wait for a visit that has no end yet."""
        traffic = self.traffic
        old, path = traffic.path(robot), cython.cast(Path, self.paths[robot])
        for visit in range(traffic.progress[robot] + path.length, old.length):
            cell, left = old.cells[visit], path.last_cell
            if traffic.visits[cell][self.served[cell]].robot != robot:
                return 0
            reopens = traffic.floor.blocks.open_since(cell, old.ticks[visit])
            tick = max(max(path.end, self.ready[robot]) + 1, self.freed[cell], reopens)
            path.append(cell, tick)
            self.freed[left] = tick
            self.served[left] += 1
            if self.served[left] < cython.cast(cython.int, traffic.visits[left].size()):
                awake.append(traffic.visits[left][self.served[left]].robot)
        return 0

    def _same(self, robot: int) -> bool:
        old, path = self.traffic.path(robot), cython.cast(Path, self.paths[robot])
        first = self.traffic.progress[robot]
        if old.ticks[first] > self.traffic.floor.now or path.length != old.length - first:
            return False
        visit = 1
        while visit < path.length and path.ticks[visit] == old.ticks[first + visit]:
            visit += 1
        return visit == path.length
