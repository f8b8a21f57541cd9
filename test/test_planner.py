"""The public Python interface."""

import csv
import itertools
import os
import random
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support import DATA, SOLVERS, Checked, cells_of, drawn, needs_data

from limp_planner import Digraph, Grid, Planner, load_grid
from limp_planner.bench.instances import connected_cells, random_trips
from limp_planner.bench.lifelong import shift
from limp_planner.formats.movingai import read_scen
from limp_planner.sim.validator import InvalidPlan, check_plan


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_papers_two_robots_cross(solver):
    plan = drawn("#A#", "b.B", "#a#", solver=solver, suboptimality=1.0).replan()
    assert (plan.cost, plan.lower_bound) == (5, 5)
    assert sorted(plan.status.values()) == ["moving", "waiting"]


def test_a_block_holds_at_both_of_its_ends():
    fleet = drawn("a.A")
    fleet.block([(1, 0)], start=1, duration=3)
    plan = fleet.replan()
    assert cells_of(plan, "a") == [(0, 0)] * 5 + [(1, 0), (2, 0)]
    assert plan.reason["a"] == "waiting for block 1 (tick 1 to 4)"


@pytest.mark.parametrize("solver", SOLVERS)
def test_robots_take_the_short_way_again_when_a_block_is_lifted(solver):
    fleet = drawn("a...A", ".###.", ".....", solver=solver)
    block = fleet.block([(2, 0)])
    assert fleet.replan().cost == 8
    fleet.unblock(block)
    assert fleet.replan().cost == 4


def test_only_the_touched_robot_is_repaired():
    fleet = drawn("a....A", "......", "######", "b....B")
    before = fleet.replan()
    fleet.block([(3, 0)], 2, 5)
    after = fleet.replan()
    assert (after.stage, after.changed_since(before)) == ("repair", ["a"])


def test_cbs_takes_over_when_repair_alone_fails():
    fleet = drawn("b...A...", "####a###")
    assert fleet.finish().stage == "repair"
    fleet.set_goal("b", (7, 0))
    plan = fleet.replan()
    assert (plan.stage, plan.cost, plan.lower_bound) == ("cbs_resumed", 12, 12)


def test_a_plan_is_not_altered_later():
    fleet = drawn("a...A", ".....")
    plan = fleet.replan()
    fleet.block([(2, 0)])
    fleet.advance(2)
    fleet.remove("a")
    assert cells_of(plan, "a") == [(x, 0) for x in range(5)]
    assert (plan.tick, dict(plan.status)) == (0, {"a": "moving"})


def test_closed_edges_are_never_taken():
    fleet = Checked(Grid(np.ones((2, 2), bool), closed_edges=[((1, 0), (0, 0))]))
    fleet.add("a", (0, 0), (1, 0))
    assert fleet.replan().cost == 3


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda p: p.add_robot("a", (1, 0)), "'a'"),
        (lambda p: p.add_robot("b", (0, 0)), "'a'"),
        (lambda p: p.add_robot("b", (9, 0)), r"\(9, 0\)"),
        (lambda p: p.add_robot("b", (1, 0), (0, 1)), r"\(0, 1\)"),
        (lambda p: p.add_robot("b", (1.5, 0)), "1.5"),
        (lambda p: p.set_goal("z", (1, 0)), "'z'"),
        (lambda p: p.remove_robot("z"), "'z'"),
        (lambda p: p.block([(1, 0), (-1, 0)]), "-1"),
        (lambda p: p.block((1, 0)), "1"),
        (lambda p: p.block([(1, 0)], -3), "-3"),
        (lambda p: p.block([(1, 0)], 0, 10**12), "1000000000000"),
        (lambda p: p.unblock("nothing"), "nothing"),
        (lambda p: p.improve(float("nan")), "nan"),
        (lambda p: Planner(p.grid, solver="best"), "best"),
        (lambda p: Planner(p.grid, suboptimality=0.5), "0.5"),
        (lambda p: Planner(p.grid, time_limit=0), "time_limit"),
        (lambda p: Grid([1, 0]), "shape"),
        (lambda p: Grid([[0, 100]]), "booleans"),
    ],
)
def test_bad_arguments_are_named_and_change_nothing(call, named):
    fleet = drawn("a..A", "#...")
    before = fleet.replan()
    with pytest.raises(ValueError, match=named):
        call(fleet.planner)
    assert fleet.replan().changed_since(before) == []


