"""What goes wrong for people who plan for fleets, in cells and ticks."""

import pytest
from support import SOLVERS, cells_of, drawn

pytestmark = pytest.mark.parametrize("solver", SOLVERS[:3])


def test_a_goal_that_is_walled_off(solver):
    fleet = drawn("a.#A", "b.B#", solver=solver)
    plan = fleet.replan()
    assert plan.status["a"] == "unreachable"
    assert "walls" in plan.reason["a"]
    assert fleet.finish().status["b"] == "arrived"


def test_a_goal_behind_a_block_is_retried_when_it_is_lifted(solver):
    fleet = drawn("a...A", solver=solver)
    block = fleet.block([(2, 0)])
    assert (fleet.replan().status["a"], fleet.replan().reason["a"][:7]) == (
        "unreachable",
        "block 1",
    )
    fleet.unblock(block)
    assert fleet.finish().status["a"] == "arrived"


@pytest.mark.parametrize("factor", [1.0, 1.02])
@pytest.mark.parametrize("bay", ["#####", "##.##"])
def test_swapping_ends_of_a_corridor(solver, factor, bay):
    fleet = drawn("a...b", bay, solver=solver, suboptimality=factor)
    fleet.set_goal("a", (4, 0))
    fleet.set_goal("b", (0, 0))
    plan = fleet.replan()
    assert not plan.timed_out
    if "." in bay:
        assert set(fleet.finish().status.values()) == {"arrived"}
    else:
        assert (set(plan.status.values()), plan.cost) == ({"no_plan"}, 0)
        assert plan.reason["a"].endswith("past b")
        assert plan.reason["b"].endswith("past a")


def test_a_goal_that_another_robot_must_cross(solver):
    fleet = drawn("b....A.B", "#####a##", solver=solver)
    assert fleet.replan().cost == 13
    assert set(fleet.finish().status.values()) == {"arrived"}


def test_a_goal_that_is_blocked_for_a_while(solver):
    fleet = drawn("a.A.", solver=solver)
    fleet.block([(2, 0)], 2, 2)
    assert fleet.replan().cost == 5
    assert fleet.advance(10).status["a"] == "arrived"
    fleet.block([(2, 0)], 50, 10)
    assert fleet.replan().cost == 51
    assert fleet.finish().tick == 61
    assert fleet.at["a"] == (2, 0)


def test_an_idle_robot_yields_and_returns(solver):
    fleet = drawn("a.b.A", "###.#", solver=solver)
    assert dict(fleet.finish().status) == {"a": "arrived", "b": "idle"}
    assert fleet.at["b"] == (2, 0)


def test_an_idle_robot_that_cannot_yield_is_named(solver):
    plan = drawn("a.b.A", solver=solver).finish()
    assert dict(plan.status) == {"a": "no_plan", "b": "idle"}
    assert plan.reason["a"].endswith("past b")


def test_an_idle_robot_gives_up_its_cell_to_a_goal(solver):
    fleet = drawn("a.b..", solver=solver)
    fleet.replan()
    fleet.set_goal("a", (2, 0))
    assert dict(fleet.finish().status) == {"a": "arrived", "b": "idle"}


def test_two_robots_with_one_goal(solver):
    fleet = drawn("a...Ab", "......", solver=solver)
    fleet.set_goal("b", (4, 0))
    plan = fleet.finish()
    assert dict(plan.status) == {"a": "arrived", "b": "waiting"}
    assert plan.reason["b"] == "a has the goal (4, 0)"
    fleet.set_goal("a", (0, 1))
    assert set(fleet.finish().status.values()) == {"arrived"}


def test_equal_routes_do_not_flip(solver):
    rows = ["." * 60] * 60
    fleet = drawn("a" + rows[0][1:-1] + "b", *rows, "B" + rows[0][1:-1] + "A", solver=solver)
    first = fleet.replan()
    for _ in range(100):
        assert fleet.advance().changed_since(first) == []


def test_a_block_on_a_robot(solver):
    fleet = drawn(".......", "..a...A", ".......", "b.....B", solver=solver)
    fleet.block([(x, y) for x in (2, 3, 4) for y in range(3)], 0, 20)
    plan = fleet.replan()
    assert (plan.status["a"], cells_of(plan, "a")[1]) == ("escaping", (1, 1))
    assert fleet.advance().status["a"] == "moving"
    assert set(fleet.finish().status.values()) == {"arrived"}


def test_two_robots_escape_by_one_door(solver):
    fleet = drawn("a.b", "#.#", "...", "A.B", solver=solver)
    fleet.block([(0, 0), (1, 0), (2, 0), (1, 1)])
    assert set(fleet.replan().status.values()) == {"escaping"}
    assert set(fleet.finish().status.values()) == {"arrived"}


def test_a_robot_with_no_way_out_stands_still(solver):
    fleet = drawn("a..A", solver=solver)
    fleet.block([(x, 0) for x in range(4)], 0, 30)
    assert cells_of(fleet.replan(), "a")[:31] == [(0, 0)] * 31
