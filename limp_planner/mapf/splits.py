"""Ways to branch on a conflict. Every solution obeys at least one branch of a split."""

from __future__ import annotations

from collections.abc import Mapping

from limp_planner.mapf.lanes import Lane, Lanes
from limp_planner.search.constants import FOREVER, NOWHERE, Constraint
from limp_planner.search.traffic import Traffic

Conflict = tuple[int, int, int, int, int]  # as Traffic.conflicts lists them
Split = list[tuple[int, list[Constraint]]]  # for each branch, a robot and its new constraints


def plain_split(traffic: Traffic, conflict: Conflict) -> Split:
    """Forbid each robot in turn its part in the collision."""
    tick, a, b, cell, source = conflict
    if source == NOWHERE:
        return [(robot, [Constraint.vertex(cell, tick)]) for robot in (a, b)]
    swap = traffic.path(b).cell_at(tick) == source
    ring = [(b, cell, source)] if swap else traffic.ring(source, cell, tick)
    return [(r, [Constraint.edge(u, v, tick)]) for r, u, v in [(a, source, cell), *ring]]


def target_split(traffic: Traffic, conflict: Conflict) -> Split | None:
    """One robot has settled on the cell: either it settles later, or the other never comes."""
    tick, a, b, cell, source = conflict
    for settled, other in ((a, b), (b, a)):
        if source == NOWHERE and traffic.path(settled).end <= tick:
            return [
                (settled, [Constraint.finish_after(tick)]),
                (other, [Constraint(cell, tick, FOREVER)]),
            ]
    return None


def parting_split(lanes: Lanes, a: Lane, b: Lane) -> Split:
    """No two shortest paths of the pair are compatible: one robot gives up all of its own.

    This settles a cardinal conflict, or a whole rectangle of equivalent ones, in one step.
    """
    tick = lanes.parting(a, b)

    def give_up(lane: Lane) -> list[Constraint]:
        if tick >= lane.shortest.end:
            return [Constraint.finish_after(lane.shortest.end)]
        return [Constraint.vertex(cell, tick) for cell in lanes.mdd(lane).cells_at(tick)]

    return [(lane.robot.index, give_up(lane)) for lane in (a, b)]


def best_split(
    lanes: Lanes, traffic: Traffic, chosen: Mapping[int, Lane], conflicts: list[Conflict]
) -> Split:
    """Prefer a split that raises the cost in both branches, then in one."""

    def rank(conflict: Conflict) -> tuple[int, bool, int]:
        tick, a, b, _, _ = conflict
        at_target = target_split(traffic, conflict) is not None
        if a not in chosen or b not in chosen:
            return 3, at_target, -tick
        if lanes.parting(chosen[a], chosen[b]) != NOWHERE:
            return 2, at_target, -tick
        return any(lanes.mdd(chosen[r]).narrow_at(tick) for r in (a, b)), at_target, -tick

    conflict = max(conflicts, key=rank)
    if split := target_split(traffic, conflict):
        return split
    if rank(conflict)[0] == 2:
        return parting_split(lanes, chosen[conflict[1]], chosen[conflict[2]])
    return plain_split(traffic, conflict)