def busy_floor(robots, **options):
    free = np.ones((24, 24), bool)
    free[2::3, 2:11] = free[2::3, 13:22] = False
    fleet = Checked(Grid(free), **options)
    for i, trip in enumerate(random_trips(connected_cells(fleet.grid), robots, random.Random(1))):
        fleet.add(f"r{i}", *trip)
    return fleet


@pytest.mark.parametrize("robots", [80, 250])
@pytest.mark.parametrize("rings", [True, False])
def test_a_crowd_is_routed_round_timed_blocks(robots, rings):
    fleet = busy_floor(robots, rings=rings)
    fleet.block([(x, 12) for x in range(24) if (x, 12) not in fleet.at.values()][::4], 6, 10)
    plan = fleet.replan()
    assert plan.stage == "fallback"
    assert set(plan.status.values()) <= {"moving", "waiting", "arrived"}


def test_improving_lowers_the_cost_and_otherwise_changes_nothing():
    fleet = busy_floor(100)
    before = fleet.replan()
    after = fleet.check(fleet.planner.improve(0.1))
    assert after.lower_bound <= after.cost < before.cost
    fleet = drawn("#A#", "b.B", "#a#")
    best = fleet.replan()
    assert fleet.planner.improve(0.01).changed_since(best) == []


def test_calls_that_run_out_of_time_carry_on_from_each_other():
    fleet = busy_floor(80, time_limit=0.001)
    assert fleet.replan().timed_out
    assert set(fleet.advance(150).status.values()) == {"arrived"}


def test_a_jam_too_large_for_one_call_is_solved_over_several():
    fleet = busy_floor(280, time_limit=0.002)
    calls = next(call for call in range(200) if not fleet.advance().timed_out)
    assert calls > 1
    assert "no_plan" not in fleet.replan().status.values()


def test_a_pair_that_cannot_pass_does_not_stop_the_others():
    fleet = drawn("a..b#c...C", "#####d...D")
    fleet.set_goal("a", (3, 0))
    fleet.set_goal("b", (0, 0))
    plan = fleet.finish()
    assert list(plan.status.values()) == ["no_plan", "no_plan", "arrived", "arrived"]
    fleet.remove("b")
    assert fleet.finish().status["a"] == "arrived"


def test_a_long_shift_starves_nobody():
    result = shift(busy_floor(0).grid, 30, 400, seed=0)
    assert result["goals reached"] > 400
    assert result["longest trip, ticks"] < 150


def test_distance_tables_stay_within_their_cache():
    fleet = busy_floor(2)
    for goal in connected_cells(fleet.grid)[:200]:
        fleet.set_goal("r0", goal)
        fleet.replan()
    tables = fleet.planner._floor.distances
    assert len(tables) == tables.capacity < 50


def test_the_hash_seed_plays_no_part():
    program = (
        "from test_planner import *; fleet = busy_floor(60); fleet.block([(12, 12)], 3, 9);"
        "print([path.tolist() for path in fleet.advance(2).paths.values()])"
    )
    path = os.pathsep.join([os.path.dirname(__file__), os.environ.get("PYTHONPATH", "")])
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program],
            env=os.environ | {"PYTHONHASHSEED": s, "PYTHONPATH": path},
        )
        for s in "012"
    }
    assert len(outputs) == 1


@needs_data
@pytest.mark.parametrize("solver", SOLVERS[:3])
def test_known_optima(solver):
    folder = DATA / "movingai"
    for row in csv.DictReader((folder / "optimal.csv").read_text().splitlines()):
        grid = load_grid(folder / f"{row['map']}.map")
        fleet = Checked(grid, solver=solver, suboptimality=1.0, time_limit=10)
        for i, trip in enumerate(read_scen(folder / row["scen"], grid, int(row["agents"]))):
            fleet.add(f"r{i}", *trip)
        plan = fleet.replan()
        assert (plan.cost, plan.timed_out) == (int(row["sum_of_costs"]), False), row


