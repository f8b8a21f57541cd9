"""One planner, driven through its public interface, timed, with every plan validated."""

from __future__ import annotations

from collections.abc import Iterable
from time import perf_counter
from typing import Any

from limp_planner import Grid, Plan, Planner
from limp_planner.bench.instances import Trips
from limp_planner.sim.changes import Change
from limp_planner.sim.validator import check_plan


class Episode:
    def __init__(
        self, grid: Grid, trips: Trips, changes: Iterable[Change] = (), **options: Any
    ) -> None:
        """Make the first plan. `first` is how long that took, distance tables and all."""
        self.grid, self.changes = grid, list(changes)
        self.goals = {f"r{i}": goal for i, (_, goal) in enumerate(trips)}
        began = perf_counter()
        self.planner = Planner(grid, **options)
        for i, (start, goal) in enumerate(trips):
            self.planner.add_robot(f"r{i}", start, goal)
        for cell, start_tick, duration in self.changes:
            self.planner.block([cell], start_tick, duration)
        plan = self.planner.replan()
        self.first = perf_counter() - began
        self.take(plan)

    def take(self, plan: Plan) -> None:
        blocks = [([cell], start, start + duration) for cell, start, duration in self.changes]
        check_plan(
            self.grid, plan, blocks, dict(zip(self.goals, self.starts(), strict=True)), self.goals
        )
        self.plan = plan

    def change(self, change: Change) -> float:
        """Return the seconds that `block` and `replan` take."""
        self.changes.append(change)
        began = perf_counter()
        self.planner.block([change.cell], change.start, change.duration)
        plan = self.planner.replan()
        seconds = perf_counter() - began
        self.take(plan)
        return seconds

    def advance(self) -> float:
        began = perf_counter()
        self.planner.advance()
        self.plan = self.planner.replan()
        return perf_counter() - began

    def starts(self) -> list[tuple[int, int]]:
        return [self.planner.position(name) for name in self.goals]

    def trips(self) -> Trips:
        return list(zip(self.starts(), self.goals.values(), strict=True))

    def changes_from_now(self) -> list[Change]:
        """Return the blocks that are not over, with the present as tick 0."""
        now = self.planner.tick
        return [
            Change(cell, max(0, start - now), start + duration - max(start, now))
            for cell, start, duration in self.changes
            if start + duration >= now
        ]

    def complete(self) -> bool:
        return all(tuple(self.plan.visits[n][-1, :2]) == goal for n, goal in self.goals.items())
