"""Seeded random floors, against a joint-state search and the validator."""

import random

import pytest
from support import SEEDS, SOLVERS, Checked, Drawn, joint_optimum, random_grid, spot

on_both = pytest.mark.parametrize("kind", ["grid", "digraph"])


def crowd(kind, rng, size, robots, walls, **options):
    """A digraph has one-way steps and overlaps, and about as many places as the grid."""
    grid, free = random_grid(rng, *size, walls)
    robots = min(robots, len(free))
    if kind == "grid":
        starts, goals = rng.sample(free, robots), rng.sample(free, robots)
    else:
        grid, free = Drawn(rng, len(free) + 1), list(range(len(free) + 1))
        starts, goals = grid.spread(rng, robots), grid.spread(rng, robots)
    fleet = Checked(grid, **options)
    for i, ends in enumerate(zip(starts, goals, strict=False)):
        fleet.add(f"r{i}", *ends)
    return fleet, free


def all_routed(fleet, plan):
    return all(spot(plan.paths[name][-1]) == goal for name, goal in fleet.goals.items())


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("factor", [1.0, 1.2])
@on_both
def test_cost_is_within_its_factor_of_the_joint_optimum(kind, solver, factor):
    compared = 0
    for seed in range(25 * SEEDS):
        rng = random.Random(seed)
        options = {"solver": solver, "suboptimality": factor, "rings": seed % 3 > 0}
        fleet, free = crowd(kind, rng, (rng.randint(3, 4), 3), 3, 0.15, time_limit=0.2, **options)
        for _ in range(4):
            plan, optimum = fleet.replan(), joint_optimum(fleet)
            if optimum is None:
                break
            assert all_routed(fleet, plan), seed
            assert plan.lower_bound <= optimum <= plan.cost, seed
            if plan.timed_out or plan.stage == "fallback":
                assert factor > 1 or plan.timed_out or plan.cost == optimum, seed
                break
            assert plan.cost <= factor * optimum, seed
            compared += 1
            fleet.advance(rng.randint(0, 1))
            if fleet.blocks and rng.random() < 0.3:
                fleet.unblock(next(iter(fleet.blocks)))
            elif rng.random() < 0.8:
                start = fleet.planner.tick + rng.randint(1, 4)
                fleet.block([rng.choice(free)], start, rng.randint(0, 3))
    assert compared > 40


@pytest.mark.parametrize("size", [(3, 2), (3, 3), (5, 2), (6, 1)])
@on_both
def test_whenever_there_is_a_solution_we_find_one(kind, size):
    solvable = 0
    for seed in range(30 * SEEDS):
        rng = random.Random(seed)
        robots = rng.randint(2, 4 if size[1] > 1 else 2)
        fleet, free = crowd(kind, rng, size, robots, 0.2 * (size[1] > 1), rings=seed % 2 == 0)
        if seed % 3 == 0:
            fleet.block([rng.choice(free)], rng.randint(1, 5), rng.choice([0, 4, None]))
        plan = fleet.replan()
        if joint_optimum(fleet) is not None:
            solvable += 1
            assert all_routed(fleet, plan), seed
            assert "escaping" not in plan.status.values(), seed
    assert solvable > 5


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("time_limit", [0.2, 0.00002])
@on_both
def test_every_plan_is_safe_whatever_happens(kind, solver, time_limit):
    for seed in range(15 * SEEDS):
        rng = random.Random(seed)
        size = rng.randint(3, 10), rng.randint(2, 8)
        options = {"solver": solver, "time_limit": time_limit, "rings": seed % 2 == 0}
        fleet, free = crowd(kind, rng, size, rng.randint(2, 10), 0.2, **options)
        for step in range(50):
            name = rng.choice(sorted(fleet.at))
            near = {b for a, b in getattr(fleet.grid, "near", ()) if a in fleet.at.values()}
            vacant = sorted(set(free) - set(fleet.at.values()) - near)
            action = rng.random()
            if action < 0.2:
                fleet.set_goal(name, rng.choice([*free, None, None]))
            elif action < 0.45:
                start = fleet.planner.tick + rng.randint(0, 5)
                cells = rng.sample(free, rng.choice([1, 1, 2, len(free) // 2]))
                fleet.block(cells, start, rng.choice([0, 3, 10, None]))
            elif action < 0.6 and fleet.blocks:
                fleet.unblock(rng.choice(list(fleet.blocks)))
            elif action < 0.66 and vacant:
                fleet.add(f"n{step}", rng.choice(vacant), rng.choice([*free, None]))
            elif action < 0.7 and len(fleet.at) > 1:
                fleet.remove(name)
            elif action < 0.75:
                fleet.check(fleet.planner.improve(0.0005))
            else:
                plan = fleet.advance()
                for robot, status in plan.status.items():
                    assert plan.reason[robot] or status in ("moving", "arrived", "idle"), seed
                    assert status != "arrived" or fleet.at[robot] == fleet.goals[robot], seed
