"""The last resort, which needs no search and cannot fail: stop robots until nothing collides."""

from __future__ import annotations

import cython

from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable


def halt(reservations: ReservationTable, standing: list[tuple[int, int]]) -> list[int]:
    """Let each (robot, cell) stand for good, and return the others whose paths were cut short.

    A robot that stops may itself be in another's way, and so on. Paths only get shorter, and
    robots that all stand still do not collide, so this ends.
    """
    parked = []
    for robot, cell in standing:
        path = Path()
        path.append(cell, reservations.floor.now)
        reservations.put(robot, path)
        parked.append(robot)
    stopped = {}
    while parked:
        robot = parked.pop()
        path = reservations.path(robot)
        since = max(path.end, reservations.floor.now)
        for cell in (path.last_cell, *reservations.floor.graph.overlaps_of(path.last_cell)):
            # Visits are in order, so anyone who comes after this robot is at the back.
            row = cython.address(reservations.visits[cell])
            while not row.empty() and row.back().first > since:
                other = row.back().robot
                reservations.put(other, _stopped_before(reservations, other, row.back().first))
                stopped[other] = True
                parked.append(other)
    return list(stopped)


def _stopped_before(reservations: ReservationTable, robot: int, tick: int) -> Path:
    """Cut a path before `tick`, if possible on a cell that no block will close."""
    path, blocks = reservations.path(robot), reservations.floor.blocks
    last = path.visit_at(tick) - 1
    for visit in range(last, reservations.progress[robot] - 1, -1):
        if not blocks.marked[path.cells[visit]]:
            return path.prefix(visit + 1)
    return path.prefix(last + 1)
