"""Maps drawn as text, a planner that checks its every plan, and slow but obvious searches."""

import heapq
import itertools
import os
from pathlib import Path

import numpy as np
import pytest

from limp_planner import Digraph, Grid, Planner
from limp_planner.sim.validator import check_plan

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("LIMP_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"no benchmark data in {DATA}")
SOLVERS = ["limp", "cbs-dstar-lite", "cbs-replanner", "limp-astar"]
SEEDS = int(os.environ.get("LIMP_SEEDS", 1))  # multiplies the number of property cases


class Checked:
    """A Planner that remembers what it was told, and validates each plan against that."""

    def __init__(self, grid, **options):
        self.grid, self.rings = grid, options.get("rings", True)
        self.planner = Planner(
            grid, **{"time_limit": 5.0, "repeatable": True, "windows": False, **options}
        )
        self.at, self.goals, self.blocks = {}, {}, {}

    def add(self, name, start, goal=None):
        self.planner.add_robot(name, start, goal)
        self.at[name], self.goals[name] = start, goal

    def remove(self, name):
        self.planner.remove_robot(name)
        del self.at[name], self.goals[name]

    def set_goal(self, name, goal):
        self.planner.set_goal(name, goal)
        self.goals[name] = goal

    def block(self, cells, start=None, duration=None):
        block = self.planner.block(cells, start, duration)
        first = self.planner.tick if start is None else start
        self.blocks[block] = cells, first, None if duration is None else first + duration
        return block

    def unblock(self, block):
        self.planner.unblock(block)
        del self.blocks[block]

    def check(self, plan):
        check_plan(self.grid, plan, self.blocks.values(), self.at, self.goals, rings=self.rings)
        return plan

    def replan(self):
        return self.check(self.planner.replan())

    def advance(self, ticks=1):
        for _ in range(ticks):
            plan = self.replan()
            self.at = {name: spot(p[min(1, len(p) - 1)]) for name, p in plan.paths.items()}
            self.planner.advance()
        return self.replan()

    def finish(self, ticks=300):
        plan = self.replan()
        while plan.cost and (ticks := ticks - 1):
            plan = self.advance()
        return plan


def spot(row):
    return tuple(row.tolist()) if row.ndim else int(row)


def drawn(*rows, **options):
    """`#` is a wall. `a` starts there and wants `A`; with no `A` it is idle."""
    fleet = Checked(Grid([[c != "#" for c in row] for row in rows]), **options)
    marks = {c: (x, y) for y, row in enumerate(rows) for x, c in enumerate(row) if c.isalpha()}
    for name in sorted(filter(str.islower, marks)):
        fleet.add(name, marks[name], marks.get(name.upper()))
    return fleet


def cells_of(plan, name):
    return [tuple(cell) for cell in plan.paths[name].tolist()]


def random_grid(rng, width, height, walls):
    free = np.array([[rng.random() >= walls for _ in range(width)] for _ in range(height)])
    free[0, :2] = True
    return Grid(free), [(int(x), int(y)) for y, x in np.argwhere(free)]


class Drawn(Digraph):
    """A random graph that remembers what it was made of, for the searches here to go by."""

    def __init__(self, rng, places):
        pairs = list(itertools.combinations(range(places), 2))
        self.steps = {(rng.randrange(b), b) for b in range(1, places)}
        self.steps |= set(rng.sample(pairs, rng.randint(0, places)))
        self.steps |= {(b, a) for a, b in sorted(self.steps) if rng.random() < 0.8}
        self.near = set(rng.sample(pairs, rng.randint(0, places // 2)))
        super().__init__(places, sorted(self.steps), sorted(self.near))
        self.near |= {(b, a) for a, b in self.near}

    def spread(self, rng, count):
        """Pick up to so many places, of which no two overlap."""
        found = []
        for place in rng.sample(range(self.graph.size), self.graph.size):
            if len(found) < count and not any((place, other) in self.near for other in found):
                found.append(place)
        return found


def reach(grid, cell):
    if isinstance(grid, Drawn):
        return [cell, *(b for a, b in grid.steps if a == cell)]
    x, y = cell
    return [c for c in (cell, (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if grid.is_free(c)]


def joint_optimum(fleet):
    """The least sum of costs by Dijkstra over joint states, or None if there is no solution."""
    now, blocks = fleet.planner.tick, list(fleet.blocks.values())
    horizon = max([now] + [(first if last is None else last + 1) for _, first, last in blocks])
    goals = [fleet.goals[name] for name in fleet.at]

    def closed(cell, first, last):
        return any(cell in c and a <= last and (b is None or b >= first) for c, a, b in blocks)

    queue, seen = [(0, now, tuple(fleet.at.values()), (False,) * len(goals))], set()
    while queue:
        cost, tick, cells, done = heapq.heappop(queue)
        if all(done):
            return cost
        if (tick, cells, done) in seen or any(closed(c, tick, tick) for c in cells):
            continue
        seen.add((tick, cells, done))
        for i, cell in enumerate(cells):
            if not done[i] and cell == goals[i] and not closed(cell, tick, horizon + 1):
                heapq.heappush(queue, (cost, tick, cells, (*done[:i], True, *done[i + 1 :])))
        options = [[c] if d else reach(fleet.grid, c) for c, d in zip(cells, done, strict=True)]
        for after in itertools.product(*options):
            apart = len(set(after)) == len(after) and not _too_near(fleet.grid, cells, after)
            if apart and not _cycle(cells, after, fleet.rings):
                later = min(tick + 1, horizon)
                heapq.heappush(queue, (cost + done.count(False), later, after, done))
    return None


def _too_near(grid, before, after):
    moves = itertools.combinations(zip(before, after, strict=True), 2)
    near = getattr(grid, "near", ())
    return near and any(
        pair in near for one, other in moves for pair in itertools.product(one, other)
    )


def _cycle(before, after, rings):
    moves = {a: b for a, b in zip(before, after, strict=True) if a != b}
    for start, cell in moves.items():
        for _ in range(1 if rings else len(moves)):
            cell = moves.get(cell)
            if cell == start:
                return True
    return False
