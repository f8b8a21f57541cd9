"""A long shift: a new goal for each robot that arrives, and blocks that never stop coming."""

from __future__ import annotations

import random
from collections import deque
from time import perf_counter

from limp_planner import Grid, Planner
from limp_planner.bench.instances import connected_cells, random_trips
from limp_planner.bench.report import Row, megabytes, progress
from limp_planner.sim.changes import cut_a_route
from limp_planner.sim.validator import Closure, check_plan


def shift(grid: Grid, robots: int, ticks: int, seed: int) -> Row:
    """Goals are drawn freely, so robots sometimes share one. Every tick's plan is validated."""
    rng, cells = random.Random(seed), connected_cells(grid)
    planner, goals = Planner(grid, seed=seed, windows=True), {}
    for i, (start, goal) in enumerate(random_trips(cells, robots, rng)):
        planner.add_robot(f"r{i}", start, goal)
        goals[f"r{i}"] = goal
    since, at = dict.fromkeys(goals, 0), {name: planner.position(name) for name in goals}
    blocks: deque[Closure] = deque(maxlen=200)
    reached, longest, seconds, slowest, memory = 0, 0, 0.0, 0.0, []
    for tick in progress(range(ticks), "shift"):
        began = perf_counter()
        plan = planner.replan()
        took = perf_counter() - began
        planner.advance()
        seconds, slowest = seconds + perf_counter() - began, max(slowest, took)
        check_plan(grid, plan, blocks, at, goals)
        for name, visits in plan.visits.items():
            if len(visits) > 1 and visits[1, 2] == tick + 1:
                at[name] = int(visits[1, 0]), int(visits[1, 1])
            if at[name] == goals[name]:
                reached, longest = reached + 1, max(longest, tick - since[name])
                goals[name], since[name] = rng.choice(cells), tick
                planner.set_goal(name, goals[name])
        if tick % 5 == 0 and (change := cut_a_route(plan, rng)):
            planner.block([change.cell], change.start, change.duration)
            blocks.append(([change.cell], change.start, change.start + change.duration))
        if tick % max(1, ticks // 5) == max(1, ticks // 5) - 1:
            memory.append(megabytes("VmRSS"))
    return {
        "ticks": ticks,
        "goals reached": reached,
        "goals a tick": reached / ticks,
        "longest trip, ticks": max(longest, ticks - min(since.values())),
        "ms a tick": 1000 * seconds / ticks,
        "slowest replan, ms": 1000 * slowest,
        "MB at each fifth": " ".join(map(str, memory)),
    }
