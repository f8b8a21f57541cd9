"""What timed and tracked execution share: a Planner kept in step with the world."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.events import Region
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import RobotReport, Route, Update
from limp_planner.fleet.settings import Settings
from limp_planner.floor.areas import closed_cells
from limp_planner.floor.lattice import Lattice
from limp_planner.mapf.plan import Plan, Status
from limp_planner.mapf.planner import Planner
from limp_planner.mapf.state import Block
from limp_planner.search.grid import Cell


@dataclass(frozen=True)
class Closure:
    """A block as the planner was given it."""

    block: Block
    cells: list[Cell]
    first: int
    last: int | None


class Execution(ABC):
    """The planner's tick k is the clock's time (epoch + k) * period.

    `closures` has a region under its id, and a block that stands in for a robot under (name,).
    """

    lead = 0  # ticks by which a block closes its cells early

    def __init__(self, settings: Settings, members: dict[str, Member], repeatable: bool) -> None:
        self.settings, self.members = settings, members
        self.closures: dict[object, Closure] = {}
        self.goals: dict[str, Cell | None] = {}
        self.planned: set[str] = set()
        self.warnings: list[str] = []  # for the next update
        self.changed = False  # the planner has been told something since its last plan
        self.eventful = False  # some robot's status may have changed
        self._repeatable = repeatable

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        """Begin with an empty planner: for the first map, a changed one, or a new epoch."""
        s = self.settings
        self.lattice, self.epoch = lattice, epoch
        self.planner = Planner(
            lattice.grid,
            s.solver,
            s.suboptimality,
            s.time_limit,
            s.seed,
            rings=not s.tracked,
            repeatable=self._repeatable,
        )
        self.plan = self.planner.replan()
        self.closures.clear()
        self.goals.clear()
        self._wanted: dict[Cell, list[str]] = {}  # by goal, first come first
        self.planned.clear()

    @abstractmethod
    def catch_up(self, now: int, changes_due: bool) -> None:
        """Bring the planner to the present, so that it can take changes."""

    @abstractmethod
    def place(self, now: int) -> None:
        """Give the planner the robots that can be placed."""

    @abstractmethod
    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        """Put what has changed in `update`."""

    @abstractmethod
    def describe(self, member: Member, now: int) -> RobotReport: ...

    def tick_at(self, time: int) -> int:
        return time // self.settings.period - self.epoch

    def set_region(self, name: str, region: Region | None) -> None:
        """Add, replace or lift a block. Its times round outwards."""
        self.lift(name)
        if region is not None:
            first = max(self.tick_at(region.start) - self.lead, 0)
            end = region.start + region.duration
            last = self.tick_at(end - 1) + 1 if region.duration else None
            if last is None or last >= self.planner.tick:
                cells = closed_cells(self.lattice, region.vertices, region.area)
                self.close(name, cells, first, last, f"block '{name}'")

    def close(
        self, key: object, cells: list[Cell], first: int, last: int | None, name: str
    ) -> None:
        block = self.planner.block(cells, first, None if last is None else last - first, name=name)
        self.closures[key] = Closure(block, cells, first, last)
        self.changed = True

    def lift(self, key: object) -> None:
        if key in self.closures:
            self.planner.unblock(self.closures.pop(key).block)
            self.changed = True

    def stand_in(self, name: str, why: str, cells: Iterable[Cell]) -> None:
        """Block the cells of a robot that the planner cannot count on to move."""
        cells, label = sorted(filter(self.lattice.grid.is_free, cells)), f"{name} ({why})"
        closure = self.closures.get((name,))
        if closure is None or (closure.cells, closure.block.name) != (cells, label):
            self.lift((name,))
            self.close((name,), cells, self.planner.tick, None, label)

    def set_goal(self, member: Member) -> None:
        self._drop_goal(member.name)
        self.goals[member.name] = goal = member.goal and self.lattice.snap(member.goal)
        if goal is not None:
            self._wanted.setdefault(goal, []).append(member.name)
        if member.name in self.planned:
            self.planner.set_goal(member.name, self.goals[member.name])
            self.changed = True

    def enlist(self, name: str, cell: Cell, route: NDArray[np.int64] | None = None) -> None:
        """Add a robot. It keeps its place in the queue for its goal, though it has been away."""
        goal = self.goals.get(name)
        self.planner.add_robot(name, cell, goal, route=route)
        queue = self._wanted[goal] if goal else [name]
        for rival in filter(self.planned.__contains__, queue[queue.index(name) + 1 :]):
            self.planner.set_goal(rival, None)
            self.planner.set_goal(rival, goal)
        self.planned.add(name)
        self.changed = True

    def discharge(self, name: str) -> None:
        if name in self.planned:
            self.planner.remove_robot(name)
            self.planned.remove(name)
            self.changed = True

    def dismiss(self, name: str) -> None:
        """Forget a robot that has left the fleet."""
        self.discharge(name)
        self.lift((name,))
        self._drop_goal(name)

    def _drop_goal(self, name: str) -> None:
        if goal := self.goals.pop(name, None):
            self._wanted[goal].remove(name)
            if not self._wanted[goal]:
                del self._wanted[goal]

    def adopt(self, make: Callable[[], Plan]) -> list[str]:
        """Take a new plan, and name the robots whose routes it replaces."""
        earlier, self.plan = self.plan, make()
        self.changed = False
        return self.plan.changed_since(earlier)

    def route_of(self, visits: NDArray[np.int64]) -> Route:
        """Turn rows of x, y and tick of arrival into a route, with a departure for each wait."""
        arrivals = visits[:, 2]
        departures = np.append(arrivals[1:] - 1, arrivals[-1])
        rows = np.repeat(np.arange(len(visits)), 1 + (departures > arrivals))
        ticks = arrivals[rows]
        again = np.flatnonzero(rows[1:] == rows[:-1]) + 1
        ticks[again] = departures[rows[again]]
        times = (ticks + self.epoch) * self.settings.period
        return Route(self.lattice.centres(visits[rows, :2]), times)

    def planned_status(self, member: Member) -> tuple[str, str]:
        if member.goal is not None and self.goals.get(member.name) is None:
            x, y = member.goal
            return Status.UNREACHABLE, f"there is no room for the robot at or near ({x:g}, {y:g})"
        return self.plan.status[member.name], self.plan.reason[member.name]
