"""DLPA*, D* Lite and A*, against a search of every cell at every tick."""

import random
from itertools import pairwise

import numpy as np
import pytest
from support import SEEDS, random_grid, reach

from limp_planner import Grid
from limp_planner.search.constants import FOREVER, NOWHERE, Constraint
from limp_planner.search.descent import Descent
from limp_planner.search.dlpa import DLPAStar
from limp_planner.search.dstar_lite import DStarLite
from limp_planner.search.floor import Floor
from limp_planner.search.low_level import AStar
from limp_planner.search.sipp import SIPP
from limp_planner.search.trip import Trip

SEARCHES = {
    "dlpa": DLPAStar,
    "dstar-lite": DStarLite,
    "astar": lambda trip: AStar(trip, SIPP(trip.floor)),
}


def make(kind, grid, start, goal):
    trip = Trip(Floor(grid.graph), grid.graph.cell_at(*start), grid.graph.cell_at(*goal))
    return trip, SEARCHES[kind](trip)


def allowed(rules, source, cell, tick):
    return not any(
        r.cell == cell and r.first <= tick <= r.last and r.source in (NOWHERE, source)
        for r in rules
    )


def earliest_finish(grid, trip, rules):
    graph, now, goal = grid.graph, trip.floor.now, trip.goal
    after = max([-1] + [r.last for r in rules if r.cell == NOWHERE])
    held = max([after] + [r.last for r in rules if r.cell == goal and r.source == NOWHERE])
    cells = {trip.cell} if allowed(rules, trip.cell, trip.cell, now) else set()
    entered = goal in cells
    for tick in range(now, now + 100):
        if entered and tick > held:
            return tick
        moves = [(c, graph.cell_at(*n)) for c in cells for n in reach(grid, graph.xy(c))]
        moves = [(a, b) for a, b in moves if allowed(rules, a, b, tick + 1)]
        cells, entered = {b for _, b in moves}, any(a != b == goal for a, b in moves)
    return None


@pytest.mark.parametrize("kind", SEARCHES)
def test_any_history_costs_what_a_fresh_search_does(kind):
    for seed in range(150 * SEEDS):
        rng = random.Random(seed)
        grid, free = random_grid(rng, rng.randint(2, 6), rng.randint(1, 5), 0.2)
        trip, search = make(kind, grid, rng.choice(free), rng.choice(free))
        floor, graph, blocks, path = trip.floor, grid.graph, {}, None
        for step in range(40):
            tick, cell = floor.now + rng.randint(0, 8), rng.randrange(graph.size)
            if path and rng.random() < 0.7:
                cell = path.cell_at(tick)
            action = rng.choice(["vertex", "edge", "late", "drop", "block", "lift", "go", "stray"])
            if action == "vertex":
                search.impose(trip.constraints | {Constraint.vertex(cell, tick)})
            elif action == "edge" and graph.degree(cell):
                edge = Constraint.edge(rng.choice(graph.neighbours(cell)), cell, tick)
                search.impose(trip.constraints | {edge})
            elif action == "late":
                search.impose(trip.constraints | {Constraint.finish_after(tick)})
            elif action == "drop":
                search.impose(frozenset(c for c in sorted(trip.constraints) if rng.random() < 0.5))
            elif action == "block":
                last = rng.choice([tick, tick + 3, tick + 20, FOREVER])
                blocks[step] = Constraint(cell, tick, last)
                floor.blocks.add(step, [cell], tick, last)
            elif action == "lift" and blocks:
                lifted = rng.choice(sorted(blocks))
                floor.blocks.remove(lifted, [blocks.pop(lifted).cell], False)
            elif action in ("go", "stray"):
                near = [trip.cell, *graph.neighbours(trip.cell)]
                onward = path.cell_at(floor.now + 1) if path and action == "go" else NOWHERE
                floor.now += 1
                trip.cell = onward if onward in near else rng.choice(near)
            if rng.random() < 0.7:
                rules = [*trip.constraints, *blocks.values()]
                path = search.replan()
                assert (path and path.end) == earliest_finish(grid, trip, rules), (seed, step)
                if path:
                    cells = [path.cell_at(t) for t in range(floor.now, path.end + 2)]
                    assert (cells[0], cells[-1]) == (trip.cell, trip.goal)
                    for i, (a, b) in enumerate(pairwise(cells)):
                        assert a == b or b in graph.neighbours(a)
                        assert allowed(rules, a, b, floor.now + i + 1), (seed, step)


def test_a_descent_is_as_early_as_a_search_or_gives_up():
    found = 0
    for seed in range(400 * SEEDS):
        rng = random.Random(seed)
        grid, free = random_grid(rng, rng.randint(2, 7), rng.randint(2, 7), 0.15)
        trip, _ = make("astar", grid, rng.choice(free), rng.choice(free))
        descent, rules = Descent(trip.floor), []
        for number in range(6):
            first, cell = rng.randint(0, 6), rng.randrange(grid.graph.size)
            rules.append(Constraint(cell, first, rng.choice([first, first + 3, FOREVER])))
            trip.floor.blocks.add(number, [cell], first, rules[-1].last)
            if path := descent.route(trip):
                found += 1
                cells = [path.cell_at(tick) for tick in range(path.end + 1)]
                assert path.end == earliest_finish(grid, trip, rules), seed
                assert (cells[0], cells[-1]) == (trip.cell, trip.goal)
                for tick, (a, b) in enumerate(pairwise(cells), 1):
                    assert b in grid.graph.neighbours(a), seed
                    assert allowed(rules, a, b, tick), seed
    assert found > 800 * SEEDS


def test_the_papers_example():
    """Section 3.1: the purple robot goes from (C,2) to (A,2), and may not be on (B,2) at tick 1."""
    grid = Grid([[0, 1, 0], [1, 1, 1], [0, 1, 0]])
    a2, b2, c2 = (1, 0), (1, 1), (1, 2)
    _, search = make("dlpa", grid, c2, a2)

    def states():
        path = search.replan()
        return [grid.graph.xy(path.cell_at(tick)) for tick in range(path.end + 1)]

    assert states() == [c2, b2, a2]
    search.add_constraint(Constraint.vertex(grid.graph.cell_at(*b2), 1))
    assert states() == [c2, c2, b2, a2]


@pytest.mark.parametrize("kind", SEARCHES)
def test_work_does_not_grow_with_a_blocks_length(kind):
    def work(length):
        grid = Grid(np.ones((40, 40), bool))
        trip, search = make(kind, grid, (0, 0), (30, 30))
        search.replan()
        trip.floor.blocks.add(1, grid.graph.neighbours(trip.goal), 0, length)
        assert search.replan().end == length + 2
        return trip.floor.budget.spent

    assert work(500_000) == work(500)


def test_dlpa_redoes_only_what_a_change_touches():
    grid = Grid(np.ones((3, 300), bool))
    trip, search = make("dlpa", grid, (0, 1), (299, 1))
    search.replan()
    first = search.expansions
    search.replan()
    assert search.expansions == first
    trip.floor.blocks.add(1, [grid.graph.cell_at(295, 1)], 295, 295)
    assert search.replan().end == 300
    assert search.expansions - first < 20


def test_dlpa_frees_the_past():
    grid = Grid(np.ones((3, 300), bool))
    trip, search = make("dlpa", grid, (0, 1), (299, 1))
    path, full = search.replan(), search.size
    for tick in range(1, 271):
        trip.floor.now, trip.cell = tick, path.cell_at(tick)
    expansions = search.expansions
    assert search.replan().end == 299
    assert 0 < search.size < full / 5
    assert search.expansions == expansions
