"""Crowds that are planned a window at a time."""

import random

import numpy as np
import pytest
from support import SEEDS, Checked

from limp_planner import Grid, Planner
from limp_planner.bench.crowds import shift
from limp_planner.bench.instances import connected_cells
from limp_planner.mapf.crowd import window
from limp_planner.sim.validator import check_plan


def cluttered(seed, side=20):
    return Grid(np.random.default_rng(seed).random((side, side)) > 0.15)


def crowd(seed, robots=80, **options):
    rng, grid = random.Random(seed), cluttered(seed)
    cells, fleet = connected_cells(grid), Checked(grid, seed=seed, **{"windows": True} | options)
    for i, start in enumerate(rng.sample(cells, robots)):
        fleet.add(f"r{i}", start, None if i % 20 == 0 else rng.choice(cells))
    return fleet, cells, rng


def work(fleet, cells, rng, ticks):
    """Hand out goals on arrival, and count them."""
    reached = 0
    for _ in range(ticks):
        fleet.advance()
        for name in [name for name, goal in fleet.goals.items() if goal == fleet.at[name]]:
            fleet.set_goal(name, rng.choice(cells))
            reached += 1
    return reached


def test_windows_reach_more_goals_than_whole_routes_and_can_be_refused():
    with_windows, without = crowd(1, time_limit=0.1), crowd(1, time_limit=0.1, windows=False)
    assert work(*with_windows, 80) > 1.2 * work(*without, 80)
    plans = with_windows[0].replan(), without[0].replan()
    assert [(plan.stage == "window", plan.timed_out) for plan in plans[:1]] == [(True, False)]
    assert plans[1].stage != "window"


def test_unasked_a_crowd_keeps_whole_routes_and_is_told_once_of_windows():
    fleet, cells, rng = crowd(1, time_limit=0.1, windows=None)
    with pytest.warns(UserWarning, match="windows=True") as told:
        for _ in range(40):
            work(fleet, cells, rng, 1)
            assert fleet.replan().stage != "window"
    assert len(told) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"windows": False}, {"windows": None, "robots": 30}])
def test_windows_are_not_suggested_if_they_were_refused_or_would_not_help(options):
    assert work(*crowd(1, time_limit=0.1, **options), 30) > 0


def test_guides_searched_in_groups_reach_more_goals(monkeypatch):
    def reached():
        return sum(shift(cluttered(seed), 100, 100, 60, seed)["goals a tick"] for seed in range(4))

    in_groups = reached()
    monkeypatch.setattr(window, "ROUNDS", 0)
    assert in_groups > 1.01 * reached()


@pytest.mark.parametrize("seed", range(8 * SEEDS))
def test_every_window_is_safe_whatever_changes_and_all_get_home_in_the_end(seed):
    fleet, cells, rng = crowd(seed, rings=seed % 2 == 0, time_limit=(0.005, 0.3)[seed % 4 > 0])
    stages = set()
    for tick in range(60):
        work(fleet, cells, rng, 1)
        stages.add(fleet.replan().stage)
        if tick % 3 == 0:
            x, y = rng.choice(cells)
            area = [c for c in cells if abs(c[0] - x) + abs(c[1] - y) <= rng.choice([0, 0, 2])]
            fleet.block(area, fleet.planner.tick + rng.choice([0, 1, 6]), rng.choice([2, 25, None]))
        if tick % 7 == 6:
            fleet.unblock(next(iter(fleet.blocks)))
        if tick % 11 == 10:
            fleet.remove(name := rng.choice(list(fleet.goals)))
            fleet.add(name, rng.choice([c for c in cells if c not in fleet.at.values()]))
    assert "window" in stages
    for block in list(fleet.blocks):
        fleet.unblock(block)
    roomy = [c for c in cells if len(fleet.grid.graph.neighbours(fleet.grid.graph.cell_at(*c))) > 2]
    for name, goal in zip(list(fleet.goals), rng.sample(roomy, 80), strict=True):
        fleet.set_goal(name, goal)
    for _ in range(1500):
        if set(fleet.replan().status.values()) == {"arrived"}:
            break
        fleet.advance()
    assert fleet.at == fleet.goals


