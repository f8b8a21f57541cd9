"""Letting a robot out of a block that it cannot avoid."""

from __future__ import annotations

from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import ANYWHERE, FOREVER

Pardons = tuple[tuple[int, int, int], ...]


def grant_pardons(state: PlannerState, robot: Robot, slack: int = 0) -> None:
    """Let the robot ignore blocks for as few ticks as it needs, plus `slack`.

    A pardon begins only when the robot has no safe cell left, so that it never serves as a
    short cut. Most robots need none.
    """
    before = robot.trip.pardons
    granted: Pardons = ()
    try:
        while (safe := _survives(state, robot, granted)) < FOREVER:
            cell, first, last = _shortest_pardon(state, robot, granted, safe + 1)
            if slack and last < FOREVER:
                cell, last = ANYWHERE, last + slack
            granted += ((cell, first, last),)
        if granted != before:
            robot.search.forget()
            robot.trip.alone = 0
        before = granted
    finally:
        robot.trip.pardon(before)
    state.report(robot, robot.trouble)


def _survives(state: PlannerState, robot: Robot, pardons: Pardons) -> int:
    """Return the last tick until which the robot, alone, can keep out of the blocks."""
    robot.trip.pardon(pardons)
    if state.sipp.route(robot.trip, ANYWHERE) is not None:
        return FOREVER
    return int(state.sipp.survives)


def _shortest_pardon(
    state: PlannerState, robot: Robot, granted: Pardons, first: int
) -> tuple[int, int, int]:
    def enough(cell: int, last: int) -> bool:
        return _survives(state, robot, (*granted, (cell, first, last))) >= min(last + 1, FOREVER)

    low, high = first, first
    while not enough(ANYWHERE, high):
        low, high = high + 1, min(2 * high - first + 1, FOREVER)
    while low < high < FOREVER:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(ANYWHERE, middle) else (middle + 1, high)
    # If standing still is as quick as any way out, the robot has no reason to roam the block.
    here = robot.trip.cell
    return (here if enough(here, high) else ANYWHERE), first, high