@pytest.mark.parametrize(
    ("routes", "blocks", "complaint"),
    [
        ({"a": [(0, 0), (1, 0)], "b": [(2, 0), (1, 0)]}, [], "runs into"),
        ({"a": [(0, 0), (1, 0), (2, 0)], "b": [(2, 0)]}, [], "runs into"),
        ({"a": [(0, 0), (1, 0)], "b": [(1, 0), (0, 0)]}, [], "swaps"),
        ({"a": [(0, 0), (2, 0)]}, [], "jumps"),
        ({"a": [(2, 0), (2, 1)]}, [], "wall"),
        ({"a": [(0, 0), (1, 0)]}, [([(1, 0)], 7, 7)], "block"),
        (
            {
                "a": [(0, 0), (1, 0)],
                "b": [(1, 0), (1, 1)],
                "c": [(1, 1), (0, 1)],
                "d": [(0, 1), (0, 0)],
            },
            [],
            "ring",
        ),
    ],
)
def test_the_validator_catches_faults(routes, blocks, complaint):
    plan = SimpleNamespace(
        tick=0, stage="repair", lower_bound=0, status=dict.fromkeys(routes, "moving")
    )
    plan.cost = sum(len(route) - 1 for route in routes.values())
    plan.visits = {n: np.array([(*c, t) for t, c in enumerate(r)]) for n, r in routes.items()}
    with pytest.raises(InvalidPlan, match=complaint):
        check_plan(Grid([[1, 1, 1], [1, 1, 0]]), plan, blocks, rings=False)


def test_the_validator_knows_steps_and_overlaps():
    lanes = [(0, 1), (1, 2), (3, 4), (4, 5)]
    planner = Planner(Digraph(6, lanes))
    planner.add_robot("a", 0, 2)
    planner.add_robot("b", 3, 5)
    plan = planner.replan()
    check_plan(Digraph(6, lanes, [(0, 5)]), plan)
    with pytest.raises(InvalidPlan, match="too near"):
        check_plan(Digraph(6, lanes, [(1, 5)]), plan)
    with pytest.raises(InvalidPlan, match="takes a step"):
        check_plan(Digraph(6, [(b, a) for a, b in lanes]), plan)


def test_a_digraph_refuses_bad_input_and_names_a_one_way_street():
    for steps in ([(0, 3)], [(1, 1)], [(0,)], [("a", 1)]):
        with pytest.raises(ValueError, match="steps"):
            Digraph(3, steps)
    planner = Planner(Digraph(3, [(0, 1), (1, 2)], [(1, 2)]))
    planner.add_robot("a", 1, 0)
    with pytest.raises(ValueError, match="too near to 'a'"):
        planner.add_robot("b", 2)
    assert planner.replan().reason["a"] == "no steps lead from place 1 to the goal place 0"


def knotted(seed, robots, time_limit):
    """Robots that must change places on a tree of long corridors."""
    rng, steps, size, forks = random.Random(seed), [], 1, [0]
    for branch in range(rng.choice([3, 4, 5])):
        places = [0 if branch < 3 else rng.choice(forks[1:]), *range(size, size + 10)]
        steps += [step for a, b in itertools.pairwise(places) for step in ((a, b), (b, a))]
        size += 10
        forks.append(size - 6)
    fleet = Checked(Digraph(size, steps), time_limit=time_limit)
    for i, trip in enumerate(zip(*(rng.sample(range(size), robots) for _ in "sg"), strict=True)):
        fleet.add(f"r{i}", *trip)
    return fleet


@pytest.mark.parametrize("driving", [False, True])
@pytest.mark.parametrize(("seed", "robots"), [(1, 8), (2, 9), (3, 9)])
def test_a_knot_that_outlasts_the_time_limit_is_undone_by_later_calls(seed, robots, driving):
    fleet, calls = knotted(seed, robots, 0.002), 0
    while "no_plan" in (plan := fleet.advance() if driving else fleet.replan()).status.values():
        calls += 1
        assert (plan.timed_out, calls < 1000) == (True, True)
    plan = fleet.finish(1000)
    assert (calls > 1, plan.timed_out, set(plan.status.values())) == (True, False, {"arrived"})