def test_a_window_is_followed_as_it_was_given_and_goes_on_past_its_end():
    fleet, cells, rng = crowd(2)
    work(fleet, cells, rng, 30)
    plan, planner = fleet.replan(), fleet.planner
    planner.advance()
    planner.advance(2)
    for name, path in plan.paths.items():
        assert planner.position(name) == tuple(path[min(3, len(path) - 1)])
    planner.advance(400)
    statuses = planner.replan().status.values()
    assert planner.tick == plan.tick + 403
    assert set(statuses) <= {"arrived", "idle", "waiting"}


def test_of_two_robots_with_one_goal_the_first_keeps_it():
    fleet, cells, rng = crowd(3)
    work(fleet, cells, rng, 20)
    spot = next(
        c
        for c in cells[150:]
        if len(fleet.grid.graph.neighbours(fleet.grid.graph.cell_at(*c))) == 4
    )
    cells.remove(spot)
    for name in ("r1", "r2"):
        fleet.set_goal(name, spot)
        fleet.goals[name] = None  # so that it gets no other
    work(fleet, cells, rng, 100)
    plan = fleet.replan()
    assert (plan.stage, plan.status["r2"], plan.reason["r2"][:15]) == (
        "window",
        "waiting",
        "r1 has the goal",
    )


@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_robots_go_idle_and_come_back_to_shared_stations(seed):
    fleet, cells, rng = crowd(seed, robots=120, time_limit=0.05)
    stations, reached = rng.sample(cells, 4), 0
    for _ in range(150):
        fleet.advance()
        for name, goal in list(fleet.goals.items()):
            reached += goal == fleet.at[name]
            if goal == fleet.at[name] or (goal is None and rng.random() < 0.03):
                fleet.set_goal(
                    name, rng.choice([None, rng.choice(stations), *rng.sample(cells, 3)])
                )
    assert reached > 200


def test_a_goal_that_is_cut_off_is_called_unreachable():
    fleet, cells, rng = crowd(4)
    work(fleet, cells, rng, 20)
    fleet.block([c for c in cells if c[0] == 17])
    name = next(n for n, (x, _) in fleet.at.items() if x < 10)
    fleet.set_goal(name, next(c for c in cells if c[0] == 19))
    work(fleet, [c for c in cells if c[0] < 17], rng, 3)
    plan = fleet.replan()
    assert (plan.stage, plan.status[name], "block 1" in plan.reason[name]) == (
        "window",
        "unreachable",
        True,
    )


def test_thousands_get_under_way_in_a_few_short_calls_and_come_home():
    grid, rng = Grid(np.ones((90, 90), bool)), random.Random(0)
    cells = connected_cells(grid)
    planner = Planner(grid, time_limit=0.05, repeatable=True, windows=True)
    for i, trip in enumerate(zip(rng.sample(cells, 1500), rng.sample(cells, 1500), strict=True)):
        planner.add_robot(f"r{i}", *trip)
    for _ in range(3):
        plan = planner.replan()
        planner.advance()
    assert (plan.timed_out, "no_plan" in plan.status.values()) == (True, False)
    planner.advance(400)
    assert set(planner.replan().status.values()) == {"arrived"}


def test_the_benchmarks_shift_counts_goals():
    assert shift(cluttered(0), 70, 40, 0.5, 0)["goals a tick"] > 2


def test_a_robot_at_the_end_of_a_borrowed_table_has_not_arrived():
    grid = Grid(np.ones((100, 100), bool))
    planner, goals = Planner(grid, time_limit=0.001, repeatable=True, windows=True), {}
    for i in range(300):  # in pairs with goals side by side, one starting near and one far
        x, y = 8 * (i // 2 % 12) + i % 2, 8 * (i // 24)
        goals[f"r{i}"] = x + 1, y + 3
        planner.add_robot(f"r{i}", ((x + (9 if i % 2 else 49)) % 100, y + i % 2), goals[f"r{i}"])
    for _ in range(25):
        plan = planner.replan()
        check_plan(grid, plan, (), None, goals)
        planner.advance()
    assert plan.stage == "window"
