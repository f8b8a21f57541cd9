"""Ways to branch on a conflict. Every solution obeys at least one branch of a split."""

from __future__ import annotations

from collections.abc import Mapping

from limp_planner.mapf.cbs.branches import Branch, Branches
from limp_planner.search.constants import FOREVER, NOWHERE, OVERLAP, Constraint
from limp_planner.search.reservations import Conflict, ReservationTable

Split = list[tuple[int, list[Constraint]]]  # for each branch, a robot and its new constraints


def plain_split(reservations: ReservationTable, conflict: Conflict) -> Split:
    """Forbid each robot in turn its part in the collision."""
    tick, a, b, cell, source = conflict
    if source == NOWHERE:
        return [(robot, [Constraint.vertex(cell, tick)]) for robot in (a, b)]
    if source == OVERLAP:
        # While one is on the cell, for either of two ticks, the other is on nothing near it.
        first = min(tick, _other_visit(reservations, conflict)[1])
        near = reservations.floor.graph.overlaps_of(cell)
        bans = [[Constraint(place, first, first + 1) for place in side] for side in ([cell], near)]
        return [(a, bans[0]), (b, bans[1])]
    swap = reservations.path(b).cell_at(tick) == source
    ring = [(b, cell, source)] if swap else reservations.ring(source, cell, tick)
    return [(r, [Constraint.edge(u, v, tick)]) for r, u, v in [(a, source, cell), *ring]]


def _other_visit(reservations: ReservationTable, conflict: Conflict) -> tuple[int, int]:
    """Return the overlapping place that the second robot is on, and when."""
    tick, _, b, cell, _ = conflict
    floor, path = reservations.floor, reservations.path(b)
    visits = ((path.cell_at(t), t) for t in range(max(floor.now, tick - 1), tick + 2))
    return next(visit for visit in visits if floor.graph.overlap(cell, visit[0]))


def target_split(reservations: ReservationTable, conflict: Conflict) -> Split | None:
    """One robot has settled on the cell: either it settles later, or the other never comes."""
    tick, a, b, cell, source = conflict
    if source == OVERLAP:
        visits = (a, cell, tick), (b, *_other_visit(reservations, conflict))
        for (settled, goal, there), (other, _, near) in (visits, visits[::-1]):
            if reservations.path(settled).end <= there:
                places = reservations.floor.graph.overlaps_of(goal)
                return [
                    (settled, [Constraint.finish_after(near + 1)]),
                    (other, [Constraint(place, near, FOREVER) for place in places]),
                ]
    for settled, other in ((a, b), (b, a)):
        if source == NOWHERE and reservations.path(settled).end <= tick:
            return [
                (settled, [Constraint.finish_after(tick)]),
                (other, [Constraint(cell, tick, FOREVER)]),
            ]
    return None


def rectangle_split(
    branches: Branches, reservations: ReservationTable, a: Branch, b: Branch
) -> Split | None:
    """Forbid each robot in turn a whole barrier of cells that it cannot reach with the other.

    This settles a rectangle of equivalent conflicts, of any shape, in one step. If no two of
    their shortest paths are compatible, each branch gives up all of one robot's.
    """
    mine, theirs, tick = branches.mdd(a), branches.mdd(b), branches.parting(a, b)
    if tick != NOWHERE:
        barriers = [mine.cells_at(tick), theirs.cells_at(tick)]
    elif found := mine.crossing(
        theirs, reservations.path(a.robot.index), reservations.path(b.robot.index)
    ):
        tick, *barriers = found
    else:
        return None
    return [
        (branch.robot.index, [Constraint.vertex(cell, tick) for cell in barrier])
        if tick < branch.shortest.end
        else (branch.robot.index, [Constraint.finish_after(branch.shortest.end)])
        for branch, barrier in zip((a, b), barriers, strict=True)
    ]


def best_split(
    branches: Branches,
    reservations: ReservationTable,
    chosen: Mapping[int, Branch],
    conflicts: list[Conflict],
) -> Split:
    """Prefer a split that raises the cost in both branches, then in one."""

    def rank(conflict: Conflict) -> tuple[int, bool, int]:
        tick, a, b, _, _ = conflict
        at_target = target_split(reservations, conflict) is not None
        if a not in chosen or b not in chosen:
            return 3, at_target, -tick
        if branches.parting(chosen[a], chosen[b]) != NOWHERE:
            return 2, at_target, -tick
        return any(branches.mdd(chosen[r]).narrow_at(tick) for r in (a, b)), at_target, -tick

    conflict = max(conflicts, key=rank)
    if split := target_split(reservations, conflict):
        return split
    tick, a, b, cell, _ = conflict
    if a in chosen and b in chosen:
        if waits := branches.corridors.split(
            cell, tick, [reservations.path(a), reservations.path(b)]
        ):
            return [(a, waits[:1]), (b, waits[1:])]
        if split := rectangle_split(branches, reservations, chosen[a], chosen[b]):
            return split
    return plain_split(reservations, conflict)
