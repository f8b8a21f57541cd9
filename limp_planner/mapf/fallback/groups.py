"""Solving for a group of robots jointly."""

from __future__ import annotations

from limp_planner.mapf.fallback.eviction import Trial, goal_for_now
from limp_planner.mapf.fallback.lacam import LaCAM
from limp_planner.mapf.lns import Improver
from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import FOREVER
from limp_planner.search.path import Path, path_of

TIDY_WORK = 400_000

Goals = dict[Robot, int]


def joint_search(
    state: PlannerState, goals: Goals, before: list[Path] | None = None, tick: int = 0
) -> LaCAM:
    """Set up LaCAM from the present, or from where the paths `before` have the robots at `tick`."""
    floor, blocks = state.floor, state.blocks.values()
    spans = [(block.first, block.last) for block in blocks]
    spans += [(first, last) for robot in goals for _, first, last in robot.trip.pardons]
    turns = {turn for first, last in spans for turn in (first - 1, first, last, last + 1)}
    return LaCAM(
        floor,
        [robot.trip for robot in goals],
        list(goals.values()),
        before or [path_of([(robot.trip.cell, floor.now)]) for robot in goals],
        max(tick, floor.now),
        sorted(turn for turn in turns if floor.now < turn < FOREVER),
        [cell for block in state.endless.values() for cell in block.cells],
        state.rng,
    )


def everyone(state: PlannerState, goals: Goals) -> Goals:
    """Widen a group to all the robots that it could ever meet."""
    part = state.floor.graph.part
    parts = {part(robot.trip.cell) for robot in goals}
    return {
        robot: goals[robot] if robot in goals else goal_for_now(state, robot)
        for robot in state.robots.values()
        if part(robot.trip.cell) in parts
    }


def all_unrouted(state: PlannerState) -> Goals:
    return everyone(state, {robot: robot.trip.goal for robot in state.unrouted})


def install(state: PlannerState, goals: Goals, paths: list[Path]) -> bool:
    """Give a group its paths, and route others round them. If that fails, those join `goals`."""
    group = list(goals)
    with Trial(state, goals) as trial:
        trial.lift(group)
        evicted = [r for pair in zip(group, paths, strict=True) for r in trial.force(*pair)]
        for robot in group:
            state.reservations.pin(robot.index, True)
        trial.keep = trial.route(evicted) is None
    if trial.keep:
        tidy(state, trial.goals)
    else:
        goals |= trial.goals
    return trial.keep


def tidy(state: PlannerState, goals: Goals) -> None:
    """LaCAM's paths wander. Shorten each as far as the others allow."""
    improver = Improver(state.reservations, state.sipp, state.rng, [*goals], [*goals.values()])
    with state.floor.budget.allowing(TIDY_WORK):
        improver.straighten()
