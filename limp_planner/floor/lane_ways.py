"""Which ramps make the quickest way along the lanes, from one point to another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from limp_planner.floor.lanes import Lanes
from limp_planner.floor.ramps import Ramp, Ramps, Shut
from limp_planner.values import Point

SPEED = 0.8  # m/s, against which a lane's limit is weighed
OFF_THE_LANES = 1.3  # a metre of a ramp counts as so many, since lanes are there to be used
LAST_RESORT = 1e6  # m, for leaving a lane that the robot is on, or not entering a goal by its own


class Way(NamedTuple):
    """With neither ramp, it goes straight from the start to the goal."""

    metres: float
    exit: Ramp | None
    entry: Ramp | None


class LaneWays:
    def __init__(self, lanes: Lanes, ramps: Ramps) -> None:
        self._lanes, self._ramps, self._points = lanes, ramps, lanes.points

    def best(
        self, start: Point, exits: Sequence[Ramp], goal: Point, entries: Sequence[Ramp], shut: Shut
    ) -> Way | None:
        """Of ways that are equally good, take the one whose ramps come first."""
        ways = []
        exit_costs = self._costs(exits, [(start, ramp.foot) for ramp in exits])
        entry_costs = self._costs(entries, [(ramp.foot, goal) for ramp in entries])
        targets = sorted({end for ramp in entry_costs for end in ramp.step})
        if exit_costs and targets:
            tables = dict(
                zip(targets, dijkstra(self._backwards(shut), indices=targets), strict=True)
            )
        for off, on in product(exit_costs, entry_costs):
            onward, inward = self._ends(off, leaving=True), self._ends(on, leaving=False)
            around = (a + tables[to][at] + b for (at, a), (to, b) in product(onward, inward))
            metres = min(self._along_one_step(off, on), *around)
            ways.append(Way(exit_costs[off] + metres + entry_costs[on], off, on))
        if self.straight(start, goal) and not shut.bars(start, goal):
            ways.append(Way(OFF_THE_LANES * math.dist(start, goal) + self._ramps.aside, None, None))
        return min((w for w in ways if w.metres < math.inf), key=lambda w: w.metres, default=None)

    def straight(self, start: Point, goal: Point) -> bool:
        """Say whether a robot may do without the lanes: both ends are off them, or as good as.

        An end that is on a lane counts if it is about where the other's ramp meets that lane.
        """
        ramps, cell = self._ramps, self._lanes.cell
        if not 0 < math.dist(start, goal) <= ramps.reach or not self._lanes.fits(start, goal):
            return False
        lanes_of = {end: ramps.steps_near(end, ramps.aside) for end in (start, goal)}
        if all(lanes_of.values()):
            return False
        for end, other in ((start, goal), (goal, start)):
            feet = (ramp.foot for ramp in ramps.of(other, leaving_lanes=False))
            if lanes_of[end] and not any(math.dist(foot, end) <= cell for foot in feet):
                return False
        return not ramps.against_a_lane(start, goal)

    def _costs(self, ramps: Sequence[Ramp], legs: list[tuple[Point, Point]]) -> dict[Ramp, float]:
        aside, costs = self._ramps.aside, {}
        for ramp, leg in zip(ramps, legs, strict=True):
            if ramp.gap <= aside:
                costs[ramp] = ramp.gap
            elif not self._ramps.against_a_lane(*leg):
                on_a_lane = ramps[0].gap <= aside
                costs[ramp] = OFF_THE_LANES * ramp.gap + LAST_RESORT * on_a_lane
        return costs

    def _ends(self, ramp: Ramp, *, leaving: bool) -> list[tuple[int, float]]:
        """List the places that its foot leads to, or is reached from, and how far they are."""
        has_step, found = self._lanes.graph.has_step, []
        for end, other in (ramp.step, ramp.step[::-1]):
            run = math.dist(self._points[end], ramp.foot)
            if run <= self._ramps.aside or (
                has_step(other, end) if leaving else has_step(end, other)
            ):
                found.append((end, run))
        return found

    def _along_one_step(self, off: Ramp, on: Ramp) -> float:
        if {*off.step} != {*on.step}:
            return math.inf
        first, run = self._points[off.step[0]], math.dist(off.foot, on.foot)
        ahead = math.dist(first, on.foot) >= math.dist(first, off.foot) - self._ramps.aside
        return run if ahead or self._lanes.graph.has_step(*off.step[::-1]) else math.inf

    @cached_property
    def _steps(self) -> Any:
        """Rows of a step's start, its end, and its length, stretched by any speed limit."""
        lanes, points, rows = self._lanes, self._points, []
        for a, b in lanes.open_steps():
            speed, share = lanes.limits.get(a, b)
            slowing = min(1.0, speed / SPEED or 1.0, share or 1.0)
            rows.append((a, b, math.dist(points[a], points[b]) / slowing + 1e-9))
        return np.array(rows).reshape(-1, 3)

    def _backwards(self, shut: Shut) -> Any:
        steps, size = self._steps, self._lanes.lasting
        starts, ends, lengths = steps[~np.isin(steps[:, 1], list(shut.places))].T
        return csr_matrix((lengths, (ends.astype(int), starts.astype(int))), (size, size))
