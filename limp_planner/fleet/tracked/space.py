"""Which robot holds which cells, and the geometry behind that. Lengths here are in cells."""

from __future__ import annotations

import math
from collections.abc import Iterable

from limp_planner.search.grid import Cell
from limp_planner.values import Point


class Space:
    """A cell that a robot holds is never cleared for another.

    Two robots hold one cell only when one of them has turned up there unasked.
    """

    def __init__(self) -> None:
        self._holders: dict[Cell, list[str]] = {}
        self._held: dict[str, set[Cell]] = {}

    def held_by(self, name: str) -> set[Cell]:
        return self._held.get(name, set())

    def others_on(self, cell: Cell, name: str) -> list[str]:
        return [holder for holder in self._holders.get(cell, ()) if holder != name]

    def hold(self, name: str, cells: Iterable[Cell]) -> set[Cell]:
        """Let the robot hold just these cells, and return those that it did not hold before."""
        before, after = self._held.pop(name, set()), set(cells)
        for cell in before - after:
            self._holders[cell].remove(name)
            if not self._holders[cell]:
                del self._holders[cell]
        for cell in after - before:
            self._holders.setdefault(cell, []).append(name)
        if after:
            self._held[name] = after
        return after - before


def corners(point: Point, tolerance: float) -> list[Cell]:
    """Return the one, two or four cells that a robot stands between."""
    xs, ys = (
        [round(v)] if abs(v - round(v)) <= tolerance else [math.floor(v), math.ceil(v)]
        for v in point
    )
    return [(x, y) for x in xs for y in ys]
